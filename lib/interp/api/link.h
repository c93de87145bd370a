/* Variables that are linked to C. */
#ifndef HEDDLE_INTERP_API_LINK_H
#define HEDDLE_INTERP_API_LINK_H

#include "interp/var_trace.h"

/* Whether this is the trace that Tcl_LinkVar adds. */
bool link_is_trace(Tcl_VarTraceProc *proc);

/* Tcl_UnlinkVar, for a variable whose name may no longer lead to it. `trace` is the link's. */
void link_end(Var *var, VarTrace *trace);

#endif
