/*
 * Which thread uses a value, as far as strict mode can tell from the calls of foreign code. The
 * doors of the public functions report here, as embed/checks.list says.
 *
 * A value belongs to the thread that last used it. Handing it over whole is legal, and how the host
 * ordered the two uses cannot be seen. So another thread may take a value over, with its items,
 * unless that looks like sharing:
 *
 *   - it has more than one reference;
 *   - both threads give it to their interpreters;
 *   - two threads change it, of which neither made it;
 *   - the thread that was handed it has read it as another type; or
 *   - it keeps changing hands.
 *
 * The record is kept in the padding of the Tcl_Obj, where a new value has zero.
 */
#ifndef HEDDLE_VALUE_USE_H
#define HEDDLE_VALUE_USE_H

#include "thread/strict.h"
#include "value/obj.h"

typedef enum UseKind {
    USE_READ,   /* leaves it as it is */
    USE_CHANGE, /* may convert it, edit it or store it in another value */
    USE_RETYPE, /* reads it as another type than it has */
    USE_LEND,   /* gives it to an interpreter, or to the thread */
} UseKind;

/* A public function, and where it returns to. */
typedef struct UseSite {
    const char *function;
    const void *caller;
} UseSite;

/* These allow NULL, and do nothing unless the mode is on. */

/* Whether that was a violation. It is reported as one that goes ahead, unless `refuses`. */
bool use_check(UseSite site, Tcl_Obj *value, UseKind kind, bool refuses);

void use_check_all(UseSite site, ptrdiff_t count, Tcl_Obj *const values[], UseKind kind);

/* For a value that foreign code is given. Returns it. */
Tcl_Obj *use_receive(UseSite site, Tcl_Obj *value);

/* For the few public functions whose doors are written by hand. */
#define USE_HERE ((UseSite){__func__, CALLER})

#endif
