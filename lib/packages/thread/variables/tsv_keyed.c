/*
 * The methods of tsv:: for an element that is a keyed list: a list of pairs of a key and a value.
 * A path such as "a.b" leads through values that are keyed lists themselves.
 *
 * An edit is published as a splice of the outermost list. A replica keeps the hashes of that list's
 * keys, so that it is checked once and searched quickly.
 */
#include <wchar.h>

#include "base/keyed_hash.h"
#include "base/stack.h"
#include "packages/thread/variables/tsv.h"
#include "value/list.h"

static int check_key(Tcl_Interp *interp, Text key)
{
    if (key.length == 0)
        return error_set(interp, NULL, "keyed list key may not be an empty string");
    if (!memchr(key.bytes, '.', key.length))
        return TCL_OK;
    return error_set(
        interp, NULL,
        "keyed list key may not contain a \".\"; it is used as a separator in key paths");
}

/* Reads a value as a keyed list, whose items are then pairs; or returns NULL with an error. */
static const List *get_fields(Tcl_Interp *interp, Tcl_Obj *obj)
{
    const List *fields = list_get(interp, obj);
    for (size_t i = 0; fields && i < fields->count; i++) {
        const List *pair = list_get(interp, fields->items[i]);
        if (pair && pair->count != 2)
            error_set(interp, NULL, "keyed list entry must be a two element list, found \"%s\"",
                      obj_string(fields->items[i]));
        if (!pair || pair->count != 2 || check_key(interp, obj_text(pair->items[0])) != TCL_OK ||
            interrupt_is_due())
            return NULL;
    }
    return fields;
}

/* A hash for each field. They are wide characters, for the C library to search. */
typedef struct KeyIndex {
    size_t count;
    wchar_t hashes[];
} KeyIndex;

_Static_assert(sizeof(wchar_t) >= sizeof(uint32_t), "a hash fits a wchar_t");

/* False if the command is spoiled. */
static bool reserve_index(KeyIndex **index, size_t count)
{
    KeyIndex *grown = memory_try_grow(*index, sizeof *grown + count * sizeof(wchar_t));
    if (grown)
        *index = grown;
    return grown != NULL;
}

/* get_fields, for a value that has an index or is to get one. NULL is for one that is not. */
static const List *get_indexed(Tcl_Interp *interp, Tcl_Obj *obj, KeyIndex **index)
{
    if (index && *index)
        return list_get(interp, obj);
    const List *fields = get_fields(interp, obj);
    if (!fields || !index)
        return fields;
    if (reserve_index(index, fields->count)) {
        (*index)->count = fields->count;
        for (size_t i = 0; i < fields->count && !interrupt_is_due(); i++)
            (*index)->hashes[i] = (wchar_t)obj_hash(list_of(fields->items[i])->items[0]);
    }
    if (error_if_spoiled(interp) == TCL_OK)
        return fields;
    memory_free(*index);
    *index = NULL;
    return NULL;
}

/* A script may have converted the pair since it was checked. NULL if the command is spoiled. */
static const List *pair_at(const List *fields, size_t position)
{
    return list_get(NULL, fields->items[position]);
}

typedef struct Place {
    size_t position; /* the count of the fields if none has the key */
    Tcl_Obj *value;  /* or NULL */
    wchar_t hash;    /* if there is an index */
} Place;

static Place find_key(const List *fields, KeyIndex *const *index, Text key)
{
    wchar_t hash = index ? (wchar_t)keyed_try_hash(key) : 0;
    for (size_t i = 0; i < fields->count; i++) {
        if (index) {
            const wchar_t *found = wmemchr((*index)->hashes + i, hash, fields->count - i);
            if (!found)
                break;
            i = (size_t)(found - (*index)->hashes);
        }
        const List *pair = pair_at(fields, i);
        if (pair && text_equal(obj_text(pair->items[0]), key))
            return (Place){i, pair->items[1], hash};
    }
    return (Place){fields->count, NULL, hash};
}

/* Takes the first key off a path, which is NULL after the last. */
static Text next_key(const char **path)
{
    Text key = {*path, strcspn(*path, ".")};
    *path = *text_end(key) ? text_end(key) + 1 : NULL;
    return key;
}

