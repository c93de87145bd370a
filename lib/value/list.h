/*
 * Lists. Copies of a value share one List, which changes in place only when both it and the value
 * are unshared. So holding a List keeps its items safe from whatever a script does meanwhile.
 *
 * The items need not start at the start of their block, so both ends of a list are cheap to change.
 * Nor need the block be their own: a long *range* of another List holds that, and points into it.
 *
 * A *series* is a list of evenly spaced numbers that is kept as its formula, in a type of its
 * own. list_get makes an ordinary list of it, so only code that wants to spare that need know.
 */
#ifndef HEDDLE_VALUE_LIST_H
#define HEDDLE_VALUE_LIST_H

#include "text/element.h"
#include "value/obj.h"

typedef enum __attribute__((packed)) ListSharing {
    LIST_ALONE,
    LIST_RANGE,
    LIST_WHOLE,         /* ranges of it have been made */
    LIST_WHOLE_DOUBLED, /* the same, and each item has one more reference, which stands for theirs
                         */
} ListSharing;

typedef struct List {
    uint32_t holders;
    uint32_t string_size : 31; /* value/nested.h */
    uint32_t is_canonical : 1; /* the value's string, if it has one, was made from these items */
    uint32_t count;
    uint32_t capacity : 29;    /* from `items` on; zero unless it is LIST_ALONE */
    uint32_t shuns_ranges : 1; /* it has had to be copied for one, as it may be again */
    ListSharing sharing : 2;
    Tcl_Obj **items;
    union {
        Tcl_Obj *item;
        struct List *whole; /* the only slot of a range */
    } slots[];
} List;

/* As many items as Tcl 8.6 allows. */
#define LIST_LIMIT ((size_t)536870909)

extern const Tcl_ObjType list_type;

