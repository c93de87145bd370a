/*
 * Replicas: a thread's own Tcl_Obj for an element of store.h. While the element does not change,
 * reading it is two loads of shared memory, and the value keeps whatever representation scripts
 * gave it. After a change the replica replays only the entries that it has not seen.
 *
 * A thread keeps the replicas that it used last. One stays valid until a script runs, or the thread
 * asks for more than one other. Functions that return false or NULL have spoiled the command.
 */
#ifndef HEDDLE_PACKAGES_THREAD_VARIABLES_REPLICA_H
#define HEDDLE_PACKAGES_THREAD_VARIABLES_REPLICA_H

#include "packages/thread/variables/store.h"
#include "value/number.h"

typedef struct Replica {
    StoreElement *element; /* pinned */
    Tcl_Obj *value;        /* held; NULL if the element is unset */
    uint64_t stamp;        /* the element's, when `value` was current; odd if it never was */
    uint64_t serial;       /* of the log that `value` follows, or zero */
    struct KeyIndex
        *keys;         /* a block about `value`, for tsv_keyed.c, which goes when that changes */
    uint32_t replayed; /* bytes of that log */
    uint32_t hash;
} Replica;

Replica *replica_of(Tcl_Obj *array, Tcl_Obj *key);

static inline StoreArray *replica_array(const Replica *replica)
{
    return replica->element->record.parent;
}

/* Brings the value up to date. Waits only while another thread has a transaction on the array. */
bool replica_read(Replica *replica);

/* The error for reading an element that is unset. */
COLD int replica_missing(Tcl_Interp *interp, const Replica *replica);
COLD int replica_no_array(Tcl_Interp *interp, Text array);
COLD int replica_no_key(Tcl_Interp *interp, Text array, Text key);

/* Lets go of this thread's values for elements that are unset, after `count` more have been. */
void replica_sweep(size_t count);

/* Whether a value is stored as a counter, and so needs no log. */
static inline bool replica_is_counter(const Tcl_Obj *value)
{
    return value->typePtr == &int_type && !value->bytes;
}

/* A log that holds a value, with as much room again if it is being edited; or NULL. */
Log *replica_new_log(Tcl_Obj *value, bool is_edited, const Log *replaced);

/* The rest need the array to be locked, and the last two need an up-to-date value. */

/* Appends an element's value to a list, without making a replica. */
bool replica_collect(Tcl_Obj *list, StoreElement *element);

bool replica_set(Replica *replica, Tcl_Obj *value);
void replica_unset(Replica *replica);

/* In these an unset element counts as zero, or as empty. The first leaves its own errors. */
int replica_increment(Tcl_Interp *interp, Replica *replica, int64_t amount, int64_t *sum);
bool replica_append(Replica *replica, size_t count, Tcl_Obj *const additions[]);

/* As list_splice, for a value that is a list, and items that the caller holds. */
bool replica_splice(Replica *replica, size_t first, size_t removed, size_t count,
                    Tcl_Obj *const items[]);

/* An element outside the store, for a value that is kept elsewhere. It needs no lock. */
typedef struct Draft {
    Replica replica;
    StoreElement element;
    StoreArray array;
} Draft;

/* The names are borrowed. `value` is NULL if the element is unset. */
void replica_open_draft(Draft *draft, Text array, bool array_exists, Text key, Tcl_Obj *value);
void replica_close_draft(Draft *draft);

static inline bool replica_draft_has_changed(const Draft *draft)
{
    return draft->element.stamp != 0;
}

#endif
