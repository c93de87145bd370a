/* The subcommands of `dict` that run a script: for, map, filter, update and with. */
#include "commands/data/dict.h"

#include "interp/backtrace.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "interp/var.h"
#include "value/dict.h"
#include "value/list.h"
#include "vm/eval.h"
#include "vm/merged.h"

typedef enum LoopKind { LOOP_FOR, LOOP_MAP, LOOP_FILTER } LoopKind;

typedef struct Loop {
    LoopKind kind;
    Tcl_Obj *body;
    List *names;
    Tcl_Obj *collected;
} Loop;

static bool bind(Tcl_Interp *interp, const Loop *loop, size_t which, Tcl_Obj *value)
{
    if (var_write(interp, loop->names->items[which], value))
        return true;
    if (loop->kind == LOOP_FILTER)
        backtrace_add_note(interp, "(\"dict filter\" filter script %s variable)",
                           which == 0 ? "key" : "value");
    return false;
}

static int collect(Tcl_Interp *interp, const Loop *loop, const DictEntry *entry)
{
    Tcl_Obj *answer = result_take(interp), *key = entry->key;
    bool is_kept = true;
    int code = TCL_OK;
    if (loop->kind == LOOP_FILTER)
        code = number_get_boolean(interp, answer, &is_kept);
    else if (!(key = var_read(interp, loop->names->items[0])))
        code = TCL_ERROR;
    if (code == TCL_OK && is_kept &&
        !dict_put(loop->collected, key, loop->kind == LOOP_MAP ? answer : entry->value))
        code = error_shortage(interp);
    obj_release(answer);
    return code;
}

static int run_round(Tcl_Interp *interp, const Loop *loop, const DictEntry *entry)
{
    if (!bind(interp, loop, 0, entry->key) || !bind(interp, loop, 1, entry->value))
        return TCL_ERROR;
    interp->command_count += interp->counts_commands;
    int code = merged_eval(interp, loop->body, 1);
    if (code == TCL_ERROR && loop->kind == LOOP_FILTER)
        backtrace_add_note(interp, "(\"dict filter\" script line %d)", interp->head.error_line);
    else if (code == TCL_ERROR && merged_take_error(interp, 1))
        interp->outcome.is_logged = true;
    else if (code == TCL_ERROR)
        backtrace_add_body(interp, loop->kind == LOOP_MAP ? "dict map" : "dict for");
    if (code == TCL_OK && loop->collected)
        return collect(interp, loop, entry);
    return code == TCL_CONTINUE ? TCL_OK : code;
}

static int run_rounds(Tcl_Interp *interp, Loop *loop, Dict *dict)
{
    if (!dict)
        return TCL_ERROR;
    dict_hold(dict);
    obj_assign(&loop->collected, loop->kind == LOOP_FOR ? NULL : dict_new());
    int code = TCL_OK;
    DICT_FOR_EACH(entry, dict) {
        if ((code = run_round(interp, loop, entry)) != TCL_OK)
            break;
    }
    if (code == TCL_OK || code == TCL_BREAK) {
        result_reset(interp);
        code = result_set(interp, loop->collected);
    }
    obj_assign(&loop->collected, NULL);
    dict_release(dict);
    return code;
}

static int run_loop(Tcl_Interp *interp, LoopKind kind, Tcl_Obj *names, Tcl_Obj *dict, Tcl_Obj *body)
{
    static const char *const subcommands[] = {
        [LOOP_FOR] = "for", [LOOP_MAP] = "map", [LOOP_FILTER] = "filter"};
    Loop loop = {.kind = kind, .body = body, .names = list_get(interp, names)};
    if (!loop.names)
        return TCL_ERROR;
    if (loop.names->count != 2)
        return error_about(interp, "TCL SYNTAX dict", text_of(subcommands[kind]),
                           "must have exactly two variable names");
    list_hold(loop.names);
    int code = run_rounds(interp, &loop, dict_get(interp, dict));
    list_release(loop.names);
    return code;
}

int dict_for_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return run_loop(interp, LOOP_FOR, objv[1], objv[2], objv[3]);
}

int dict_map_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return run_loop(interp, LOOP_MAP, objv[1], objv[2], objv[3]);
}

int dict_filter_by_script(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc != 5)
        return builtin_wrong_arguments(interp, 1, objv,
                                       "dictionary script {keyVarName valueVarName} filterScript");
    return run_loop(interp, LOOP_FILTER, objv[3], objv[1], objv[4]);
}

/* A key that stands in a variable while the script runs. */
typedef struct KeyVariable {
    Tcl_Obj *key, *name; /* `key` is held; `name` is the same, or a word of the command */
    Tcl_Obj *value;      /* held while it is on its way in or out; NULL for none */
} KeyVariable;

