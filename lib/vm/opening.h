/*
 * What `dict with` and `dict update` do around their script: keys of a dictionary stand in
 * variables while it runs, and are written back afterwards.
 */
#ifndef HEDDLE_VM_OPENING_H
#define HEDDLE_VM_OPENING_H

#include "vm/shortcuts.h"

typedef struct Opening Opening;

/* The words are those between the subcommand and the script. NULL after an error. */
Opening *opening_new(Tcl_Interp *interp, bool is_update, size_t count, Tcl_Obj *const words[]);

/* Writes back, after a script that ended with this code. Returns the command's. */
int opening_close(Tcl_Interp *interp, const Opening *opening, int code);

void opening_free(Opening *opening);

/* The instructions OPEN_DICT and CLOSE_DICT. */
Handler opening_begin, opening_end;

#endif
