#include "interp/poll.h"

#include "interp/cancel.h"
#include "interp/limit.h"
#include "interp/result.h"
#include "value/deferred.h"
#include "value/error.h"

static bool must_stop(void)
{
    Tcl_Interp *interp = thread_state()->running;
    if (!interp)
        return false;
    if (interrupt_pending() & INTERRUPT_CANCEL && (interp->is_deleted || cancel_is_pending(interp)))
        return true;
    return interrupt_pending() & INTERRUPT_LIMITED && limit_is_overdue(interp);
}

/* A cancellation that can be caught leaves no trace but its error. */
static bool has_cancel_error(const Tcl_Interp *interp)
{
    const Tcl_Obj *code = interp->outcome.error_code;
    return code && code->bytes && strncmp(code->bytes, "TCL CANCEL ", strlen("TCL CANCEL ")) == 0;
}

/* Foreign code goes on however late it is, so what it frees must not pile up. */
static bool is_in_hurry(void)
{
    const Tcl_Interp *interp = thread_state()->running;
    if (!interp || interp->is_deleted || !thread_state()->interrupts.must_stop ||
        thread_state()->interrupts.door != DOOR_NONE)
        return false;
    return interp->unwinding & UNWINDING_CANCEL || has_cancel_error(interp) || must_stop() ||
           (interp->unwinding & UNWINDING_LIMIT && limit_is_out_of_time(interp));
}

/* An interpreter that is not running keeps its deferred frees with its limits. */
static void switch_deferred(Tcl_Interp *from, const Tcl_Interp *to)
{
    if (unlikely(thread_state()->freeing.deferred))
        limits_of(from)->deferred = deferred_exchange(NULL);
    Limits *limits = to ? limits_if_any(to) : NULL;
    if (limits && limits->deferred) {
        deferred_exchange(limits->deferred);
        limits->deferred = NULL;
    }
}

static void announce_cancellation(const Tcl_Interp *running)
{
    if (running && (running->is_deleted || cancel_is_pending(running)))
        interrupt_raise(INTERRUPT_CANCEL);
}

static bool is_refusal(Shortage shortage)
{
    return shortage == SHORTAGE_STACK || shortage == SHORTAGE_NAME || shortage == SHORTAGE_KEY;
}

static void announce_idleness(Tcl_Interp *interp)
{
    Limits *limits = limits_if_any(interp);
    if (!limits || !limits->on_idle || !interp_is_idle(interp))
        return;
    void (*on_idle)(Tcl_Interp *, bool) = limits->on_idle;
    limits->on_idle = NULL;
    on_idle(interp, interp->unwinding & (UNWINDING_LIMIT | UNWINDING_CANCEL) ||
                        interp->is_deleted || has_cancel_error(interp));
}

Tcl_Interp *poll_switch_to(Tcl_Interp *interp)
{
    ThreadState *state = thread_state();
    Tcl_Interp *previous = state->running;
    if (previous && !interp) {
        state->crossing = NULL; /* the thread may be ending in the middle of a call */
        poll_observe(previous, MOMENT_COMMAND, NULL);
    }
    if (!previous || !interp)
        atomic_store_explicit(&state->busy_since, interp ? system_coarse_time() : 0,
                              memory_order_relaxed);
    if (previous)
        announce_idleness(previous);
    if (previous && unlikely(previous->unwinding & UNWINDING_CANCEL) && interp_is_idle(previous))
        cancel_finish(previous);
    /* The function that refused has given its answer, and no command was there to fail. */
    if (!previous && interrupt_spoiled() && is_refusal(state->interrupts.shortage))
        interrupt_lower(INTERRUPT_SPOILED);
    switch_deferred(previous, interp);
    limit_switch(previous, interp);
    if (state->registry)
        registry_publish_memory(state);
    poll_set_running(state, interp);
    state->interrupts.must_stop = must_stop;
    state->freeing.is_in_hurry = is_in_hurry;
    announce_cancellation(interp);
    return previous;
}

