/* The global variables that an interpreter starts with. Each is made when it is first touched. */
#ifndef HEDDLE_STARTUP_VARIABLES_H
#define HEDDLE_STARTUP_VARIABLES_H

#include "interp/interp.h"

typedef struct Variable {
    const char *name;
    void (*make)(Tcl_Interp *interp);
    bool needs_init; /* it comes with Tcl_Init */
    bool is_unsafe;
} Variable;

/* Ends with {0}. */
extern const Variable variables[];

/* Those of ::tcl::clock and ::tcl::zipfs, which only Tcl 9 has. */
extern const Variable clock_variables[], zipfs_variables[];

/* For Tcl_Init: makes auto_path at once if the host or the environment has a say in it. */
void variables_settle_auto_path(Tcl_Interp *interp);

/* Takes away, for good, those that tell about the system. */
void variables_make_safe(Tcl_Interp *interp);

/* What a trace does when a variable that stands for the precision of doubles is read or written. */
char *variables_mirror_precision(Tcl_Interp *interp, const char *name, const char *index,
                                 int flags);

/* Whether this is a trace that one of them comes with, whose data outlasts it. */
bool variables_is_own_trace(Tcl_VarTraceProc *proc);

#endif
