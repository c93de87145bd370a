/*
 * HEDDLE_OWNERSHIP=strict. It remembers where things were made, keeps the husks of deleted
 * interpreters, and checks values. In any other mode each function here
 * costs one test of a flag that never changes.
 */
#ifndef HEDDLE_THREAD_STRICT_H
#define HEDDLE_THREAD_STRICT_H

#include "thread/foreign_block.h"
#include "thread/ownership.h"
#include "thread/report.h"

extern atomic_bool strict_mode;

ALWAYS_INLINE bool strict_is_on(void)
{
    return unlikely(atomic_load_explicit(&strict_mode, memory_order_relaxed));
}

/* Reads the environment, when the process's first registry opens. */
void strict_start(void);

COLD void strict_record_creation(const void *thing);

/* For a new interpreter, channel or async handler. */
#define STRICT_CREATED(thing) (strict_is_on() ? strict_record_creation(thing) : (void)0)

/* These three are for when the mode is on. */
COLD void strict_record_deletion(const Tcl_Interp *interp);
COLD void strict_note_left_alive(const Tcl_Interp *interp);
/* In place of freeing an interpreter: it stays for a good while, owned by no thread. */
COLD void strict_bury(Tcl_Interp *interp);

/* The same for any block whose owner is still to be read by a call that will be refused. */
COLD void strict_keep_husk(void *block);

/* Set in the owner of an interpreter that is buried. */
#define OWNER_BURIED ((uint64_t)1 << 63)

/* Adds what is known of a thing's past. Returns whether it was deleted by the end of its thread. */
bool strict_recall(const void *thing, Finding *finding);

/*
 * A value that a host holds belongs to the thread that last used it. Another may take it over if
 * it is unshared, stays what it is and does not keep changing hands; anything else is a violation.
 * The record is kept in the padding of the Tcl_Obj, where a new value has zero.
 */
bool strict_check_value(const char *function, const void *caller, Tcl_Obj *value,
                        const Tcl_ObjType *wanted);

Tcl_Obj *strict_record_value(Tcl_Obj *value, const void *caller);

/* Around the result of a public function that makes a string, a list or a dictionary. */
#define STRICT_NEW(value) (strict_is_on() ? strict_record_value((value), HOST_CALLER) : (value))

/* In a public function that gives an interpreter a value. It goes ahead after a violation. */
#define STRICT_LEND(value)      \
    (CHECK_BYTES_IF_NEW(value), \
     (void)(strict_is_on() && strict_check_value(__func__, HOST_CALLER, (value), NULL)))

#endif
