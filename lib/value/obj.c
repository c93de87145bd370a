#include "value/obj.h"

#include "base/door.h"
#include "base/keyed_hash.h"
#include "base/stack.h"
#include "thread/callouts.h"
#include "thread/strict.h"
#include "value/bignum.h"
#include "value/bytes.h"
#include "value/chars.h"
#include "value/error.h"
#include "value/nested.h"
#include "value/number.h"

/* Values nest to any depth. Past this one they wait, linked by `bytes`, for the outermost free. */
enum { FREE_DEPTH_LIMIT = 24 };

ALWAYS_INLINE char *try_alloc_bytes(size_t length)
{
    if (unlikely(length > LENGTH_LIMIT)) {
        interrupt_spoil(SHORTAGE_LENGTH);
        return NULL;
    }
    char *bytes = memory_try_alloc(length + 1);
    if (likely(bytes))
        bytes[length] = '\0';
    return bytes;
}

NOINLINE static void put_long_text(Tcl_Obj *obj, Text text)
{
    char *bytes = try_alloc_bytes(text.length);
    obj->bytes = bytes && text_try_copy(bytes, text) ? bytes : NULL;
    if (obj->bytes)
        obj->length = (int)text.length;
    else
        memory_free(bytes);
}

void obj_put_text(Tcl_Obj *obj, Text text)
{
    if (unlikely(text.length > WORK_BETWEEN_LOOKS)) {
        put_long_text(obj, text);
        return;
    }
    obj->bytes = text.length ? try_alloc_bytes(text.length) : shared_empty.bytes;
    if (unlikely(!obj->bytes))
        return;
    text_copy(obj->bytes, text);
    obj->length = (int)text.length;
}

void obj_put_buffer(Tcl_Obj *obj, Buffer *buffer)
{
    Text text = buffer_text(buffer);
    if (text.length > buffer->capacity / 2) {
        obj->bytes = buffer->bytes;
        obj->length = (int)text.length;
        buffer->bytes = NULL;
    } else if (!buffer->failed) {
        obj_put_text(obj, text);
    }
    buffer_free(buffer);
}

static Tcl_Obj *empty_if_spoiled(Tcl_Obj *obj)
{
    if (unlikely(!obj->bytes))
        obj->bytes = shared_empty.bytes;
    return obj;
}

NOINLINE static Tcl_Obj *new_any_text(Text text)
{
    Tcl_Obj *obj = obj_new_typed(NULL);
    obj_put_text(obj, text);
    return empty_if_spoiled(obj);
}

Tcl_Obj *obj_new_text(Text text)
{
    if (unlikely(text.length - 1 >= MEMORY_SMALL))
        return new_any_text(text);
    Tcl_Obj *obj = obj_try_new_short(text.length);
    if (unlikely(!obj))
        return obj_new_empty();
    text_copy(obj->bytes, text);
    return obj;
}

Tcl_Obj *obj_try_new_text(Text text)
{
    Tcl_Obj *obj = obj_new_text(text);
    if (!interrupt_spoiled())
        return obj;
    obj_free(obj);
    return NULL;
}

Tcl_Obj *obj_from_buffer(Buffer *buffer)
{
    Tcl_Obj *obj = obj_new_typed(NULL);
    obj_put_buffer(obj, buffer);
    return empty_if_spoiled(obj);
}

Tcl_Obj *obj_try_new_sized(size_t length)
{
    if (likely(length <= LENGTH_LIMIT))
        return obj_try_new_short(length);
    interrupt_spoil(SHORTAGE_LENGTH);
    return NULL;
}

Tcl_Obj *obj_format(const char *format, ...)
{
    Buffer buffer = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&buffer, format, arguments);
    va_end(arguments);
    return obj_from_buffer(&buffer);
}

