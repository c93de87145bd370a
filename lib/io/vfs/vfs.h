/*
 * Every operation on a file goes through the Tcl_Filesystem that claims its name: one that was
 * registered (shared/filesystems.h), or else the native one. The library's own commands call the
 * public Tcl_FS functions, and the few below.
 *
 * A file system may run scripts, so any of these may. Whose a name is, is asked afresh for each
 * operation, since the answer may depend on the thread.
 */
#ifndef HEDDLE_IO_VFS_VFS_H
#define HEDDLE_IO_VFS_VFS_H

#include <errno.h>

#include "shared/filesystems.h"
#include "thread/callouts.h"
#include "value/obj.h"

extern const Tcl_Filesystem native_filesystem;

/* A file, for the length of one operation. */
typedef struct File {
    const Tcl_Filesystem *system;
    Tcl_Obj *path; /* the name itself if that is native; else a held copy, which keeps its forms */
} File;

File vfs_find_slowly(Tcl_Obj *path);

static inline File vfs_find(Tcl_Obj *path)
{
    return filesystems_exist() ? vfs_find_slowly(path) : (File){&native_filesystem, path};
}

static inline bool vfs_is_native(File file)
{
    return likely(file.system == &native_filesystem);
}

/* Leaves errno as it is. */
void vfs_let_go(Tcl_Obj *value);

static inline void vfs_release(const File *file)
{
    if (!vfs_is_native(*file))
        vfs_let_go(file->path);
}

/* Declares a File that lasts to the end of the block. */
#define VFS_FILE(name, path) __attribute__((cleanup(vfs_release))) const File name = vfs_find(path)

/* Calls one of its file system's procedures, which exists. `kind` is a row of callouts.list. */
#define VFS_CALL(file, kind, proc, ...)                     \
    (vfs_is_native(file) ? (file).system->proc(__VA_ARGS__) \
                         : callout_##kind((file).system->proc, __VA_ARGS__))

/* path_normalize, after which each file system has its say. */
Tcl_Obj *vfs_normalize(Tcl_Interp *interp, Text path);

/* Like files_match and files_is_of_types. Mount points count as directories. */
int vfs_match(Tcl_Interp *interp, Text directory, Text pattern, const Tcl_GlobTypeData *types,
              Tcl_Obj *matches);
int vfs_test_types(Tcl_Interp *interp, Text path, const Tcl_GlobTypeData *types, bool *fits);

/* Appends all of a file's bytes; or fails with `couldn't read file`. */
int vfs_read(Tcl_Interp *interp, Tcl_Obj *path, Buffer *bytes);

/* Appends a block. Returns its size, which is zero at the end; or -1 with errno. */
int vfs_read_block(Tcl_Channel channel, Buffer *bytes);

typedef struct Copying {
    Tcl_Interp *interp;
    Tcl_Obj *culprit; /* after a failure: the held name of the file at fault, or NULL... */
    Tcl_Obj *cause;   /* ...and what its file system said, if that is more than errno */
} Copying;

/* Copies a file or a tree through channels, for when no one file system can. False with errno. */
bool vfs_copy_across(Copying *copying, Tcl_Obj *source, Tcl_Obj *target);

/* Like shared_object_native_name. A file that is not native is copied to where the loader can map
 * it. */
char *vfs_name_for_loader(Tcl_Interp *interp, Tcl_Obj *path);

/* After an operation has failed: false, with an error, if that was for the name's own sake. */
bool vfs_check_name(Tcl_Interp *interp, Tcl_Obj *path);

#endif
