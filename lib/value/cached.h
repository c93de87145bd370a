/*
 * Cached values: those that a thread keeps for all its interpreters, such as a blueprint's long
 * values and shared variables, with the items that are parsed out of them. Their bytes are tagged
 * BLOCK_CACHED.
 *
 * Foreign code goes by a value's type: SQLite stores "4711" as text until a script has used it as a
 * number. One interpreter must not decide that for another. So a cached value that becomes a number
 * or a boolean is noted, and is text again when another interpreter runs.
 */
#ifndef HEDDLE_VALUE_CACHED_H
#define HEDDLE_VALUE_CACHED_H

#include "value/obj.h"

static inline void cached_mark(Tcl_Obj *obj)
{
    if (obj->bytes && !obj_has_tag(obj, BLOCK_SHARED))
        memory_header(obj->bytes)->tag |= BLOCK_CACHED;
}

/* For an item that was parsed out of `whole`. Returns the item. */
static inline Tcl_Obj *cached_inherit(Tcl_Obj *item, const Tcl_Obj *whole)
{
    if (unlikely(obj_has_tag(whole, BLOCK_CACHED | BLOCK_SHARED)))
        cached_mark(item);
    return item;
}

void cached_note_slowly(Tcl_Obj *obj);

/* For a value that has just been read as a number or a boolean. */
static inline void cached_note(Tcl_Obj *obj)
{
    if (unlikely(obj_has_tag(obj, BLOCK_CACHED)))
        cached_note_slowly(obj);
}

/* Takes their types from the values that were noted. */
void cached_forget_types(void);

#endif