/* What `dict update` and `dict with` open: the dictionary at a path within a variable. */
typedef struct Opening {
    Tcl_Obj *variable;
    size_t depth;
    Tcl_Obj *const *path;
    size_t count;
    KeyVariable *pairs;
    bool is_update;
} Opening;

static const Dict *open_dictionary(Tcl_Interp *interp, const Opening *opening)
{
    Tcl_Obj *obj = var_read(interp, opening->variable);
    if (obj)
        obj = dict_descend(interp, obj, opening->depth, opening->path);
    return obj ? dict_get(interp, obj) : NULL;
}

static void add_pair(Opening *opening, Tcl_Obj *key, Tcl_Obj *name, Tcl_Obj *value)
{
    opening->pairs[opening->count++] =
        (KeyVariable){obj_hold(key), name, value ? obj_hold(value) : NULL};
}

static int set_variables(Tcl_Interp *interp, const Opening *opening)
{
    for (KeyVariable *pair = opening->pairs; pair < opening->pairs + opening->count; pair++) {
        if (interrupt_is_due())
            return error_shortage(interp);
        if (!pair->value)
            var_unset(interp, pair->name, NULL, 0);
        else if (!var_write(interp, pair->name, pair->value))
            return TCL_ERROR;
        obj_assign(&pair->value, NULL);
    }
    return TCL_OK;
}

/* A path that has lost a key leads nowhere, which is no error; one through a non-dictionary is. */
static int follow_path(Tcl_Interp *interp, const Opening *opening, Tcl_Obj *obj, bool *exists)
{
    for (size_t i = 0; obj && i < opening->depth; i++) {
        if (!dict_get(interp, obj))
            return TCL_ERROR;
        obj = dict_find(dict_of(obj), opening->path[i]);
    }
    *exists = obj != NULL;
    return !obj || dict_get(interp, obj) ? TCL_OK : TCL_ERROR;
}

static size_t count_new_keys(const KeyVariable *first, const KeyVariable *end, const Dict *dict)
{
    size_t count = 0;
    /* Where all would fit, there is no need to look. */
    if (dict->used + (size_t)(end - first) > dict->capacity)
        for (const KeyVariable *pair = first; pair < end && !interrupt_is_due(); pair++)
            count += pair->value && !dict_find(dict, pair->key);
    return count;
}

/* Changes `whole`, which is unshared, by the pairs before `end`. Runs no trace. */
static bool put_values(Tcl_Interp *interp, const Opening *opening, Tcl_Obj *whole,
                       const KeyVariable *first, const KeyVariable *end)
{
    Tcl_Obj *dict = dict_descend_for_change(interp, whole, opening->depth, opening->path, false);
    if (!dict || !dict_reserve(dict, count_new_keys(first, end, dict_of(dict))))
        return false;
    for (const KeyVariable *pair = first; pair < end && !interrupt_is_due(); pair++) {
        if (pair->value)
            dict_put(dict, pair->key, pair->value);
        else
            dict_remove(dict, pair->key);
    }
    return true;
}

static bool has_value(const Place *place, const Tcl_Obj *value)
{
    return place->cell->tag == CELL_OBJ && place->cell->obj == value;
}

/* Whether `whole` is held by its variable and the caller alone. */
static bool is_own(Tcl_Interp *interp, const Opening *opening, const Tcl_Obj *whole)
{
    Place place;
    return whole->refCount == 2 && var_locate(interp, opening->variable, NULL, 0, "read", &place) &&
           has_value(&place, whole);
}

/*
 * Reads the values into the pairs, and gives the first that is yet to be put in `whole`, which is
 * held. Tcl changes a dictionary in place key by key, so it is brought up to date for a variable
 * that could tell: one that is traced, or is the dictionary's own.
 */
static const KeyVariable *read_values(Tcl_Interp *interp, const Opening *opening, Tcl_Obj *whole,
                                      bool *was_watched)
{
    const KeyVariable *first = opening->pairs, *end = first + opening->count;
    for (KeyVariable *pair = opening->pairs; pair < end && !interrupt_is_due(); pair++) {
        Place place;
        bool is_found = var_locate(interp, pair->name, NULL, 0, "read", &place);
        if (is_found && !place.array && (!place.var || var_is_plain(place.var, FOR_READING)) &&
            !has_value(&place, whole)) {
            obj_assign(&pair->value, var_get_at(interp, &place));
            continue;
        }
        *was_watched = true;
        if (is_found && first < pair && is_own(interp, opening, whole) && dict_get(NULL, whole)) {
            whole->refCount--;
            if (put_values(interp, opening, whole, first, pair))
                first = pair;
            obj_hold(whole);
        }
        obj_assign(&pair->value, var_get(interp, pair->name, NULL, 0));
    }
    return first;
}

