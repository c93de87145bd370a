/*
 * Cached values: those that a thread keeps for all its interpreters, such as a blueprint's long
 * values and shared variables, with the items that are parsed out of them. Their bytes are tagged
 * BLOCK_CACHED.
 *
 * Foreign code goes by a value's type: SQLite stores "4711" as text until a script has used it as a
 * number. One interpreter must not decide that for another. So a cached value that becomes a number
 * or a boolean is noted, and is text again when another interpreter runs.
 *
 * Nor must one request decide it for the next. So literals, and the values that a checkpoint finds,
 * are tagged BLOCK_OLD. Under a checkpoint they are noted too, and are text again after a rollback.
 */
#ifndef HEDDLE_VALUE_CACHED_H
#define HEDDLE_VALUE_CACHED_H

#include "value/obj.h"

/* A value goes without its tag while it is here, so that it is noted once. All zero at first. */
typedef struct TypeNotes {
    Tcl_Obj **values; /* held */
    size_t count, capacity;
} TypeNotes;

static inline void cached_tag(Tcl_Obj *obj, uint32_t tags)
{
    if (obj->bytes && !obj_has_tag(obj, BLOCK_SHARED))
        memory_header(obj->bytes)->tag |= tags;
}

static inline void cached_mark(Tcl_Obj *obj)
{
    cached_tag(obj, BLOCK_CACHED);
}

/* For an item that was parsed out of `whole`. Returns the item. */
static inline Tcl_Obj *cached_inherit(Tcl_Obj *item, const Tcl_Obj *whole)
{
    if (unlikely(obj_has_tag(whole, BLOCK_CACHED | BLOCK_SHARED | BLOCK_OLD)))
        cached_tag(item,
                   obj_has_tag(whole, BLOCK_CACHED | BLOCK_SHARED) ? BLOCK_CACHED : BLOCK_OLD);
    return item;
}

/* Tags a value as old, with all its items. It may stop short if the command is spoiled. */
void cached_mark_old(Tcl_Obj *obj);

void cached_note_slowly(Tcl_Obj *obj);

/* For a value that has just been read as a number or a boolean. */
static inline void cached_note(Tcl_Obj *obj)
{
    if (unlikely(obj_has_tag(obj, BLOCK_CACHED | BLOCK_OLD)))
        cached_note_slowly(obj);
}

/* Takes their types from the values that were noted. */
void cached_forget_types(void);

/* The same for a checkpoint's notes, at a rollback. The second ends them, and leaves the types. */
void cached_forget_old_types(TypeNotes *notes);
void cached_free_notes(TypeNotes *notes);

#endif
