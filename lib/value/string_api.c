/*
 * The public functions for strings and byte arrays. One that runs out of memory spoils the command
 * and leaves the value as it was, unless its caller is about to write to the new space: those
 * behave like Tcl_Alloc.
 *
 * As in stock Tcl, whatever treats a value as characters leaves it with the type "string". A host
 * that goes by the type must not find a number there afterwards.
 */
#include "base/door.h"
#include "base/utf8.h"
#include "value/bytes.h"
#include "value/chars.h"
#include "value/list.h"
#include "value/setter.h"
#include "value/use.h"

static size_t count_from_api(int count)
{
    return count < 0 ? 0 : (size_t)count;
}

Tcl_Obj *Tcl_DbNewStringObj(const char *bytes, int length, const char *file UNUSED, int line UNUSED)
{
    return Tcl_NewStringObj(bytes, length);
}

void Tcl_SetStringObj(Tcl_Obj *objPtr, const char *bytes, int length)
{
    setter_check(objPtr, __func__);
    setter_become(objPtr, obj_new_text(text_from_api(bytes, length)));
}

static bool resize(Tcl_Obj *obj, size_t length)
{
    if (obj->bytes && (size_t)obj->length == length &&
        !(memory_header(obj->bytes)->tag & BLOCK_SHARED)) {
        memory_header(obj->bytes)->tag &= BLOCK_KIND; /* the caller may be about to write */
        return true;
    }
    return (obj->bytes == shared_empty.bytes && length == 0) ||
           (chars_resize(obj, length) && chars_convert(obj));
}

int Tcl_AttemptSetObjLength(Tcl_Obj *objPtr, int length)
{
    setter_check(objPtr, __func__);
    bool was_spoiled = interrupt_spoiled();
    if (length >= 0 && resize(objPtr, (size_t)length))
        return true;
    /* The caller is told, and may well go on with less. */
    if (!was_spoiled)
        interrupt_lower(INTERRUPT_SPOILED);
    return false;
}

void Tcl_SetObjLength(Tcl_Obj *objPtr, int length)
{
    setter_check(objPtr, __func__);
    size_t size = count_from_api(length);
    if (resize(objPtr, size))
        return;
    Text old = obj_text(objPtr);
    Tcl_Obj *fresh = obj_new_typed(NULL);
    fresh->bytes = memcpy(Tcl_Alloc((unsigned)size + 1), old.bytes, size_min(old.length, size));
    fresh->bytes[size] = '\0';
    fresh->length = (int)size;
    setter_become(objPtr, fresh);
}

static void append(Tcl_Obj *obj, Text text)
{
    if (text.length > 0 && chars_append(obj, text))
        chars_convert(obj);
}

void Tcl_AppendToObj(Tcl_Obj *objPtr, const char *bytes, int length)
{
    setter_check(objPtr, __func__);
    append(objPtr, text_from_api(bytes, length));
}

void Tcl_AppendObjToObj(Tcl_Obj *objPtr, Tcl_Obj *appendObjPtr)
{
    setter_check(objPtr, __func__);
    if (bytes_is_pure(appendObjPtr) &&
        (bytes_is_pure(objPtr) || objPtr->bytes == shared_empty.bytes))
        bytes_append(objPtr, appendObjPtr);
    else if (appendObjPtr->bytes != shared_empty.bytes && chars_convert(objPtr))
        chars_append(objPtr, obj_text(appendObjPtr));
}

static void append_buffer(Tcl_Obj *obj, Buffer *buffer)
{
    append(obj, buffer_text(buffer));
    buffer_free(buffer);
}

/* The strings are gathered first, since any of them may be the value's own. */
void Tcl_AppendStringsToObjVA(Tcl_Obj *objPtr, va_list argList)
{
    setter_check(objPtr, __func__);
    Buffer addition = {0};
    for (const char *string; (string = va_arg(argList, const char *));)
        buffer_add_string(&addition, string);
    append_buffer(objPtr, &addition);
}

