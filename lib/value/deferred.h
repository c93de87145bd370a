/*
 * Deferred frees: what is left of a large list, dictionary or array whose freeing was put off, so
 * that a script which is being stopped gives control back at once. It is freed before that
 * interpreter does anything more, or when it is deleted (interp/poll.c).
 */
#ifndef HEDDLE_VALUE_DEFERRED_H
#define HEDDLE_VALUE_DEFERRED_H

#include "value/obj.h"

/* How many items may be freed without asking. */
enum { DEFERRED_BATCH = 4096 };

bool deferred_ask(void);

/* Before freeing some items: whether to defer them, with all that follow. */
ALWAYS_INLINE bool deferred_is_due(size_t items)
{
    thread_state()->freeing.items += items;
    return unlikely(thread_state()->freeing.items >= DEFERRED_BATCH) && deferred_ask();
}

/* Takes a value that nobody holds, and that has no string. */
void deferred_add(Tcl_Obj *remains);

/* Gives the thread another interpreter's deferred frees, or NULL, and returns what it had. */
Tcl_Obj *deferred_exchange(Tcl_Obj *deferred);

/* Frees such a list. In a hurry, what is left becomes the running interpreter's. */
void deferred_free(Tcl_Obj *deferred);

#endif