static Tcl_Obj *copy_representation_into(Tcl_Obj *copy, Tcl_Obj *obj)
{
    if (obj->typePtr && obj->typePtr->dupIntRepProc) {
        obj->typePtr->dupIntRepProc(obj, copy);
    } else {
        copy->typePtr = obj->typePtr;
        copy->internalRep = obj->internalRep;
    }
    return copy->typePtr ? copy : empty_if_spoiled(copy);
}

static Tcl_Obj *share_representation_with(Tcl_Obj *copy, Tcl_Obj *obj)
{
    if (obj->typePtr != &dict_type)
        return copy_representation_into(copy, obj);
    dict_share(obj, copy);
    return copy;
}

static Tcl_Obj *copy_text(Tcl_Obj *obj)
{
    return obj->bytes ? obj_new_text(obj_text(obj)) : obj_new_typed(NULL);
}

Tcl_Obj *obj_copy(Tcl_Obj *obj)
{
    return share_representation_with(copy_text(obj), obj);
}

Tcl_Obj *obj_copy_representation(Tcl_Obj *obj)
{
    if (!nested_is_container(obj))
        return obj_copy(obj);
    return share_representation_with(obj_new_typed(NULL), obj);
}

ALWAYS_INLINE void free_bytes(char *bytes)
{
    if (likely(!(memory_header(bytes)->tag & BLOCK_SHARED)))
        memory_free(bytes);
    else if (bytes != shared_empty.bytes)
        shared_unpin(shared_of_bytes(bytes));
}

void obj_free_bytes(char *bytes)
{
    free_bytes(bytes);
}

NOINLINE static void free_with_representation(Tcl_Obj *obj)
{
    Freeing *freeing = &thread_state()->freeing;
    if (freeing->depth >= FREE_DEPTH_LIMIT) {
        obj->bytes = (char *)freeing->waiting;
        freeing->waiting = obj;
        return;
    }
    freeing->depth++;
    for (;;) {
        obj->length = -1; /* by which a type tells a value's end from a change of type */
        obj->typePtr->freeIntRepProc(obj);
        memory_free_value(obj);
        if (freeing->depth > 1 || !freeing->waiting)
            break;
        obj = freeing->waiting;
        freeing->waiting = (Tcl_Obj *)obj->bytes;
        obj->bytes = NULL;
    }
    freeing->depth--;
}

NOINLINE static void free_slowly(Tcl_Obj *obj)
{
    if (obj->bytes)
        free_bytes(obj->bytes);
    obj->bytes = NULL;
    if (obj->typePtr && obj->typePtr->freeIntRepProc)
        free_with_representation(obj);
    else
        memory_free_value(obj);
}

/* The common cases make no call that returns here, and so save no register. */
void obj_free(Tcl_Obj *obj)
{
    SlotMark *mark = slot_peek();
    if (!state_is_mark(mark)) {
        free_slowly(obj);
        return;
    }
    Supply *supply = &state_of_mark(mark)->supply;
    if (obj->bytes && obj->bytes != shared_empty.bytes && !memory_try_cache(supply, obj->bytes)) {
        free_slowly(obj);
        return;
    }
    obj->bytes = NULL;
    if (obj->typePtr == &list_type && list_of(obj)->holders > 1) {
        list_of(obj)->holders--;
        obj->typePtr = NULL;
    }
    if (obj->typePtr && obj->typePtr->freeIntRepProc)
        free_with_representation(obj);
    else if (!memory_push(supply, (FreeBlock *)obj, MEMORY_VALUE_CLASS))
        memory_free_past_cache((FreeBlock *)obj, MEMORY_VALUE_CLASS);
}

/* The types whose strings may be long are printed past obj_update_string, within the limits. */
static void print(Tcl_Obj *obj)
{
    if (obj->typePtr == &int_type || obj->typePtr == &double_type)
        obj->typePtr->updateStringProc(obj);
    else if (nested_is_container(obj))
        nested_print(obj);
    else if (obj->typePtr == &bytes_type)
        bytes_print(obj);
    else if (obj->typePtr == &bignum_type)
        bignum_print(obj);
    else if (obj->typePtr == &chars_type)
        chars_print(obj);
    else if (obj->typePtr == &series_type)
        series_print(obj);
    else if (thread_state()->interrupts.door == DOOR_WHOLE || stack_has_room())
        callout_print(obj->typePtr->updateStringProc, obj);
}

