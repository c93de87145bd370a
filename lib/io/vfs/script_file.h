/*
 * Script files, read the same way under every locale. With no encoding named, a byte-order mark
 * tells UTF-8, UTF-16 or UTF-32; any other file is UTF-8 if it is mostly valid as that, and
 * Windows-1252 if not. For Tcl 9 it must be valid UTF-8, or valid in the encoding that is named.
 * Lines may end in LF, CRLF or CR, and a ^Z ends the script.
 */
#ifndef HEDDLE_IO_VFS_SCRIPT_FILE_H
#define HEDDLE_IO_VFS_SCRIPT_FILE_H

#include "value/obj.h"

enum { END_OF_SCRIPT = 0x1a };

/* `encoding` may be NULL. These return a new value, or NULL with an error that names the file. */
Tcl_Obj *script_file_decode(Tcl_Interp *interp, const char *name, Text file, const char *encoding);

/* `source`, in the interpreter that is running. */
int script_file_evaluate(Tcl_Interp *interp, Tcl_Obj *path, const char *encoding);

#endif
