/* Tcl's virtual file systems. Heddle has only the native one, and refuses to register another. */
#include <errno.h>

#include "interp/api/unsupported.h"
#include "io/file/native.h"

static const Tcl_Filesystem native_filesystem = {.typeName = "native",
                                                 .structureLength = sizeof(Tcl_Filesystem),
                                                 .version = TCL_FILESYSTEM_VERSION_1};

int Tcl_FSRegister(ClientData clientData UNUSED, const Tcl_Filesystem *fsPtr UNUSED)
{
    unsupported_fail(__func__);
    errno = ENOTSUP;
    return TCL_ERROR;
}

int Tcl_FSUnregister(const Tcl_Filesystem *fsPtr UNUSED)
{
    errno = ENOENT;
    return TCL_ERROR;
}

ClientData Tcl_FSData(const Tcl_Filesystem *fsPtr UNUSED)
{
    return NULL;
}

/* No value remembers which file system its path is in, so there is nothing to forget. */
void Tcl_FSMountsChanged(const Tcl_Filesystem *fsPtr UNUSED)
{
}

const Tcl_Filesystem *Tcl_FSGetFileSystemForPath(Tcl_Obj *pathPtr)
{
    return obj_is_empty(pathPtr) ? NULL : &native_filesystem;
}

ClientData Tcl_FSGetInternalRep(Tcl_Obj *pathPtr, const Tcl_Filesystem *fsPtr)
{
    return fsPtr == &native_filesystem ? (ClientData)Tcl_FSGetNativePath(pathPtr) : NULL;
}

/* It takes over the native form, which for the native file system is a string from Tcl_Alloc. */
Tcl_Obj *Tcl_FSNewNativePath(const Tcl_Filesystem *fromFilesystem, ClientData clientData)
{
    if (fromFilesystem != &native_filesystem)
        return NULL;
    Tcl_Obj *path = native_to_obj(clientData);
    Tcl_Free(clientData);
    return path;
}
