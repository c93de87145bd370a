/* Traces on variables. */
#ifndef HEDDLE_INTERP_VAR_TRACE_H
#define HEDDLE_INTERP_VAR_TRACE_H

#include "interp/var.h"

/* Newest first. One that is removed while it, or a newer one, is running stays linked to the rest.
 */
typedef struct VarTrace {
    struct VarTrace *next;  /* held */
    Tcl_VarTraceProc *proc; /* NULL once it is removed */
    ClientData data;
    int flags;
    unsigned holders;
    Tcl_Obj *script; /* of a trace that `trace` made, whose data it is too; held */
} VarTrace;

void var_trace_add(Var *var, int flags, Tcl_VarTraceProc *proc, ClientData data);

/* Tcl_TraceVar2. Returns the new trace, or NULL with an error. */
VarTrace *var_trace_by_name(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags,
                            Tcl_VarTraceProc *proc, ClientData data);

/* The Var that has a name's traces, if there is one. */
Var *var_trace_owner(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags);

/* The caller tidies the variable afterwards. */
void var_trace_remove(Var *var, VarTrace *trace);

/* Removes all of a variable's traces without calling them. */
void var_trace_discard(Var *var);

/*
 * Calls the traces for a read, a write or `array`: the whole array's, then the variable's own.
 * The place is held. The result is as it was, unless one fails and the place asks for a message.
 */
int var_trace_fire(Tcl_Interp *interp, const Place *place, int event);

/* For a write, but only those that are in C. Their errors are ignored. */
void var_trace_tell_hosts(Tcl_Interp *interp, const Place *place);

/* Moves the traces that are in C to another variable, as its oldest; but for kinds that it has. */
void var_trace_pass_hosts(Var *from, Var *to);

/* Takes the variable's traces away, and calls those for unsetting. */
void var_trace_fire_unset(Tcl_Interp *interp, const Place *place);

#endif
