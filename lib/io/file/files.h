/*
 * Work on the file system that takes more than one system call. Names are native (io/file/path.h).
 * A function that fails returns false with errno set, which is EINTR if the command is spoiled.
 * One that walks a tree then leaves the name of the file at fault in `culprit`, an empty buffer.
 */
#ifndef HEDDLE_IO_FILE_FILES_H
#define HEDDLE_IO_FILE_FILES_H

#include "value/obj.h"

/* A directory's entries, . and .. too: each is a DT_* byte, a name and a NUL. */
bool files_list(const char *directory, Buffer *entries);

#define FILES_FOR_EACH(name, entries)                         \
    for (const char *(name) = buffer_text(entries).bytes + 1; \
         (name) < text_end(buffer_text(entries)); (name) += strlen(name) + 2)

static inline unsigned char files_entry_type(const char *name)
{
    return (unsigned char)name[-1];
}

/* Copies anything but a directory, with its permissions and times. A link is copied as a link. */
bool files_copy(const char *source, const char *target);
bool files_copy_tree(const char *source, const char *target, Buffer *culprit);

/* A directory that is in the way for not being empty gives EEXIST, on every system. */
bool files_remove_directory(const char *directory, bool is_recursive, Buffer *culprit);
bool files_rename(const char *source, const char *target);

/* What a symbolic link holds, as a new value; or NULL. */
Tcl_Obj *files_read_link(const char *link);

/* The target must exist; that of a symbolic link is relative to the link's directory. */
bool files_make_link(const char *link, const char *target, bool is_symbolic);

/* Appends to a list the entries of a directory that match a pattern, each joined to `directory`,
 * which is a Tcl name and may be empty. One that does not exist has none. `types` may be NULL. */
int files_match(Tcl_Interp *interp, Text directory, Text pattern, const Tcl_GlobTypeData *types,
                Tcl_Obj *matches);

/* Whether the file with this Tcl name exists and is of those types. */
bool files_is_of_types(Text path, const Tcl_GlobTypeData *types);

/* The options of `file attributes`, by their index in this table. */
extern const char *const files_attribute_names[];
enum { FILES_ATTRIBUTE_COUNT = 3 };

Tcl_Obj *files_get_attribute(Tcl_Interp *interp, Tcl_Obj *path,
                             int index); /* NULL after an error */
int files_set_attribute(Tcl_Interp *interp, Tcl_Obj *path, int index, Tcl_Obj *value);

#endif
