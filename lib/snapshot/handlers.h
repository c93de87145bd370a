/* What is to run at the start of each rollback: scripts, and a host's procedures. */
#ifndef HEDDLE_SNAPSHOT_HANDLERS_H
#define HEDDLE_SNAPSHOT_HANDLERS_H

#include "interp/journal.h"

typedef struct RollbackHandler {
    struct RollbackHandler *next;
    Tcl_Obj *script; /* held; or NULL, and then the next two count */
    Heddle_InitializerProc *proc;
    ClientData data;
    bool is_new;         /* it came after the checkpoint, and goes with the rollback */
    bool is_initialized; /* an initializer added it, and will again in a copy */
} RollbackHandler;

typedef struct RollbackHandlers {
    InterpPart part;
    RollbackHandler *first, *last;
    const RollbackHandler *last_run; /* in this rollback; or NULL */
    bool is_repeating;
} RollbackHandlers;

static inline RollbackHandler *rollback_handlers(const Tcl_Interp *interp)
{
    const RollbackHandlers *all = (RollbackHandlers *)interp->parts[INTERP_PART_ROLLBACK_HANDLERS];
    return all ? all->first : NULL;
}

/* Holds the model's script, if it has one. */
void rollback_handlers_add(Tcl_Interp *interp, RollbackHandler model);

/* Whether any has yet to run in this rollback. */
static inline bool rollback_handlers_are_due(const Tcl_Interp *interp)
{
    const RollbackHandlers *all = (RollbackHandlers *)interp->parts[INTERP_PART_ROLLBACK_HANDLERS];
    return all && all->last != all->last_run;
}

/* Runs those, the oldest first. One that fails makes the rollback fail, but the rest still run. */
void rollback_handlers_run(Journal *journal);

/* Makes the old ones due once more, since a destructor may have failed in a transaction of its own.
 */
void rollback_handlers_repeat(Tcl_Interp *interp);

/* At the end of a rollback: the new ones go, and the rest are due again. */
void rollback_handlers_reset(Tcl_Interp *interp);

#endif
