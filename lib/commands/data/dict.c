/* `dict`. A dictionary that only its variable, or only the call, holds is edited in place. */
#include "commands/data/dict.h"

#include "commands/families.h"
#include "interp/backtrace.h"
#include "interp/var.h"
#include "text/glob.h"
#include "value/chars.h"
#include "value/choice.h"
#include "value/dict.h"
#include "value/list.h"

/* The value as a dictionary that may be changed: itself or a copy; or NULL with an error. */
static Tcl_Obj *editable(Tcl_Interp *interp, Tcl_Obj *obj)
{
    if (!dict_get(interp, obj))
        return NULL;
    return obj_is_shared(obj) ? obj_copy_representation(obj) : obj;
}

static int put_pairs(Tcl_Interp *interp, Tcl_Obj *dict, size_t count, Tcl_Obj *const words[])
{
    for (size_t i = 0; i < count && !interrupt_is_due(); i += 2)
        dict_put(dict, words[i], words[i + 1]);
    return result_set(interp, dict);
}

#define CREATE_USAGE "?key value ...?"

static int create_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc % 2 == 0)
        return builtin_wrong_arguments(interp, 1, objv, CREATE_USAGE);
    return put_pairs(interp, dict_new_sized(objc / 2), objc - 1, objv + 1);
}

#define REPLACE_USAGE "dictionary ?key value ...?"

static int replace_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc % 2 != 0)
        return builtin_wrong_arguments(interp, 1, objv, REPLACE_USAGE);
    Tcl_Obj *dict = editable(interp, objv[1]);
    if (!dict)
        return TCL_ERROR;
    obj_drop_text(dict);
    return put_pairs(interp, dict, objc - 2, objv + 2);
}

static int remove_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *dict = editable(interp, objv[1]);
    if (!dict)
        return TCL_ERROR;
    obj_drop_text(dict);
    for (size_t i = 2; i < objc && !interrupt_is_due(); i++)
        dict_remove(dict, objv[i]);
    return result_set(interp, dict);
}

static int merge_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    size_t additions = 0;
    for (size_t i = 1; i < objc; i++) {
        const Dict *dict = dict_get(interp, objv[i]);
        if (!dict)
            return TCL_ERROR;
        additions += i > 1 ? dict->count : 0;
    }
    if (additions == 0)
        return result_set(interp, objc > 1 ? objv[1] : NULL);
    Tcl_Obj *merged = editable(interp, objv[1]);
    for (size_t i = 2; i < objc && !interrupt_spoiled(); i++) {
        DICT_FOR_EACH(entry, dict_of(objv[i])) {
            if (!dict_put(merged, entry->key, entry->value) || interrupt_is_due())
                break;
        }
    }
    return result_set(interp, merged);
}

static int get_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 2)
        return result_set_or_fail(interp, dict_descend(interp, objv[1], objc - 2, objv + 2));
    return result_set_or_fail(interp,
                              dict_get(interp, objv[1]) ? obj_copy_representation(objv[1]) : NULL);
}

static int exists_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return result_set_int(interp, dict_descend(NULL, objv[1], objc - 2, objv + 2) != NULL);
}

static int size_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Dict *dict = dict_get(interp, objv[1]);
    return dict ? result_set_int(interp, dict->count) : TCL_ERROR;
}

static int info_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Dict *dict = dict_get(interp, objv[1]);
    if (!dict)
        return TCL_ERROR;
    return result_set(
        interp, obj_format("%u entries in table, %u buckets\nholes left by removed entries: %u",
                           dict->count, dict->capacity, dict->used - dict->count));
}

typedef enum Side { SIDE_KEY, SIDE_VALUE } Side;

static Tcl_Obj *side_of(const DictEntry *entry, Side side)
{
    return side == SIDE_KEY ? entry->key : entry->value;
}

static bool matches_any(Tcl_Obj *obj, size_t count, Tcl_Obj *const patterns[])
{
    for (size_t i = 0; i < count && !interrupt_is_due(); i++)
        if (glob_match(obj_text(patterns[i]), obj_text(obj), false))
            return true;
    return false;
}

