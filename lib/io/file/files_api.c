/* The public functions on files. There is one file system, the native one. */
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utime.h>

#include "io/file/files.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "platform/system.h"
#include "thread/ownership.h"
#include "value/error.h"
#include "value/list.h"

static char *native_of(Tcl_Obj *path)
{
    return path_native(NULL, obj_text(path));
}

/* Frees the name, and gives a system call's answer. */
static int finish(char *native, bool is_done)
{
    int error = errno;
    memory_free(native);
    errno = error;
    return is_done ? 0 : -1;
}

int Tcl_Stat(const char *path, struct stat *bufPtr)
{
    char *native = path_native(NULL, text_of(path));
    return finish(native, native && stat(native, bufPtr) == 0);
}

int Tcl_Access(const char *path, int mode)
{
    char *native = path_native(NULL, text_of(path));
    return finish(native, native && access(native, mode) == 0);
}

int Tcl_Chdir(const char *dirName)
{
    char *native = path_native(NULL, text_of(dirName));
    return finish(native, native && chdir(native) == 0);
}

int Tcl_FSStat(Tcl_Obj *pathPtr, Tcl_StatBuf *buf)
{
    return Tcl_Stat(obj_string(pathPtr), buf);
}

int Tcl_FSAccess(Tcl_Obj *pathPtr, int mode)
{
    return Tcl_Access(obj_string(pathPtr), mode);
}

int Tcl_FSChdir(Tcl_Obj *pathPtr)
{
    return Tcl_Chdir(obj_string(pathPtr));
}

int Tcl_FSLstat(Tcl_Obj *pathPtr, Tcl_StatBuf *buf)
{
    char *native = native_of(pathPtr);
    return finish(native, native && lstat(native, buf) == 0);
}

int Tcl_FSUtime(Tcl_Obj *pathPtr, struct utimbuf *tval)
{
    char *native = native_of(pathPtr);
    return finish(native, native && utime(native, tval) == 0);
}

/* The functions that change files answer with a Tcl code. */
static int conclude(char *native, bool is_done)
{
    return finish(native, is_done) == 0 ? TCL_OK : TCL_ERROR;
}

int Tcl_FSCreateDirectory(Tcl_Obj *pathPtr)
{
    char *native = native_of(pathPtr);
    return conclude(native, native && mkdir(native, ACCESSPERMS) == 0);
}

int Tcl_FSDeleteFile(Tcl_Obj *pathPtr)
{
    char *native = native_of(pathPtr);
    return conclude(native, native && unlink(native) == 0);
}

static int on_pair(Tcl_Obj *from, Tcl_Obj *to,
                   bool (*action)(const char *source, const char *target))
{
    char *source = native_of(from), *target = native_of(to);
    return conclude(source, finish(target, source && target && action(source, target)) == 0);
}

int Tcl_FSCopyFile(Tcl_Obj *srcPathPtr, Tcl_Obj *destPathPtr)
{
    return on_pair(srcPathPtr, destPathPtr, files_copy);
}

int Tcl_FSRenameFile(Tcl_Obj *srcPathPtr, Tcl_Obj *destPathPtr)
{
    return on_pair(srcPathPtr, destPathPtr, files_rename);
}

static bool name_culprit(bool is_done, Buffer *culprit, Tcl_Obj **name)
{
    int error = errno;
    if (!is_done && name)
        *name = obj_hold(native_to_obj(buffer_text(culprit).bytes));
    buffer_free(culprit);
    errno = error;
    return is_done;
}

int Tcl_FSCopyDirectory(Tcl_Obj *srcPathPtr, Tcl_Obj *destPathPtr, Tcl_Obj **errorPtr)
{
    Buffer culprit = {0};
    char *source = native_of(srcPathPtr), *target = native_of(destPathPtr);
    bool is_done = name_culprit(source && target && files_copy_tree(source, target, &culprit),
                                &culprit, errorPtr);
    finish(target, is_done);
    return conclude(source, is_done);
}

int Tcl_FSRemoveDirectory(Tcl_Obj *pathPtr, int recursive, Tcl_Obj **errorPtr)
{
    Buffer culprit = {0};
    char *native = native_of(pathPtr);
    return conclude(native,
                    name_culprit(native && files_remove_directory(native, recursive, &culprit),
                                 &culprit, errorPtr));
}

