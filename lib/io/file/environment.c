#include "io/file/environment.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/utf8.h"
#include "interp/poll.h"
#include "interp/var_trace.h"
#include "io/file/native.h"
#include "thread/process.h"
#include "value/dict.h"
#include "value/list.h"

/* The nearest journal's word on a name, or NULL. */
static Tcl_Obj *find_private(const Tcl_Interp *interp, Text name)
{
    Tcl_Obj *found = NULL;
    for (; interp && !found; interp = interp->parent)
        if (interp->journal && interp->journal->environment)
            found = dict_find_text(dict_of(interp->journal->environment), name);
    return found;
}

static Tcl_Obj *get_shared(const char *name)
{
    Buffer key = {0}, found = {0};
    Text text = text_of(name);
    if (!utf8_is_ascii(text)) {
        if (native_has_nul(text))
            return NULL;
        native_encode(&key, text);
        name = buffer_text(&key).bytes;
    }
    process_lock_environment(false);
    const char *bytes = getenv(name);
    if (bytes)
        buffer_add_string(&found, bytes);
    process_unlock_environment();
    Tcl_Obj *value = bytes ? native_to_obj(buffer_text(&found).bytes) : NULL;
    buffer_free(&key);
    buffer_free(&found);
    return value;
}

static Tcl_Obj *get_for(const Tcl_Interp *interp, const char *name)
{
    const Tcl_Obj *found = find_private(interp, text_of(name));
    if (!found)
        return get_shared(name);
    return list_of(found)->count ? obj_new_text(obj_text(list_of(found)->items[0])) : NULL;
}

Tcl_Obj *environment_get(const char *name)
{
    return get_for(thread_state()->running, name);
}

bool environment_is_private(const Tcl_Interp *interp)
{
    while (interp && !(interp->journal && interp->journal->environment))
        interp = interp->parent;
    return interp != NULL;
}

static void list_shared(const Tcl_Interp *interp, Buffer *entries)
{
    /* Copied first, since finding the system's encoding may read the environment. */
    Buffer copy = {0};
    process_lock_environment(false);
    for (char **entry = environ; entry && *entry; entry++)
        buffer_add(&copy, (Text){*entry, strlen(*entry) + 1});
    process_unlock_environment();

    Text all = buffer_text(&copy);
    for (const char *entry = all.bytes; entry < text_end(all); entry += strlen(entry) + 1) {
        Buffer name = {0};
        if (environment_is_private(interp))
            native_decode(&name, (Text){entry, strcspn(entry, "=")});
        if (!find_private(interp, buffer_text(&name)))
            buffer_add(entries, (Text){entry, strlen(entry) + 1});
        buffer_free(&name);
    }
    buffer_free(&copy);
}

static void list_private(const Tcl_Interp *interp, const Dict *changes, Buffer *entries)
{
    DICT_FOR_EACH(change, changes) {
        const List *value = list_of(change->value);
        if (value->count == 0 || find_private(interp, obj_text(change->key)) != change->value)
            continue;
        native_encode(entries, obj_text(change->key));
        buffer_add_byte(entries, '=');
        native_encode(entries, obj_text(value->items[0]));
        buffer_add_byte(entries, '\0');
    }
}

void environment_list(const Tcl_Interp *interp, Buffer *entries)
{
    list_shared(interp, entries);
    for (const Tcl_Interp *above = interp; above; above = above->parent)
        if (above->journal && above->journal->environment)
            list_private(interp, dict_of(above->journal->environment), entries);
}

/* As the process would have it, a value ends at a NUL. */
static int change_private(Journal *journal, Text name, const char *native)
{
    if (name.length == 0 || memchr(name.bytes, '=', name.length))
        return EINVAL;
    if (!journal->environment)
        journal->environment = obj_hold(dict_new());
    if (obj_is_shared(journal->environment))
        obj_assign(&journal->environment, obj_copy_representation(journal->environment));
    Tcl_Obj *key = obj_hold(obj_new_text(name));
    Tcl_Obj *value =
        obj_hold(native ? list_new(1, (Tcl_Obj *[]){native_to_obj(native)}) : list_new(0, NULL));
    bool is_put = !interrupt_spoiled() && dict_put(journal->environment, key, value);
    obj_release(key);
    obj_release(value);
    return is_put ? 0 : ENOMEM;
}

