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

/* Finds the floor of the calling thread's stack, and spares three quarters of it if it can. */
void stack_measure(void);

/* On a stack that the host made, which lies anywhere, the difference wraps or is huge. */
ALWAYS_INLINE size_t stack_left(void)
{
    return (uintptr_t)__builtin_frame_address(0) - thread_state()->stack_floor;
}

/* Whether one more level is safe. If not, the command is spoiled. */
ALWAYS_INLINE bool stack_has_room(void)
{
    return likely(stack_left() > STACK_MARGIN) || interrupt_spoil(SHORTAGE_STACK);
}

#endif
