#include "value/chars.h"

#include "base/pass.h"
#include "text/runs.h"
#include "value/bytes.h"
#include "value/copying.h"
#include "value/error.h"
#include "value/list.h"
#include "value/view.h"

enum { STRIDE = 8, SHORT_STRING = 24 };

/* After an append it covers only the start of the string, and is extended when next asked. */
typedef struct CharIndex {
    size_t count, covered; /* characters, and the bytes that they take */
    Tcl_UniChar *utf16;
    size_t utf16_count;
    uint32_t offsets[];
} CharIndex;

/* NULL until it is needed. */
static CharIndex *index_of(const Tcl_Obj *obj)
{
    return obj->internalRep.twoPtrValue.ptr1;
}

/* The number of characters, if that was known before there was an index; otherwise zero. */
static size_t known_count(const Tcl_Obj *obj)
{
    return obj->typePtr == &chars_type && obj->bytes ? obj->internalRep.ptrAndLongRep.value : 0;
}

static void free_index(Tcl_Obj *obj)
{
    if (index_of(obj))
        memory_free(index_of(obj)->utf16);
    memory_free(index_of(obj));
}

bool chars_convert(Tcl_Obj *obj)
{
    if (!obj_keep_text(obj))
        return false;
    if (obj->typePtr != &chars_type) {
        obj_set_type(obj, &chars_type);
        obj->internalRep.twoPtrValue.ptr1 = NULL;
        obj->internalRep.ptrAndLongRep.value = 0;
    }
    return true;
}

static int convert(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return chars_convert(obj) ? TCL_OK : error_shortage(interp);
}

/* Only an extension that changed the UTF-16 form in place leaves this type without a string. */
void chars_print(Tcl_Obj *obj)
{
    CharIndex *index = index_of(obj);
    Buffer buffer = {0};
    if (index && index->utf16)
        chars_add_utf16(&buffer, index->utf16, index->utf16_count);
    if (index)
        index->count = index->covered = 0;
    obj->internalRep.ptrAndLongRep.value = 0;
    obj_put_buffer(obj, &buffer);
}

const Tcl_ObjType chars_type = {"string", free_index, copying_make_text, obj_update_string,
                                convert};

static CharIndex *extend_index(Tcl_Obj *obj, Text text)
{
    if (!chars_convert(obj))
        return NULL;
    CharIndex *old = index_of(obj);
    /* Starts a little back, since what was appended may complete a broken character. */
    size_t count = old && old->count > STRIDE ? (old->count / STRIDE - 1) * STRIDE : 0;
    size_t offset = count ? old->offsets[count / STRIDE] : 0;
    size_t marks = (count + text.length - offset) / STRIDE + 1;
    CharIndex *index = memory_try_grow(old, sizeof *index + marks * sizeof(uint32_t));
    if (!index)
        return NULL;
    if (!old)
        index->utf16 = NULL;
    obj->internalRep.twoPtrValue.ptr1 = index;
    while (offset < text.length) {
        index->offsets[count / STRIDE] = (uint32_t)offset;
        if (interrupt_is_due_at(count + STRIDE - 1) && text.length - offset > WORK_BETWEEN_LOOKS)
            break;
        if (text.length - offset >= RUN_WORD && run_plain_in_word(text.bytes + offset) == STRIDE) {
            offset += STRIDE;
            count += STRIDE;
            continue;
        }
        uint32_t c;
        for (size_t stop = count + STRIDE; count < stop && offset < text.length; count++)
            offset += run_decode_any(text.bytes + offset, text_end(text), &c);
    }
    index->count = count;
    index->covered = offset;
    return offset == text.length ? index : NULL;
}

static const CharIndex *current_index(const Tcl_Obj *obj)
{
    const CharIndex *index = obj->typePtr == &chars_type && obj->bytes ? index_of(obj) : NULL;
    return index && index->covered == (size_t)obj->length ? index : NULL;
}

size_t chars_count_slowly(Tcl_Obj *obj)
{
    if (bytes_is_pure(obj))
        return bytes_of(obj)->length;
    const CharIndex *index = current_index(obj);
    if (index || known_count(obj))
        return index ? index->count : known_count(obj);
    Text text = obj_text(obj);
    BlockHeader *header = memory_header(text.bytes);
    bool is_indexed = obj->typePtr == &chars_type && index_of(obj);
    if (!is_indexed && utf8_is_ascii(text)) {
        if (!(header->tag & BLOCK_SHARED))
            header->tag |= BLOCK_ASCII;
        return text.length;
    }
    /* For a spoiled command a long string has no characters, which saves counting them. */
    index = text.length > SHORT_STRING && !interrupt_spoiled() ? extend_index(obj, text) : NULL;
    return index ? index->count : text.length > WORK_BETWEEN_LOOKS ? 0 : utf8_count(text);
}

