/*
 * The private functions for files. Stock Tcl's native file system is made of those that start with
 * TclpObj, and Heddle has no other, so they are the public ones.
 */
#include "abi/private/api.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/driver/file.h"
#include "io/file/files.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "platform/system.h"
#include "thread/ownership.h"

int TclpObjRemoveDirectory(Tcl_Obj *pathPtr, int recursive, Tcl_Obj **errorPtr)
{
    return native_filesystem.removeDirectoryProc(pathPtr, recursive, errorPtr);
}

int TclpObjCopyDirectory(Tcl_Obj *srcPathPtr, Tcl_Obj *destPathPtr, Tcl_Obj **errorPtr)
{
    return native_filesystem.copyDirectoryProc(srcPathPtr, destPathPtr, errorPtr);
}

int TclpObjCreateDirectory(Tcl_Obj *pathPtr)
{
    return native_filesystem.createDirectoryProc(pathPtr);
}

int TclpObjDeleteFile(Tcl_Obj *pathPtr)
{
    return native_filesystem.deleteFileProc(pathPtr);
}

int TclpObjCopyFile(Tcl_Obj *srcPathPtr, Tcl_Obj *destPathPtr)
{
    return native_filesystem.copyFileProc(srcPathPtr, destPathPtr);
}

int TclpObjRenameFile(Tcl_Obj *srcPathPtr, Tcl_Obj *destPathPtr)
{
    return native_filesystem.renameFileProc(srcPathPtr, destPathPtr);
}

int TclpObjStat(Tcl_Obj *pathPtr, Tcl_StatBuf *buf)
{
    return native_filesystem.statProc(pathPtr, buf);
}

int TclpObjAccess(Tcl_Obj *pathPtr, int mode)
{
    return native_filesystem.accessProc(pathPtr, mode);
}

const char *TclpGetCwd(Tcl_Interp *interp, Tcl_DString *cwdPtr)
{
    return REFUSED(interp) ? NULL : Tcl_GetCwd(interp, cwdPtr);
}

Tcl_DirEntry *TclpReaddir(DIR *dir)
{
    return readdir(dir);
}

const char *TclGetExtension(const char *name)
{
    Text extension = path_extension(text_of(name));
    return extension.length > 0 ? extension.bytes : NULL;
}

int TclGetOpenMode(Tcl_Interp *interp, const char *str, int *seekFlagPtr)
{
    if (REFUSED(interp))
        return -1;
    Access access;
    bool is_valid = file_channel_parse_access(interp, str, &access) == TCL_OK;
    *seekFlagPtr = is_valid && access.starts_at_end;
    return is_valid ? access.flags : -1;
}

Tcl_Channel TclpOpenFileChannel(Tcl_Interp *interp, Tcl_Obj *pathPtr, int mode, int permissions)
{
    if (REFUSED(interp))
        return NULL;
    return file_channel_open(interp, pathPtr, (Access){.flags = mode}, permissions);
}

/* The names are native, and a link is followed. The copy's mode and times are those of `status`. */
int TclUnixCopyFile(const char *src, const char *dst, const Tcl_StatBuf *status, int dontCopyAtts)
{
    char *source = realpath(src, NULL);
    bool is_copied = source && files_copy(source, dst);
    free(source);
    const struct timespec times[] = {status->st_atim, status->st_mtim};
    bool is_done = is_copied && chmod(dst, status->st_mode & ALLPERMS) == 0 &&
                   utimensat(AT_FDCWD, dst, dontCopyAtts ? NULL : times, 0) == 0;
    return is_done ? TCL_OK : TCL_ERROR;
}

static const char *encode_or(Buffer *native, Tcl_Obj *text, const char *fallback)
{
    if (!text)
        return fallback;
    native_encode(native, obj_text(text));
    return buffer_text(native).bytes;
}

/* A file whose name nobody asks for does not keep it. */
int TclUnixOpenTemporaryFile(Tcl_Obj *dirObj, Tcl_Obj *basenameObj, Tcl_Obj *extensionObj,
                             Tcl_Obj *resultingNameObj)
{
    Buffer directory = {0}, stem = {0}, suffix = {0}, native = {0}, name = {0};
    int fd = native_temporary_file(encode_or(&directory, dirObj, NULL),
                                   encode_or(&stem, basenameObj, "tcl"),
                                   encode_or(&suffix, extensionObj, ""), &native);
    if (fd >= 0 && resultingNameObj) {
        native_decode(&name, buffer_text(&native));
        Tcl_SetStringObj(resultingNameObj, buffer_text(&name).bytes, -1);
    } else if (fd >= 0) {
        unlink(buffer_text(&native).bytes);
    }
    Buffer *const buffers[] = {&directory, &stem, &suffix, &native, &name};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    return fd;
}
