/*
 * A value as a sequence of characters: indexing in constant time, and appending in place.
 *
 * An ASCII string needs no representation for this, so it keeps the one it has. Any other long
 * string gets an index with the offset of every eighth character.
 */
#ifndef HEDDLE_VALUE_CHARS_H
#define HEDDLE_VALUE_CHARS_H

#include "text/spelling.h"
#include "value/bytes.h"

extern const Tcl_ObjType chars_type;

/* Gives a value the type "string", as hosts expect, but no index yet. False if spoiled. */
bool chars_convert(Tcl_Obj *obj);

/* Whether the string is known to be ASCII. chars_count finds out. */
ALWAYS_INLINE bool chars_known_ascii(const Tcl_Obj *obj)
{
    return obj->bytes && memory_header(obj->bytes)->tag & BLOCK_ASCII;
}

size_t chars_count_slowly(Tcl_Obj *obj);

static inline size_t chars_count(Tcl_Obj *obj)
{
    return chars_known_ascii(obj) ? (size_t)obj->length : chars_count_slowly(obj);
}

/* The byte offset of the character with this index; the string's length if there is none. */
size_t chars_offset(Tcl_Obj *obj, size_t index);

/* `count` characters from `first` on, which all exist. A pure byte array gives a byte array. */
Tcl_Obj *chars_range(Tcl_Obj *obj, size_t first, size_t count);

/*
 * For a command whose answer is its argument's string, unchanged: the value, or a new one if that
 * is a number, a list or such. A host that goes by the type must find text.
 */
static inline Tcl_Obj *chars_as_text(Tcl_Obj *obj)
{
    const Tcl_ObjType *type = obj->typePtr;
    return type && type->updateStringProc && type != &chars_type ? obj_new_text(obj_text(obj))
                                                                 : obj;
}

/* All of a value's characters, as `string range` gives them. */
static inline Tcl_Obj *chars_whole_range(Tcl_Obj *obj)
{
    return bytes_is_pure(obj) ? obj : chars_as_text(obj);
}

ALWAYS_INLINE bool chars_equal(Tcl_Obj *a, Tcl_Obj *b)
{
    return a == b || spelling_equal(obj_text(a), obj_text(b));
}

/* The value itself, or a new one if it has stray bytes (text/spelling.h). */
Tcl_Obj *chars_spell_properly(Tcl_Obj *obj);

/* Append to an unshared value; the addition may be part of it. On failure it stays as it was. */
bool chars_append(Tcl_Obj *obj, Text text);
bool chars_append_obj(Tcl_Obj *obj, Tcl_Obj *addition);

/* How far a value reached, so that what is then appended can be taken back. That cannot fail. */
typedef struct Extent {
    uint32_t length;
    bool exists, is_of_bytes;
} Extent;

ALWAYS_INLINE Extent chars_extent(Tcl_Obj *obj)
{
    return bytes_is_pure(obj) ? (Extent){(uint32_t)bytes_of(obj)->length, true, true}
                              : (Extent){(uint32_t)obj_text(obj).length, true, false};
}

void chars_cut_back(Tcl_Obj *obj, Extent extent);

/* The values end to end: a new one, unless there is only one. */
Tcl_Obj *chars_join(size_t count, Tcl_Obj *const items[]);

/* Cuts or extends an unshared value's string. The caller fills in any new bytes. */
bool chars_resize(Tcl_Obj *obj, size_t length);

/* The string in UTF-16 with a zero after it, valid while the representation is; or NULL. */
const Tcl_UniChar *chars_utf16(Tcl_Obj *obj, size_t *count);

void chars_add_utf16(Buffer *buffer, const Tcl_UniChar *units, size_t count);

/* The values trimmed and joined by spaces, as `concat` does it. */
Tcl_Obj *chars_concat(size_t count, Tcl_Obj *const items[]);

/* Whether that gives a list: of the items of those that are lists, the others being empty. */
bool chars_concat_is_list(size_t count, Tcl_Obj *const items[]);

/* For obj_make_text. */
void chars_print(Tcl_Obj *obj);

#endif