size_t chars_offset(Tcl_Obj *obj, size_t index)
{
    Text text = obj_text(obj);
    if (index >= chars_count(obj))
        return text.length;
    if (chars_known_ascii(obj))
        return index;
    const CharIndex *marks = current_index(obj);
    if (!marks && known_count(obj) && index > SHORT_STRING)
        marks = extend_index(obj, text);
    if (!marks)
        return utf8_offset(text, index);
    size_t offset = marks->offsets[index / STRIDE];
    return offset + utf8_offset((Text){text.bytes + offset, text.length - offset}, index % STRIDE);
}

Tcl_Obj *chars_range(Tcl_Obj *obj, size_t first, size_t count)
{
    if (bytes_is_pure(obj))
        return bytes_new(bytes_of(obj)->data + first, count);
    size_t start = chars_offset(obj, first);
    Text text = obj_text(obj);
    if (count == 1 && start < text.length && (signed char)text.bytes[start] > 0)
        return view_of_char((uint32_t)text.bytes[start]);
    Tcl_Obj *range =
        obj_new_text((Text){text.bytes + start, chars_offset(obj, first + count) - start});
    if (range->length > 0 && chars_known_ascii(obj))
        memory_header(range->bytes)->tag |= BLOCK_ASCII;
    else if ((size_t)range->length > size_max(count, SHORT_STRING) && chars_convert(range))
        range->internalRep.ptrAndLongRep.value = count;
    return range;
}

Tcl_Obj *chars_spell_properly(Tcl_Obj *obj)
{
    Text text = obj_text(obj);
    if (likely(spelling_is_proper(text)))
        return obj;
    Buffer proper = {0};
    spelling_add_proper(&proper, text);
    return obj_from_buffer(&proper);
}

/* Makes the value's bytes its own, with room for `length` of them. Keeps the block's ASCII bit. */
static bool make_room(Tcl_Obj *obj, size_t length)
{
    if (length > LENGTH_LIMIT)
        return interrupt_spoil(SHORTAGE_LENGTH);
    uint32_t tag = memory_header(obj->bytes)->tag;
    char *bytes = memory_try_grow(tag & BLOCK_SHARED ? NULL : obj->bytes, length + 1);
    if (!bytes)
        return false;
    if (tag & BLOCK_SHARED) {
        memcpy(bytes, obj->bytes, size_min(length, (size_t)obj->length));
        obj_free_bytes(obj->bytes);
    }
    obj->bytes = bytes;
    memory_header(bytes)->tag |= tag & BLOCK_ASCII;
    return true;
}

static void forget_utf16(Tcl_Obj *obj)
{
    CharIndex *index = index_of(obj);
    obj->internalRep.ptrAndLongRep.value = 0;
    if (!index)
        return;
    memory_free(index->utf16);
    index->utf16 = NULL;
}

ALWAYS_INLINE void note_appended(Tcl_Obj *obj)
{
    if (obj->typePtr == &chars_type)
        forget_utf16(obj);
    else
        obj_set_type(obj, NULL);
}

/* There is room. */
NOINLINE static bool append_long(Tcl_Obj *obj, Text text)
{
    memory_header(obj->bytes)->tag &= BLOCK_KIND;
    bool is_copied = text_try_copy(obj->bytes + obj->length, text);
    obj->length += is_copied ? (int)text.length : 0;
    obj->bytes[obj->length] = '\0';
    if (is_copied)
        note_appended(obj);
    return is_copied;
}

bool chars_append(Tcl_Obj *obj, Text text)
{
    if (text.length == 0)
        return true;
    if (!obj_keep_text(obj))
        return false;
    size_t old_length = (size_t)obj->length, length = old_length + text.length;
    BlockHeader *header = memory_header(obj->bytes);
    if (length >= size_min(header->capacity, LENGTH_LIMIT)) {
        size_t offset = (uintptr_t)text.bytes - (uintptr_t)obj->bytes;
        if (!make_room(obj, length))
            return false;
        if (offset < old_length)
            text.bytes = obj->bytes + offset;
        header = memory_header(obj->bytes);
        if (text.length > WORK_BETWEEN_LOOKS)
            return append_long(obj, text);
    }
    bool is_ascii = header->tag & BLOCK_ASCII && utf8_is_ascii(text);
    header->tag &= is_ascii ? BLOCK_KIND | BLOCK_ASCII : BLOCK_KIND;
    text_copy(obj->bytes + old_length, text);
    obj->bytes[length] = '\0';
    obj->length = (int)length;
    note_appended(obj);
    return true;
}

bool chars_append_obj(Tcl_Obj *obj, Tcl_Obj *addition)
{
    if (bytes_is_pure(addition) && (bytes_is_pure(obj) || (obj->bytes && obj->length == 0)))
        return bytes_append(obj, addition);
    Text text = obj_text(addition);
    return !interrupt_spoiled() && chars_append(obj, text);
}

void chars_cut_back(Tcl_Obj *obj, Extent extent)
{
    if (bytes_is_pure(obj)) {
        bytes_of(obj)->length = extent.length;
        return;
    }
    Text text = obj_text(obj);
    size_t length = extent.is_of_bytes ? utf8_offset(text, extent.length) : extent.length;
    if (length < text.length)
        chars_resize(obj, length);
}

