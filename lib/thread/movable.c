#include "thread/movable.h"

#include <stdlib.h>

#include "thread/ownership.h"

Heddle_Registry *Heddle_NewRegistry(void)
{
    registry_current(); /* so that a thread is numbered before what it makes */
    Heddle_Registry *handle = aligned_alloc(_Alignof(Heddle_Registry), sizeof *handle);
    if (!handle)
        return NULL;
    *handle = (Heddle_Registry){.registry.is_movable = true};
    registry_enlist(&handle->registry, &handle->state);
    return handle;
}

static COLD int refuse(const char *function, const void *caller, const Heddle_Registry *handle,
                       const char *trouble, uint64_t guest)
{
    Finding finding = {.fault = guest ? FAULT_TAKEN_REGISTRY : FAULT_MISUSED_REGISTRY,
                       .function = function};
    if (guest)
        finding.owner = registry_name(guest);
    char kind[sizeof "registry 18446744073709551615 at"] = "registry";
    if (handle)
        (void)snprintf(kind, sizeof kind, "registry %" PRIu64 " at", handle->registry.id);
    ownership_raise(&finding, caller, kind, handle, trouble);
    return TCL_ERROR;
}

static void end_guest(void)
{
    while (movable_abandon())
        continue;
    registry_close();
}

bool movable_enter(Heddle_Registry *handle, const char *function, const void *caller)
{
    if (!handle) {
        refuse(function, caller, handle, "does not exist", 0);
        return false;
    }
    Registry *outer = registry_current(), *registry = &handle->registry;
    uint64_t guest = 0, thread = outer->is_movable ? outer->guest : outer->id;
    if (!atomic_compare_exchange_strong(&registry->guest, &guest, thread)) {
        refuse(function, caller, handle, "has been entered by", guest);
        return false;
    }
    registry->outer = outer;
    if (!outer->is_movable)
        outer->state->at_end = end_guest;
    state_change_to(&handle->state);
    return true;
}

int Heddle_EnterRegistry(Heddle_Registry *registry)
{
    return movable_enter(registry, __func__, CALLER) ? TCL_OK : TCL_ERROR;
}

void movable_leave(void)
{
    Registry *registry = thread_state()->registry;
    Readiness *readiness = registry->readiness;
    if (readiness)
        readiness->update(readiness);
    registry_publish_memory(registry->state);
    state_change_to(registry->outer->state);
    atomic_store_explicit(&registry->guest, 0, memory_order_release);
}

/* Whether the library has frames on the thread's stack that belong to this state. */
static bool is_busy(const ThreadState *state)
{
    return state->running || state->callouts > 0 || state->freeing.depth > 0 ||
           state->interrupts.door != DOOR_NONE || state->registry->is_closing ||
           state->registry->is_reporting;
}

int Heddle_LeaveRegistry(Heddle_Registry *registry)
{
    if (!registry || thread_state() != &registry->state)
        return refuse(__func__, CALLER, registry, "is not the caller's current registry", 0);
    if (is_busy(&registry->state))
        return refuse(__func__, CALLER, registry, "has an evaluation or a callback under way", 0);
    movable_leave();
    return TCL_OK;
}

int Heddle_DeleteRegistry(Heddle_Registry *registry)
{
    if (!movable_enter(registry, __func__, CALLER))
        return TCL_ERROR;
    registry_close();
    registry_delist(&registry->registry);
    state_change_to(registry->registry.outer->state);
    free(registry->state.traps);
    free(registry);
    return TCL_OK;
}

bool movable_step_out(void)
{
    const Registry *registry = thread_state()->registry;
    if (!registry || !registry->is_movable)
        return false;
    state_change_to(registry->outer->state);
    return true;
}

/* What was under way will never return, and so cannot put back what it had changed. */
static void start_afresh(ThreadState *state)
{
    state->registry->is_closing = state->registry->is_reporting = false;
    registry_close();
    state->running = NULL;
    state->crossing = NULL;
    state->busy_since = 0;
    state->callouts = 0;
    state->guard = NULL;
    state->payer = state->guarantor = NULL;
    state->patience = 0;
    state->freeing.depth = 0;
    state->heap = (Heap){.taken = state->heap.taken};
    state->interrupts.door = DOOR_NONE;
    state->interrupts.must_stop = NULL;
    atomic_store(&state->interrupts.word, 0);
}

bool movable_abandon(void)
{
    ThreadState *state = thread_state();
    if (!state->registry || !state->registry->is_movable)
        return false;
    if (is_busy(state))
        start_afresh(state);
    movable_leave();
    return true;
}
