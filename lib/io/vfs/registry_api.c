/* The public functions on file systems as a whole. */
#include "io/file/volumes.h"
#include "io/vfs/vfs.h"
#include "value/list.h"

int Tcl_FSRegister(ClientData clientData, const Tcl_Filesystem *fsPtr)
{
    if (fsPtr && filesystems_add(fsPtr, clientData))
        return TCL_OK;
    errno = fsPtr ? ENOSPC : EINVAL;
    return TCL_ERROR;
}

int Tcl_FSUnregister(const Tcl_Filesystem *fsPtr)
{
    if (filesystems_remove(fsPtr))
        return TCL_OK;
    errno = ENOENT;
    return TCL_ERROR;
}

ClientData Tcl_FSData(const Tcl_Filesystem *fsPtr)
{
    Filesystems list;
    filesystems_list(&list);
    for (size_t i = 0; i < list.count; i++)
        if (list.items[i].table == fsPtr)
            return list.items[i].data;
    return NULL;
}

void Tcl_FSMountsChanged(const Tcl_Filesystem *fsPtr UNUSED)
{
    filesystems_note_change();
}

const Tcl_Filesystem *Tcl_FSGetFileSystemForPath(Tcl_Obj *pathPtr)
{
    VFS_FILE(file, pathPtr);
    return obj_is_empty(pathPtr) ? NULL : file.system;
}

Tcl_Obj *Tcl_FSPathSeparator(Tcl_Obj *pathPtr)
{
    VFS_FILE(file, pathPtr);
    if (file.system->filesystemSeparatorProc)
        return callout_path_value(file.system->filesystemSeparatorProc, file.path);
    return obj_is_empty(pathPtr) ? NULL : obj_new_text(TEXT("/"));
}

Tcl_Obj *Tcl_FSFileSystemInfo(Tcl_Obj *pathPtr)
{
    if (obj_is_empty(pathPtr))
        return NULL;
    VFS_FILE(file, pathPtr);
    Tcl_FSFilesystemPathTypeProc *describe = file.system->filesystemPathTypeProc;
    Tcl_Obj *type = describe ? callout_path_value(describe, file.path) : NULL;
    return list_new(type ? 2 : 1, (Tcl_Obj *[]){obj_new_string(file.system->typeName), type});
}

Tcl_Obj *Tcl_FSListVolumes(void)
{
    Tcl_Obj *all = volumes_list();
    list_append(all, obj_new_text(TEXT("/")));
    return all;
}