static int list_side(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], Side side)
{
    const Dict *dict = dict_get(interp, objv[1]);
    if (!dict)
        return TCL_ERROR;
    if (objc > 2 && side == SIDE_KEY && glob_is_literal(obj_text(objv[2])))
        return result_set(interp, list_new(dict_find(dict, objv[2]) != NULL, objv + 2));
    Tcl_Obj *list = list_try_new_sized(objc > 2 ? 0 : dict->count);
    if (!list)
        return error_shortage(interp);
    DICT_FOR_EACH(entry, dict) {
        if (interrupt_is_due())
            break;
        if (objc == 2)
            list_push(list, side_of(entry, side));
        else if (matches_any(side_of(entry, side), 1, objv + 2))
            list_append(list, side_of(entry, side));
    }
    return result_set(interp, list);
}

static int keys_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return list_side(interp, objc, objv, SIDE_KEY);
}

static int values_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return list_side(interp, objc, objv, SIDE_VALUE);
}

static int filter_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    enum { BY_KEY, BY_SCRIPT, BY_VALUE };
    static const char *const types[] = {
        [BY_KEY] = "key", [BY_SCRIPT] = "script", [BY_VALUE] = "value", NULL};
    int type = choice_find(interp, objv[2], types, "filterType");
    if (type == BY_SCRIPT)
        return dict_filter_by_script(interp, objc, objv);
    const Dict *dict = type < 0 ? NULL : dict_get(interp, objv[1]);
    if (!dict)
        return TCL_ERROR;
    Tcl_Obj *kept = dict_new();
    DICT_FOR_EACH(entry, dict) {
        if (interrupt_is_due())
            break;
        if (matches_any(type == BY_KEY ? entry->key : entry->value, objc - 3, objv + 3))
            dict_put(kept, entry->key, entry->value);
    }
    return result_set(interp, kept);
}

/* Changes an unshared dictionary, as the words after the variable's name say. */
typedef int Edit(Tcl_Interp *interp, Tcl_Obj *dict, size_t count, Tcl_Obj *const words[]);

static int edit_variable(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], Edit *edit)
{
    Tcl_Obj *old = var_get(interp, objv[1], NULL, 0),
            *dict = old ? editable(interp, old) : dict_new();
    if (dict && edit(interp, dict, objc - 2, objv + 2) == TCL_OK)
        return result_set_or_fail(interp, var_write(interp, objv[1], dict));
    obj_discard(dict);
    return TCL_ERROR;
}

static int put(Tcl_Interp *interp, Tcl_Obj *dict, Tcl_Obj *key, Tcl_Obj *value)
{
    if (interrupt_spoiled())
        obj_discard(value);
    else
        dict_put(dict, key, value);
    return error_if_spoiled(interp);
}

static int set_path(Tcl_Interp *interp, Tcl_Obj *dict, size_t count, Tcl_Obj *const words[])
{
    Tcl_Obj *parent = dict_descend_for_change(interp, dict, count - 2, words, true);
    return parent ? put(interp, parent, words[count - 2], words[count - 1]) : TCL_ERROR;
}

static int unset_path(Tcl_Interp *interp, Tcl_Obj *dict, size_t count, Tcl_Obj *const words[])
{
    Tcl_Obj *parent = dict_descend_for_change(interp, dict, count - 1, words, false);
    if (!parent)
        return TCL_ERROR;
    return dict_remove(parent, words[count - 1]) ? TCL_OK : error_shortage(interp);
}

/* Whether a value of the dictionary is held by nothing else. */
static bool owns(const Tcl_Obj *dict, const Tcl_Obj *value)
{
    return dict_of(dict)->holders == 1 && !obj_is_shared(value);
}

static int append_to_entry(Tcl_Interp *interp, Tcl_Obj *dict, size_t count, Tcl_Obj *const words[])
{
    Tcl_Obj *old = dict_find(dict_of(dict), words[0]);
    Tcl_Obj *value = !old ? obj_new_empty() : owns(dict, old) ? old : obj_copy(old);
    Tcl_Obj *addition = obj_hold(chars_join(count - 1, words + 1));
    if (!interrupt_spoiled())
        chars_append_obj(value, addition);
    if (value == old)
        dict_note_growth(dict, 1, &addition);
    obj_release(addition);
    return value == old ? TCL_OK : put(interp, dict, words[0], value);
}

