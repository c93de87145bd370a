/*
 * HEDDLE_OWNERSHIP=strict. It remembers where things were made, keeps the husks of deleted
 * interpreters, and checks values (value/use.h). In any other mode each function here
 * costs one test of a flag that never changes.
 */
#ifndef HEDDLE_THREAD_STRICT_H
#define HEDDLE_THREAD_STRICT_H

#include "thread/foreign_block.h"
#include "thread/ownership.h"
#include "thread/report.h"

extern atomic_bool strict_mode;

/* The same, but also true until the environment has been read. */
extern atomic_bool strict_may_be_on;

ALWAYS_INLINE bool strict_is_on(void)
{
    return unlikely(atomic_load_explicit(&strict_mode, memory_order_relaxed));
}

/* Reads the environment, when the process's first registry opens. */
void strict_start(void);

void strict_record_creation(const void *thing);

/* For a new interpreter, channel or other handle. */
#define STRICT_CREATED(thing) (strict_is_on() ? strict_record_creation(thing) : (void)0)

/* These are for when the mode is on. */
void strict_record_deletion(const void *thing);
COLD void strict_note_left_alive(const Tcl_Interp *interp);
/* In place of freeing an interpreter: it stays for a good while, owned by no thread. */
void strict_bury(Tcl_Interp *interp);

/* The registry that made a thing which has not been deleted; or zero. */
COLD uint64_t strict_creator(const void *thing);

/* Adds what is known of a thing's past. Returns whether it was deleted by the end of its thread. */
bool strict_recall(const void *thing, Finding *finding);

/*
 * In place of freeing a block whose owner may still be read, by a call that will then be refused.
 * This works in every mode, but the others keep only the thread's last few.
 */
void strict_keep_husk(void *block);

#endif
