/*
 * What scripts on different threads have in common: threads, messages, mutexes, pools. Each such
 * thing starts with a Handle, is counted, and may be listed under a name for all to find.
 *
 * One lock guards the list and every member of every handle that can change. It is held only for
 * a few steps at a time: no script runs under it, and waiting gives it up.
 */
#ifndef HEDDLE_PACKAGES_THREAD_HANDLES_H
#define HEDDLE_PACKAGES_THREAD_HANDLES_H

#include <pthread.h>
#include <tcl.h>

#include "base/account.h"

typedef struct Handle Handle;

/* Its address tells the kinds apart. */
typedef struct HandleKind {
    void (*destroy)(Handle *handle); /* under the lock: releases what the handle holds; or NULL */
} HandleKind;

struct Handle {
    const HandleKind *kind;
    Account *account;
    size_t holders;
    Tcl_HashEntry *entry; /* while it is listed */
    pthread_cond_t change;
    Text text; /* a copy of what it was made with, which ends in a NUL */
};

enum { HANDLE_NAME_SIZE = 32 };

void handles_lock(void);
void handles_unlock(void);

/* Zeroed past the Handle, and held once; or NULL when the command is spoiled. Needs no lock. */
Handle *handle_new(const HandleKind *kind, size_t size, Text text);
#define HANDLE_NEW(Type, kind, text) ((Type *)handle_new((kind), sizeof(Type), (text)))

/* A number that has not been given before, for a name. Needs no lock. */
uint64_t handles_serial(void);

/* The rest are called under the lock. */

static inline Handle *handle_hold(Handle *handle)
{
    handle->holders++;
    return handle;
}

/* NULL is allowed. */
void handle_release(Handle *handle);

/* The list holds the handle. False if the name is taken. */
bool handle_list(Handle *handle, const char *name);

/* Does nothing to one that is not listed. */
void handle_unlist(Handle *handle);

/* Lends the handle of this kind and name, or returns NULL. */
Handle *handles_find(const HandleKind *kind, const char *name);

/* The first listed handle of a kind, or with `previous` the next; NULL after the last. */
Handle *handles_next(const HandleKind *kind, const Handle *previous, Tcl_HashSearch *search);

/* Wakes all who wait for a change. */
void handle_notify(Handle *handle);

/* For a handle that the caller holds. A negative span has no end. May return early. */
void handle_wait(Handle *handle, int64_t microseconds);

#endif
