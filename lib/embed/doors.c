/*
 * The exported functions: a door (base/door.h) around each that the lists name. In the library's
 * sources a function's name means what is behind the door, whose symbol starts with "inner_".
 */
#include "base/door.h"
#include "embed/handles.h"
#include "embed/stubs.h"
#include "interp/poll.h"
#include "interp/result.h"
#include "value/bytes.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/list.h"
#include "value/number.h"
#include "value/use.h"

/* The caller has had its answer. A command fails too, lest it have gone on with less. */
ALWAYS_INLINE void leave_fallible(Door door)
{
    if (door_is_spoiled(door.interrupts) && !thread_state()->running && door.outer == DOOR_NONE)
        interrupt_lower(INTERRUPT_SPOILED);
    door_leave(door);
}

/* A function that ran short says so, whatever it was going to return. */
COLD static int failed_code(Tcl_Interp *interp, int code)
{
    return code == TCL_OK ? error_shortage(interp) : code;
}

COLD static Tcl_Obj *failed_value(Tcl_Interp *interp, Tcl_Obj *value)
{
    obj_discard(value);
    error_shortage(interp);
    return NULL;
}

COLD static const char *failed_string(Tcl_Interp *interp, const char *string UNUSED)
{
    error_shortage(interp);
    return NULL;
}

/* Whether the result is all that an interpreter has to say, and is a value. */
ALWAYS_INLINE bool is_plain(const Tcl_Interp *interp)
{
    return interp && ownership_holds(interp) && !interp->outcome.is_set &&
           !result_uses_string_fields(interp);
}

ALWAYS_INLINE bool may_be_strict(void)
{
    return unlikely(atomic_load_explicit(&strict_may_be_on, memory_order_relaxed));
}

ALWAYS_INLINE bool is_own(const Tcl_Interp *interp)
{
    return !interp || ownership_holds(interp);
}

static Tcl_RegExpIndices no_match[] = {{-1, -1}};

#define HIDE(name) __asm__(".hidden inner_" #name)

#include "doors.inc"
