/* Shared objects. A Tcl_LoadHandle is what dlopen returned, so the C library counts their users. */
#ifndef HEDDLE_IO_FILE_SHARED_OBJECT_H
#define HEDDLE_IO_FILE_SHARED_OBJECT_H

#include "value/obj.h"

/*
 * The name by which a file is opened, to be freed with memory_free; or NULL with an error. It is
 * absolute if there is such a file, and is otherwise left for the loader to search for.
 */
char *shared_object_native_name(Tcl_Interp *interp, Text file);

/* `flags` are TCL_LOAD_GLOBAL and TCL_LOAD_LAZY. NULL after an error, which names `file`. */
Tcl_LoadHandle shared_object_open(Tcl_Interp *interp, const char *file, const char *native,
                                  int flags);

#endif
