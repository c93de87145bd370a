/*
 * The stack guard. Whatever recurses on input asks stack_has_room at each level. The answer comes
 * from the real bounds of the stack in use, be it the thread's or a fiber's.
 */
#ifndef HEDDLE_BASE_STACK_H
#define HEDDLE_BASE_STACK_H

#include "base/interrupt.h"
#include "platform/sanitizers.h"

enum {
    STACK_SCALE = ADDRESS_SANITIZER || THREAD_SANITIZER ? 2 : 1,
    /* Kept free for what does not check: the C library, error reporting, a signal handler. */
    STACK_MARGIN = STACK_SCALE * (24 << 10),
    /* What an evaluation wants at its start, and so about what any command can count on. */
    STACK_FOR_EVALUATION = STACK_SCALE * (72 << 10),
};

/* The lowest usable address. Zero, which allows everything, until stack_measure has run. */
extern THREAD_LOCAL uintptr_t stack_floor;

/* What evaluation leaves of the thread's own stack for foreign code: usually three quarters. */
extern THREAD_LOCAL size_t stack_spared;

/* Finds both for the calling thread. */
void stack_measure(void);

/* On a stack that the host made, which lies anywhere, the difference wraps or is huge. */
ALWAYS_INLINE size_t stack_left(void)
{
    return (uintptr_t)__builtin_frame_address(0) - stack_floor;
}

/* Whether one more level is safe. If not, the command is spoiled. */
ALWAYS_INLINE bool stack_has_room(void)
{
    return likely(stack_left() > STACK_MARGIN) || interrupt_spoil(SHORTAGE_STACK);
}

#endif
