#include "value/list.h"

#include "base/utf8.h"
#include "value/cached.h"
#include "value/chars.h"
#include "value/deferred.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/nested.h"
#include "value/number.h"

enum { JUNK_SHOWN = 20 };

/* Fewer items are as quickly copied as shared, and as quickly moved as given room in front. */
enum { MANY_ITEMS = 48 };

static Tcl_Obj **start_of(List *list)
{
    return &list->slots->item;
}

static size_t slot_count(const List *list)
{
    return size_min((memory_capacity(list) - sizeof *list) / sizeof(Tcl_Obj *), LIST_LIMIT);
}

static size_t room_in_front(List *list)
{
    return (size_t)(list->items - start_of(list));
}

/* Says that the items start at this slot. */
static List *set_start(List *list, size_t position)
{
    list->items = start_of(list) + position;
    list->capacity = (uint32_t)(slot_count(list) - position);
    return list;
}

static List *move_items(List *list, size_t position)
{
    memmove(start_of(list) + position, list->items, list->count * sizeof(Tcl_Obj *));
    return set_start(list, position);
}

static size_t size_for(size_t capacity)
{
    return sizeof(List) + capacity * sizeof(Tcl_Obj *);
}

ALWAYS_INLINE List *initialise(List *list)
{
    *list = (List){.holders = 1, .capacity = (uint32_t)slot_count(list), .items = start_of(list)};
    return list;
}

ALWAYS_INLINE List *try_new(size_t capacity)
{
    if (unlikely(capacity > LIST_LIMIT)) {
        interrupt_spoil(SHORTAGE_LENGTH);
        return NULL;
    }
    List *list = memory_try_alloc(size_for(capacity));
    return likely(list) ? initialise(list) : NULL;
}

/* Room in front is used up first, if that pays for moving the items. */
static List *try_grow(List *list, size_t capacity)
{
    if (capacity > LIST_LIMIT) {
        interrupt_spoil(SHORTAGE_LENGTH);
        return NULL;
    }
    size_t front = room_in_front(list);
    if (front > list->count / 4 || front + capacity > LIST_LIMIT) {
        move_items(list, 0);
        front = 0;
    }
    List *grown = memory_try_grow(list, size_for(front + capacity));
    return grown ? set_start(grown, front) : NULL;
}

ALWAYS_INLINE Tcl_Obj *wrap(List *list)
{
    Tcl_Obj *obj = obj_new_typed(&list_type);
    obj->internalRep.twoPtrValue.ptr1 = list;
    return obj;
}

ALWAYS_INLINE void hold_into(Tcl_Obj **to, size_t count, Tcl_Obj *const items[])
{
    for (size_t i = 0; i < count; i++)
        to[i] = obj_hold(items[i]);
}

ALWAYS_INLINE void release_all(size_t count, Tcl_Obj *const items[])
{
    for (size_t i = 0; i < count; i++)
        obj_release(items[i]);
}

/* For a whole that has no ranges any more. */
static void end_sharing(List *list)
{
    if (list->sharing == LIST_WHOLE_DOUBLED)
        release_all(list->count, list->items);
    list->sharing = LIST_ALONE;
    set_start(list, room_in_front(list));
}

void list_show_sharing(List *list)
{
    List *whole = list->sharing == LIST_RANGE ? list->slots->whole : list;
    if (whole->sharing != LIST_WHOLE || whole->holders == 1)
        return;
    for (size_t i = 0; i < whole->count; i++)
        obj_hold(whole->items[i]);
    whole->sharing = LIST_WHOLE_DOUBLED;
}

void list_free(List *list)
{
    if (unlikely(list->sharing == LIST_RANGE)) {
        list_release(list->slots->whole);
        list->count = 0;
    } else if (unlikely(list->sharing != LIST_ALONE)) {
        end_sharing(list);
    }
    while (list->count > 0) {
        size_t end = list->count, start = end - size_min(end, DEFERRED_BATCH);
        if (deferred_is_due(end - start)) {
            deferred_add(list_new_sharing(list));
            return;
        }
        release_all(end - start, list->items + start);
        list->count = (uint32_t)start;
    }
    memory_free(list);
}

