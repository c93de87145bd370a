/*
 * The result. It is `interp->result`, unless old code has left a C string in the fields that
 * USE_INTERP_RESULT exposes: that string then is the result, and becomes a value when asked for.
 * A command starts with an empty result and a clear outcome (interp/outcome.h).
 */
#ifndef HEDDLE_INTERP_RESULT_H
#define HEDDLE_INTERP_RESULT_H

#include "interp/interp.h"

ALWAYS_INLINE bool result_uses_string_fields(const Tcl_Interp *interp)
{
    return unlikely(interp->head.string_result != interp->result_space ||
                    interp->result_space[0] != '\0');
}

/* These two put the string fields back to rest. The first keeps their text as the result. */
void result_absorb_string(Tcl_Interp *interp);
void result_drop_string(Tcl_Interp *interp);

/* Returns TCL_OK, so that a command can end with it. */
ALWAYS_INLINE int result_set(Tcl_Interp *interp, Tcl_Obj *obj)
{
    obj_assign(&interp->result, obj);
    if (result_uses_string_fields(interp))
        result_drop_string(interp);
    return TCL_OK;
}

/* For the answer of a function that returns NULL after an error. */
static inline int result_set_or_fail(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return obj ? result_set(interp, obj) : TCL_ERROR;
}

static inline int result_set_int(Tcl_Interp *interp, int64_t integer)
{
    return result_set(interp, number_new_int(integer));
}

static inline int result_set_text(Tcl_Interp *interp, Text text)
{
    return result_set(interp, obj_new_text(text));
}

static inline int result_set_buffer(Tcl_Interp *interp, Buffer *buffer)
{
    return result_set(interp, obj_from_buffer(buffer));
}

static inline Tcl_Obj *result_get(Tcl_Interp *interp)
{
    if (result_uses_string_fields(interp))
        result_absorb_string(interp);
    if (!interp->result)
        interp->result = obj_hold(obj_new_empty());
    return interp->result;
}

/* Gives the caller the interpreter's reference, and leaves the result empty. */
ALWAYS_INLINE Tcl_Obj *result_take(Tcl_Interp *interp)
{
    Tcl_Obj *obj = result_get(interp);
    interp->result = NULL;
    return obj;
}

void outcome_clear(Tcl_Interp *interp);

/* Empties the result and clears the outcome. */
ALWAYS_INLINE void result_reset(Tcl_Interp *interp)
{
    result_set(interp, NULL);
    if (unlikely(interp->outcome.is_set))
        outcome_clear(interp);
}

/* A new value with the text of the result, which stays exactly as it is. */
Tcl_Obj *result_copy(Tcl_Interp *interp);

/* Points the string fields at the result, for old code that reads them. Returns the string. */
const char *result_lend_string(Tcl_Interp *interp);

#endif
