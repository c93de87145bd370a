/*
 * Which thread uses a value, as far as strict mode can tell from the calls of foreign code. The
 * doors of the public functions report here, as embed/checks.list says.
 *
 * A value belongs to the thread that last used it. Handing it over whole is legal, and how the host
 * ordered the two uses cannot be seen. So another thread may take a value over, with its items,
 * unless that looks like sharing:
 *
 *   - it has more than one reference, or has items that something else refers to;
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

enum { USE_THREAD_BITS = 13, USE_SITE_BITS = 13 };

/* A value's last use. */
typedef union Use {
    struct {
        uint32_t thread : USE_THREAD_BITS; /* its number; zero if nothing is known */
        uint32_t site : USE_SITE_BITS;
        uint32_t handovers : 2; /* at its highest once there are to be no more */
        uint32_t has_birth : 1;
        uint32_t was_used : 1;    /* and not only made */
        uint32_t was_lent : 1;    /* by this thread */
        uint32_t was_changed : 1; /* since it first changed hands */
    };
    uint32_t bits;
} Use;

_Static_assert(offsetof(Tcl_Obj, bytes) >= sizeof(int) + sizeof(Use), "a Tcl_Obj has padding");

ALWAYS_INLINE uint32_t *use_record(Tcl_Obj *value)
{
    return (uint32_t *)((char *)value + sizeof(int));
}

ALWAYS_INLINE Use use_last(Tcl_Obj *value)
{
    return (Use){.bits = __atomic_load_n(use_record(value), __ATOMIC_RELAXED)};
}

/* Whether the value is this thread's, and such a use would add nothing to its record. */
ALWAYS_INLINE bool use_is_recorded(Tcl_Obj *value, UseKind kind)
{
    Use mask = {.thread = (1 << USE_THREAD_BITS) - 1,
                .handovers = kind == USE_READ ? 0 : 3,
                .was_used = true,
                .was_lent = kind == USE_LEND};
    Use wanted = {.was_used = true, .was_lent = kind == USE_LEND};
    wanted.bits |= (Use){.thread = thread_state()->number}.bits;
    return likely((use_last(value).bits & mask.bits) == wanted.bits);
}

bool use_check_slowly(UseSite site, Tcl_Obj *value, UseKind kind, bool refuses);
Tcl_Obj *use_receive_slowly(UseSite site, Tcl_Obj *value);

/* These allow NULL, and do nothing unless the mode is on. */

/* Whether to refuse the call for a violation, which is never so unless `refuses`. */
ALWAYS_INLINE bool use_check(UseSite site, Tcl_Obj *value, UseKind kind, bool refuses)
{
    return value && !use_is_recorded(value, kind) && use_check_slowly(site, value, kind, refuses);
}

void use_check_all(UseSite site, ptrdiff_t count, Tcl_Obj *const values[], UseKind kind);

/* For a value that foreign code is given. Returns it. */
ALWAYS_INLINE Tcl_Obj *use_receive(UseSite site, Tcl_Obj *value)
{
    return !value || use_is_recorded(value, USE_READ) ? value : use_receive_slowly(site, value);
}

/* For the few public functions whose doors are written by hand. */
#define USE_HERE ((UseSite){__func__, CALLER})

#endif