static void free_list(Tcl_Obj *obj)
{
    list_release(list_of(obj));
}

static void share_list(Tcl_Obj *obj, Tcl_Obj *copy)
{
    copy->typePtr = &list_type;
    copy->internalRep.twoPtrValue.ptr1 = list_hold(list_of(obj));
}

Tcl_Obj *list_parsed_item(Element element)
{
    Tcl_Obj *item = obj_new_text(element.text);
    if (element.has_escapes && item->length > 0) {
        item->length = (int)element_unescape(element.text, item->bytes);
        item->bytes[item->length] = '\0';
    }
    return item;
}

int list_syntax_error(Tcl_Interp *interp, ElementStatus status, Text rest, bool is_dict)
{
    const char *kind = is_dict ? "dict" : "list",
               *code = is_dict ? "TCL VALUE DICTIONARY" : "TCL VALUE LIST";
    if (status == ELEMENT_SPOILED)
        return error_shortage(interp);
    if (status == ELEMENT_OPEN_BRACE)
        return error_about(interp, code, TEXT("BRACE"), "unmatched open brace in %s", kind);
    if (status == ELEMENT_OPEN_QUOTE)
        return error_about(interp, code, TEXT("QUOTE"), "unmatched open quote in %s", kind);
    rest = utf8_truncate(rest, JUNK_SHOWN);
    size_t shown = 0;
    while (shown < rest.length && !ascii_is_space(rest.bytes[shown]))
        shown++;
    return error_about(interp, code, TEXT("JUNK"),
                       "%s element in %s followed by \"%.*s\" instead of space", kind,
                       status == ELEMENT_AFTER_BRACE ? "braces" : "quotes", (int)shown, rest.bytes);
}

static bool add_pairs(Tcl_Obj *list, const Dict *dict)
{
    if (!list_for_change(list, 2 * dict->count))
        return false;
    DICT_FOR_EACH(entry, dict) {
        list_push(list, entry->key);
        list_push(list, entry->value);
    }
    return true;
}

static int add_parsed(Tcl_Interp *interp, Tcl_Obj *list, Tcl_Obj *obj)
{
    if (!obj_keep_text(obj))
        return error_shortage(interp);
    Text rest = obj_text(obj);
    Element element;
    for (ElementStatus status; (status = element_next(&rest, &element)) != ELEMENT_END;) {
        if (status != ELEMENT_FOUND)
            return list_syntax_error(interp, status, rest, false);
        if (!list_append(list, cached_inherit(list_parsed_item(element), obj)) ||
            interrupt_is_due())
            return error_shortage(interp);
    }
    return TCL_OK;
}

List *list_read_slowly(Tcl_Interp *interp, Tcl_Obj *obj)
{
    if (!series_of(obj))
        return list_convert(interp, obj);
    List *list = series_items(obj);
    if (!list)
        error_shortage(interp);
    return list;
}

static List *convert_series(Tcl_Interp *interp, Tcl_Obj *obj)
{
    List *list = series_items(obj);
    if (!list) {
        error_shortage(interp);
        return NULL;
    }
    list_hold(list);
    obj_set_type(obj, &list_type);
    obj->internalRep.twoPtrValue.ptr1 = list;
    return list;
}

List *list_convert(Tcl_Interp *interp, Tcl_Obj *obj)
{
    if (!obj->bytes && series_of(obj))
        return convert_series(interp, obj);
    Tcl_Obj *made = list_new(0, NULL);
    int code;
    if (obj->typePtr == &dict_type && (!obj->bytes || !dict_of(obj)->hides_repeats))
        code = add_pairs(made, dict_of(obj)) ? TCL_OK : error_shortage(interp);
    else
        code = add_parsed(interp, made, obj);
    if (code == TCL_OK) {
        obj_set_type(obj, NULL);
        share_list(made, obj);
    }
    obj_free(made);
    return code == TCL_OK ? list_of(obj) : NULL;
}

