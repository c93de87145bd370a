/* What the files of the zip file system offer to its commands, and to each other. */
#ifndef HEDDLE_PACKAGES_ZIPFS_ZIPFS_H
#define HEDDLE_PACKAGES_ZIPFS_ZIPFS_H

#include "value/obj.h"

/* filesystem.c. Any thread may call it, any number of times. */
void zipfs_register(void);

/* entry_channel.c. `name` is inner (names.h), and `mode` has O_* flags. NULL with errno. */
Tcl_Channel zipfs_open(Tcl_Interp *interp, Text name, int mode);

/* whole_files.c. These work on any file system. */

/* Appends the bytes of a regular file. */
int zipfs_read_file(Tcl_Interp *interp, Tcl_Obj *path, Buffer *contents);
int zipfs_write_file(Tcl_Interp *interp, Tcl_Obj *path, Text contents, int permissions);

/* Appends the paths of all that is under a directory to an unshared list, in sorted order. */
int zipfs_find_files(Tcl_Interp *interp, Tcl_Obj *directory, Tcl_Obj *paths);

/* builder.c */

typedef struct ZipOrder {
    Tcl_Obj *target;
    Tcl_Obj *program; /* that an image starts with; NULL for a plain archive */
    Text password;
    size_t count;          /* of the words... */
    Tcl_Obj *const *words; /* ...which are paths, each followed by its name in the archive */
} ZipOrder;

/* The target is written only once all the files have been read. */
int zipfs_build(Tcl_Interp *interp, const ZipOrder *order);

#endif
