/* The public functions for limits. */
#include <heddle.h>

#include "interp/limit.h"
#include "interp/poll.h"

enum { MICROSECONDS = 1000000, PUBLIC_TYPES = TCL_LIMIT_COMMANDS | TCL_LIMIT_TIME };

int Tcl_LimitReady(Tcl_Interp *interp)
{
    if (REFUSED(interp) || !limits_if_any(interp) ||
        !(limits_if_any(interp)->enabled & PUBLIC_TYPES))
        return 0;
    Limits *limits = limits_if_any(interp);
    limits->times_asked++;
    return limits->exceeded & PUBLIC_TYPES ||
           (limits->enabled & TCL_LIMIT_COMMANDS &&
            limits->times_asked % (unsigned)limits->command_granularity == 0) ||
           (limits->enabled & TCL_LIMIT_TIME &&
            limits->times_asked % (unsigned)limits->time_granularity == 0);
}

int Tcl_LimitCheck(Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    if (interp->is_deleted)
        return TCL_OK;
    interp_hold(interp);
    int code = limit_check(interp, TCL_OK, true);
    interp_release(interp);
    return code;
}

int Tcl_LimitExceeded(Tcl_Interp *interp)
{
    return !REFUSED(interp) && interp->unwinding & UNWINDING_LIMIT;
}

int Tcl_LimitTypeExceeded(Tcl_Interp *interp, int type)
{
    return !REFUSED(interp) && limits_of(interp)->exceeded & type;
}

int Tcl_LimitTypeEnabled(Tcl_Interp *interp, int type)
{
    return !REFUSED(interp) && limits_of(interp)->enabled & type;
}

void Tcl_LimitTypeSet(Tcl_Interp *interp, int type)
{
    if (REFUSED(interp))
        return;
    limits_of(interp)->enabled |= type & PUBLIC_TYPES;
    limit_changed(interp, 0);
}

void Tcl_LimitTypeReset(Tcl_Interp *interp, int type)
{
    if (REFUSED(interp))
        return;
    limits_of(interp)->enabled &= ~(type & PUBLIC_TYPES);
    limit_changed(interp, type & PUBLIC_TYPES);
}

int Tcl_LimitGetCommands(Tcl_Interp *interp)
{
    return REFUSED(interp) ? 0 : limits_of(interp)->commands;
}

/* Hosts base the limit on `info cmdcount`, which leaves out what descendants have done so far. */
void Tcl_LimitSetCommands(Tcl_Interp *interp, int commandLimit)
{
    if (REFUSED(interp))
        return;
    limits_of(interp)->commands = commandLimit;
    limits_of(interp)->commands_below = 0;
    limit_changed(interp, TCL_LIMIT_COMMANDS);
}

void Tcl_LimitGetTime(Tcl_Interp *interp, Tcl_Time *timeLimitPtr)
{
    if (!REFUSED(interp))
        *timeLimitPtr = limits_of(interp)->deadline;
}

void Tcl_LimitSetTime(Tcl_Interp *interp, Tcl_Time *timeLimitPtr)
{
    if (REFUSED(interp))
        return;
    Tcl_Time deadline = {.usec = timeLimitPtr->usec % MICROSECONDS};
    if (__builtin_add_overflow(timeLimitPtr->sec, timeLimitPtr->usec / MICROSECONDS, &deadline.sec))
        deadline.sec = timeLimitPtr->sec;
    limit_set_deadline(limits_of(interp), deadline);
    limit_changed(interp, TCL_LIMIT_TIME);
}

static int *granularity_of(Tcl_Interp *interp, int type)
{
    Limits *limits = limits_of(interp);
    return type == TCL_LIMIT_TIME ? &limits->time_granularity : &limits->command_granularity;
}

int Tcl_LimitGetGranularity(Tcl_Interp *interp, int type)
{
    return REFUSED(interp) ? 0 : *granularity_of(interp, type);
}

void Tcl_LimitSetGranularity(Tcl_Interp *interp, int type, int granularity)
{
    if (REFUSED(interp))
        return;
    *granularity_of(interp, type) = granularity > 1 ? granularity : 1;
    limit_changed(interp, 0);
}

static void free_block(ClientData block)
{
    Tcl_Free(block);
}

void Tcl_LimitAddHandler(Tcl_Interp *interp, int type, Tcl_LimitHandlerProc *handlerProc,
                         ClientData clientData, Tcl_LimitHandlerDeleteProc *deleteProc)
{
    bool is_refused = REFUSED(interp);
    if ((uintptr_t)deleteProc == (uintptr_t)TCL_DYNAMIC)
        deleteProc = free_block;
    if (is_refused) {
        if (deleteProc)
            deleteProc(clientData);
        return;
    }
    Limits *limits = limits_of(interp);
    LimitHandler *handler = NEW(LimitHandler);
    *handler = (LimitHandler){limits->handlers, type, handlerProc, clientData, deleteProc, false};
    limits->handlers = handler;
    limits->handler_changes++;
}

void Tcl_LimitRemoveHandler(Tcl_Interp *interp, int type, Tcl_LimitHandlerProc *handlerProc,
                            ClientData clientData)
{
    if (REFUSED(interp))
        return;
    Limits *limits = limits_of(interp);
    LimitHandler *handler = limits->handlers;
    while (handler &&
           (handler->type != type || handler->proc != handlerProc || handler->data != clientData))
        handler = handler->next;
    if (handler)
        handler->proc = NULL;
    limits->handler_changes++;
    limit_sweep_handlers(limits);
}

void Heddle_SetMemoryLimit(Tcl_Interp *interp, size_t bytes)
{
    if (REFUSED(interp))
        return;
    Limits *limits = limits_of(interp);
    /* Between requests the count starts anew, or what earlier ones stored starves the next. */
    Account *settled = NULL;
    if (interp->journal && interp_is_idle(interp)) {
        interp->memory_held = 0;
        settled = limits->account;
        limits->account = NULL;
    }
    limits->memory = size_min(bytes, PTRDIFF_MAX / 2);
    limits->enabled = bytes ? limits->enabled | LIMIT_MEMORY : limits->enabled & ~LIMIT_MEMORY;
    limit_changed(interp, LIMIT_MEMORY);
    account_release(settled);
}
