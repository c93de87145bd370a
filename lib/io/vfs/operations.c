/* The public functions on files. Each finds the file system, and stands in for what that lacks. */
#include <sys/stat.h>
#include <unistd.h>

#include "io/driver/file.h"
#include "io/file/native.h"
#include "io/vfs/vfs.h"
#include "thread/ownership.h"
#include "value/error.h"

static int fail_with(int error)
{
    errno = error;
    return -1;
}

/* Some file systems answer TCL_ERROR for -1, and some fill in only a few fields. */
static int read_status(File file, Tcl_StatBuf *status, bool follows_link)
{
    Tcl_FSStatProc *proc =
        follows_link || !file.system->lstatProc ? file.system->statProc : file.system->lstatProc;
    if (vfs_is_native(file))
        return proc(file.path, status);
    *status = (Tcl_StatBuf){0};
    if (!proc)
        return fail_with(ENOENT);
    return callout_path_stat(proc, file.path, status) == 0 ? 0 : -1;
}

int Tcl_FSStat(Tcl_Obj *pathPtr, Tcl_StatBuf *buf)
{
    VFS_FILE(file, pathPtr);
    return read_status(file, buf, true);
}

int Tcl_FSLstat(Tcl_Obj *pathPtr, Tcl_StatBuf *buf)
{
    VFS_FILE(file, pathPtr);
    return read_status(file, buf, false);
}

static int check_access(File file, int mode)
{
    if (!file.system->accessProc)
        return fail_with(ENOENT);
    return VFS_CALL(file, path_access, accessProc, file.path, mode) == 0 ? 0 : -1;
}

int Tcl_FSAccess(Tcl_Obj *pathPtr, int mode)
{
    VFS_FILE(file, pathPtr);
    return check_access(file, mode);
}

static int enter_directory(File file)
{
    if (file.system->chdirProc)
        return VFS_CALL(file, path, chdirProc, file.path);
    Tcl_StatBuf status;
    if (read_status(file, &status, true) != 0)
        return -1;
    return S_ISDIR(status.st_mode) ? check_access(file, R_OK) : fail_with(ENOTDIR);
}

int Tcl_FSChdir(Tcl_Obj *pathPtr)
{
    VFS_FILE(file, pathPtr);
    if (enter_directory(file) != 0)
        return -1;
    Tcl_Obj *normal = vfs_is_native(file) ? NULL : Tcl_FSGetNormalizedPath(NULL, file.path);
    if (!vfs_is_native(file) && (!normal || interrupt_spoiled()))
        return fail_with(ENOMEM);
    filesystems_set_directory(normal ? obj_string(normal) : NULL);
    return 0;
}

static int finish(Tcl_Obj *path, int answer)
{
    vfs_let_go(path);
    return answer;
}

int Tcl_Stat(const char *path, struct stat *bufPtr)
{
    Tcl_Obj *name = obj_hold(obj_new_string(path));
    return finish(name, Tcl_FSStat(name, bufPtr));
}

int Tcl_Access(const char *path, int mode)
{
    Tcl_Obj *name = obj_hold(obj_new_string(path));
    return finish(name, Tcl_FSAccess(name, mode));
}

int Tcl_Chdir(const char *dirName)
{
    Tcl_Obj *name = obj_hold(obj_new_string(dirName));
    return finish(name, Tcl_FSChdir(name));
}

/* A file system that lacks the procedure for a change is taken to be read-only. */
#define CHANGE(file, kind, proc, ...) \
    ((file).system->proc ? VFS_CALL(file, kind, proc, __VA_ARGS__) : fail_with(EROFS))

int Tcl_FSUtime(Tcl_Obj *pathPtr, struct utimbuf *tval)
{
    VFS_FILE(file, pathPtr);
    return CHANGE(file, path_times, utimeProc, file.path, tval) == 0 ? 0 : -1;
}

int Tcl_FSCreateDirectory(Tcl_Obj *pathPtr)
{
    VFS_FILE(file, pathPtr);
    return CHANGE(file, path, createDirectoryProc, file.path);
}

int Tcl_FSDeleteFile(Tcl_Obj *pathPtr)
{
    VFS_FILE(file, pathPtr);
    return CHANGE(file, path, deleteFileProc, file.path);
}

/* File systems count on somewhere to put the name, which the caller need not give. */
static int hand_over(int code, Tcl_Obj *culprit, Tcl_Obj **wanted)
{
    if (wanted && culprit)
        *wanted = culprit;
    else if (culprit)
        vfs_let_go(culprit);
    return code;
}

int Tcl_FSRemoveDirectory(Tcl_Obj *pathPtr, int recursive, Tcl_Obj **errorPtr)
{
    VFS_FILE(file, pathPtr);
    Tcl_Obj *culprit = NULL;
    int code = CHANGE(file, path_remove_tree, removeDirectoryProc, file.path, recursive, &culprit);
    return hand_over(code, culprit, errorPtr);
}

