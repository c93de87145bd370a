/*
 * An allocator that fails on demand. The linker sends the library's calls of malloc and of its
 * slabs through this file. With the thread's cache of small blocks closed, that is every
 * allocation, so the library needs no hook.
 */
#ifndef TESTS_STRESS_FAILING_H
#define TESTS_STRESS_FAILING_H

#include <stdbool.h>

#include "base/interrupt.h"
#include "base/slab.h"

/* The allocations to go until one fails; zero when none is to. */
static __thread long countdown;
static __thread bool is_armed;

/* Asking again does not help, until the library has taken note and given up its reserve. */
static bool must_fail(void)
{
    static __thread bool is_failing;
    if (countdown > 0 && --countdown == 0)
        return is_failing = true;
    return is_failing = is_failing && is_armed && !interrupt_spoiled() &&
                        !thread_state()->heap.has_run_short;
}

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp): the linker's names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
FreeBlock *__real_slab_take(SlabPool *pool, size_t class, size_t *count);
bool __real_memory_admits(size_t size);

void *__wrap_malloc(size_t size)
{
    return must_fail() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return must_fail() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size)
{
    return must_fail() ? NULL : __real_realloc(block, size);
}

FreeBlock *__wrap_slab_take(SlabPool *pool, size_t class, size_t *count)
{
    return must_fail() ? NULL : __real_slab_take(pool, class, count);
}

/* This stands for what other libraries allocate, and for stacks. */
bool __wrap_memory_admits(size_t size)
{
    return must_fail() ? interrupt_spoil(SHORTAGE_MEMORY) : __real_memory_admits(size);
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

#endif
