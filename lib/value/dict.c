#include "value/dict.h"

#include "base/keyed_hash.h"
#include "value/cached.h"
#include "value/deferred.h"
#include "value/error.h"
#include "value/list.h"
#include "value/nested.h"

enum { FIRST_CAPACITY = 4 };

static uint32_t *chain_of(const Dict *dict, uint32_t hash)
{
    return (uint32_t *)(dict->entries + dict->capacity) + (hash & (dict->capacity - 1));
}

static size_t size_for(size_t capacity)
{
    return sizeof(Dict) + capacity * (sizeof(DictEntry) + sizeof(uint32_t));
}

static Dict *initialise(Dict *dict, size_t capacity)
{
    *dict = (Dict){.holders = 1, .capacity = (uint32_t)capacity};
    memset(chain_of(dict, 0), 0, capacity * sizeof(uint32_t));
    return dict;
}

static void add_entry(Dict *dict, DictEntry entry)
{
    uint32_t *chain = chain_of(dict, entry.hash);
    entry.next = *chain;
    dict->entries[dict->used] = entry;
    *chain = ++dict->used;
    dict->count++;
}

static void hold_entries(const Dict *dict)
{
    DICT_FOR_EACH(entry, dict) {
        obj_hold(entry->key);
        obj_hold(entry->value);
    }
}

/* Moves the value to a Dict of its own, without holes, that has room for `wanted` entries. */
static Dict *rebuild(Tcl_Obj *obj, size_t wanted)
{
    size_t capacity = FIRST_CAPACITY;
    while (capacity < wanted)
        capacity *= 2;
    Dict *old = dict_of(obj), *dict = memory_try_alloc(size_for(capacity));
    if (!dict)
        return NULL;
    initialise(dict, capacity);
    DICT_FOR_EACH(entry, old) {
        if (interrupt_is_due_at(dict->used)) {
            memory_free(dict);
            return NULL;
        }
        add_entry(dict, *entry);
    }
    if (--old->holders == 0)
        memory_free(old);
    else
        hold_entries(dict);
    obj->internalRep.twoPtrValue.ptr1 = dict;
    return dict;
}

/* The link that leads to the key's entry, or the zero at the end of its chain. */
ALWAYS_INLINE uint32_t *find_link(const Dict *dict, Text key, uint32_t hash)
{
    uint32_t *link = chain_of(dict, hash);
    while (*link) {
        DictEntry *entry = (DictEntry *)&dict->entries[*link - 1];
        if (entry->hash == hash && text_equal(obj_text(entry->key), key))
            break;
        link = &entry->next;
    }
    return link;
}

Tcl_Obj *dict_find(const Dict *dict, Tcl_Obj *key)
{
    uint32_t position = *find_link(dict, obj_text(key), obj_hash(key));
    return position ? dict->entries[position - 1].value : NULL;
}

Tcl_Obj *dict_find_text(const Dict *dict, Text key)
{
    uint32_t position = *find_link(dict, key, keyed_try_hash(key));
    return position ? dict->entries[position - 1].value : NULL;
}

DictEntry *dict_find_entry(Dict *dict, Tcl_Obj *key)
{
    uint32_t position = *find_link(dict, obj_text(key), obj_hash(key));
    return position ? &dict->entries[position - 1] : NULL;
}

static Tcl_Obj *unknown_key(Tcl_Interp *interp, Tcl_Obj *key)
{
    if (interp)
        error_about(interp, "TCL LOOKUP DICT", obj_text(key), "key \"%s\" not known in dictionary",
                    obj_string(key));
    return NULL;
}

Tcl_Obj *dict_descend(Tcl_Interp *interp, Tcl_Obj *obj, size_t count, Tcl_Obj *const keys[])
{
    for (size_t i = 0; i < count; i++) {
        const Dict *dict = dict_get(interp, obj);
        if (!dict)
            return NULL;
        obj = dict_find(dict, keys[i]);
        if (!obj)
            return unknown_key(interp, keys[i]);
    }
    return obj;
}

static bool check_path(Tcl_Interp *interp, Tcl_Obj *obj, size_t count, Tcl_Obj *const keys[],
                       bool creates)
{
    for (size_t i = 0; dict_get(interp, obj); i++) {
        if (i == count)
            return true;
        obj = dict_find(dict_of(obj), keys[i]);
        if (obj)
            continue;
        if (!creates)
            unknown_key(interp, keys[i]);
        return creates;
    }
    return false;
}