Tcl_Obj *Tcl_FSLink(Tcl_Obj *pathPtr, Tcl_Obj *toPtr, int linkAction)
{
    char *native = native_of(pathPtr);
    if (!native)
        return NULL;
    if (!toPtr) {
        Tcl_Obj *contents = files_read_link(native);
        return finish(native, contents) == 0 ? obj_hold(contents) : NULL;
    }
    char *target = native_of(toPtr);
    bool is_done = target && files_make_link(native, target, linkAction & TCL_CREATE_SYMBOLIC_LINK);
    finish(target, is_done);
    return finish(native, is_done) == 0 ? toPtr : NULL;
}

int Tcl_FSMatchInDirectory(Tcl_Interp *interp, Tcl_Obj *result, Tcl_Obj *pathPtr,
                           const char *pattern, Tcl_GlobTypeData *types)
{
    if (REFUSED(interp) || !list_get(interp, result))
        return TCL_ERROR;
    if (types && types->type == TCL_GLOB_TYPE_MOUNT)
        return TCL_OK;
    Text path = pathPtr ? obj_text(pathPtr) : TEXT("");
    if (pattern && *pattern)
        return files_match(interp, path, text_of(pattern), types, result);
    if (files_is_of_types(path, types))
        list_append(result, pathPtr);
    return error_if_spoiled(interp);
}

const char *const *Tcl_FSFileAttrStrings(Tcl_Obj *pathPtr UNUSED, Tcl_Obj **objPtrRef UNUSED)
{
    return files_attribute_names;
}

static int check_attribute(Tcl_Interp *interp, int index)
{
    return index >= 0 && index < FILES_ATTRIBUTE_COUNT
               ? TCL_OK
               : error_set(interp, NULL, "no file attribute has the index %d", index);
}

int Tcl_FSFileAttrsGet(Tcl_Interp *interp, int index, Tcl_Obj *pathPtr, Tcl_Obj **objPtrRef)
{
    if (REFUSED(interp) || check_attribute(interp, index) != TCL_OK)
        return TCL_ERROR;
    *objPtrRef = files_get_attribute(interp, pathPtr, index);
    return *objPtrRef ? TCL_OK : TCL_ERROR;
}

int Tcl_FSFileAttrsSet(Tcl_Interp *interp, int index, Tcl_Obj *pathPtr, Tcl_Obj *objPtr)
{
    if (REFUSED(interp) || check_attribute(interp, index) != TCL_OK)
        return TCL_ERROR;
    return files_set_attribute(interp, pathPtr, index, objPtr);
}

Tcl_StatBuf *Tcl_AllocStatBuf(void)
{
    return (Tcl_StatBuf *)Tcl_Alloc(sizeof(Tcl_StatBuf));
}

unsigned Tcl_GetFSDeviceFromStat(const Tcl_StatBuf *statPtr)
{
    return (unsigned)statPtr->st_dev;
}

unsigned Tcl_GetFSInodeFromStat(const Tcl_StatBuf *statPtr)
{
    return (unsigned)statPtr->st_ino;
}

unsigned Tcl_GetModeFromStat(const Tcl_StatBuf *statPtr)
{
    return (unsigned)statPtr->st_mode;
}

int Tcl_GetLinkCountFromStat(const Tcl_StatBuf *statPtr)
{
    return (int)statPtr->st_nlink;
}

int Tcl_GetUserIdFromStat(const Tcl_StatBuf *statPtr)
{
    return (int)statPtr->st_uid;
}

int Tcl_GetGroupIdFromStat(const Tcl_StatBuf *statPtr)
{
    return (int)statPtr->st_gid;
}

int Tcl_GetDeviceTypeFromStat(const Tcl_StatBuf *statPtr)
{
    return (int)statPtr->st_rdev;
}

Tcl_WideInt Tcl_GetAccessTimeFromStat(const Tcl_StatBuf *statPtr)
{
    return (Tcl_WideInt)statPtr->st_atime;
}

Tcl_WideInt Tcl_GetModificationTimeFromStat(const Tcl_StatBuf *statPtr)
{
    return (Tcl_WideInt)statPtr->st_mtime;
}

Tcl_WideInt Tcl_GetChangeTimeFromStat(const Tcl_StatBuf *statPtr)
{
    return (Tcl_WideInt)statPtr->st_ctime;
}

Tcl_WideUInt Tcl_GetSizeFromStat(const Tcl_StatBuf *statPtr)
{
    return (Tcl_WideUInt)statPtr->st_size;
}

Tcl_WideUInt Tcl_GetBlocksFromStat(const Tcl_StatBuf *statPtr)
{
    return (Tcl_WideUInt)statPtr->st_blocks;
}

unsigned Tcl_GetBlockSizeFromStat(const Tcl_StatBuf *statPtr)
{
    return (unsigned)statPtr->st_blksize;
}
