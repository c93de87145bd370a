#include "interp/cancel.h"

#include "interp/poll.h"
#include "interp/result.h"
#include "value/error.h"

typedef struct Cancel {
    bool unwinds;
    char message[]; /* empty for the default */
} Cancel;

int Tcl_CancelEval(Tcl_Interp *interp, Tcl_Obj *resultObjPtr, ClientData clientData UNUSED,
                   int flags)
{
    Text message = resultObjPtr ? obj_text(resultObjPtr) : TEXT("");
    Cancel *request = memory_alloc(sizeof *request + message.length + 1);
    request->unwinds = flags & TCL_CANCEL_UNWIND;
    memcpy(request->message, message.bytes, message.length + 1);
    if (resultObjPtr)
        obj_release(resultObjPtr);

    /* The owner may delete the interpreter as soon as it has seen the request. */
    Registry *owner = registry_visit(interp ? interp->head.owner : 0);
    if (owner) {
        request = atomic_exchange(&interp->cancel, request);
        registry_interrupt(owner, INTERRUPT_CANCEL);
    }
    registry_end_visit();
    memory_free(request);
    return owner ? TCL_OK : TCL_ERROR;
}

static void forget(Tcl_Interp *interp)
{
    memory_free(interp->cancelling);
    interp->cancelling = NULL;
}

/* The nearest of an interpreter and its ancestors that is being cancelled, or NULL. */
static Tcl_Interp *find_cancelled(Tcl_Interp *interp)
{
    for (; interp; interp = interp->parent) {
        Cancel *request = interp->cancel ? atomic_exchange(&interp->cancel, NULL) : NULL;
        if (request) {
            request->unwinds |= interp->cancelling && interp->cancelling->unwinds;
            forget(interp);
            interp->cancelling = request;
        }
        if (interp->cancelling)
            break;
    }
    return interp;
}

static void report(Tcl_Interp *interp, const Cancel *request)
{
    const char *fallback = request->unwinds ? "eval unwound" : "eval canceled";
    const char *message = request->message[0] ? request->message : fallback;
    Respite respite = poll_begin_respite();
    error_about(interp, request->unwinds ? "TCL CANCEL IUNWIND" : "TCL CANCEL ICANCEL",
                text_of(message), "%s", message);
    poll_end_respite(respite);
}

static void take_effect(Tcl_Interp *interp, Tcl_Interp *cancelled, bool leaves_message)
{
    if (cancelled != interp && interp_is_idle(cancelled)) {
        interp->cancelling = cancelled->cancelling;
        cancelled->cancelling = NULL;
        cancelled = interp;
    }
    if (leaves_message)
        report(interp, cancelled->cancelling);
    if (cancelled != interp || interp->cancelling->unwinds) {
        interp->unwinding |= UNWINDING_CANCEL;
        interrupt_raise(INTERRUPT_CANCEL);
    } else {
        forget(interp);
        if (cancel_is_pending(interp))
            interrupt_raise(INTERRUPT_CANCEL);
    }
}

int cancel_deliver(Tcl_Interp *interp, int code, bool replaces_error)
{
    if (!cancel_is_pending(interp))
        return code;
    bool is_news = code != TCL_ERROR || replaces_error || !(interp->unwinding & UNWINDING_CANCEL);
    if (is_news)
        result_reset(interp);
    Tcl_Interp *cancelled = find_cancelled(interp);
    if (cancelled)
        take_effect(interp, cancelled, is_news);
    return TCL_ERROR;
}

void cancel_impose(Tcl_Interp *interp, bool unwinds)
{
    if (!interp->cancelling)
        interp->cancelling = memory_alloc_zeroed(sizeof(Cancel) + 1);
    interp->cancelling->unwinds |= unwinds;
    interrupt_raise(INTERRUPT_CANCEL);
}

void cancel_finish(Tcl_Interp *interp)
{
    interp->unwinding &= ~(unsigned)UNWINDING_CANCEL;
    forget(interp);
}

void cancel_discard(Tcl_Interp *interp)
{
    if (interp->cancel)
        memory_free(atomic_exchange(&interp->cancel, NULL));
    cancel_finish(interp);
}

int Tcl_Canceled(Tcl_Interp *interp, int flags)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Interp *cancelled = find_cancelled(interp);
    if (!cancelled || (flags & TCL_CANCEL_UNWIND && !cancelled->cancelling->unwinds))
        return TCL_OK;
    take_effect(interp, cancelled, flags & TCL_LEAVE_ERR_MSG);
    return TCL_ERROR;
}