/* A NULL value unsets the variable. Returns 0 or an errno. */
static int change(const Tcl_Interp *interp, Text name, Tcl_Obj *value)
{
    Buffer key = {0}, bytes = {0};
    native_encode(&key, name);
    if (value)
        native_encode(&bytes, obj_text(value));
    if (value)
        memory_admits(key.length + bytes.length);
    int error = interrupt_spoiled() ? ENOMEM : native_has_nul(name) ? EINVAL : 0;
    const char *native = value ? buffer_text(&bytes).bytes : NULL;
    if (!error)
        error = journal_over(interp) ? change_private(journal_over(interp), name, native)
                                     : process_set_variable(buffer_text(&key).bytes, native);
    buffer_free(&key);
    buffer_free(&bytes);
    return error;
}

/* Gives an element a value, or none if that is NULL, without running traces. */
static void store(Tcl_Interp *interp, Array *array, Text name, Tcl_Obj *value)
{
    Var *element = var_element(array, name, value != NULL);
    var_will_change(element);
    if (element && value) {
        cell_set(&element->cell, value);
    } else if (element) {
        if (cell_has_value(&element->cell))
            var_end_searches(array);
        cell_clear(&element->cell);
        var_tidy(interp, element);
    } else {
        obj_discard(value);
    }
}

static void refresh_one(Tcl_Interp *interp, Array *array, Text name)
{
    Tcl_Obj *value = get_for(interp, name.bytes);
    if (interrupt_spoiled())
        obj_discard(value);
    else
        store(interp, array, name, value);
}

static void refresh_all(Tcl_Interp *interp, Array *array)
{
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &array->elements, &search)
        refresh_one(interp, array, text_of(hash_key(entry)));

    Buffer entries = {0};
    environment_list(interp, &entries);
    Text all = buffer_text(&entries);
    for (const char *entry = all.bytes; entry < text_end(all); entry += strlen(entry) + 1) {
        const char *equals = strchr(entry, '=');
        if (!equals)
            continue;
        Buffer name = {0};
        native_decode(&name, text_between(entry, equals));
        const Var *known = var_element(array, buffer_text(&name), false);
        if (!known || !cell_has_value(&known->cell))
            store(interp, array, buffer_text(&name), native_to_obj(equals + 1));
        buffer_free(&name);
    }
    buffer_free(&entries);
}

static char *on_access(ClientData data, Tcl_Interp *interp, const char *name UNUSED,
                       const char *index, int flags)
{
    const Var *var = data;
    if (flags & (TCL_TRACE_DESTROYED | TCL_INTERP_DESTROYED) || var->cell.tag != CELL_ARRAY)
        return NULL;
    Array *array = var->cell.array;
    if (flags & TCL_TRACE_ARRAY)
        refresh_all(interp, array);
    if (!index)
        return NULL;
    if (flags & TCL_TRACE_READS) {
        refresh_one(interp, array, text_of(index));
        return NULL;
    }
    Var *element = var_element(array, text_of(index), false);
    bool is_set = element && cell_has_value(&element->cell);
    int error = change(interp, text_of(index), is_set ? cell_box(&element->cell) : NULL);
    if (!error || !is_set)
        return NULL;
    refresh_one(interp, array, text_of(index));
    return error == EINVAL ? "not a valid name for an environment variable" : "not enough memory";
}

bool environment_is_trace(Tcl_VarTraceProc *proc)
{
    return proc == on_access;
}

void environment_install(Tcl_Interp *interp)
{
    Var *var = var_in_namespace(interp->global, TEXT("env"), true);
    if (!var || var->cell.tag != CELL_EMPTY)
        return;
    refresh_all(interp, var_make_array(var));
    var_trace_add(var, TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS | TCL_TRACE_ARRAY,
                  on_access, var);
}

int Tcl_PutEnv(const char *assignment)
{
    const char *equals = assignment ? strchr(assignment, '=') : NULL;
    if (!equals || equals == assignment)
        return 0;
    char *name = memory_copy_text(text_between(assignment, equals));
    int error = process_set_variable(name, equals + 1);
    memory_free(name);
    if (error)
        errno = error;
    return error ? -1 : 0;
}
