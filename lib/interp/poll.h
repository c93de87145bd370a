/*
 * Acting on the poll word (base/interrupt.h), and telling it which interpreter is running. What can
 * stop an interpreter is in interp/limit.h and interp/cancel.h; each also stops its descendants.
 */
#ifndef HEDDLE_INTERP_POLL_H
#define HEDDLE_INTERP_POLL_H

#include "base/hooks.h"
#include "interp/interp.h"
#include "platform/system.h"
#include "value/cached.h"

/* The whole word, and interrupt_spoiled, by a shorter way. */
ALWAYS_INLINE unsigned poll_word(const Tcl_Interp *interp)
{
    return atomic_load_explicit(&interp->state->interrupts.word, memory_order_relaxed);
}

ALWAYS_INLINE bool poll_is_spoiled(const Tcl_Interp *interp)
{
    return unlikely(poll_word(interp) & INTERRUPT_SPOILED);
}

/* Lets whoever observes the thread have its stack. No script runs, and nothing can fail. */
ALWAYS_INLINE void poll_observe(const Tcl_Interp *interp, Moment moment, Tcl_Obj *command)
{
    if (unlikely(poll_word(interp) & INTERRUPT_OBSERVED))
        hooks.observe(moment, command);
}

/* Forgets what an interpreter cannot hold, if the thread uses this much: others have freed it. */
ALWAYS_INLINE void poll_settle_memory(Tcl_Interp *interp, ptrdiff_t used)
{
    if (interp->memory_floor > used)
        interp->memory_floor = used;
    if (interp->memory_held > used - interp->memory_floor)
        interp->memory_held = used - interp->memory_floor;
    if (interp->memory_held < 0)
        interp->memory_held = 0;
}

/* Charges an interpreter with what the thread has taken since the last switch. */
ALWAYS_INLINE void poll_charge(Tcl_Interp *interp, const ThreadState *state, ptrdiff_t used)
{
    poll_settle_memory(interp, state->memory_mark);
    ptrdiff_t most = state->heap.peak > used ? state->heap.peak : used;
    if (interp->memory_held + most - state->memory_mark > interp->memory_peak)
        interp->memory_peak = interp->memory_held + most - state->memory_mark;
    interp->memory_held += used - state->memory_mark;
}

ALWAYS_INLINE void poll_set_running(ThreadState *state, Tcl_Interp *interp)
{
    state->running = interp;
    state->language = interp ? interp->head.language : LANGUAGE_NONE;
    if (unlikely(interp != state->latest) && interp) {
        state->latest = interp;
        cached_forget_types();
    }
}

/* Makes an interpreter (or NULL) the running one, and returns the one that was. */
Tcl_Interp *poll_switch_to(Tcl_Interp *interp);

/* Whether nothing bounds an interpreter or the thread, so that a switch has nothing to impose. */
ALWAYS_INLINE bool poll_is_carefree(const Tcl_Interp *interp)
{
    return !((uintptr_t)interp->parent | (uintptr_t)interp->parts[INTERP_PART_LIMITS] |
             (uintptr_t)atomic_load(&interp->cancel) | (uintptr_t)interp->cancelling |
             interp->unwinding | interp->is_deleted | interp->state->heap.has_ceiling |
             poll_word(interp));
}

/* poll_switch_to, for a call from a host. The thread has a registry. */
ALWAYS_INLINE Tcl_Interp *poll_enter(Tcl_Interp *interp)
{
    ThreadState *state = interp->state;
    if (state->running || !state->interrupts.must_stop || !poll_is_carefree(interp))
        return state->running == interp ? interp : poll_switch_to(interp);
    state->memory_mark = state->heap.peak = memory_used_by(state);
    atomic_store_explicit(&state->busy_since, system_coarse_time(), memory_order_relaxed);
    poll_set_running(state, interp);
    return NULL;
}

ALWAYS_INLINE void poll_leave(Tcl_Interp *interp, Tcl_Interp *previous)
{
    ThreadState *state = interp->state;
    if (previous || state->running != interp || !poll_is_carefree(interp) || !state->registry) {
        if (previous != interp)
            poll_switch_to(previous);
        return;
    }
    ptrdiff_t used = memory_used_by(state);
    poll_charge(interp, state, used);
    state->memory_mark = used;
    registry_publish_memory(state);
    atomic_store_explicit(&state->busy_since, 0, memory_order_relaxed);
    state->running = NULL;
    state->language = LANGUAGE_NONE;
}

int poll_attend(Tcl_Interp *interp, int code);

/* The same where no command is running, which an observer would be told that one is. */
int poll_attend_unobserved(Tcl_Interp *interp, int code);

/* What a poll takes off `polls_left`. One that follows no command, and so little work, takes 1. */
enum { POLL_COST = 16 };

/* Under a limit, most polls have only this counting to do. */
ALWAYS_INLINE bool poll_spend(Tcl_Interp *interp, int cost)
{
    unsigned pending = poll_word(interp);
    if (likely(!pending))
        return false;
    if (unlikely(pending != INTERRUPT_LIMITED || interp->polls_left <= cost))
        return true;
    interp->polls_left -= cost;
    return false;
}

ALWAYS_INLINE bool poll_is_due_for(Tcl_Interp *interp, int cost)
{
    return unlikely(poll_word(interp)) &&
           (interp->command_count > interp->command_ceiling || poll_spend(interp, cost));
}

/* Whether a poll has work to do. */
ALWAYS_INLINE bool poll_is_due(Tcl_Interp *interp)
{
    return poll_is_due_for(interp, POLL_COST);
}

/* The same as a call enters its code. */
ALWAYS_INLINE bool poll_is_due_on_entry(Tcl_Interp *interp)
{
    return poll_is_due_for(interp, 1);
}

/* The same on a back edge, where the code itself sees to the limits on commands. */
ALWAYS_INLINE bool poll_is_due_in_loop(Tcl_Interp *interp)
{
    return poll_spend(interp, 1);
}

/*
 * Called between commands, with the last one's code and result. Scripts may run. Returns the code
 * to go on with, which is TCL_ERROR if evaluation must stop.
 */
ALWAYS_INLINE int poll_interp(Tcl_Interp *interp, int code)
{
    return poll_is_due(interp) ? poll_attend(interp, code) : code;
}

/* The same for a command that waits, where limits are checked whatever their granularity. */
int poll_after_wait(Tcl_Interp *interp);

/* Whether the error at hand must pass every `catch` and `try`. */
static inline bool poll_is_unwinding(const Tcl_Interp *interp)
{
    /* The traces that run while a coroutine is being deleted may catch their own errors. */
    unsigned ignored = interp->machine.barriers > 0 ? UNWINDING_COROUTINE : 0;
    return (interp->unwinding & ~ignored) != 0;
}

/*
 * A short piece of the library's own work, which no limit and no earlier shortage may spoil. If the
 * machine runs out of memory, the work is finished from the reserve, and the command fails then.
 */
typedef struct Respite {
    unsigned interrupts;
    bool had_ceiling, is_nested;
    bool (*must_stop)(void);
} Respite;

Respite poll_begin_respite(void);
void poll_end_respite(Respite respite);

#endif
