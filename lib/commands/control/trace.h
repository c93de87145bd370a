/* What the `trace` command shares with the running of execution traces. */
#ifndef HEDDLE_COMMANDS_CONTROL_TRACE_H
#define HEDDLE_COMMANDS_CONTROL_TRACE_H

#include "interp/command_trace.h"

/* Evaluates a trace's script with more words after it. These are freed if nothing holds them. */
int trace_run_script(Tcl_Interp *interp, Tcl_Obj *script, size_t count, Tcl_Obj *const words[]);

/* trace_execution.c: the interpreter's `watch`. */
int trace_watch(Tcl_Interp *interp, Command *command, size_t objc, Tcl_Obj *const objv[]);

/* Says whether traces of steps and of all commands see nothing, and returns what was so before. */
bool trace_blind_watchers(Tcl_Interp *interp, bool are_blind);

#endif