static int write_back(Tcl_Interp *interp, const Opening *opening, bool *is_gone)
{
    Tcl_Obj *whole = var_get(interp, opening->variable, NULL, 0);
    *is_gone = !whole;
    bool exists, was_watched = false;
    if (error_if_spoiled(interp) != TCL_OK ||
        follow_path(interp, opening, whole, &exists) != TCL_OK)
        return TCL_ERROR;
    if (!exists)
        return TCL_OK;
    Tcl_Obj *held = obj_hold(whole);
    const KeyVariable *first = read_values(interp, opening, whole, &was_watched);
    if (error_if_spoiled(interp) != TCL_OK || !dict_get(interp, whole)) {
        obj_release(held);
        return TCL_ERROR;
    }
    if (was_watched ? !is_own(interp, opening, whole) : whole->refCount > 2)
        whole = obj_copy_representation(whole);
    obj_release(held);
    put_values(interp, opening, whole, first, opening->pairs + opening->count);
    return var_write(interp, opening->variable, whole) ? TCL_OK : TCL_ERROR;
}

/* Whether a variable is there, with or without a value. */
static bool is_declared(Tcl_Interp *interp, Tcl_Obj *name)
{
    Place place;
    return var_locate(interp, name, NULL, 0, "read", &place);
}

/* Not in line, to keep the saved outcome out of the frame that the script runs above. */
NOINLINE static int close_dictionary(Tcl_Interp *interp, const Opening *opening, int code)
{
    SavedOutcome saved;
    outcome_save(interp, code, &saved);
    /* Should the dictionary be gone, a command that is not merged goes on with the errorInfo. */
    if (code != TCL_OK && (code != TCL_ERROR || interp->outcome.is_logged))
        result_reset(interp);
    bool is_gone;
    if (write_back(interp, opening, &is_gone) != TCL_OK) {
        outcome_discard(&saved);
        return TCL_ERROR;
    }
    outcome_restore(interp, &saved);
    /* Such a `dict update` also keeps the errorCode of its failure to read the variable. */
    if (is_gone && opening->is_update && code == TCL_ERROR && !interp->outcome.is_logged &&
        !poll_is_unwinding(interp) && is_declared(interp, opening->variable))
        obj_assign(&interp->outcome.error_code, obj_new_string("TCL READ VARNAME"));
    return code;
}

/* Frees the pairs. */
static int run_opened(Tcl_Interp *interp, const Opening *opening, Tcl_Obj *body,
                      const char *subcommand)
{
    int code = set_variables(interp, opening);
    if (code == TCL_OK) {
        code = merged_eval(interp, body, 1);
        bool is_merged = code == TCL_ERROR && merged_take_error(interp, 1);
        if (is_merged)
            interp->outcome.is_logged = true;
        else if (code == TCL_ERROR)
            backtrace_add_note(interp, "(body of \"dict %s\")", subcommand);
        /* Merged code writes back as a `finally` would, so not after what cannot be caught. */
        if (!is_merged || !poll_is_unwinding(interp))
            code = close_dictionary(interp, opening, code);
    }
    for (size_t i = 0; i < opening->count; i++) {
        obj_release(opening->pairs[i].key);
        obj_assign(&opening->pairs[i].value, NULL);
    }
    memory_free(opening->pairs);
    return code;
}

int dict_update_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc % 2 == 0)
        return builtin_wrong_arguments(interp, 1, objv, DICT_UPDATE_USAGE);
    Opening opening = {.variable = objv[1], .is_update = true};
    const Dict *dict = open_dictionary(interp, &opening);
    if (!dict)
        return TCL_ERROR;
    if (!(opening.pairs = memory_try_alloc_array(objc / 2, sizeof(KeyVariable))))
        return error_shortage(interp);
    for (size_t i = 2; i + 1 < objc; i += 2)
        add_pair(&opening, objv[i], objv[i + 1], dict_find(dict, objv[i]));
    return run_opened(interp, &opening, objv[objc - 1], "update");
}

int dict_with_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Opening opening = {.variable = objv[1], .depth = objc - 3, .path = objv + 2};
    const Dict *dict = open_dictionary(interp, &opening);
    if (!dict)
        return TCL_ERROR;
    if (!(opening.pairs = memory_try_alloc_array(dict->count + 1, sizeof(KeyVariable))))
        return error_shortage(interp);
    DICT_FOR_EACH(entry, dict) {
        add_pair(&opening, entry->key, entry->key, entry->value);
    }
    return run_opened(interp, &opening, objv[objc - 1], "with");
}
