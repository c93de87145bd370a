/*
 * Callouts: how the library calls foreign code. That code runs on its thread's own stack, even when
 * a coroutine calls it, for it may recurse deeply or belong to a runtime that knows where the stack
 * is. No coroutine can yield meanwhile.
 *
 * For each row of callouts.list there is a function that takes the procedure and then its
 * arguments:
 *
 *     callout_plain(timer->proc, timer->data);
 */
#ifndef HEDDLE_THREAD_CALLOUTS_H
#define HEDDLE_THREAD_CALLOUTS_H

#include <tclOO.h>

#include "thread/fiber.h"

#include "callouts.inc"

#endif
