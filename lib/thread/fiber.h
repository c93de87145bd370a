/*
 * Fibers: C stacks of our own, for coroutines and for going on when a thread's stack runs low.
 * A fiber stays on the thread that made it, which pools the stacks. The stack guard follows along.
 */
#ifndef HEDDLE_THREAD_FIBER_H
#define HEDDLE_THREAD_FIBER_H

#include "base/stack.h"

typedef struct Fiber Fiber;

/* The first member of whatever a fiber is to work on. */
typedef struct FiberTask {
    void (*run)(struct FiberTask *task);
} FiberTask;

/* Address space, that is; only the pages that get used are memory. */
enum { FIBER_SIZE = STACK_SCALE * (256 << 10), FIBER_LARGE_SIZE = 16 << 20 };

/* A fiber that has not started; or NULL, with the command spoiled. */
Fiber *fiber_new(FiberTask *task, size_t size);

/* Runs the fiber until it suspends itself or its task returns. */
void fiber_resume(Fiber *fiber);

/* From within the fiber, or within a fiber_call made there: goes back to its resumer. */
void fiber_suspend(Fiber *fiber);

/* For one whose task has returned, or never started. */
void fiber_free(Fiber *fiber);

/* Runs a task to its end on another stack. False, with the command spoiled, if there is none to be
 * had. */
bool fiber_call(FiberTask *task, size_t size);

#endif
