/* The subcommands of `dict` that run a script: for, map, filter, update and with. */
#include "commands/data/dict.h"

#include "interp/backtrace.h"
#include "interp/poll.h"
#include "interp/var.h"
#include "value/dict.h"
#include "value/list.h"
#include "vm/eval.h"
#include "vm/merged.h"
#include "vm/opening.h"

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

static int run_opened(Tcl_Interp *interp, bool is_update, size_t objc, Tcl_Obj *const objv[])
{
    Opening *opening = opening_new(interp, is_update, objc - 2, objv + 1);
    if (!opening)
        return TCL_ERROR;
    int code = merged_eval(interp, objv[objc - 1], 1);
    bool is_merged = code == TCL_ERROR && merged_take_error(interp, 1);
    if (is_merged)
        interp->outcome.is_logged = true;
    else if (code == TCL_ERROR)
        backtrace_add_note(interp, "(body of \"dict %s\")", is_update ? "update" : "with");
    /* Merged code writes back as a `finally` would, so not after what cannot be caught. */
    if (!is_merged || !poll_is_unwinding(interp))
        code = opening_close(interp, opening, code);
    opening_free(opening);
    return code;
}

int dict_update_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc % 2 == 0)
        return builtin_wrong_arguments(interp, 1, objv, DICT_UPDATE_USAGE);
    return run_opened(interp, true, objc, objv);
}

int dict_with_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return run_opened(interp, false, objc, objv);
}
