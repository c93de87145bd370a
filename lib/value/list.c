#include "value/list.h"

#include "base/utf8.h"
#include "value/cached.h"
#include "value/deferred.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/nested.h"

enum { JUNK_SHOWN = 20 };

static List *try_grow(List *old, size_t capacity)
{
    if (capacity > LIST_LIMIT) {
        interrupt_spoil(SHORTAGE_LENGTH);
        return NULL;
    }
    size_t size = sizeof(List) + capacity * sizeof(Tcl_Obj *);
    List *list = old ? memory_try_grow(old, size) : memory_try_alloc(size);
    if (list && !old)
        *list = (List){.holders = 1};
    return list;
}

static Tcl_Obj *wrap(List *list)
{
    Tcl_Obj *obj = obj_new_typed(&list_type);
    obj->internalRep.twoPtrValue.ptr1 = list;
    return obj;
}

void list_release(List *list)
{
    if (--list->holders > 0)
        return;
    while (list->count > 0) {
        size_t end = list->count, start = end - size_min(end, DEFERRED_BATCH);
        if (deferred_is_due(end - start)) {
            deferred_add(wrap(list_hold(list)));
            return;
        }
        for (size_t i = start; i < end; i++)
            obj_release(list->items[i]);
        list->count = start;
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

List *list_convert(Tcl_Interp *interp, Tcl_Obj *obj)
{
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
    List *list = count ? try_grow(NULL, count) : NULL;
    if (!list) {
        list_discard_items(count, items);
        list = memory_alloc(sizeof *list + 2 * sizeof(Tcl_Obj *));
        *list = (List){.holders = 1};
        return wrap(list);
    }
    for (size_t i = 0; i < count; i++)
        list->items[i] = obj_hold(items[i]);
    list->count = count;
    return wrap(list);
}

Tcl_Obj *list_try_new_sized(size_t capacity)
{
    List *list = try_grow(NULL, capacity);
    return list ? wrap(list) : NULL;
}

List *list_for_change(Tcl_Obj *obj, size_t extra)
{
    List *old = list_of(obj), *list = old;
    size_t wanted = old->count + size_min(extra, LIST_LIMIT + 1);
    if (old->holders > 1) {
        list = try_grow(NULL, wanted);
        if (!list)
            return NULL;
        for (; list->count < old->count; list->count++)
            list->items[list->count] = obj_hold(old->items[list->count]);
        old->holders--;
    } else if (wanted > list_capacity(old)) {
        list = try_grow(old, wanted);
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
    const List *list = list_of(obj);
    bool is_ready = list_is_ready_for_change(obj) && list->count < list_capacity(list);
    if (!is_ready && !prepare_for(obj, 1, 1, (Tcl_Obj *[]){item}))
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

bool list_splice(Tcl_Obj *obj, size_t first, size_t removed, size_t count, Tcl_Obj *const items[])
{
    List *old = list_of(obj);
    /* An extra hold forces a copy, which keeps `items` where it is, even inside a removed item. */
    bool is_own = (uintptr_t)items - (uintptr_t)old->items < old->count * sizeof(Tcl_Obj *);
    for (size_t i = first; count > 0 && !is_own && i < first + removed; i++)
        is_own = old->items[i]->typePtr == &list_type && !obj_is_shared(old->items[i]);
    if (is_own)
        list_hold(old);

    List *list = prepare_for(obj, count - size_min(count, removed), count, items);
    if (list) {
        Tcl_Obj **gap = list->items + first;
        for (size_t i = 0; i < count; i++)
            obj_hold(items[i]);
        for (size_t i = 0; i < removed; i++)
            obj_release(gap[i]);
        memmove(gap + count, gap + removed, (list->count - first - removed) * sizeof(Tcl_Obj *));
        if (count > 0)
            memcpy(gap, items, count * sizeof(Tcl_Obj *));
        list->count = list->count - removed + count;
    }
    if (is_own)
        list_release(old);
    return list != NULL;
}
