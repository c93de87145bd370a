/*
 * Shared objects in any file system. The loader can map only a native file, so another is copied to
 * a nameless one in memory. That stays open for as long as the process lasts, since each
 * interpreter that loads the extension opens it again, perhaps after its archive has gone.
 */
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "io/file/native.h"
#include "io/file/shared_object.h"
#include "io/vfs/vfs.h"
#include "thread/ownership.h"
#include "thread/process.h"
#include "value/error.h"

typedef struct NativeCopy {
    struct NativeCopy *next;
    int fd;
    size_t size;
} NativeCopy;

static NativeCopy *copies;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

HOLD_ACROSS_FORK(lock)

static bool holds(const NativeCopy *copy, Text bytes)
{
    char block[4096];
    for (size_t at = 0; at < bytes.length && copy->size == bytes.length; at += sizeof block) {
        size_t size = size_min(sizeof block, bytes.length - at);
        if (pread(copy->fd, block, size, (off_t)at) != (ssize_t)size ||
            memcmp(block, bytes.bytes + at, size) != 0)
            return false;
    }
    return copy->size == bytes.length;
}

static int add_copy(Text bytes)
{
    NativeCopy *copy = malloc(sizeof *copy);
    int fd = copy ? memfd_create("heddle-extension", MFD_CLOEXEC) : -1;
    if (fd >= 0 && native_write_all(fd, bytes)) {
        *copy = (NativeCopy){copies, fd, bytes.length};
        copies = copy;
        return fd;
    }
    int error = errno;
    if (fd >= 0)
        close(fd);
    free(copy);
    errno = error;
    return -1;
}

/* The same bytes are copied once, however often an application's archive is replaced. */
static int find_or_add_copy(Text bytes)
{
    pthread_mutex_lock(&lock);
    const NativeCopy *copy = copies;
    while (copy && !holds(copy, bytes))
        copy = copy->next;
    int fd = copy ? copy->fd : add_copy(bytes);
    pthread_mutex_unlock(&lock);
    return fd;
}

/* A file system's own handle is of no use to the loader, but its refusal counts. */
static bool allows_loading(Tcl_Interp *interp, File file)
{
    Tcl_LoadHandle handle = NULL;
    Tcl_FSUnloadFileProc *unload = NULL;
    if (!file.system->loadFileProc)
        return true;
    errno = 0;
    if (callout_path_load(file.system->loadFileProc, interp, file.path, &handle, &unload) != TCL_OK)
        return errno == EXDEV;
    if (unload)
        callout_path_unload(unload, handle);
    return true;
}

char *vfs_name_for_loader(Tcl_Interp *interp, Tcl_Obj *path)
{
    VFS_FILE(file, path);
    bool is_for_search =
        !vfs_is_native(file) && !strchr(obj_string(path), '/') && Tcl_FSAccess(path, F_OK) != 0;
    if (vfs_is_native(file) || is_for_search)
        return shared_object_native_name(interp, obj_text(path));
    Buffer bytes = {0};
    bool is_read = allows_loading(interp, file) && vfs_read(interp, path, &bytes) == TCL_OK;
    int fd = is_read ? find_or_add_copy(buffer_text(&bytes)) : -1;
    if (is_read && fd < 0)
        native_fail(interp, "couldn't load file \"%s\"", obj_string(path));
    buffer_free(&bytes);
    char name[sizeof "/proc/self/fd/" + 10];
    (void)snprintf(name, sizeof name, "/proc/self/fd/%u", (unsigned)fd);
    return fd < 0 ? NULL : memory_copy_text(text_of(name));
}

int Tcl_LoadFile(Tcl_Interp *interp, Tcl_Obj *pathPtr, const char *const symv[], int flags,
                 void *procPtrs, Tcl_LoadHandle *handlePtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    char *native = vfs_name_for_loader(interp, pathPtr);
    *handlePtr = native ? shared_object_open(interp, obj_string(pathPtr), native, flags) : NULL;
    memory_free(native);
    void **addresses = procPtrs;
    for (size_t i = 0; *handlePtr && symv && symv[i]; i++) {
        addresses[i] = Tcl_FindSymbol(interp, *handlePtr, symv[i]);
        if (!addresses[i]) {
            dlclose(*handlePtr);
            *handlePtr = NULL;
        }
    }
    return *handlePtr ? TCL_OK : TCL_ERROR;
}

static void close_handle(Tcl_LoadHandle handle)
{
    dlclose(handle);
}

int Tcl_FSLoadFile(Tcl_Interp *interp, Tcl_Obj *pathPtr, const char *sym1, const char *sym2,
                   Tcl_PackageInitProc **proc1Ptr, Tcl_PackageInitProc **proc2Ptr,
                   Tcl_LoadHandle *handlePtr, Tcl_FSUnloadFileProc **unloadProcPtr)
{
    void *addresses[2] = {0};
    if (REFUSED(interp) || Tcl_LoadFile(interp, pathPtr, (const char *[]){sym1, sym2, NULL}, 0,
                                        addresses, handlePtr) != TCL_OK)
        return TCL_ERROR;
    if (proc1Ptr)
        *proc1Ptr = (Tcl_PackageInitProc *)addresses[0];
    if (proc2Ptr)
        *proc2Ptr = (Tcl_PackageInitProc *)addresses[1];
    if (unloadProcPtr)
        *unloadProcPtr = close_handle;
    return TCL_OK;
}
