/*
 * Movable registries: those that a host makes, and that a thread owns while it is inside. Each has
 * a whole ThreadState, so entering one changes a single pointer, and all that Tcl calls a thread's
 * goes along. The thread brings only its stack and its supply of memory.
 *
 * Whoever is inside has its id in `guest`. Setting that acquires and clearing it releases, so each
 * guest sees all that the last one did.
 */
#ifndef HEDDLE_THREAD_MOVABLE_H
#define HEDDLE_THREAD_MOVABLE_H

#include <heddle.h>

#include "thread/registry.h"

struct Heddle_Registry {
    _Alignas(CACHE_LINE) ThreadState state;
    Registry registry;
};

/* Heddle_EnterRegistry, on behalf of a public function. False after a violation. */
bool movable_enter(Heddle_Registry *handle, const char *function, const void *caller);

/* For the current registry, in which nothing is under way. */
void movable_leave(void);

/*
 * These return false if the thread is in its own registry. The first is for the end of the process:
 * it goes back one step, and the registry stays taken. The second is for the end of the thread: it
 * leaves the registry to others, emptied if something was under way in it.
 */
bool movable_step_out(void);
bool movable_abandon(void);

#endif
