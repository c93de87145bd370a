#include "base/stack.h"

#include <sys/resource.h>

#include "platform/thread.h"

/* Assumed to lie below the caller when the system will not say. */
enum { ASSUMED_SIZE = 128 << 10 };

NOINLINE static void touch_below(size_t distance)
{
    volatile char space[distance];
    space[0] = 0;
    (void)space[0];
}

/* The first thread's stack grows as it is used, which is fatal once address space runs out. */
static void claim_address_space(void)
{
    enum { CLAIMED_SIZE = 1 << 20, SLACK = 8 << 10 };
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY ||
        !system_thread_is_first() || stack_left() <= CLAIMED_SIZE + SLACK)
        return;
    touch_below(CLAIMED_SIZE);
    thread_state()->stack_floor = (uintptr_t)__builtin_frame_address(0) - CLAIMED_SIZE;
    thread_state()->stack_spared = CLAIMED_SIZE - CLAIMED_SIZE / 4;
}

void stack_measure(void)
{
    thread_state()->stack_floor = (uintptr_t)__builtin_frame_address(0) - ASSUMED_SIZE;
    StackBounds bounds;
    if (!system_thread_stack(&bounds))
        return;
    thread_state()->stack_floor = bounds.lowest;
    thread_state()->stack_spared =
        size_max(bounds.size - bounds.size / 4, STACK_FOR_EVALUATION + STACK_MARGIN);
    claim_address_space();
}