/* For hosts. As in stock Tcl, a dictionary with a string is read from that: its items are new. */
static int convert(Tcl_Interp *interp, Tcl_Obj *obj)
{
    if (obj->typePtr == &dict_type && obj->bytes)
        obj_set_type(obj, NULL);
    return list_get(interp, obj) ? TCL_OK : TCL_ERROR;
}

const Tcl_ObjType list_type = {"list", free_list, share_list, obj_update_string, convert};

void list_discard_items(size_t count, Tcl_Obj *const items[])
{
    for (size_t i = 0; i < count; i++)
        obj_hold(items[i]);
    for (size_t i = 0; i < count; i++)
        obj_release(items[i]);
}

Tcl_Obj *list_new(size_t count, Tcl_Obj *const items[])
{
    List *list = count ? try_new(count) : NULL;
    if (!list) {
        list_discard_items(count, items);
        return wrap(initialise(memory_alloc(size_for(3))));
    }
    hold_into(list->items, count, items);
    list->count = (uint32_t)count;
    return wrap(list);
}

Tcl_Obj *list_try_new_sized(size_t capacity)
{
    List *list = try_new(capacity);
    return list ? wrap(list) : NULL;
}

static bool is_small_scalar(const Tcl_Obj *obj)
{
    enum { SHORT_TEXT = 256 };
    const Tcl_ObjType *type = obj->typePtr;
    if (obj->bytes && obj->length > SHORT_TEXT)
        return false;
    return !type || type == &int_type || type == &double_type ||
           (type == &chars_type && obj->bytes);
}

/* Whether a value holds little memory: a small scalar, or a short row of them. */
static bool is_light(const Tcl_Obj *obj)
{
    enum { SHORT_ROW = 16 };
    if (obj->typePtr != &list_type)
        return is_small_scalar(obj);
    const List *row = list_of(obj);
    bool is = row->sharing == LIST_ALONE && slot_count(row) <= SHORT_ROW;
    for (size_t i = 0; is && i < row->count; i++)
        is = is_small_scalar(row->items[i]);
    return is;
}

static bool are_light(size_t count, Tcl_Obj *const items[])
{
    for (size_t i = 0; i < count; i++)
        if (!is_light(items[i]) || interrupt_is_due_at(i))
            return false;
    return true;
}

/* A range keeps all of the whole alive. So it is at least half of that, and the rest is light. */
Tcl_Obj *list_new_range(List *list, size_t first, size_t count)
{
    List *whole = list->sharing == LIST_RANGE ? list->slots->whole : list;
    if (count < MANY_ITEMS || count < whole->count / 2 || list->shuns_ranges ||
        !are_light(first, list->items) ||
        !are_light(list->count - first - count, list->items + first + count))
        return list_new(count, list->items + first);
    List *range = memory_alloc(size_for(1));
    *range = (List){.holders = 1,
                    .count = (uint32_t)count,
                    .sharing = LIST_RANGE,
                    .items = list->items + first};
    range->slots->whole = list_hold(whole);
    whole->capacity = 0;
    if (whole->sharing == LIST_ALONE)
        whole->sharing = LIST_WHOLE;
    return wrap(range);
}

static void keep_only(List *list, size_t first, size_t count)
{
    release_all(first, list->items);
    release_all(list->count - first - count, list->items + first + count);
    list->count = (uint32_t)count;
    set_start(list, room_in_front(list) + first);
}

/* Turns a private List into one that is LIST_ALONE. */
static List *stand_alone(List *list)
{
    if (list->sharing != LIST_RANGE) {
        end_sharing(list);
        return list;
    }
    List *whole = list->slots->whole;
    end_sharing(whole);
    keep_only(whole, (size_t)(list->items - whole->items), list->count);
    whole->is_canonical = list->is_canonical;
    whole->string_size = list->string_size;
    memory_free(list);
    return whole;
}

