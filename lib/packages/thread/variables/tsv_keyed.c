/*
 * The methods of tsv:: for an element that is a keyed list: a list of pairs of a key and a value.
 * A path such as "a.b" leads through values that are keyed lists themselves.
 */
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

static Tcl_Obj *key_at(const List *fields, size_t position)
{
    return list_of(fields->items[position])->items[0];
}

static Tcl_Obj *value_at(const List *fields, size_t position)
{
    return list_of(fields->items[position])->items[1];
}

/* The count of the fields if none has the key. */
static size_t position_of(const List *fields, Text key)
{
    size_t position = 0;
    while (position < fields->count && !text_equal(obj_text(key_at(fields, position)), key))
        position++;
    return position;
}

/* Takes the first key off a path, which is NULL after the last. */
static Text next_key(const char **path)
{
    Text key = {*path, strcspn(*path, ".")};
    *path = *text_end(key) ? text_end(key) + 1 : NULL;
    return key;
}

/* Replaces a keyed list by the value at the path, or by NULL if there is none. */
static int follow(Tcl_Interp *interp, Tcl_Obj **obj, const char *path)
{
    while (*obj && path) {
        const List *fields = get_fields(interp, *obj);
        if (!fields)
            return TCL_ERROR;
        size_t position = position_of(fields, next_key(&path));
        *obj = position < fields->count ? value_at(fields, position) : NULL;
    }
    return TCL_OK;
}

static int not_found(Tcl_Interp *interp, Tcl_Obj *path)
{
    return error_set(interp, NULL, "key \"%s\" not found", obj_string(path));
}

int tsv_keylkeys(Request *request)
{
    Tcl_Obj *obj = request->replica->value, *path = request->count > 0 ? request->words[0] : NULL;
    if (path && !obj_is_empty(path) && follow(request->interp, &obj, obj_string(path)) != TCL_OK)
        return TCL_ERROR;
    if (!obj)
        return not_found(request->interp, path);
    const List *fields = get_fields(request->interp, obj);
    if (!fields)
        return TCL_ERROR;
    Tcl_Obj *keys = list_new(0, NULL);
    for (size_t i = 0; i < fields->count; i++)
        list_append(keys, key_at(fields, i));
    return result_set(request->interp, keys);
}

int tsv_keylget(Request *request)
{
    if (request->count == 0)
        return tsv_keylkeys(request);
    Tcl_Obj *obj = request->replica->value;
    if (follow(request->interp, &obj, obj_string(request->words[0])) != TCL_OK)
        return TCL_ERROR;
    if (request->count == 1)
        return obj ? result_set(request->interp, obj)
                   : not_found(request->interp, request->words[0]);
    if (!obj || obj_is_empty(request->words[1]))
        return result_set_int(request->interp, obj != NULL);
    request->variable = request->words[1];
    return result_set(request->interp, obj);
}

/*
 * Makes a holder hold a copy of its keyed list with `value` at the path. NULL deletes a field that
 * exists, and those that it leaves empty.
 */
static int change(Tcl_Interp *interp, Tcl_Obj **holder, const char *path, Tcl_Obj *value)
{
    Text key = next_key(&path);
    const List *fields = stack_has_room() ? get_fields(interp, *holder) : NULL;
    if (!fields || check_key(interp, key) != TCL_OK)
        return TCL_ERROR;
    size_t position = position_of(fields, key);
    bool exists = position < fields->count;
    Tcl_Obj *inner = NULL;
    obj_assign(&inner, !path ? value : exists ? value_at(fields, position) : obj_new_empty());
    int code = path ? change(interp, &inner, path, value) : TCL_OK;
    if (code == TCL_OK) {
        Tcl_Obj *field = value || (inner && !obj_is_empty(inner))
                             ? list_new(2, (Tcl_Obj *[]){obj_new_text(key), inner})
                             : NULL;
        obj_assign(holder, obj_copy_representation(*holder));
        code = list_splice(*holder, position, exists, field != NULL, &field)
                   ? error_if_spoiled(interp)
                   : error_shortage(interp);
    }
    obj_assign(&inner, NULL);
    return code;
}

/* Publishes the held list, unless one of the changes failed. */
static int commit(const Request *request, Tcl_Obj *changed, int code)
{
    if (code == TCL_OK && !replica_set(request->replica, changed))
        code = error_shortage(request->interp);
    obj_release(changed);
    return code;
}

int tsv_keylset(Request *request)
{
    Tcl_Obj *changed =
        obj_hold(request->replica->value ? request->replica->value : obj_new_empty());
    int code = TCL_OK;
    for (size_t i = 0; i < request->count && code == TCL_OK; i += 2)
        code =
            change(request->interp, &changed, obj_string(request->words[i]), request->words[i + 1]);
    return commit(request, changed, code);
}

int tsv_keyldel(Request *request)
{
    Tcl_Obj *changed = obj_hold(request->replica->value);
    int code = TCL_OK;
    for (size_t i = 0; i < request->count && code == TCL_OK; i++) {
        Tcl_Obj *found = changed, *path = request->words[i];
        code = follow(request->interp, &found, obj_string(path));
        if (code == TCL_OK)
            code = found ? change(request->interp, &changed, obj_string(path), NULL)
                         : not_found(request->interp, path);
    }
    return commit(request, changed, code);
}
