/* The extensions that an interpreter has loaded. */
#ifndef HEDDLE_COMMANDS_LOAD_H
#define HEDDLE_COMMANDS_LOAD_H

#include "interp/builtin.h"
#include "shared/extensions.h"

/* Newest first. */
typedef struct Loaded {
    struct Loaded *next;
    Extension *extension;
    Tcl_LoadHandle handle; /* NULL for a static one */
} Loaded;

const Loaded *load_newest(Tcl_Interp *interp);

/* Runs an extension's initialisation, unless the interpreter has it. Its result is the result. */
int load_extension(Tcl_Interp *interp, Extension *extension);

/* `info loaded`, as a new list: for the whole process if `interp` is NULL. */
Tcl_Obj *load_list(Tcl_Interp *interp);

#endif
