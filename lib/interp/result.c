#include "interp/result.h"

#include "base/door.h"
#include "interp/limit.h"
#include "interp/poll.h"
#include "text/element.h"
#include "thread/callouts.h"
#include "thread/strict.h"
#include "value/chars.h"
#include "value/error.h"
#include "value/setter.h"

static void dispose(char *string, Tcl_FreeProc *free_string)
{
    if (free_string == TCL_DYNAMIC)
        Tcl_Free(string);
    else if (free_string != TCL_STATIC && free_string != TCL_VOLATILE)
        callout_free(free_string, string);
}

/* The fields are at rest before the host's function runs, since that may use the interpreter. */
void result_drop_string(Tcl_Interp *interp)
{
    char *string = interp->head.string_result;
    Tcl_FreeProc *free_string = interp->head.free_string_result;
    interp->head.string_result = interp->result_space;
    interp->head.free_string_result = TCL_STATIC;
    interp->result_space[0] = '\0';
    interp->lent_result = NULL;
    dispose(string, free_string);
}

static bool has_string_of_its_own(const Tcl_Interp *interp)
{
    const char *string = interp->head.string_result;
    return result_uses_string_fields(interp) && string &&
           (string != interp->lent_result || interp->head.free_string_result);
}

NOINLINE static void make_empty(Tcl_Obj *obj)
{
    obj_set_type(obj, NULL);
    obj_drop_text(obj);
    obj->bytes = shared_empty.bytes;
    obj->length = 0;
}

/*
 * Gives the result the contents of a new value; NULL empties it. An unshared result stays the same
 * Tcl_Obj, for old code keeps what Tcl_GetObjResult gave it, without a reference, over such calls.
 */
ALWAYS_INLINE void refill(Tcl_Interp *interp, Tcl_Obj *fresh)
{
    if (!interp->result || obj_is_shared(interp->result))
        obj_assign(&interp->result, fresh);
    else if (fresh)
        setter_become(interp->result, fresh);
    else
        make_empty(interp->result);
}

ALWAYS_INLINE void set_in_place(Tcl_Interp *interp, Tcl_Obj *fresh)
{
    refill(interp, fresh);
    if (result_uses_string_fields(interp))
        result_drop_string(interp);
}

void result_absorb_string(Tcl_Interp *interp)
{
    if (has_string_of_its_own(interp))
        refill(interp, obj_new_string(interp->head.string_result));
    result_drop_string(interp);
}

Tcl_Obj *result_copy(Tcl_Interp *interp)
{
    if (has_string_of_its_own(interp))
        return obj_new_string(interp->head.string_result);
    Tcl_Obj *copy = interp->result ? obj_copy(interp->result) : obj_new_empty();
    if (obj_keep_text(copy))
        obj_set_type(copy, NULL);
    return copy;
}

const char *result_lend_string(Tcl_Interp *interp)
{
    if (has_string_of_its_own(interp))
        return interp->head.string_result;
    Text text = interp->result ? obj_text(interp->result) : TEXT("");
    if (text.length == 0)
        result_drop_string(interp);
    else
        interp->lent_result = interp->head.string_result = (char *)text.bytes;
    return interp->head.string_result;
}

/* What a thread that was refused reads in place of the result. */
typedef struct Refusal {
    Part part;
    Tcl_Obj *message;
} Refusal;

static void close_refusal(Part *part)
{
    obj_assign(&((Refusal *)part)->message, NULL);
}

static Tcl_Obj *refusal_message(const char *function, const Tcl_Interp *interp)
{
    if (!ownership_last_violation(interp))
        ownership_refuse(function, interp, NULL);
    const char *message = registry_current()->violation;
    Refusal *refusal = REGISTRY_PART(PART_REFUSAL, Refusal, close_refusal);
    if (!refusal->message || !obj_is(refusal->message, message))
        obj_assign(&refusal->message, obj_new_string(message));
    return refusal->message;
}

Tcl_Obj *Tcl_GetObjResult(Tcl_Interp *interp)
{
    return ownership_holds(interp) ? result_get(interp) : refusal_message(__func__, interp);
}

const char *Tcl_GetStringResult(Tcl_Interp *interp)
{
    if (!ownership_holds(interp))
        return obj_string(refusal_message(__func__, interp));
    return result_lend_string(interp);
}

