/*
 * File names. A name is a Tcl string whose parts are separated by slashes. It is absolute if it
 * starts with a *root*: a slash, a volume (io/file/volumes.h), or in Tcl 9 //host.
 *
 * In Tcl 8.6 so is one that starts with a tilde, and a later part that does is written ./~part when
 * it stands alone.
 */
#ifndef HEDDLE_IO_FILE_PATH_H
#define HEDDLE_IO_FILE_PATH_H

#include "value/obj.h"

/* These work on the text alone. */

size_t path_root_length(Text path);
bool path_starts_at_home(Text path);

static inline bool path_is_absolute(Text path)
{
    return path_root_length(path) > 0 || path_starts_at_home(path);
}

/* Takes the next part, without slashes, off the front of `rest`. False if there is none. */
bool path_next_part(Text *rest, Text *part);

/* Adds to a name as `file join` does, so that an absolute addition replaces it. */
void path_join(Buffer *path, Text addition);
Tcl_Obj *path_join_all(size_t count, Tcl_Obj *const names[]);

/* Adds one part as it is, after a slash if one is due. */
void path_add_part(Buffer *path, Text part);

Tcl_Obj *path_split(Text path);

/* The last part, which lies within `path`; empty if there is none. */
Text path_last_part(Text path);

/* From the last part's last dot on; otherwise empty. */
Text path_extension(Text path);

/* The rest may consult the system. They return false or NULL with an error. */

/* Appends the home directory of a user, or of the process if the name is empty. */
bool path_add_home(Tcl_Interp *interp, Text user, Buffer *home);

/* Fills an empty buffer with a name that starts with a tilde, expanded, in either language. */
bool path_expand_home(Tcl_Interp *interp, Text path, Buffer *expanded);

/* Fills an empty buffer with the name, its tilde expanded and needless slashes left out. */
bool path_translate(Tcl_Interp *interp, Text path, Buffer *translated);

/*
 * What to hand to a system call, to be given to memory_free. For a name that no file can have this
 * is the empty string, which every call refuses.
 */
char *path_native(Tcl_Interp *interp, Text path);

/* The same, but a relative name stays so even while the working directory is a virtual one. */
char *path_encode(Tcl_Interp *interp, Text path);

Tcl_Obj *path_directory(Tcl_Interp *interp, Text path);
Tcl_Obj *path_tail(Tcl_Interp *interp, Text path);
Tcl_Obj *path_current_directory(Tcl_Interp *interp);

/* Absolute, without . and .., and with every symbolic link resolved but for the last part. */
Tcl_Obj *path_normalize(Tcl_Interp *interp, Text path);

#endif