Tcl_Obj *dict_child_for_change(Tcl_Obj *obj, Tcl_Obj *key)
{
    Dict *dict = dict_for_change(obj);
    DictEntry *entry = dict ? dict_find_entry(dict, key) : NULL;
    if (!dict || interrupt_spoiled())
        return NULL;
    if (!entry) {
        Tcl_Obj *child = dict_new();
        return dict_put(obj, key, child) ? child : NULL;
    }
    if (obj_is_shared(entry->value))
        obj_assign(&entry->value, obj_copy_representation(entry->value));
    return entry->value;
}

Tcl_Obj *dict_descend_for_change(Tcl_Interp *interp, Tcl_Obj *obj, size_t count,
                                 Tcl_Obj *const keys[], bool creates)
{
    /* The change is made whole or not at all, so it cannot be interrupted. */
    enum { DEEPEST = 1 << 19 };
    if (count > DEEPEST) {
        error_set(interp, "TCL LIMIT SIZE", "max depth for a change to a dictionary (%d) exceeded",
                  DEEPEST);
        return NULL;
    }
    if (!check_path(interp, obj, count, keys, creates))
        return NULL;
    for (size_t i = 0; i < count && obj; i++)
        obj = dict_child_for_change(obj, keys[i]);
    if (!obj)
        error_shortage(interp);
    return obj;
}

void dict_note_growth(Tcl_Obj *obj, size_t count, Tcl_Obj *const additions[])
{
    Dict *dict = dict_of(obj);
    for (size_t i = 0; dict->string_size && i < count; i++)
        dict->string_size = nested_size_with(dict->string_size, additions[i]);
    obj_drop_text(obj);
}

bool dict_reserve(Tcl_Obj *obj, size_t extra)
{
    const Dict *dict = dict_for_change(obj);
    return dict && (dict->used + extra <= dict->capacity || rebuild(obj, dict->count + extra));
}

Dict *dict_for_change(Tcl_Obj *obj)
{
    Dict *dict = dict_of(obj);
    if (dict->holders > 1) {
        dict = rebuild(obj, dict->count + 1);
        if (!dict)
            return NULL;
    }
    dict->string_size = 0;
    obj_drop_text(obj);
    return dict;
}

ALWAYS_INLINE bool put(Tcl_Obj *obj, Tcl_Obj *key, Tcl_Obj *value)
{
    DictEntry entry = {obj_hold(key), obj_hold(value), obj_hash(key), 0};
    Dict *dict = key->bytes && entry.hash ? dict_for_change(obj) : NULL;
    uint32_t position = dict ? *find_link(dict, obj_text(key), entry.hash) : 0;
    if (position) {
        entry.value = dict->entries[position - 1].value;
        dict->entries[position - 1].value = value;
    } else if (dict) {
        if (dict->used >= dict->capacity)
            dict = rebuild(obj, dict->count + dict->count / 2 + 1);
        if (dict) {
            add_entry(dict, entry);
            return true;
        }
    }
    obj_release(entry.key);
    obj_release(entry.value);
    return dict != NULL;
}

bool dict_put(Tcl_Obj *obj, Tcl_Obj *key, Tcl_Obj *value)
{
    uint32_t string_size = dict_of(obj)->string_size;
    if (unlikely(string_size))
        string_size = nested_size_with(nested_size_with(string_size, key), value);
    if (!put(obj, key, value))
        return false;
    dict_of(obj)->string_size = string_size;
    return true;
}

bool dict_remove(Tcl_Obj *obj, Tcl_Obj *key)
{
    uint32_t string_size = dict_of(obj)->string_size;
    Dict *dict = obj_keep_text(key) && obj_hash(key) ? dict_for_change(obj) : NULL;
    if (!dict)
        return false;
    dict->string_size = string_size;
    uint32_t *link = find_link(dict, obj_text(key), obj_hash(key));
    if (!*link)
        return true;
    DictEntry removed = dict->entries[*link - 1];
    uint32_t first = dict_first(dict);
    dict->entries[*link - 1].key = NULL;
    *link = removed.next;
    dict->count--;
    while (dict->used > 0 && !dict->entries[dict->used - 1].key)
        dict->used--;
    while (first < dict->used && !dict->entries[first].key)
        first++;
    if (first > 0)
        dict->entries[0].next = first;
    obj_release(removed.key);
    obj_release(removed.value);
    return true;
}