void Tcl_SetObjResult(Tcl_Interp *interp, Tcl_Obj *resultObjPtr)
{
    CHECK_BYTES_IF_NEW(resultObjPtr);
    if (REFUSED(interp))
        obj_discard(resultObjPtr);
    else
        result_set(interp, resultObjPtr);
}

void Tcl_ResetResult(Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return;
    set_in_place(interp, NULL);
    if (interp->outcome.is_set)
        outcome_clear(interp);
}

void Tcl_FreeResult(Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return;
    /* The manual has the `result` field stay; but not so that it points to freed memory. */
    if (interp->head.free_string_result || !has_string_of_its_own(interp))
        result_drop_string(interp);
    refill(interp, NULL);
}

static bool points_into(const char *pointer, const char *string)
{
    return (uintptr_t)pointer - (uintptr_t)string <= strlen(string);
}

/* Whether the string would be freed along with the present result. */
static bool is_part_of_result(const Tcl_Interp *interp, const char *string)
{
    if (interp->result && interp->result->bytes &&
        (uintptr_t)string - (uintptr_t)interp->result->bytes <= (size_t)interp->result->length)
        return true;
    return has_string_of_its_own(interp) && points_into(string, interp->head.string_result);
}

void Tcl_SetResult(Tcl_Interp *interp, char *result, Tcl_FreeProc *freeProc)
{
    if (BLOCK_REFUSED(result, freeProc))
        freeProc = TCL_VOLATILE;
    if (REFUSED(interp)) {
        if (result)
            dispose(result, freeProc);
    } else if (!result) {
        set_in_place(interp, NULL);
    } else if (freeProc == TCL_VOLATILE ||
               (freeProc == TCL_STATIC && is_part_of_result(interp, result))) {
        set_in_place(interp, obj_new_string(result));
        result_lend_string(interp);
    } else {
        if (result == interp->head.string_result)
            interp->head.free_string_result = TCL_STATIC; /* it changes hands */
        set_in_place(interp, NULL);
        interp->head.string_result = result;
        interp->head.free_string_result = freeProc;
    }
}

/* Additions come in a buffer, as the arguments that they are made from may lie in the result. */
static void append(Tcl_Interp *interp, Buffer *addition, bool is_element)
{
    Tcl_Obj *result = result_get(interp);
    if (obj_is_shared(result))
        result_set(interp, is_element ? obj_new_text(obj_text(result)) : obj_copy(result));
    if (addition->length > 0 && chars_append(interp->result, buffer_text(addition))) {
        if (is_element)
            obj_set_type(interp->result, NULL);
        else
            chars_convert(interp->result);
    }
    buffer_free(addition);
    if (interp->result->bytes)
        result_lend_string(interp);
}

/* Most results are a few short strings and need no buffer. False, having done nothing, if not. */
static bool start_with_few(Tcl_Interp *interp, va_list strings)
{
    enum { FEW = 8 };
    const Tcl_Obj *old = interp->result;
    if (result_uses_string_fields(interp) || (old && (old->typePtr || old->length > 0)))
        return false;
    Text parts[FEW];
    size_t count = 0, length = 0;
    for (const char *string; (string = va_arg(strings, const char *));) {
        if (count == FEW)
            return false;
        parts[count] = text_of(string);
        length += parts[count++].length;
    }
    if (length == 0 || length >= MEMORY_SMALL)
        return false;
    char *bytes = memory_alloc(length + 1), *at = bytes;
    for (size_t i = 0; i < count; i++)
        at = text_copy(at, parts[i]);
    *at = '\0';
    if (!old || obj_is_shared(old))
        obj_assign(&interp->result, obj_new_empty());
    Tcl_Obj *result = interp->result;
    if (result->bytes != shared_empty.bytes)
        obj_drop_text(result);
    result->bytes = bytes;
    result->length = (int)length;
    chars_convert(result);
    interp->lent_result = interp->head.string_result = bytes;
    return true;
}

void Tcl_AppendResultVA(Tcl_Interp *interp, va_list argList)
{
    if (REFUSED(interp))
        return;
    va_list strings;
    va_copy(strings, argList);
    bool is_done = start_with_few(interp, strings);
    va_end(strings);
    if (is_done)
        return;
    Buffer addition = {0};
    for (const char *string; (string = va_arg(argList, const char *));)
        buffer_add_string(&addition, string);
    append(interp, &addition, false);
}

