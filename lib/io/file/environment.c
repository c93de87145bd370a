#include "io/file/environment.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/utf8.h"
#include "interp/var_trace.h"
#include "io/file/native.h"
#include "thread/process.h"

Tcl_Obj *environment_get(const char *name)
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

/* A NULL value unsets the variable. Returns 0 or an errno. */
static int change(Text name, Tcl_Obj *value)
{
    Buffer key = {0}, bytes = {0};
    native_encode(&key, name);
    if (value)
        native_encode(&bytes, obj_text(value));
    if (value)
        memory_admits(key.length + bytes.length);
    int error = interrupt_spoiled() ? ENOMEM : native_has_nul(name) ? EINVAL : 0;
    if (!error)
        error =
            process_set_variable(buffer_text(&key).bytes, value ? buffer_text(&bytes).bytes : NULL);
    buffer_free(&key);
    buffer_free(&bytes);
    return error;
}

/* Gives an element a value, or none if that is NULL, without running traces. */
static void store(Tcl_Interp *interp, Array *array, Text name, Tcl_Obj *value)
{
    Var *element = var_element(array, name, value != NULL);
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
    Tcl_Obj *value = environment_get(name.bytes);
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

    /* Copied first, since finding the system's encoding may read the environment. */
    Buffer entries = {0};
    process_lock_environment(false);
    for (char **entry = environ; entry && *entry; entry++)
        buffer_add(&entries, (Text){*entry, strlen(*entry) + 1});
    process_unlock_environment();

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
    int error = change(text_of(index), is_set ? cell_box(&element->cell) : NULL);
    if (!error || !is_set)
        return NULL;
    refresh_one(interp, array, text_of(index));
    return error == EINVAL ? "not a valid name for an environment variable" : "not enough memory";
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