void Tcl_AppendStringsToObj(Tcl_Obj *objPtr, ...)
{
    if (strict_may_be_on)
        use_check(USE_HERE, objPtr, USE_CHANGE, false);
    va_list arguments;
    va_start(arguments, objPtr);
    Door door = door_enter(DOOR_WHOLE);
    Tcl_AppendStringsToObjVA(objPtr, arguments);
    door_leave_whole(door, __func__);
    va_end(arguments);
}

void Tcl_AppendLimitedToObj(Tcl_Obj *objPtr, const char *bytes, int length, int limit,
                            const char *ellipsis)
{
    setter_check(objPtr, __func__);
    Text text = text_from_api(bytes, length);
    size_t room = count_from_api(limit);
    Text mark =
        text.length <= room ? TEXT("") : utf8_truncate(text_of(ellipsis ? ellipsis : "..."), room);
    Buffer addition = {0};
    buffer_add(&addition, utf8_truncate(text, room - mark.length));
    buffer_add(&addition, mark);
    if (text.length > 0 && room > 0)
        chars_convert(objPtr);
    append_buffer(objPtr, &addition);
}

/*
 * The one part that is a list, if the others are empty; or NULL. On the way this makes the strings
 * that decide whether the parts can be joined as lists.
 */
static Tcl_Obj *only_list(size_t count, Tcl_Obj *const parts[])
{
    Tcl_Obj *first = NULL;
    bool has_others = false;
    for (size_t i = 0; i < count; i++) {
        const List *list = list_is_canonical(parts[i]) ? list_of(parts[i]) : NULL;
        if (!list && obj_text(parts[i]).length > 0)
            return NULL;
        if (list && list->count > 0 && first) {
            obj_text(list->items[0]);
            has_others = true;
        } else if (list && !first && (list->count > 0 || !parts[i]->bytes)) {
            first = parts[i];
        }
    }
    return has_others ? NULL : first;
}

Tcl_Obj *Tcl_ConcatObj(int objc, Tcl_Obj *const objv[])
{
    size_t count = count_from_api(objc);
    Tcl_Obj *only = only_list(count, objv);
    if (only)
        return obj_copy_representation(only);
    Tcl_Obj *joined = chars_concat(count, objv);
    for (size_t i = 0; i < count && !joined->typePtr; i++)
        if (objv[i]->length > 0)
            chars_convert(joined);
    return joined;
}

static size_t count_characters(Tcl_Obj *obj)
{
    if (!bytes_is_pure(obj))
        chars_convert(obj);
    return chars_count(obj);
}

int Tcl_GetCharLength(Tcl_Obj *objPtr)
{
    if (objPtr->bytes && objPtr->length < 2)
        return objPtr->length;
    return (int)(objPtr->typePtr == &bytes_type ? bytes_of(objPtr)->length
                                                : count_characters(objPtr));
}

Tcl_Obj *Tcl_GetRange(Tcl_Obj *objPtr, int first, int last)
{
    size_t count = count_characters(objPtr), start = count_from_api(first);
    size_t end = last < 0 ? count : size_min((size_t)last + 1, count);
    if (start >= end)
        return obj_new_empty();
    Tcl_Obj *range = chars_range(objPtr, start, end - start);
    if (range->refCount > 0)
        range = obj_new_text(obj_text(range));
    if (!bytes_is_pure(range))
        chars_convert(range);
    return range;
}

Tcl_UniChar Tcl_GetUniChar(Tcl_Obj *objPtr, int index)
{
    if (index < 0 || (size_t)index >= count_characters(objPtr))
        return REPLACEMENT_CHARACTER;
    if (bytes_is_pure(objPtr))
        return bytes_of(objPtr)->data[index];
    size_t offset = chars_offset(objPtr, (size_t)index);
    return Tcl_UniCharAtIndex(obj_string(objPtr) + offset, 0);
}