void Tcl_AppendResult(Tcl_Interp *interp, ...)
{
    if (REFUSED(interp))
        return;
    va_list arguments;
    va_start(arguments, interp);
    Door door = door_enter(DOOR_WHOLE);
    Tcl_AppendResultVA(interp, arguments);
    door_leave_whole(door, __func__);
    va_end(arguments);
}

void Tcl_AppendElement(Tcl_Interp *interp, const char *element)
{
    if (REFUSED(interp))
        return;
    const char *string = result_lend_string(interp);
    Text list = interp->lent_result == string ? obj_text(interp->result) : text_of(string),
         text = text_from_api(element, -1);
    bool is_first = element_is_first(list);
    Quoting quoting = element_quoting(text, is_first);
    Buffer addition = {0};
    if (element_needs_space(list))
        buffer_add_byte(&addition, ' ');
    if (buffer_reserve(&addition, element_room(text, quoting)))
        addition.length += element_write(text, quoting, is_first, addition.bytes + addition.length);
    append(interp, &addition, true);
}

void Tcl_DStringResult(Tcl_Interp *interp, Tcl_DString *dsPtr)
{
    if (REFUSED(interp)) {
        if (dsPtr)
            Tcl_DStringFree(dsPtr);
        return;
    }
    Tcl_Obj *obj;
    if (dsPtr->string == dsPtr->staticSpace) {
        obj = obj_new_text((Text){dsPtr->string, (size_t)dsPtr->length});
    } else {
        obj = obj_new_typed(NULL);
        obj->bytes = dsPtr->string;
        obj->length = dsPtr->length;
    }
    Tcl_DStringInit(dsPtr);
    result_reset(interp);
    result_set(interp, obj);
    result_lend_string(interp);
}

static void move_to_dstring(Tcl_DString *ds, char *block, size_t length)
{
    memory_header(block)->tag &= BLOCK_KIND;
    ds->string = block;
    ds->length = (int)length;
    ds->spaceAvl = (int)size_min(memory_capacity(block), INT_MAX);
}

void Tcl_DStringGetResult(Tcl_Interp *interp, Tcl_DString *dsPtr)
{
    if (REFUSED(interp))
        return;
    if (interp->head.free_string_result == TCL_DYNAMIC) {
        Tcl_DStringFree(dsPtr);
        move_to_dstring(dsPtr, interp->head.string_result, strlen(interp->head.string_result));
        interp->head.free_string_result = TCL_STATIC;
        set_in_place(interp, NULL);
        return;
    }
    Tcl_Obj *result = result_get(interp);
    Text text = obj_text(result);
    Tcl_DStringFree(dsPtr);
    if (obj_is_shared(result) || memory_header(text.bytes)->tag & BLOCK_SHARED) {
        Tcl_DStringAppend(dsPtr, text.bytes, (int)text.length);
    } else {
        move_to_dstring(dsPtr, result->bytes, text.length);
        result->bytes = NULL;
    }
    set_in_place(interp, NULL);
}

void Tcl_SaveResult(Tcl_Interp *interp, Tcl_SavedResult *statePtr)
{
    bool is_refused = REFUSED(interp);
    if (!statePtr)
        return;
    statePtr->objResultPtr = NULL;
    statePtr->result = NULL;
    statePtr->freeProc = TCL_STATIC;
    statePtr->appendAvl = (int)(uint32_t)thread_state()->registry_id; /* for embed/handles.h */
    if (is_refused)
        return;
    /* A string that is to be freed is saved as it is, since the host may still point to it. */
    if (interp->head.free_string_result) {
        statePtr->result = interp->head.string_result;
        statePtr->freeProc = interp->head.free_string_result;
        interp->head.free_string_result = TCL_STATIC;
        result_drop_string(interp);
    }
    statePtr->objResultPtr = result_take(interp);
}

void Tcl_RestoreResult(Tcl_Interp *interp, Tcl_SavedResult *statePtr)
{
    if (!REFUSED(interp)) {
        result_reset(interp);
        result_set(interp, statePtr->objResultPtr);
        if (statePtr->freeProc) {
            interp->head.string_result = statePtr->result;
            interp->head.free_string_result = statePtr->freeProc;
            statePtr->freeProc = TCL_STATIC;
        }
    }
    if (statePtr)
        Tcl_DiscardResult(statePtr);
}

void Tcl_DiscardResult(Tcl_SavedResult *statePtr)
{
    obj_assign(&statePtr->objResultPtr, NULL);
    dispose(statePtr->result, statePtr->freeProc);
    statePtr->freeProc = TCL_STATIC;
}