void obj_update_string(Tcl_Obj *obj)
{
    Door door = door_enter(DOOR_WHOLE);
    print(obj);
    door_leave_whole(door, "updateStringProc");
}

Text obj_make_text(Tcl_Obj *obj)
{
    registry_current();
    print(obj);
    foreign_block_check_bytes("Tcl_UpdateStringProc", CALLER, obj);
    return obj->bytes ? (Text){obj->bytes, (size_t)obj->length} : shared_text(&shared_empty.string);
}

bool obj_is_empty(Tcl_Obj *obj)
{
    if (obj->bytes)
        return obj->length == 0;
    if (obj->typePtr == &list_type)
        return list_of(obj)->count == 0;
    if (obj->typePtr == &dict_type)
        return dict_of(obj)->count == 0;
    if (obj->typePtr == &bytes_type)
        return bytes_of(obj)->length == 0;
    return obj->typePtr != &int_type && obj->typePtr != &bignum_type && !series_of(obj) &&
           obj_text(obj).length == 0;
}

uint32_t obj_make_hash(Tcl_Obj *obj)
{
    Text text = obj_text(obj);
    uint32_t hash = keyed_try_hash(text);
    BlockHeader *header = memory_header(text.bytes);
    if (!(header->tag & BLOCK_SHARED))
        header->tag |= hash << BLOCK_HASH_SHIFT;
    return hash;
}

Tcl_Obj *Tcl_NewObj(void)
{
    return obj_new_empty();
}

Tcl_Obj *Tcl_NewStringObj(const char *bytes, int length)
{
    return obj_new_text(text_from_api(bytes, length));
}

Tcl_Obj *Tcl_DuplicateObj(Tcl_Obj *objPtr)
{
    return copy_representation_into(copy_text(objPtr), objPtr);
}

void TclFreeObj(Tcl_Obj *objPtr)
{
    foreign_block_check_bytes("Tcl_DecrRefCount", CALLER, objPtr);
    obj_free(objPtr);
}

void Tcl_InvalidateStringRep(Tcl_Obj *objPtr)
{
    foreign_block_check_bytes(__func__, CALLER, objPtr);
    obj_drop_text(objPtr);
}

/* Whoever alone holds a value may change its bytes in place, so what is known of them must go. */
static char *hand_out(const Tcl_Obj *obj, Text text)
{
    enum {
        WORTH_KNOWING = 256
    }; /* finding a longer string to be ASCII again would cost too much */
    BlockHeader *header = memory_header(text.bytes);
    uint32_t kept = header->tag & (BLOCK_KIND | BLOCK_CACHED | BLOCK_LASTING | BLOCK_OLD |
                                   (text.length > WORTH_KNOWING ? BLOCK_ASCII : 0));
    if (header->tag != kept && !obj_is_shared(obj) && !(kept & BLOCK_SHARED))
        header->tag = kept;
    return (char *)text.bytes;
}

char *Tcl_GetString(Tcl_Obj *objPtr)
{
    return hand_out(objPtr, obj_text(objPtr));
}

char *Tcl_GetStringFromObj(Tcl_Obj *objPtr, int *lengthPtr)
{
    Text text = obj_text(objPtr);
    if (lengthPtr)
        *lengthPtr = (int)text.length;
    return hand_out(objPtr, text);
}

int Tcl_ConvertToType(Tcl_Interp *interp, Tcl_Obj *objPtr, const Tcl_ObjType *typePtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    if (objPtr->typePtr == typePtr)
        return TCL_OK;
    if (!typePtr->setFromAnyProc)
        return error_set(interp, "TCL API_ABUSE", "can't convert value to type %s", typePtr->name);
    return typePtr->setFromAnyProc(interp, objPtr);
}