/* Replaces a keyed list by the value at the path, or by NULL if there is none. */
static int follow(Tcl_Interp *interp, Tcl_Obj **obj, KeyIndex **index, const char *path)
{
    for (; *obj && path; index = NULL) {
        const List *fields = get_indexed(interp, *obj, index);
        if (!fields)
            return TCL_ERROR;
        *obj = find_key(fields, index, next_key(&path)).value;
    }
    return error_if_spoiled(interp);
}

static int not_found(Tcl_Interp *interp, Tcl_Obj *path)
{
    return error_set(interp, NULL, "key \"%s\" not found", obj_string(path));
}

int tsv_keylkeys(Request *request)
{
    Tcl_Obj *obj = request->replica->value, *path = request->count > 0 ? request->words[0] : NULL;
    KeyIndex **index = &request->replica->keys;
    bool is_inner = path && !obj_is_empty(path);
    if (is_inner && follow(request->interp, &obj, index, obj_string(path)) != TCL_OK)
        return TCL_ERROR;
    if (!obj)
        return not_found(request->interp, path);
    const List *fields = get_indexed(request->interp, obj, is_inner ? NULL : index);
    if (!fields)
        return TCL_ERROR;
    Tcl_Obj *keys = list_try_new_sized(fields->count);
    for (size_t i = 0; keys && i < fields->count && !interrupt_is_due(); i++) {
        const List *pair = pair_at(fields, i);
        if (pair)
            list_push(keys, pair->items[0]);
    }
    return keys ? result_set(request->interp, keys) : error_shortage(request->interp);
}

int tsv_keylget(Request *request)
{
    if (request->count == 0)
        return tsv_keylkeys(request);
    Tcl_Obj *obj = request->replica->value;
    if (follow(request->interp, &obj, &request->replica->keys, obj_string(request->words[0])) !=
        TCL_OK)
        return TCL_ERROR;
    if (request->count == 1)
        return obj ? result_set(request->interp, obj)
                   : not_found(request->interp, request->words[0]);
    if (!obj || obj_is_empty(request->words[1]))
        return result_set_int(request->interp, obj != NULL);
    request->variable = request->words[1];
    return result_set(request->interp, obj);
}

/* One field of a keyed list gives way to another. Either may be missing. */
typedef struct Edit {
    Place place;
    bool removes;
    Tcl_Obj *field; /* held */
} Edit;

static int change(Tcl_Interp *interp, Tcl_Obj **holder, KeyIndex **index, const char *path,
                  Tcl_Obj *value);

/*
 * Works out the edit that puts `value` at the path. NULL deletes a field that exists, and those
 * that it leaves empty. The index gets room for the edit.
 */
static int plan(Tcl_Interp *interp, Tcl_Obj *obj, KeyIndex **index, const char *path,
                Tcl_Obj *value, Edit *edit)
{
    Text key = next_key(&path);
    const List *fields = stack_has_room() ? get_indexed(interp, obj, index) : NULL;
    if (!fields || check_key(interp, key) != TCL_OK)
        return TCL_ERROR;
    if (index && !reserve_index(index, fields->count + 1))
        return error_shortage(interp);
    Place place = find_key(fields, index, key);
    *edit = (Edit){place, place.value != NULL, NULL};
    Tcl_Obj *inner = NULL;
    obj_assign(&inner, !path ? value : place.value ? place.value : obj_new_empty());
    int code = path ? change(interp, &inner, NULL, path, value) : TCL_OK;
    if (code == TCL_OK && (value || (inner && !obj_is_empty(inner))))
        edit->field = obj_hold(list_new(2, (Tcl_Obj *[]){obj_new_text(key), inner}));
    obj_assign(&inner, NULL);
    if (code == TCL_OK && interrupt_spoiled()) {
        obj_assign(&edit->field, NULL);
        return error_shortage(interp);
    }
    return code;
}

static void edit_index(KeyIndex *index, const Edit *edit)
{
    size_t position = edit->place.position;
    if (edit->field && !edit->removes)
        index->hashes[index->count++] = edit->place.hash;
    else if (!edit->field && edit->removes)
        wmemmove(index->hashes + position, index->hashes + position + 1, --index->count - position);
}