#define TRANSFER(source, target, kind, proc, ...)                \
    ((source).system == (target).system && (source).system->proc \
         ? VFS_CALL(source, kind, proc, __VA_ARGS__)             \
         : fail_with(EXDEV))

int Tcl_FSCopyFile(Tcl_Obj *srcPathPtr, Tcl_Obj *destPathPtr)
{
    VFS_FILE(source, srcPathPtr);
    VFS_FILE(target, destPathPtr);
    return TRANSFER(source, target, path_pair, copyFileProc, source.path, target.path);
}

int Tcl_FSRenameFile(Tcl_Obj *srcPathPtr, Tcl_Obj *destPathPtr)
{
    VFS_FILE(source, srcPathPtr);
    VFS_FILE(target, destPathPtr);
    return TRANSFER(source, target, path_pair, renameFileProc, source.path, target.path);
}

int Tcl_FSCopyDirectory(Tcl_Obj *srcPathPtr, Tcl_Obj *destPathPtr, Tcl_Obj **errorPtr)
{
    VFS_FILE(source, srcPathPtr);
    VFS_FILE(target, destPathPtr);
    Tcl_Obj *culprit = NULL;
    int code = TRANSFER(source, target, path_copy_tree, copyDirectoryProc, source.path, target.path,
                        &culprit);
    return hand_over(code, culprit, errorPtr);
}

Tcl_Obj *Tcl_FSLink(Tcl_Obj *pathPtr, Tcl_Obj *toPtr, int linkAction)
{
    VFS_FILE(file, pathPtr);
    if (file.system->linkProc)
        return VFS_CALL(file, path_link, linkProc, file.path, toPtr, linkAction);
    errno = toPtr ? ENOTSUP : EINVAL;
    return NULL;
}

const char *const *Tcl_FSFileAttrStrings(Tcl_Obj *pathPtr, Tcl_Obj **objPtrRef)
{
    VFS_FILE(file, pathPtr);
    if (file.system->fileAttrStringsProc)
        return VFS_CALL(file, path_attributes, fileAttrStringsProc, file.path, objPtrRef);
    errno = ENOENT;
    return NULL;
}

static int refuse_attributes(Tcl_Interp *interp, const char *verb, Tcl_Obj *path)
{
    errno = ENOTSUP;
    return native_fail(interp, "couldn't %s attributes for \"%s\"", verb, obj_string(path));
}

int Tcl_FSFileAttrsGet(Tcl_Interp *interp, int index, Tcl_Obj *pathPtr, Tcl_Obj **objPtrRef)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    VFS_FILE(file, pathPtr);
    return file.system->fileAttrsGetProc
               ? VFS_CALL(file, path_get, fileAttrsGetProc, interp, index, file.path, objPtrRef)
               : refuse_attributes(interp, "read", pathPtr);
}

int Tcl_FSFileAttrsSet(Tcl_Interp *interp, int index, Tcl_Obj *pathPtr, Tcl_Obj *objPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    VFS_FILE(file, pathPtr);
    return file.system->fileAttrsSetProc
               ? VFS_CALL(file, path_set, fileAttrsSetProc, interp, index, file.path, objPtr)
               : refuse_attributes(interp, "set", pathPtr);
}

static Tcl_Channel open_virtual(Tcl_Interp *interp, File file, Access access, int permissions)
{
    if (error_if_spoiled(interp) != TCL_OK)
        return NULL;
    if (!file.system->openFileChannelProc) {
        errno = ENOENT;
        native_fail(interp, "couldn't open \"%s\"", obj_string(file.path));
        return NULL;
    }
    Tcl_Channel channel = callout_path_open(file.system->openFileChannelProc, interp, file.path,
                                            access.flags, permissions);
    if (channel && access.starts_at_end && Tcl_Seek(channel, 0, SEEK_END) < 0) {
        int error = errno;
        Tcl_Close(NULL, channel);
        errno = error;
        native_fail(interp, "could not seek to end of file while opening \"%s\"",
                    obj_string(file.path));
        return NULL;
    }
    if (channel && access.is_binary)
        Tcl_SetChannelOption(NULL, channel, "-translation", "binary");
    return channel;
}

Tcl_Channel Tcl_FSOpenFileChannel(Tcl_Interp *interp, Tcl_Obj *path, const char *mode,
                                  int permissions)
{
    Access access;
    if (REFUSED(interp) || file_channel_parse_access(interp, mode, &access) != TCL_OK)
        return NULL;
    LANGUAGE_SCOPE(interp_language(interp));
    VFS_FILE(file, path);
    return vfs_is_native(file) ? file_channel_open(interp, path, access, permissions)
                               : open_virtual(interp, file, access, permissions);
}

Tcl_Channel Tcl_OpenFileChannel(Tcl_Interp *interp, const char *name, const char *mode,
                                int permissions)
{
    if (REFUSED(interp))
        return NULL;
    Tcl_Obj *path = obj_hold(obj_new_string(name));
    Tcl_Channel channel = Tcl_FSOpenFileChannel(interp, path, mode, permissions);
    vfs_let_go(path);
    return channel;
}
