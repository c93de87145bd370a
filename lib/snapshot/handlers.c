#include "snapshot/handlers.h"

#include "interp/result.h"
#include "thread/callouts.h"

static void drop_if(RollbackHandlers *all, bool drops_old)
{
    all->last_run = all->last = NULL;
    all->is_repeating = false;
    for (RollbackHandler **link = &all->first, *handler; (handler = *link);) {
        if (handler->is_new || drops_old) {
            *link = handler->next;
            obj_assign(&handler->script, NULL);
            memory_free(handler);
        } else {
            all->last = handler;
            link = &handler->next;
        }
    }
}

static void close_handlers(Tcl_Interp *interp UNUSED, InterpPart *part)
{
    drop_if((RollbackHandlers *)part, true);
}

static RollbackHandlers *handlers_of(Tcl_Interp *interp)
{
    return INTERP_PART(interp, INTERP_PART_ROLLBACK_HANDLERS, RollbackHandlers, close_handlers);
}

void rollback_handlers_add(Tcl_Interp *interp, RollbackHandler model)
{
    RollbackHandlers *all = handlers_of(interp);
    RollbackHandler *handler = memory_alloc(sizeof *handler);
    *handler = model;
    if (handler->script)
        obj_hold(handler->script);
    handler->is_initialized = interp->manifest != NULL;
    *(all->last ? &all->last->next : &all->first) = handler;
    all->last = handler;
}

static void report(Journal *journal, const RollbackHandler *handler)
{
    Tcl_Obj *happening =
        obj_hold(obj_format("failed: %s", obj_string(result_get(journal->interp))));
    journal_fail(journal, "handler", handler->script, obj_string(happening));
    obj_release(happening);
}

/* Those that a handler adds wait for the next call, so that this one ends. */
void rollback_handlers_run(Journal *journal)
{
    Tcl_Interp *interp = journal->interp;
    if (!rollback_handlers_are_due(interp))
        return;
    RollbackHandlers *all = handlers_of(interp);
    const RollbackHandler *last = all->last;
    while (all->last_run != last && !interp->is_deleted) {
        const RollbackHandler *handler = all->last_run ? all->last_run->next : all->first;
        all->last_run = handler;
        int code = handler->script ? Tcl_EvalObjEx(interp, handler->script, TCL_EVAL_GLOBAL)
                                   : callout_initializer(handler->proc, handler->data, interp);
        if (code != TCL_OK)
            report(journal, handler);
        result_reset(interp);
    }
}

void rollback_handlers_repeat(Tcl_Interp *interp)
{
    if (!rollback_handlers(interp) || rollback_handlers_are_due(interp) ||
        handlers_of(interp)->is_repeating)
        return;
    rollback_handlers_reset(interp);
    handlers_of(interp)->is_repeating = rollback_handlers(interp) != NULL;
}

void rollback_handlers_reset(Tcl_Interp *interp)
{
    if (rollback_handlers(interp))
        drop_if(handlers_of(interp), false);
}
