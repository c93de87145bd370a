/*
 * The slot: one pointer for each thread, which is all the thread-local storage that the library
 * has.
 *
 * The compiler's own ways to reach such a variable will not do. The quick one makes dlopen fail
 * once other libraries have used up static TLS, and the others make a call for each access. All of
 * them let the variable's address be kept in a register, which is wrong in a coroutine that goes on
 * in another thread. So the slot is declared in the way that always loads. If the loader gave it
 * static TLS all the same, as it does whenever it can, slot_peek reads it at its fixed distance
 * from the thread pointer.
 */
#ifndef HEDDLE_PLATFORM_SLOT_H
#define HEDDLE_PLATFORM_SLOT_H

#include "platform/common.h"
#include "platform/sanitizers.h"

/* What the slot holds: NULL, or an odd address. */
typedef struct SlotMark SlotMark;

__attribute__((pure)) SlotMark *slot_get(void);
void slot_set(SlotMark *mark);

/*
 * slot_peek gives what the slot holds, or else something even. While no distance is known, that is
 * the word at the thread pointer: an aligned address, or zero.
 *
 * gcc's sanitizers would take an address in a segment for an ordinary one.
 */
#if !defined(__linux__) || ((ADDRESS_SANITIZER || THREAD_SANITIZER) && !defined(__clang__))
#define SLOT_IS_DIRECT 0
#elif defined(__x86_64__) || defined(__aarch64__)
#define SLOT_IS_DIRECT 1
#else
#define SLOT_IS_DIRECT 0
#endif

#if !SLOT_IS_DIRECT

ALWAYS_INLINE SlotMark *slot_peek(void)
{
    return slot_get();
}

#elif defined(__x86_64__)

typedef SlotMark *const __seg_fs *SlotDistance;
extern __attribute__((visibility("hidden"))) SlotDistance slot_distance;

ALWAYS_INLINE SlotMark *slot_peek(void)
{
    return *slot_distance;
}

#else

typedef ptrdiff_t SlotDistance;
extern __attribute__((visibility("hidden"))) SlotDistance slot_distance;

ALWAYS_INLINE SlotMark *slot_peek(void)
{
    const char *thread;
    __asm__ volatile("mrs %0, tpidr_el0" : "=r"(thread));
    return *(SlotMark *const *)(thread + slot_distance);
}

#endif

#endif