static int lappend_to_entry(Tcl_Interp *interp, Tcl_Obj *dict, size_t count, Tcl_Obj *const words[])
{
    Tcl_Obj *old = dict_find(dict_of(dict), words[0]);
    if (!old || count == 1)
        return put(interp, dict, words[0], old ? old : list_new(count - 1, words + 1));
    if (!list_get(interp, old))
        return TCL_ERROR;
    Tcl_Obj *list = owns(dict, old) ? old : obj_copy_representation(old);
    if (list_splice(list, list_of(list)->count, 0, count - 1, words + 1) && list == old) {
        dict_note_growth(dict, count - 1, words + 1);
        return TCL_OK;
    }
    return put(interp, dict, words[0], list);
}

/* As in stock Tcl, others who have the old value do not find that it has become a number. */
static Tcl_Obj *hold_addend(Tcl_Obj *old)
{
    return obj_hold(obj_is_shared(old) && old->typePtr != &int_type ? obj_copy(old) : old);
}

static int increment_entry(Tcl_Interp *interp, Tcl_Obj *dict, size_t count, Tcl_Obj *const words[])
{
    Tcl_Obj *found = dict_find(dict_of(dict), words[0]), *old = found ? hold_addend(found) : NULL;
    Tcl_Obj *amount = obj_hold(count > 1 ? words[1] : number_new_int(1)), *sum = amount;
    if (old) {
        sum = var_sum(interp, old, amount);
    } else if (number_check_integer(interp, amount) != TCL_OK) {
        backtrace_add_note(interp, "(reading increment)");
        sum = NULL;
    }
    int code = sum ? put(interp, dict, words[0], sum) : TCL_ERROR;
    obj_assign(&old, NULL);
    obj_release(amount);
    return code;
}

static int set_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return edit_variable(interp, objc, objv, set_path);
}

static int unset_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return edit_variable(interp, objc, objv, unset_path);
}

static int append_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return edit_variable(interp, objc, objv, append_to_entry);
}

static int lappend_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return edit_variable(interp, objc, objv, lappend_to_entry);
}

static int incr_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return edit_variable(interp, objc, objv, increment_entry);
}

#define LOOP_USAGE "{keyVarName valueVarName} dictionary script"

static const Builtin subcommands[] = {
    BUILTIN("append", append_command, 2, MANY, "tt(d)", "dictVarName key ?value ...?"),
    BUILTIN("create", create_command, 0, MANY, PURE, CREATE_USAGE),
    BUILTIN("exists", exists_command, 2, MANY, PURE, "dictionary key ?key ...?"),
    BUILTIN("filter", filter_command, 2, MANY, PURE, "dictionary filterType ?arg ...?"),
    BUILTIN("for", dict_for_command, 3, 3, PURE, LOOP_USAGE),
    BUILTIN("get", get_command, 1, MANY, PURE, "dictionary ?key ...?"),
    BUILTIN("incr", incr_command, 2, 3, "ttd", "dictVarName key ?increment?"),
    BUILTIN("info", info_command, 1, 1, PURE, "dictionary"),
    BUILTIN("keys", keys_command, 1, 2, PURE, "dictionary ?pattern?"),
    BUILTIN("lappend", lappend_command, 2, MANY, "tt", "dictVarName key ?value ...?"),
    BUILTIN("map", dict_map_command, 3, 3, PURE, LOOP_USAGE),
    BUILTIN("merge", merge_command, 0, MANY, PURE, NULL),
    BUILTIN("remove", remove_command, 1, MANY, PURE, "dictionary ?key ...?"),
    BUILTIN("replace", replace_command, 1, MANY, PURE, REPLACE_USAGE),
    BUILTIN("set", set_command, 3, MANY, "(t)v", "dictVarName key ?key ...? value"),
    BUILTIN("size", size_command, 1, 1, PURE, "dictionary"),
    BUILTIN("unset", unset_command, 2, MANY, TEXTS, "dictVarName key ?key ...?"),
    BUILTIN("update", dict_update_command, 4, MANY, "(t)v", DICT_UPDATE_USAGE),
    BUILTIN("values", values_command, 1, 2, PURE, "dictionary ?pattern?"),
    BUILTIN("with", dict_with_command, 2, MANY, "(t)v", "dictVarName ?key ...? script"),
    {0},
};

const Builtin dict_commands[] = {
    ENSEMBLE("dict", subcommands),
    {0},
};
