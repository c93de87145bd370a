#include "base/stack.h"

#include <pthread.h>

THREAD_LOCAL uintptr_t stack_floor;

/* Assumed to lie below the caller when the system will not say. */
enum { ASSUMED_SIZE = 128 << 10 };

void stack_measure(void)
{
    stack_floor = (uintptr_t)__builtin_frame_address(0) - ASSUMED_SIZE;
    pthread_attr_t attributes;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0)
        return;
    void *lowest;
    size_t size;
    if (pthread_attr_getstack(&attributes, &lowest, &size) == 0)
        stack_floor = (uintptr_t)lowest;
    pthread_attr_destroy(&attributes);
}