/* The values' bytes end to end; or NULL, unless each is a pure byte array or is empty. */
static Tcl_Obj *join_bytes(size_t count, Tcl_Obj *const items[])
{
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        if (bytes_is_pure(items[i]))
            length += bytes_of(items[i])->length;
        else if (!obj_is_plainly_empty(items[i]))
            return NULL;
    }
    Tcl_Obj *joined =
        length > 0 && length <= WORK_BETWEEN_LOOKS ? bytes_try_new_sized(length) : NULL;
    char *at = joined ? (char *)bytes_of(joined)->data : NULL;
    for (size_t i = 0; joined && i < count; i++)
        if (!items[i]->bytes)
            at = text_copy(at, bytes_text(items[i]));
    return joined;
}

Tcl_Obj *chars_join(size_t count, Tcl_Obj *const items[])
{
    Tcl_Obj *whole = count == 1 ? items[0] : join_bytes(count, items);
    if (whole)
        return whole;
    Tcl_Obj *joined = obj_new_empty();
    for (size_t i = 0; i < count && !interrupt_is_due(); i++)
        chars_append_obj(joined, items[i]);
    return joined;
}

bool chars_resize(Tcl_Obj *obj, size_t length)
{
    if (!obj_keep_text(obj) || !make_room(obj, length))
        return false;
    memory_header(obj->bytes)->tag &= BLOCK_KIND;
    obj->bytes[length] = '\0';
    obj->length = (int)length;
    obj_set_type(obj, NULL);
    return true;
}

const Tcl_UniChar *chars_utf16(Tcl_Obj *obj, size_t *count)
{
    Text text = obj_text(obj);
    CharIndex *index = current_index(obj) ? index_of(obj) : extend_index(obj, text);
    if (!index)
        return NULL;
    if (!index->utf16) {
        Tcl_UniChar *units =
            memory_try_alloc_array(size_min(text.length, 2 * index->count) + 1, sizeof *units);
        if (!units)
            return NULL;
        index->utf16 = units;
        for (const char *at = text.bytes; at < text_end(text);) {
            uint32_t c;
            at += utf8_decode(at, text_end(text), &c);
            if (c > 0xffff)
                *units++ = (Tcl_UniChar)(0xd800 + ((c - 0x10000) >> 10));
            *units++ = (Tcl_UniChar)(c > 0xffff ? 0xdc00 + (c & 0x3ff) : c);
        }
        *units = 0;
        index->utf16_count = (size_t)(units - index->utf16);
    }
    *count = index->utf16_count;
    return index->utf16;
}

void chars_add_utf16(Buffer *buffer, const Tcl_UniChar *units, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t c = units[i];
        if (utf16_is_high(c) && i + 1 < count && utf16_is_low(units[i + 1]))
            c = utf16_combine(c, units[++i]);
        buffer_add_char(buffer, c);
    }
}

/* Joining lists as lists gives the same string, unless that would unquote or quote a leading #. */
bool chars_concat_is_list(size_t count, Tcl_Obj *const items[])
{
    bool has_elements = false, has_started = false;
    for (size_t i = 0; i < count; i++) {
        if (!list_is_canonical(items[i])) {
            if (!obj_is_empty(items[i]))
                return false;
        } else if (list_of(items[i])->count > 0) {
            const Tcl_Obj *first = list_of(items[i])->items[0];
            if (has_started && first->bytes && first->bytes[0] == '#')
                return false;
            has_elements = has_started = true;
        } else {
            has_started |= !items[i]->bytes;
        }
    }
    return has_elements;
}

static Tcl_Obj *join_lists(size_t count, Tcl_Obj *const items[])
{
    size_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += items[i]->typePtr == &list_type ? list_of(items[i])->count : 0;
    Tcl_Obj *joined = list_try_new_sized(total);
    for (size_t i = 0; joined && i < count && !interrupt_is_due(); i++)
        if (items[i]->typePtr == &list_type)
            list_push_all(joined, list_of(items[i])->count, list_of(items[i])->items);
    return joined ? joined : obj_new_empty();
}

static Text trim_for_concat(Text text)
{
    Text kept = pass_trim(text);
    kept.length += kept.length > 0 && text_end(kept)[-1] == '\\' && text_end(kept) < text_end(text);
    return kept;
}

Tcl_Obj *chars_concat(size_t count, Tcl_Obj *const items[])
{
    if (chars_concat_is_list(count, items))
        return join_lists(count, items);
    Buffer joined = {0};
    for (size_t i = 0; i < count && !interrupt_is_due(); i++) {
        Text text = trim_for_concat(obj_text(items[i]));
        if (text.length > 0 && joined.length > 0)
            buffer_add_byte(&joined, ' ');
        buffer_add(&joined, text);
    }
    return obj_from_buffer(&joined);
}
