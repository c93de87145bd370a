#include "base/state.h"

#include <pthread.h>
#include <stdlib.h>

#include <tcl.h>

#include "base/slab.h"
#include "base/stack.h"

static pthread_key_t end_key;

/* Many processes have one thread that uses the library, and it seldom ends. */
static _Alignas(CACHE_LINE) ThreadState first;
static atomic_bool is_first_taken;

/*
 * A host's destructors may still want their interpreters, and keys have no order. But a key that is
 * set again gets another round, so this waits out the others. The last round is left for the
 * destructors of what closing uses, liburcu's and a sanitizer's among them.
 */
static void end_thread(void *own)
{
    ThreadState *state = own;
    thread_state()->fibers.home = NULL; /* it may have been cancelled on a fiber */
    bool has_work = state->at_end || state->after_end;
    if (has_work && ++state->rounds < PTHREAD_DESTRUCTOR_ITERATIONS - 1 &&
        pthread_setspecific(end_key, state) == 0)
        return;
    if (state->at_end)
        state->at_end();
    if (state->after_end)
        state->after_end();
    slab_pool_abandon();
    free(state->traps);
    slot_set(NULL);
    if (state == &first)
        is_first_taken = false;
    else
        free(state);
}

static void create_key(void)
{
    if (pthread_key_create(&end_key, end_thread) != 0)
        Tcl_Panic("no thread-specific key is left for Heddle");
}

static NOINLINE SlotMark *start_thread(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    int error = errno;
    pthread_once(&once, create_key);
    size_t size = (sizeof first + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    ThreadState *state =
        atomic_exchange(&is_first_taken, true) ? aligned_alloc(CACHE_LINE, size) : &first;
    if (!state)
        Tcl_Panic("unable to alloc %zu bytes", size);
    *state = (ThreadState){.stack_spared = STACK_FOR_EVALUATION + STACK_MARGIN};
    pthread_setspecific(end_key, state);
    slot_set(state_mark(state));
    errno = error;
    return state_mark(state);
}

SlotMark *state_find_mark(void)
{
    SlotMark *mark = slot_get();
    return mark ? mark : start_thread();
}

void state_change_to(ThreadState *state)
{
    ThreadState *old = thread_state();
    ptrdiff_t cached = (ptrdiff_t)(old->supply.cache_size - old->supply.cache_room);
    old->heap.taken -= cached;
    state->heap.taken += cached;
    state->supply = old->supply;
    state->stack_floor = old->stack_floor;
    state->stack_spared = old->stack_spared;
    state->fibers = old->fibers;
    state->is_exiting = old->is_exiting;
    atomic_store_explicit(&old->is_away, true, memory_order_relaxed);
    atomic_store_explicit(&state->is_away, false, memory_order_relaxed);
    slot_set(state_mark(state));
}
