/* Encodings in NAME.enc files on the search path, in the format of Tcl_GetEncoding's manual. */
#ifndef HEDDLE_IO_ENCODING_FILE_H
#define HEDDLE_IO_ENCODING_FILE_H

#include "io/encoding/encoding.h"

/*
 * Publishes the encoding; or returns NULL, and says whether there was such a file. An escape
 * encoding gets its parts from `load_table`, and is refused if that is NULL.
 */
Tcl_Encoding encoding_from_file(const char *name, Tcl_Encoding (*load_table)(const char *name),
                                bool *is_found);

/* Adds the name that each file stands for, with a NUL after it. */
void encoding_add_file_names(Buffer *names);

/* A new copy of the search path. */
Tcl_Obj *encoding_search_path(void);

#endif
