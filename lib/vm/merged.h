/*
 * Tcl *merges* some commands with the code around them, by compiling them in line, where Heddle
 * calls them. Scripts can tell: errorInfo names neither such a command nor its body, and counts
 * lines from the start of the procedure; and such an `lappend` fires no read trace, and a few
 * commands fail in another way. So the compiler
 * marks these commands (compile/merging.c), and they ask here, after an error or before a trace.
 */
#ifndef HEDDLE_VM_MERGED_H
#define HEDDLE_VM_MERGED_H

#include "vm/activation.h"

/* Whether the built-in that is running is merged. */
bool merged_is_running(Tcl_Interp *interp);

/* Evaluates the script that is the running built-in's word number `from_end`; the last is 1. */
int merged_eval(Tcl_Interp *interp, Tcl_Obj *script, size_t from_end);

/*
 * For an error in that script. If the built-in is merged, this accounts for the error as the code
 * around it would have; the built-in then adds nothing to errorInfo, and marks the error as logged.
 */
bool merged_take_error(Tcl_Interp *interp, size_t from_end);

/* Whether the code is a procedure's, or a body that is merged with one. */
bool merged_is_in_procedure(Tcl_Interp *interp, const Activation *act);

/* A line of a span, counted instead from the start of what Tcl would have compiled as a whole. */
int merged_line(Tcl_Interp *interp, const Activation *act, const Span *span, int line);

/* Adds a command to errorInfo, with such a line. */
void merged_log_command(Tcl_Interp *interp, const Activation *act, const Span *span);

#endif
