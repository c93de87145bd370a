/* The extensions that an interpreter has loaded. */
#ifndef HEDDLE_COMMANDS_SYSTEM_LOAD_H
#define HEDDLE_COMMANDS_SYSTEM_LOAD_H

#include "interp/builtin.h"
#include "interp/manifest.h"

/* `info loaded`, as a new list: for the whole process if `interp` is NULL. */
Tcl_Obj *load_list(Tcl_Interp *interp);

/* Runs an extension's start-up, and writes its manifest. The caller holds the interpreter. */
int load_start(Tcl_Interp *interp, Manifest *manifest);

/* `load {} Thread`, for the package that is built in. */
int load_thread(Tcl_Interp *interp);

#endif
