/*
 * Fibers: C stacks of our own, for coroutines and for going on when a thread's stack runs low.
 * A fiber stays in the registry that made it, which pools the stacks. The stack guard follows
 * along. The thread's own stack is its *home*, to which a fiber goes back to call foreign code.
 */
#ifndef HEDDLE_THREAD_FIBER_H
#define HEDDLE_THREAD_FIBER_H

#include "base/stack.h"
#include "platform/context.h"

/* The first member of whatever a fiber is to work on. */
typedef struct FiberTask {
    void (*run)(struct FiberTask *task);
} FiberTask;

/* Where a stack was left, and what the stack guard and the sanitizers know of it. */
typedef struct FiberContext {
    Context context;
    uintptr_t floor;
    const void *asan_bottom;
    size_t asan_size;
    void *tsan_fiber;
} FiberContext;

typedef struct Fiber {
    FiberContext inside, outside;
    FiberTask *task;
    char *stack;
    size_t size;
    unsigned valgrind_id;
    struct Fiber *next_idle;
} Fiber;

/* Address space, that is; only the pages that get used are memory. */
enum {
    FIBER_SIZE = STACK_SCALE * (256 << 10),
    /* ThreadSanitizer's record of a stack has room for 65,536 calls, and is not checked. */
    FIBER_LARGE_SIZE = (THREAD_SANITIZER ? 2 : 16) << 20,
};

ALWAYS_INLINE bool fiber_is_away(void)
{
    return unlikely(thread_state()->fibers.home != NULL);
}

/* Whether an evaluation that is about to start has to go on with fiber_call. */
ALWAYS_INLINE bool fiber_is_needed(void)
{
    return unlikely(stack_left() <= (thread_state()->fibers.home ? STACK_FOR_EVALUATION
                                                                 : thread_state()->stack_spared));
}

/* A fiber that has not started; or NULL, with the command spoiled. */
Fiber *fiber_new(FiberTask *task, size_t size);

/* fiber_switch, with the sanitizers told. */
void fiber_switch_slowly(FiberContext *from, FiberContext *to, bool is_final);

ALWAYS_INLINE void fiber_switch(FiberContext *from, FiberContext *to)
{
#if !ADDRESS_SANITIZER && !THREAD_SANITIZER
    ThreadState *state = thread_state();
    from->floor = state->stack_floor;
    state->stack_floor = to->floor;
    context_jump(&from->context, &to->context);
#else
    fiber_switch_slowly(from, to, false);
#endif
}

/* Runs the fiber until it suspends itself or its task returns. */
ALWAYS_INLINE void fiber_resume(Fiber *fiber)
{
    FiberState *fibers = &thread_state()->fibers;
    const FiberContext *home = fibers->home;
    bool was_pinned = fibers->is_pinned;
    fibers->home = home ? home : &fiber->outside;
    fibers->is_pinned = false;
    fiber_switch(&fiber->outside, &fiber->inside);
    fibers->home = home;
    fibers->is_pinned = was_pinned;
}

/* From within the fiber, or within a fiber_call made there: goes back to its resumer. */
ALWAYS_INLINE void fiber_suspend(Fiber *fiber)
{
    fiber_switch(&fiber->inside, &fiber->outside);
}

/* For one whose task has returned, or never started. */
void fiber_free(Fiber *fiber);

/*
 * For a thread that is about to wait: gives back the idle stacks that it has stopped needing.
 * Returns the microseconds after which to call this again, or zero if there is no need.
 */
int64_t fiber_review_pool(void);

/* Runs a task to its end on another stack. False, with the command spoiled, if there is none. */
bool fiber_call(FiberTask *task, size_t size);

/* From a fiber: runs a task on the free part of the thread's stack; or here, if that is spent. */
void fiber_call_home(FiberTask *task);

#endif
