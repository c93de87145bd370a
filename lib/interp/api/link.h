/* Variables that are linked to C. */
#ifndef HEDDLE_INTERP_API_LINK_H
#define HEDDLE_INTERP_API_LINK_H

#include "interp/interp.h"

/* Whether this is the trace that Tcl_LinkVar adds. */
bool link_is_trace(Tcl_VarTraceProc *proc);

#endif
