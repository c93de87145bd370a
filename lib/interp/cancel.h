/*
 * Cancellation. A request makes one error in its interpreter, or with TCL_CANCEL_UNWIND ends every
 * evaluation there. A descendant that the interpreter is waiting for cannot catch either kind.
 */
#ifndef HEDDLE_INTERP_CANCEL_H
#define HEDDLE_INTERP_CANCEL_H

#include "interp/interp.h"

/* Whether there is a request for this interpreter or an ancestor. */
static inline bool cancel_is_pending(const Tcl_Interp *interp)
{
    while (interp && !interp->cancel && !interp->cancelling)
        interp = interp->parent;
    return interp != NULL;
}

/* For a poll. An error that is unwinding already stays, unless `replaces_error`. */
int cancel_deliver(Tcl_Interp *interp, int code, bool replaces_error);

/* Marks an interpreter of this thread as if it had seen a request. */
void cancel_impose(Tcl_Interp *interp, bool unwinds);

/* When the outermost evaluation has been unwound. */
void cancel_finish(Tcl_Interp *interp);

/* For an idle interpreter: forgets a request that came too late for what it was meant to stop. */
void cancel_discard(Tcl_Interp *interp);

#endif