static Tcl_Obj *wrap(Dict *dict)
{
    Tcl_Obj *obj = obj_new_typed(&dict_type);
    obj->internalRep.twoPtrValue.ptr1 = dict;
    return obj;
}

Tcl_Obj *dict_new(void)
{
    return wrap(initialise(memory_alloc(size_for(FIRST_CAPACITY)), FIRST_CAPACITY));
}

Tcl_Obj *dict_new_sized(size_t count)
{
    Tcl_Obj *obj = dict_new();
    if (count > FIRST_CAPACITY)
        rebuild(obj, count);
    return obj;
}

void dict_release(Dict *dict)
{
    if (--dict->holders > 0)
        return;
    while (dict->used > 0) {
        size_t end = dict->used, start = end - size_min(end, DEFERRED_BATCH);
        if (deferred_is_due(end - start)) {
            deferred_add(wrap(dict_hold(dict)));
            return;
        }
        for (const DictEntry *entry = dict->entries + start; entry < dict->entries + end; entry++) {
            if (!entry->key)
                continue;
            obj_release(entry->key);
            obj_release(entry->value);
        }
        dict->used = (uint32_t)start;
    }
    memory_free(dict);
}

static void free_dict(Tcl_Obj *obj)
{
    dict_release(dict_of(obj));
}

void dict_share(const Tcl_Obj *obj, Tcl_Obj *copy)
{
    copy->typePtr = &dict_type;
    copy->internalRep.twoPtrValue.ptr1 = dict_hold(dict_of(obj));
}

/* Foreign code reads the counts to learn whether a value is in both, so this takes references. */
static void duplicate_dict(Tcl_Obj *obj, Tcl_Obj *copy)
{
    dict_share(obj, copy);
    Dict *dict = rebuild(copy, dict_of(obj)->count);
    if (dict)
        dict->hides_repeats = dict_of(obj)->hides_repeats;
}

static int missing_value(Tcl_Interp *interp)
{
    return error_set(interp, "TCL VALUE DICTIONARY", "missing value to go with key");
}

static int add_listed(Tcl_Interp *interp, Tcl_Obj *dict, Tcl_Obj *obj)
{
    const List *list = list_of(obj);
    if (list->count % 2 != 0)
        return missing_value(interp);
    for (size_t i = 0; i < list->count; i += 2)
        if (!dict_put(dict, list->items[i], list->items[i + 1]) || interrupt_is_due())
            return error_shortage(interp);
    /* Only the string can remember a key that came twice. */
    dict_of(dict)->hides_repeats = dict_of(dict)->count < list->count / 2;
    return !dict_of(dict)->hides_repeats || obj_keep_text(obj) ? TCL_OK : error_shortage(interp);
}

static int add_parsed(Tcl_Interp *interp, Tcl_Obj *dict, Tcl_Obj *obj)
{
    if (!obj_keep_text(obj))
        return error_shortage(interp);
    Text rest = obj_text(obj);
    Element key, value;
    size_t pairs = 0;
    for (ElementStatus status; (status = element_next(&rest, &key)) != ELEMENT_END;) {
        if (status == ELEMENT_FOUND)
            status = element_next(&rest, &value);
        if (status == ELEMENT_END)
            return missing_value(interp);
        if (status != ELEMENT_FOUND)
            return list_syntax_error(interp, status, rest, true);
        if (!dict_put(dict, cached_inherit(list_parsed_item(key), obj),
                      cached_inherit(list_parsed_item(value), obj)) ||
            interrupt_is_due())
            return error_shortage(interp);
        pairs++;
    }
    dict_of(dict)->hides_repeats = dict_of(dict)->count < pairs;
    return TCL_OK;
}

Dict *dict_convert(Tcl_Interp *interp, Tcl_Obj *obj)
{
    Tcl_Obj *made = dict_new_sized(obj->typePtr == &list_type ? list_of(obj)->count / 2 : 0);
    int code =
        obj->typePtr == &list_type ? add_listed(interp, made, obj) : add_parsed(interp, made, obj);
    if (code == TCL_OK) {
        obj_set_type(obj, NULL);
        dict_share(made, obj);
    }
    obj_free(made);
    return code == TCL_OK ? dict_of(obj) : NULL;
}

static int convert(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return dict_get(interp, obj) ? TCL_OK : TCL_ERROR;
}

const Tcl_ObjType dict_type = {"dict", free_dict, duplicate_dict, obj_update_string, convert};
