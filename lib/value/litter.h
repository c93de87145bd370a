/*
 * Litter: what is left of a large list, dictionary or array whose freeing was put off, so that a
 * script which is being stopped gives control back at once. It is swept up before that interpreter
 * does anything more, or when it is deleted (interp/poll.c).
 */
#ifndef HEDDLE_VALUE_LITTER_H
#define HEDDLE_VALUE_LITTER_H

#include "value/obj.h"

/* How many items may be freed without asking. */
enum { LITTER_BATCH = 4096 };

typedef struct Freeing {
    size_t items;              /* since the last time that there was no hurry */
    bool (*is_in_hurry)(void); /* about the running interpreter; runs no script */
    Tcl_Obj
        *litter; /* the running interpreter's, linked through `bytes`; it raises SIGNAL_LITTER */
} Freeing;

extern THREAD_LOCAL Freeing thread_freeing;

bool litter_ask(void);

/* Before freeing some items: whether to drop them, with all that follow, as litter. */
ALWAYS_INLINE bool litter_is_due(size_t items)
{
    return unlikely((thread_freeing.items += items) >= LITTER_BATCH) && litter_ask();
}

/* Takes a value that nobody holds, and that has no string. */
void litter_drop(Tcl_Obj *remains);

/* Gives the thread another interpreter's litter, or NULL, and returns what it had. */
Tcl_Obj *litter_exchange(Tcl_Obj *litter);

/* Frees litter. In a hurry, what is left becomes the running interpreter's. */
void litter_sweep(Tcl_Obj *litter);

#endif
