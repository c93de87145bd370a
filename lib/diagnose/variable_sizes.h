/* How much each variable of an interpreter's namespaces holds, whoever made its value. */
#ifndef HEDDLE_DIAGNOSE_VARIABLE_SIZES_H
#define HEDDLE_DIAGNOSE_VARIABLE_SIZES_H

#include "interp/interp.h"

/*
 * A new list of full names and sizes, the largest first. A size is roughly the length that the
 * value, or the array's keys and values, would have as text. No value is converted, no trace runs,
 * and what a copy has not yet taken from its blueprint is left out. It may spoil the command.
 */
Tcl_Obj *variable_sizes(Tcl_Interp *interp);

#endif
