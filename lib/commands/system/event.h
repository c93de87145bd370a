/* What Tcl 9's `vwait` shares with the other commands that run the event loop. */
#ifndef HEDDLE_COMMANDS_SYSTEM_EVENT_H
#define HEDDLE_COMMANDS_SYSTEM_EVENT_H

#include "interp/builtin.h"

/* `vwait name`. */
BuiltinProc event_wait_for_variable;

/* `update`, for some TCL_*_EVENTS. */
int event_run_ready(Tcl_Interp *interp, int kinds);

/* To be called after each event. It is an error if the interpreter must stop. */
int event_poll(Tcl_Interp *interp);

/* On the heap, since the trace may be on a variable that the name no longer reaches at the end. */
typedef struct Watch {
    uint64_t fired_at; /* a stamp of when the variable was first set or unset, or zero */
    bool is_abandoned, is_untraced;
} Watch;

/* On a global variable; or NULL with an error. */
Watch *event_begin_watch(Tcl_Interp *interp, Tcl_Obj *name);
void event_end_watch(Tcl_Interp *interp, Tcl_Obj *name, Watch *watch);

#endif