Tcl_UniChar *Tcl_GetUnicodeFromObj(Tcl_Obj *objPtr, int *lengthPtr)
{
    static const Tcl_UniChar nothing[1];
    size_t count = 0;
    const Tcl_UniChar *units = chars_utf16(objPtr, &count);
    if (lengthPtr)
        *lengthPtr = (int)count;
    return (Tcl_UniChar *)(units ? units : nothing);
}

Tcl_UniChar *Tcl_GetUnicode(Tcl_Obj *objPtr)
{
    return Tcl_GetUnicodeFromObj(objPtr, NULL);
}

static Buffer from_utf16(const Tcl_UniChar *units, int count)
{
    Buffer buffer = {0};
    if (units)
        chars_add_utf16(&buffer, units, (size_t)(count < 0 ? Tcl_UniCharLen(units) : count));
    return buffer;
}

Tcl_Obj *Tcl_NewUnicodeObj(const Tcl_UniChar *unicode, int numChars)
{
    Buffer buffer = from_utf16(unicode, numChars);
    Tcl_Obj *obj = obj_from_buffer(&buffer);
    chars_convert(obj);
    return obj;
}

void Tcl_SetUnicodeObj(Tcl_Obj *objPtr, const Tcl_UniChar *unicode, int numChars)
{
    setter_check(objPtr, __func__);
    setter_become(objPtr, Tcl_NewUnicodeObj(unicode, numChars));
}

void Tcl_AppendUnicodeToObj(Tcl_Obj *objPtr, const Tcl_UniChar *unicode, int length)
{
    setter_check(objPtr, __func__);
    Buffer addition = from_utf16(unicode, length);
    if (length != 0)
        chars_convert(objPtr);
    append_buffer(objPtr, &addition);
}

/* For when the checked allocation has failed, but the caller will write regardless. */
COLD static Tcl_Obj *insist_on_bytes(size_t length)
{
    Bytes *array = (Bytes *)Tcl_Alloc((unsigned)(sizeof *array + length));
    array->length = length;
    Tcl_Obj *obj = obj_new_typed(&bytes_type);
    obj->internalRep.twoPtrValue.ptr1 = array;
    return obj;
}

Tcl_Obj *Tcl_NewByteArrayObj(const unsigned char *bytes, int length)
{
    size_t size = count_from_api(length);
    if (bytes)
        return bytes_new(bytes, size);
    Tcl_Obj *obj = bytes_try_new_sized(size);
    if (!obj)
        obj = insist_on_bytes(size);
    memset(bytes_of(obj)->data, 0, size);
    return obj;
}

Tcl_Obj *Tcl_DbNewByteArrayObj(const unsigned char *bytes, int length, const char *file UNUSED,
                               int line UNUSED)
{
    return Tcl_NewByteArrayObj(bytes, length);
}

void Tcl_SetByteArrayObj(Tcl_Obj *objPtr, const unsigned char *bytes, int numBytes)
{
    setter_check(objPtr, __func__);
    setter_become(objPtr, Tcl_NewByteArrayObj(bytes, numBytes));
}

unsigned char *Tcl_GetByteArrayFromObj(Tcl_Obj *objPtr, int *lengthPtr)
{
    Bytes *array = bytes_get(objPtr);
    if (lengthPtr)
        *lengthPtr = array ? (int)array->length : 0;
    return array ? array->data : (unsigned char *)shared_empty.bytes;
}

unsigned char *Tcl_SetByteArrayLength(Tcl_Obj *objPtr, int numBytes)
{
    setter_check(objPtr, __func__);
    size_t size = count_from_api(numBytes);
    if (!bytes_resize(objPtr, size)) {
        Tcl_Obj *fresh = insist_on_bytes(size);
        if (objPtr->typePtr == &bytes_type)
            memcpy(bytes_of(fresh)->data, bytes_of(objPtr)->data,
                   size_min(size, bytes_of(objPtr)->length));
        setter_become(objPtr, fresh);
    }
    return bytes_of(objPtr)->data;
}
