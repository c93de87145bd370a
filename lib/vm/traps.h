/*
 * How the profiler stops code at whichever instruction it has reached, though the dispatch loop
 * tests for nothing. A thread that is profiled gets its own copy of the table of instructions. At
 * each tick the profiler points every entry at the trap, where the thread notes its stack and puts
 * them back. A trap that finds no tick does no harm, so the two need no more order than that.
 */
#ifndef HEDDLE_VM_TRAPS_H
#define HEDDLE_VM_TRAPS_H

#include <stdatomic.h>

#include "compile/opcodes.h"
#include "platform/sanitizers.h"

typedef struct Traps {
    const void *table[OPCODE_COUNT];
    const void *trap;
} Traps;

/* Only ThreadSanitizer needs telling that a word is read whole, which costs the loop an
 * instruction. */
#if THREAD_SANITIZER
#define TRAPS_READ(entry) __atomic_load_n(&(entry), __ATOMIC_RELAXED)
#else
#define TRAPS_READ(entry) (entry)
#endif

/* For a visitor of the thread's registry. */
static inline void traps_arm(Traps *traps)
{
    for (size_t i = 0; i < OPCODE_COUNT; i++)
        __atomic_store_n(&traps->table[i], traps->trap, __ATOMIC_RELAXED);
}

static inline void traps_disarm(Traps *traps, const void *const opcodes[OPCODE_COUNT])
{
    for (size_t i = 0; i < OPCODE_COUNT; i++)
        __atomic_store_n(&traps->table[i], opcodes[i], __ATOMIC_RELAXED);
}

#endif
