/*
 * Lists. Copies of a value share one List, which changes in place only when both it and the value
 * are unshared. So holding a List keeps its items safe from whatever a script does meanwhile.
 */
#ifndef HEDDLE_VALUE_LIST_H
#define HEDDLE_VALUE_LIST_H

#include "text/element.h"
#include "value/obj.h"

typedef struct List {
    uint32_t holders;
    uint32_t string_size : 31; /* value/nested.h */
    uint32_t is_canonical : 1; /* the value's string, if it has one, was made from these items */
    size_t count;
    Tcl_Obj *items[];
} List;

/* As many items as Tcl 8.6 allows. */
#define LIST_LIMIT ((size_t)536870909)

extern const Tcl_ObjType list_type;

ALWAYS_INLINE List *list_of(const Tcl_Obj *obj)
{
    return obj->internalRep.twoPtrValue.ptr1;
}

static inline size_t list_capacity(const List *list)
{
    return (memory_capacity(list) - sizeof *list) / sizeof(Tcl_Obj *);
}

/* Whether the value is a list that means the same as a command whose words are its items. */
static inline bool list_is_canonical(const Tcl_Obj *obj)
{
    return obj->typePtr == &list_type && (!obj->bytes || list_of(obj)->is_canonical);
}

List *list_convert(Tcl_Interp *interp, Tcl_Obj *obj);

/* Reads a value as a list; or returns NULL with an error. */
ALWAYS_INLINE List *list_get(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return likely(obj->typePtr == &list_type) ? list_of(obj) : list_convert(interp, obj);
}

static inline List *list_hold(List *list)
{
    list->holders++;
    return list;
}

void list_release(List *list);

/* obj_discard for several values, some of which may be the same. */
void list_discard_items(size_t count, Tcl_Obj *const items[]);

/* Always a list; an empty one if the command is spoiled. */
Tcl_Obj *list_new(size_t count, Tcl_Obj *const items[]);

/* An empty list with room for this many calls of list_push; or NULL. */
Tcl_Obj *list_try_new_sized(size_t capacity);

static inline void list_push(Tcl_Obj *obj, Tcl_Obj *item)
{
    List *list = list_of(obj);
    list->items[list->count++] = obj_hold(item);
}

/*
 * The rest change an unshared value that is already a list, and drop its string. One that fails
 * has spoiled the command, discarded the new items and left the list as it was.
 */

/* Whether the items may be changed as they are, with nothing to drop or to keep up. */
ALWAYS_INLINE bool list_is_ready_for_change(const Tcl_Obj *obj)
{
    return !obj->bytes && list_of(obj)->holders == 1 && list_of(obj)->string_size == 0;
}

/* The value's own List, with room for `extra` more items; or NULL. */
List *list_for_change(Tcl_Obj *obj, size_t extra);

bool list_append(Tcl_Obj *obj, Tcl_Obj *item);

/* Replaces an item that exists. */
bool list_store(Tcl_Obj *obj, size_t position, Tcl_Obj *item);

/* Replaces `removed` items from `first` on, which all exist. `items` may be the list's own. */
bool list_splice(Tcl_Obj *obj, size_t first, size_t removed, size_t count, Tcl_Obj *const items[]);

/* For lists and dicts: a value for a parsed element, and a syntax error. */
Tcl_Obj *list_parsed_item(Element element);
int list_syntax_error(Tcl_Interp *interp, ElementStatus status, Text rest, bool is_dict);

#endif
