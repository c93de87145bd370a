/*
 * The process's environment, and the array ::env that mirrors it. Any thread may use these.
 *
 * What an interpreter changes under a checkpoint goes no further than its journal, as a dictionary
 * from each name to a list of its value, which is empty if it has been unset.
 */
#ifndef HEDDLE_IO_FILE_ENVIRONMENT_H
#define HEDDLE_IO_FILE_ENVIRONMENT_H

#include "value/obj.h"

/* Makes ::env. Runs no script, and leaves the result alone. */
void environment_install(Tcl_Interp *interp);

/* A new value, as the running interpreter sees it; or NULL if the variable is not set. */
Tcl_Obj *environment_get(const char *name);

/* Whether this is the trace by which ::env mirrors it. */
bool environment_is_trace(Tcl_VarTraceProc *proc);

/* Whether the interpreter sees anything but the process's own environment. */
bool environment_is_private(const Tcl_Interp *interp);

/* Adds all that the interpreter sees, as native NAME=VALUE, each followed by a NUL. */
void environment_list(const Tcl_Interp *interp, Buffer *entries);

#endif