List *list_for_change(Tcl_Obj *obj, size_t extra)
{
    List *list = list_of(obj);
    size_t wanted = list->count + size_min(extra, LIST_LIMIT + 1);
    if (!list_is_private(list)) {
        List *old = list;
        list = try_new(wanted);
        if (!list)
            return NULL;
        hold_into(list->items, list->count = old->count, old->items);
        list->shuns_ranges = old->shuns_ranges || old->sharing >= LIST_WHOLE;
        list_release(old);
    } else if (unlikely(list->sharing != LIST_ALONE)) {
        obj->internalRep.twoPtrValue.ptr1 = list = stand_alone(list);
    }
    if (wanted > list->capacity) {
        list = try_grow(list, wanted);
        if (!list)
            return NULL;
    }
    obj->internalRep.twoPtrValue.ptr1 = list;
    list->string_size = 0;
    obj_drop_text(obj);
    return list;
}

/* list_for_change, for storing these items. */
static List *prepare_for(Tcl_Obj *obj, size_t extra, size_t count, Tcl_Obj *const items[])
{
    uint32_t string_size = list_of(obj)->string_size;
    List *list = list_for_change(obj, extra);
    if (!list) {
        list_discard_items(count, items);
        return NULL;
    }
    for (size_t i = 0; string_size && i < count; i++)
        string_size = nested_size_with(string_size, items[i]);
    list->string_size = string_size;
    return list;
}

bool list_append(Tcl_Obj *obj, Tcl_Obj *item)
{
    if (!list_has_room(obj) && !prepare_for(obj, 1, 1, (Tcl_Obj *[]){item}))
        return false;
    list_push(obj, item);
    return true;
}

bool list_store(Tcl_Obj *obj, size_t position, Tcl_Obj *item)
{
    List *list = list_is_ready_for_change(obj) ? list_of(obj) : prepare_for(obj, 0, 1, &item);
    if (list)
        obj_assign(&list->items[position], item);
    return list != NULL;
}

/*
 * Makes a gap of `count` items in place of `removed`, by moving the shorter side. There is room for
 * that at the end. A list that grows at the front gets half of its free slots there.
 */
static void resize_gap(List *list, size_t first, size_t removed, size_t count)
{
    size_t after = list->count - first - removed, growth = count - size_min(count, removed);
    bool moves_front = first < after && list->count >= MANY_ITEMS;
    if (moves_front && room_in_front(list) < growth)
        move_items(list, (slot_count(list) - list->count + growth + 1) / 2);
    Tcl_Obj **items = list->items;
    if (moves_front) {
        set_start(list, room_in_front(list) + removed - count);
        memmove(list->items, items, first * sizeof(Tcl_Obj *));
    } else if (after > 0) {
        memmove(items + first + count, items + first + removed, after * sizeof(Tcl_Obj *));
    }
    list->count = (uint32_t)(first + count + after);
}

bool list_splice(Tcl_Obj *obj, size_t first, size_t removed, size_t count, Tcl_Obj *const items[])
{
    List *old = list_of(obj), *block = old->sharing == LIST_RANGE ? old->slots->whole : old;
    /* An extra hold forces a copy, which keeps `items` where it is, even inside a removed item. */
    bool is_own = (uintptr_t)items - (uintptr_t)block->items < block->count * sizeof(Tcl_Obj *) ||
                  (count > 0 && block != old);
    for (size_t i = first; count > 0 && !is_own && i < first + removed; i++)
        is_own = old->items[i]->typePtr == &list_type && !obj_is_shared(old->items[i]);
    if (is_own)
        list_hold(old);

    List *list = prepare_for(obj, count - size_min(count, removed), count, items);
    if (list) {
        for (size_t i = 0; i < count; i++)
            obj_hold(items[i]);
        release_all(removed, list->items + first);
        if (count != removed)
            resize_gap(list, first, removed, count);
        for (size_t i = 0; i < count; i++)
            list->items[first + i] = items[i];
    }
    if (is_own)
        list_release(old);
    return list != NULL;
}

bool list_cut(Tcl_Obj *obj, size_t first, size_t count)
{
    List *list = prepare_for(obj, 0, 0, NULL);
    if (list)
        keep_only(list, first, count);
    return list != NULL;
}

bool list_is_sparse(const List *list, size_t count)
{
    return count < slot_count(list->sharing == LIST_RANGE ? list->slots->whole : list) / 4;
}
