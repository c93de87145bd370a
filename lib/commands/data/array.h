/* What the subcommands of `array` share. */
#ifndef HEDDLE_COMMANDS_DATA_ARRAY_H
#define HEDDLE_COMMANDS_DATA_ARRAY_H

#include "interp/var.h"

/* Runs the variable's `array` traces. `*found` is then the array's Var, or NULL if it is none. */
int array_find(Tcl_Interp *interp, Tcl_Obj *name, Var **found);

/* The same where there must be an array; or NULL with an error. */
Array *array_require(Tcl_Interp *interp, Tcl_Obj *name);

/* The error for a name that is not an array's. */
int array_refuse(Tcl_Interp *interp, Tcl_Obj *name);

/* Makes sure that a boxed place is an array. `action` is for the message. */
int array_make(Tcl_Interp *interp, const Place *place, const char *action);

/* Starts a search, which the caller has zeroed. */
void array_start_search(Array *array, ArraySearch *search);

/* The name of a search's next element, as a new value; or NULL. */
Tcl_Obj *array_next_name(ArraySearch *search);

#endif