static int report_deletion(Tcl_Interp *interp)
{
    static const char message[] = "attempt to call eval in deleted interpreter";
    result_reset(interp);
    return error_about(interp, "TCL IDELETE", text_of(message), "%s", message);
}

static int attend_to_cancellation(Tcl_Interp *interp, int code, bool was_interrupted)
{
    if (!interp->is_deleted) {
        interrupt_lower(INTERRUPT_CANCEL); /* before looking, so that no request can be missed */
        if (thread_state()->running != interp)
            announce_cancellation(thread_state()->running);
        return cancel_deliver(interp, code, was_interrupted);
    }
    bool has_gone_on = code != TCL_ERROR && interp->command_count != interp->last_command;
    return has_gone_on || was_interrupted ? report_deletion(interp) : code;
}

static bool is_time_to_check(Tcl_Interp *interp)
{
    interp->polls_left -= interp->polls_left > POLL_COST ? POLL_COST : interp->polls_left;
    return interp->polls_left == 0 || interp->command_count > interp->command_ceiling;
}

int poll_attend(Tcl_Interp *interp, int code)
{
    poll_observe(interp, MOMENT_COMMAND, NULL);
    return poll_attend_unobserved(interp, code);
}

int poll_attend_unobserved(Tcl_Interp *interp, int code)
{
    if (!poll_is_due(interp))
        return code;
    unsigned pending = interrupt_pending();
    interrupt_restart_work();
    bool was_interrupted =
        pending & INTERRUPT_SPOILED && thread_state()->interrupts.shortage == SHORTAGE_TIME;
    if (pending & INTERRUPT_SPOILED) {
        result_reset(interp);
        code = error_shortage(interp);
        interrupt_lower(INTERRUPT_SPOILED);
    }
    if (pending & INTERRUPT_DEFERRED && !is_in_hurry()) {
        deferred_free(deferred_exchange(NULL));
        interp->polls_left = 0;
    }
    if (pending & INTERRUPT_MEMORY)
        code = limit_attend_to_memory(interp, code);
    if (pending & INTERRUPT_ASYNC)
        code = Tcl_AsyncInvoke(interp, code);
    if (interrupt_pending() & INTERRUPT_LIMITED && (was_interrupted || is_time_to_check(interp)))
        code = limit_check(interp, code, was_interrupted);
    if (interrupt_pending() & INTERRUPT_CANCEL)
        code = attend_to_cancellation(interp, code, was_interrupted);
    return code;
}

int poll_after_wait(Tcl_Interp *interp)
{
    registry_publish_memory(thread_state());
    interp->polls_left = 0;
    int code = poll_attend(interp, TCL_OK);
    return code == TCL_OK && interp->is_deleted ? report_deletion(interp) : code;
}

Respite poll_begin_respite(void)
{
    Respite respite = {interrupt_pending() & (INTERRUPT_SPOILED | INTERRUPT_MEMORY),
                       thread_state()->heap.has_ceiling, thread_state()->heap.is_in_respite,
                       thread_state()->interrupts.must_stop};
    if (respite.interrupts)
        interrupt_lower((Interrupt)respite.interrupts);
    thread_state()->heap.has_ceiling = false;
    thread_state()->heap.is_in_respite = true;
    thread_state()->interrupts.must_stop = NULL;
    return respite;
}

void poll_end_respite(Respite respite)
{
    if (respite.interrupts)
        interrupt_raise((Interrupt)respite.interrupts);
    thread_state()->heap.has_ceiling = respite.had_ceiling;
    thread_state()->heap.is_in_respite = respite.is_nested;
    thread_state()->interrupts.must_stop = respite.must_stop;
    if (unlikely(thread_state()->heap.has_run_short) && !respite.is_nested) {
        thread_state()->heap.has_run_short = false;
        interrupt_spoil(SHORTAGE_MEMORY);
    }
}