ALWAYS_INLINE List *list_of(const Tcl_Obj *obj)
{
    return obj->internalRep.twoPtrValue.ptr1;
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

void list_free(List *list);

static inline void list_release(List *list)
{
    if (--list->holders == 0)
        list_free(list);
}

/* Whether no other value reaches the items through it. */
static inline bool list_is_private(const List *list)
{
    return list->holders == 1 && (list->sharing != LIST_RANGE || list->slots->whole->holders == 1);
}

/* Whether so few items would leave most of its block unused. */
bool list_is_sparse(const List *list, size_t count);

/* Foreign code takes an item with one reference for its own, so it must not see a range's so. */
void list_show_sharing(List *list);

/* obj_discard for several values, some of which may be the same. */
void list_discard_items(size_t count, Tcl_Obj *const items[]);

/* Always a list; an empty one if the command is spoiled. */
Tcl_Obj *list_new(size_t count, Tcl_Obj *const items[]);

/* A new value with the same List. */
ALWAYS_INLINE Tcl_Obj *list_new_sharing(List *list)
{
    Tcl_Obj *obj = obj_new_typed(&list_type);
    obj->internalRep.twoPtrValue.ptr1 = list_hold(list);
    return obj;
}

/* `count` of the items from `first` on, which all exist, as a new value. */
Tcl_Obj *list_new_range(List *list, size_t first, size_t count);

/* An empty list with room for this many calls of list_push; or NULL. */
Tcl_Obj *list_try_new_sized(size_t capacity);

static inline void list_push(Tcl_Obj *obj, Tcl_Obj *item)
{
    List *list = list_of(obj);
    list->items[list->count++] = obj_hold(item);
}

static inline void list_push_all(Tcl_Obj *obj, size_t count, Tcl_Obj *const items[])
{
    List *list = list_of(obj);
    Tcl_Obj **end = list->items + list->count;
    for (size_t i = 0; i < count; i++)
        end[i] = obj_hold(items[i]);
    list->count += (uint32_t)count;
}

/*
 * The rest change an unshared value that is already a list, and drop its string. One that fails
 * has spoiled the command, discarded the new items and left the list as it was.
 */

/* Whether the items may be changed as they are, with nothing to drop or to keep up. */
ALWAYS_INLINE bool list_is_ready_for_change(const Tcl_Obj *obj)
{
    const List *list = list_of(obj);
    return !obj->bytes && list->holders == 1 && list->string_size == 0 &&
           list->sharing == LIST_ALONE;
}

/* Whether list_push will do for list_append. */
ALWAYS_INLINE bool list_has_room(const Tcl_Obj *obj)
{
    const List *list = list_of(obj);
    return !obj->bytes && list->holders == 1 && list->string_size == 0 &&
           list->count < list->capacity;
}

/* The value's own List, with room for `extra` more items; or NULL. */
List *list_for_change(Tcl_Obj *obj, size_t extra);

bool list_append(Tcl_Obj *obj, Tcl_Obj *item);

/* Replaces an item that exists. */
bool list_store(Tcl_Obj *obj, size_t position, Tcl_Obj *item);

/* Replaces `removed` items from `first` on, which all exist. `items` may be the list's own. */
bool list_splice(Tcl_Obj *obj, size_t first, size_t removed, size_t count, Tcl_Obj *const items[]);

/* Keeps `count` items from `first` on, which all exist. */
bool list_cut(Tcl_Obj *obj, size_t first, size_t count);

/* For lists and dicts: a value for a parsed element, and a syntax error. */
Tcl_Obj *list_parsed_item(Element element);
int list_syntax_error(Tcl_Interp *interp, ElementStatus status, Text rest, bool is_dict);

/* Series */

/* Term number n is (start + n * step) / scale. None is NaN. */
typedef struct RealTerms {
    double start, step, scale;
} RealTerms;

/* Its items are `count` terms, from number `first` up or down. A value's has at least one. */
typedef struct Series {
    union {
        struct {
            int64_t start, step;
        } integer;
        RealTerms real;
    };
    uint64_t first;
    size_t count;
    bool is_real, is_reversed;
} Series;

#define SERIES_LIMIT ((size_t)PTRDIFF_MAX)

/* list_of such a value is an empty List, until series_items has made them all. */
extern const Tcl_ObjType series_type;

/* NULL for a value of another type. */
ALWAYS_INLINE const Series *series_of(const Tcl_Obj *obj)
{
    return unlikely(obj->typePtr == &series_type) ? obj->internalRep.twoPtrValue.ptr2 : NULL;
}

/* These make a value, which is an ordinary list if it is empty. The items of a range all exist. */
Tcl_Obj *series_new(const Series *series);
Tcl_Obj *series_new_range(const Series *series, size_t first, size_t count);
Tcl_Obj *series_new_reversed(const Series *series);

/* An item, as a new value; and one of a series of doubles, as it is. */
Tcl_Obj *series_item(const Series *series, size_t position);
double series_real_at(const Series *series, size_t position);

/* All the items, which the value then keeps; or NULL if the command is spoiled. */
List *series_items(Tcl_Obj *obj);

/* Whether an item has this string. */
bool series_contains(const Series *series, Text text);

/* Adds the items' strings; and tells how many bytes that takes at most. */
void series_join(Buffer *buffer, const Series *series, Text separator);
size_t series_size(const Series *series, size_t separator_size);

/* For obj_make_text. */
void series_print(Tcl_Obj *obj);

List *list_read_slowly(Tcl_Interp *interp, Tcl_Obj *obj);

/* list_get for code that will not change the value, so that a series may stay one. */
ALWAYS_INLINE List *list_read(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return likely(obj->typePtr == &list_type) ? list_of(obj) : list_read_slowly(interp, obj);
}

/* How many items a list has, without making those of a series. False after an error. */
ALWAYS_INLINE bool list_count(Tcl_Interp *interp, Tcl_Obj *obj, size_t *count)
{
    if (unlikely(obj->typePtr != &list_type)) {
        const Series *series = series_of(obj);
        *count = series ? series->count : 0;
        if (series || !list_convert(interp, obj))
            return series != NULL;
    }
    *count = list_of(obj)->count;
    return true;
}

#endif
