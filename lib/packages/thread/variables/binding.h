/*
 * Arrays that are bound to Redis. Their elements are there and nowhere else, so nothing is cached.
 * Each operation is one Lua script, which Redis runs atomically, and which first respects the
 * array's lock. docs/redis.md has the layout, which is a stored format.
 *
 * Whoever finds an array bound gives up its local lock, and calls these. They leave their own
 * errors, and run no Tcl script.
 */
#ifndef HEDDLE_PACKAGES_THREAD_VARIABLES_BINDING_H
#define HEDDLE_PACKAGES_THREAD_VARIABLES_BINDING_H

#include "packages/thread/variables/replica.h"

typedef struct Binding {
    Tcl_Interp *interp; /* may be NULL */
    StoreArray *array;  /* pinned */
    const char *url;    /* NULL if the array is not bound */
} Binding;

static inline Binding binding_of(Tcl_Interp *interp, StoreArray *array)
{
    return (Binding){interp, array, array->url};
}

/* Elements */

/*
 * Calls `edit` with a draft of the element, and stores the draft if it succeeded and changed it.
 * Should another writer come between, all that is done again, so it may have no other effect.
 */
typedef int BindingEdit(Replica *draft, void *context);
int binding_edit(const Binding *binding, Tcl_Obj *key, BindingEdit *edit, void *context);

int binding_set(const Binding *binding, Tcl_Obj *key, Tcl_Obj *value);
int binding_increment(const Binding *binding, Tcl_Obj *key, int64_t amount, int64_t *sum);
int binding_move(const Binding *binding, Tcl_Obj *from, Tcl_Obj *to);

/* The whole value after the change, held; or NULL. */
Tcl_Obj *binding_append(const Binding *binding, Tcl_Obj *key, size_t count,
                        Tcl_Obj *const additions[]);

/* The array */

/* Whether Redis answers, lets us in and runs scripts. */
int binding_check(const Binding *binding);

typedef enum BindingQuery {
    BINDING_EXISTS,
    BINDING_SIZE,
    BINDING_NAMES,
    BINDING_PAIRS
} BindingQuery;

/* A number or a list, held; or NULL. */
Tcl_Obj *binding_query(const Binding *binding, BindingQuery query);

typedef enum BindingPut {
    BINDING_SET,
    BINDING_RESET, /* removes all other elements */
    BINDING_ADD,   /* leaves those that exist as they are */
} BindingPut;

int binding_put(const Binding *binding, BindingPut how, size_t count, Tcl_Obj *const pairs[]);

/* With no keys, the array itself. */
int binding_unset(const Binding *binding, size_t count, Tcl_Obj *const keys[]);

/*
 * The lock that keeps other processes out, for a thread that has the local lock. Taking it again
 * does nothing. Releasing it passes `code` on, unless that is TCL_OK and the lease had run out.
 */
int binding_lock(const Binding *binding);
int binding_unlock(const Binding *binding, int code);

#endif
