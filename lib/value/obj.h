/*
 * Values. A Tcl_Obj is a string, with a cached reading of that string (its *representation*).
 * Either may be missing, never both. The layout is Tcl's, because extensions reach inside; and as
 * they change the count without a lock, a Tcl_Obj is only ever used by one thread at a time.
 *
 * `bytes` is a block of base/memory.h: the value's own, unless it is empty or a view
 * (value/view.h). Whoever changes the bytes in place clears the block's tag.
 *
 * New values have a count of zero. A function that stores a value takes its own reference; one
 * that returns an existing value lends it, unless it says otherwise. Only an unshared value may be
 * changed. Giving a value another representation frees the old one: keep no pointer into it across
 * a call that may convert the value, and remember that two arguments may be the same value.
 *
 * When memory runs out these functions spoil the command (base/interrupt.h) and go on with an empty
 * value or an empty text. Only those with `try` in their names return NULL.
 */
#ifndef HEDDLE_VALUE_OBJ_H
#define HEDDLE_VALUE_OBJ_H

#include <tcl.h>

#include "base/buffer.h"
#include "base/interrupt.h"
#include "base/memory.h"
#include "shared/strings.h"

_Static_assert(sizeof(Tcl_Obj) == MEMORY_VALUE_SIZE, "values have a class of their own");

/* A value with no string yet; the caller fills in the representation. */
ALWAYS_INLINE Tcl_Obj *obj_new_typed(const Tcl_ObjType *type)
{
    Tcl_Obj *obj = memory_alloc_value();
    memset(obj, 0, offsetof(Tcl_Obj, length)); /* with the padding, which value/use.h uses */
    obj->length = 0;
    obj->typePtr = type;
    return obj;
}

static inline Tcl_Obj *obj_new_empty(void)
{
    Tcl_Obj *obj = obj_new_typed(NULL);
    obj->bytes = shared_empty.bytes;
    return obj;
}

Tcl_Obj *obj_new_text(Text text);

/* For a string that is to be kept: NULL if the command is spoiled. */
Tcl_Obj *obj_try_new_text(Text text);

static inline Tcl_Obj *obj_new_string(const char *string)
{
    return obj_new_text(text_of(string));
}

/* A string of this length whose bytes the caller fills in; or NULL. */
Tcl_Obj *obj_try_new_sized(size_t length);

/* The same in line, for a length that is known to be within LENGTH_LIMIT. */
ALWAYS_INLINE Tcl_Obj *obj_try_new_short(size_t length)
{
    char *bytes = memory_try_alloc(length + 1);
    if (unlikely(!bytes))
        return NULL;
    bytes[length] = '\0';
    Tcl_Obj *obj = obj_new_typed(NULL);
    obj->bytes = bytes;
    obj->length = (int)length;
    return obj;
}

/* Takes the buffer's contents, and leaves it empty. */
Tcl_Obj *obj_from_buffer(Buffer *buffer);

PRINTF_LIKE(1, 2) Tcl_Obj *obj_format(const char *format, ...);

Tcl_Obj *obj_copy(Tcl_Obj *obj);

/* For a value that is about to be changed: a copy, without the string if that can be remade. */
Tcl_Obj *obj_copy_representation(Tcl_Obj *obj);

void obj_free(Tcl_Obj *obj);

ALWAYS_INLINE Tcl_Obj *obj_hold(Tcl_Obj *obj)
{
    obj->refCount++;
    return obj;
}

ALWAYS_INLINE void obj_release(Tcl_Obj *obj)
{
    if (obj->refCount-- <= 1)
        obj_free(obj);
}

/* Frees a value that nobody holds, as when a call fails to store its argument. NULL is allowed. */
static inline void obj_discard(Tcl_Obj *obj)
{
    if (obj && obj->refCount <= 0)
        obj_free(obj);
}

/* Makes a holder hold another value. Either may be NULL. */
static inline void obj_assign(Tcl_Obj **holder, Tcl_Obj *obj)
{
    Tcl_Obj *old = *holder;
    *holder = obj ? obj_hold(obj) : NULL;
    if (old)
        obj_release(old);
}

static inline bool obj_is_shared(const Tcl_Obj *obj)
{
    return obj->refCount > 1;
}

/* Whether the value has a string whose block has any of these BlockTag bits. */
static inline bool obj_has_tag(const Tcl_Obj *obj, uint32_t bits)
{
    return obj->bytes && memory_header(obj->bytes)->tag & bits;
}

Text obj_make_text(Tcl_Obj *obj);

/* The string, which ends in a NUL. It is valid until the value changes or is freed. */
ALWAYS_INLINE Text obj_text(Tcl_Obj *obj)
{
    return likely(obj->bytes) ? (Text){obj->bytes, (size_t)obj->length} : obj_make_text(obj);
}

static inline const char *obj_string(Tcl_Obj *obj)
{
    return obj_text(obj).bytes;
}

static inline bool obj_is(Tcl_Obj *obj, const char *string)
{
    return text_is(obj_text(obj), string);
}

/* By bytes, as names and keys are told apart. */
ALWAYS_INLINE bool obj_equal(Tcl_Obj *a, Tcl_Obj *b)
{
    return a == b || text_equal(obj_text(a), obj_text(b));
}

/* Whether the string is empty, found without making it where the representation tells. */
bool obj_is_empty(Tcl_Obj *obj);

static inline bool obj_is_plainly_empty(const Tcl_Obj *obj)
{
    return obj->bytes && obj->length == 0;
}

uint32_t obj_make_hash(Tcl_Obj *obj);

/* The keyed hash of the string, computed once. Zero if that is interrupted. */
static inline uint32_t obj_hash(Tcl_Obj *obj)
{
    uint32_t hash = obj->bytes ? memory_header(obj->bytes)->tag >> BLOCK_HASH_SHIFT : 0;
    return likely(hash) ? hash : obj_make_hash(obj);
}

void obj_free_bytes(char *bytes);

/* After changing the representation. */
static inline void obj_drop_text(Tcl_Obj *obj)
{
    if (!obj->bytes)
        return;
    obj_free_bytes(obj->bytes);
    obj->bytes = NULL;
}

/* Frees the representation; the caller fills in a new one, of `type`, unless that is NULL. */
static inline void obj_set_type(Tcl_Obj *obj, const Tcl_ObjType *type)
{
    if (obj->typePtr && obj->typePtr->freeIntRepProc)
        obj->typePtr->freeIntRepProc(obj);
    obj->typePtr = type;
}

/* Makes sure of the string, as is due before obj_set_type. False if the command is spoiled. */
static inline bool obj_keep_text(Tcl_Obj *obj)
{
    obj_text(obj);
    return obj->bytes != NULL;
}

/* The updateStringProc of our own types, which foreign code may call: it cannot fail. */
void obj_update_string(Tcl_Obj *obj);

/* For a type's updateStringProc, and others that fill in a missing string. It may stay missing. */
void obj_put_text(Tcl_Obj *obj, Text text);
void obj_put_buffer(Tcl_Obj *obj, Buffer *buffer);

#endif
