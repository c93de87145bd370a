/*
 * The store of shared variables: named arrays of named elements, for the whole process.
 *
 * An element's value is a *log*: an entry that sets it, then entries that edit it. A log only
 * grows, and is replaced through RCU when it is full, so readers follow it without a lock and each
 * thread keeps its own parsed copy up to date (replica.h). Writers hold the array's lock.
 *
 * Arrays and elements are found in an RCU table, and stay there while they are pinned, whether or
 * not they are *present* as far as scripts can tell. Being present counts as a pin. So whoever has
 * a pin can go on using the same record for the same name, however often it is unset.
 */
#ifndef HEDDLE_PACKAGES_THREAD_VARIABLES_STORE_H
#define HEDDLE_PACKAGES_THREAD_VARIABLES_STORE_H

#include <pthread.h>

#include "base/account.h"
#include "shared/rcu.h"

/* How an array or an element starts. Arrays are the records of store_root, but for drafts. */
typedef struct StoreRecord {
    RcuNode node;
    struct StoreArray *parent; /* pinned */
    Text key, name;            /* the key is the parent's address, and then the name */
    Account *account;          /* which pays for it while it is present */
    atomic_uint pins;
    atomic_bool is_present;
    struct StoreRecord *previous, *next; /* those present, oldest first; under the parent's lock */
} StoreRecord;

typedef struct StoreArray {
    StoreRecord record;
    atomic_uint transactions; /* odd during one */
    const char *_Atomic url;  /* permanent; while it is set the elements are there, and not here */
    char gap[CACHE_LINE];     /* what follows changes with every write */
    pthread_mutex_t mutex;
    _Atomic uint64_t owner; /* a registry's id, or zero */
    unsigned lock_depth, transaction_depth;
    uint64_t token; /* under which the owner has the lock at `url` too, or zero */
    StoreRecord *first, *last;
    atomic_size_t count, bytes; /* of the elements; written under the lock, and read without */
} StoreArray;

/* Bytes below `length` never change. */
typedef struct Log {
    uint64_t serial;  /* tells it from the element's other logs */
    Account *account; /* its maker's, which pays for what that writes in it */
    size_t charge, capacity;
    atomic_size_t length;
    char bytes[];
} Log;

typedef struct StoreElement {
    StoreRecord record;
    _Atomic uint64_t stamp;  /* goes up before and after each change, so it is odd during one */
    Log *_Atomic log;        /* read inside an RCU section; NULL while the element is unset */
    _Atomic int64_t counter; /* the value, while `log` is &store_counting */
} StoreElement;

extern StoreArray store_root;
extern Log store_counting;

/* These find or add a record, and pin it. NULL when that spoils the command. */
StoreArray *store_array(Text name);
StoreElement *store_element(StoreArray *array, Text name);

void store_unpin(StoreRecord *record);

/* Each array that is present, the oldest first. `proc` runs under the root's lock, and no other. */
typedef void StoreArrayProc(void *data, Text name, size_t count, size_t bytes);
void store_visit_arrays(StoreArrayProc *proc, void *data);

/* A thread may lock an array that it has locked. False if the wait was interrupted. */
bool store_lock(StoreArray *array);
void store_unlock(StoreArray *array);

/* A lock that readers respect too, so that several changes appear at once. */
bool store_begin(StoreArray *array);
void store_end(StoreArray *array);

/* The rest need the array to be pinned and locked. Changing an element makes its array present. */

void store_create(StoreArray *array);
void store_clear(StoreArray *array);
void store_destroy(StoreArray *array);

/*
 * An empty log, for the caller to put `size` bytes in before it is installed; or NULL. `replaced`
 * is the log that it will take the place of, or NULL.
 */
Log *store_new_log(size_t size, size_t room, const Log *replaced);
void store_discard_log(Log *log);

/* Replaces the element's log. NULL unsets it, which may drop its last pin. */
void store_install(StoreElement *element, Log *log);

/* Publishes bytes that have been written past the end of the element's log. */
void store_extend(StoreElement *element, size_t size);

void store_count(StoreElement *element, int64_t counter);

#endif
