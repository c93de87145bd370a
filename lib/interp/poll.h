/* Acting on the poll word (base/signals.h), and telling it which interpreter is running. */
#ifndef HEDDLE_INTERP_POLL_H
#define HEDDLE_INTERP_POLL_H

#include "interp/interp.h"

/* The innermost interpreter that this thread is evaluating in, or NULL. */
extern THREAD_LOCAL Tcl_Interp *poll_running;

/* Makes an interpreter (or NULL) the running one, and returns the one that was. */
Tcl_Interp *poll_switch_to(Tcl_Interp *interp);

int poll_attend(Tcl_Interp *interp, int code);

/*
 * Called between commands, with the last one's code and result, and where a command waits. Scripts
 * may run. Returns the code to go on with, which is TCL_ERROR if evaluation must stop.
 */
ALWAYS_INLINE int poll_interp(Tcl_Interp *interp, int code)
{
    return unlikely(signals_pending()) ? poll_attend(interp, code) : code;
}

/* Whether the error at hand must pass every `catch` and `try`. */
static inline bool poll_is_unwinding(const Tcl_Interp *interp)
{
    return interp->unwinding != 0;
}

#endif
