#include "value/bytes.h"

#include "text/runs.h"
#include "thread/ownership.h"
#include "value/error.h"

static Bytes *try_grow(Bytes *old, size_t length)
{
    if (length > LENGTH_LIMIT) {
        interrupt_spoil(SHORTAGE_LENGTH);
        return NULL;
    }
    Bytes *array = old ? memory_try_grow(old, sizeof *array + length)
                       : memory_try_alloc(sizeof *array + length);
    if (array)
        array->length = length;
    return array;
}

/* After an interruption the array ends at `start`. */
static bool try_fill(Bytes *array, size_t start, const unsigned char *data, size_t length)
{
    bool is_filled = text_try_copy((char *)array->data + start, (Text){(const char *)data, length});
    array->length = is_filled ? start + length : start;
    return is_filled;
}

/* Whether the array was made from a string that had a character above U+00FF. */
static bool was_narrowed(const Tcl_Obj *obj)
{
    return obj->internalRep.ptrAndLongRep.value;
}

static void install(Tcl_Obj *obj, Bytes *array, bool is_narrowed)
{
    obj_set_type(obj, &bytes_type);
    obj->internalRep.twoPtrValue.ptr1 = array;
    obj->internalRep.ptrAndLongRep.value = is_narrowed;
}

static void free_array(Tcl_Obj *obj)
{
    memory_free(bytes_of(obj));
}

static void copy_array(Tcl_Obj *obj, Tcl_Obj *copy)
{
    Bytes *array = try_grow(NULL, bytes_of(obj)->length);
    if (!array)
        return;
    if (try_fill(array, 0, bytes_of(obj)->data, array->length))
        install(copy, array, was_narrowed(obj));
    else
        memory_free(array);
}

void bytes_print(Tcl_Obj *obj)
{
    const Bytes *array = bytes_of(obj);
    Buffer buffer = {0};
    for (size_t start = 0; start < array->length; start += WORK_BETWEEN_LOOKS) {
        size_t end = size_min(start + WORK_BETWEEN_LOOKS, array->length), length = end - start;
        for (size_t i = start; i < end; i++)
            length += array->data[i] - 1U >= 0x7f;
        if ((start > 0 && interrupt_is_due_now()) || !buffer_reserve(&buffer, length)) {
            buffer_free(&buffer);
            return;
        }
        char *out = buffer.bytes + buffer.length;
        if (length == end - start)
            memcpy(out, array->data + start, length);
        for (size_t i = start; i < end && length != end - start; i++)
            out += run_encode(array->data[i], out);
        buffer.length += length;
    }
    obj_put_buffer(obj, &buffer);
}

static int convert(Tcl_Interp *interp, Tcl_Obj *obj)
{
    Bytes *array = obj_keep_text(obj) ? try_grow(NULL, (size_t)obj->length) : NULL;
    if (!array)
        return error_shortage(interp);
    size_t length = 0;
    uint32_t all = 0;
    for (const char *at = obj->bytes, *end = at + obj->length; at < end;) {
        if (interrupt_is_due_at(length)) {
            memory_free(array);
            return error_shortage(interp);
        }
        uint32_t c;
        at += run_decode_any(at, end, &c);
        array->data[length++] = (unsigned char)c;
        all |= c;
    }
    array->length = length;
    install(obj, array, all > UCHAR_MAX);
    return TCL_OK;
}

const Tcl_ObjType bytes_type = {"bytearray", free_array, copy_array, obj_update_string, convert};

Tcl_Obj *bytes_try_new_sized(size_t length)
{
    Bytes *array = try_grow(NULL, length);
    if (!array)
        return NULL;
    Tcl_Obj *obj = obj_new_typed(NULL);
    install(obj, array, false);
    return obj;
}

Tcl_Obj *bytes_new(const unsigned char *data, size_t length)
{
    Tcl_Obj *obj = bytes_try_new_sized(length);
    if (!obj)
        return obj_new_empty();
    try_fill(bytes_of(obj), 0, data, length);
    return obj;
}

Bytes *bytes_get(Tcl_Obj *obj)
{
    return obj->typePtr == &bytes_type || convert(NULL, obj) == TCL_OK ? bytes_of(obj) : NULL;
}

/* The string may have been replaced since it was narrowed. */
int bytes_check(Tcl_Interp *interp, Tcl_Obj *obj)
{
    Text text = obj->bytes ? obj_text(obj) : TEXT("");
    const char *at = text.bytes;
    for (size_t index = 0; at < text_end(text); index++) {
        if (interrupt_is_due_at(index))
            return error_shortage(interp);
        uint32_t c;
        at += run_decode_any(at, text_end(text), &c);
        if (c > UCHAR_MAX)
            return error_set(
                interp, "TCL VALUE BYTES",
                "expected code point values below 0xff but value at byte offset %zu was 0x%x",
                index, c);
    }
    obj->internalRep.ptrAndLongRep.value = false;
    return TCL_OK;
}

Bytes *bytes_expect(Tcl_Interp *interp, Tcl_Obj *obj)
{
    if (obj->typePtr != &bytes_type && convert(interp, obj) != TCL_OK)
        return NULL;
    if (unlikely(was_narrowed(obj)) && interp_follows(interp, RULE_STRICT_BYTES) &&
        bytes_check(interp, obj) != TCL_OK)
        return NULL;
    return bytes_of(obj);
}

Bytes *bytes_resize(Tcl_Obj *obj, size_t length)
{
    Bytes *array = bytes_get(obj) ? try_grow(bytes_of(obj), length) : NULL;
    if (!array)
        return NULL;
    obj->internalRep.twoPtrValue.ptr1 = array;
    obj_drop_text(obj);
    return array;
}

bool bytes_append(Tcl_Obj *obj, Tcl_Obj *addition)
{
    if (!bytes_get(obj))
        return false;
    size_t old_length = bytes_of(obj)->length, extra = bytes_of(addition)->length;
    Bytes *array = bytes_resize(obj, old_length + extra);
    return array && try_fill(array, old_length, bytes_of(addition)->data, extra);
}