/* Makes the edit in what a holder holds, or in a copy if that is shared. */
static int change(Tcl_Interp *interp, Tcl_Obj **holder, KeyIndex **index, const char *path,
                  Tcl_Obj *value)
{
    Edit edit;
    if (plan(interp, *holder, index, path, value, &edit) != TCL_OK)
        return TCL_ERROR;
    if (obj_is_shared(*holder))
        obj_assign(holder, obj_copy_representation(*holder));
    bool is_done =
        list_splice(*holder, edit.place.position, edit.removes, edit.field != NULL, &edit.field);
    if (index)
        edit_index(*index, &edit);
    obj_assign(&edit.field, NULL);
    return is_done ? error_if_spoiled(interp) : error_shortage(interp);
}

/* Publishes a splice, after which the index is the replica's. This takes that over. */
static int publish(const Request *request, KeyIndex *index, size_t first, size_t removed,
                   size_t count, Tcl_Obj *const fields[])
{
    if (!replica_splice(request->replica, first, removed, count, fields)) {
        memory_free(index);
        return error_shortage(request->interp);
    }
    request->replica->keys = index;
    return TCL_OK;
}

static KeyIndex *take_index(Replica *replica)
{
    KeyIndex *index = replica->keys;
    replica->keys = NULL;
    return index;
}

static int require_key(Tcl_Interp *interp, Tcl_Obj *obj, KeyIndex **index, Tcl_Obj *path)
{
    if (follow(interp, &obj, index, obj_string(path)) != TCL_OK)
        return TCL_ERROR;
    return obj ? TCL_OK : not_found(interp, path);
}

static int edit_one(const Request *request, Tcl_Obj *path, Tcl_Obj *value)
{
    Replica *replica = request->replica;
    Edit edit;
    if ((!value && require_key(request->interp, replica->value, &replica->keys, path) != TCL_OK) ||
        plan(request->interp, replica->value, &replica->keys, obj_string(path), value, &edit) !=
            TCL_OK)
        return TCL_ERROR;
    edit_index(replica->keys, &edit);
    int code = publish(request, take_index(replica), edit.place.position, edit.removes,
                       edit.field != NULL, &edit.field);
    obj_assign(&edit.field, NULL);
    return code;
}

/* Publishes the part of the changed list that is not the replica's. */
static int publish_difference(const Request *request, KeyIndex *index, const List *changed)
{
    Tcl_Obj *value = request->replica->value;
    const List *old = value ? list_get(NULL, value) : NULL;
    size_t count = old ? old->count : 0, common = size_min(count, changed->count), head = 0,
           tail = 0;
    while (head < common && old->items[head] == changed->items[head])
        head++;
    while (head + tail < common &&
           old->items[count - 1 - tail] == changed->items[changed->count - 1 - tail])
        tail++;
    return publish(request, index, head, count - head - tail, changed->count - head - tail,
                   changed->items + head);
}

/* Several edits are made in a copy, so that others see all of them or none. */
static int edit_all(const Request *request, bool has_values)
{
    Tcl_Interp *interp = request->interp;
    Tcl_Obj *const *words = request->words, *value = request->replica->value;
    size_t step = has_values ? 2 : 1;
    if (value && request->count == step)
        return edit_one(request, words[0], has_values ? words[1] : NULL);
    Tcl_Obj *changed = obj_hold(value ? value : obj_new_empty());
    KeyIndex *index = take_index(request->replica);
    int code = TCL_OK;
    for (size_t i = 0; i < request->count && code == TCL_OK; i += step) {
        if (!has_values)
            code = require_key(interp, changed, &index, words[i]);
        if (code == TCL_OK)
            code = change(interp, &changed, &index, obj_string(words[i]),
                          has_values ? words[i + 1] : NULL);
    }
    if (code == TCL_OK)
        code = publish_difference(request, index, list_of(changed));
    else
        memory_free(index);
    obj_release(changed);
    return code;
}

int tsv_keylset(Request *request)
{
    return edit_all(request, true);
}

int tsv_keyldel(Request *request)
{
    return edit_all(request, false);
}
