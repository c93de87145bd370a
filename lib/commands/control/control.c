/*
 * Conditions, loops and evaluation. The compiler puts most uses of these in line; the commands
 * serve the rest, and report whatever is wrong with their arguments.
 */
#include "commands/families.h"

#include "interp/backtrace.h"
#include "interp/var.h"
#include "value/chars.h"
#include "value/choice.h"
#include "value/list.h"
#include "vm/eval.h"
#include "vm/location.h"
#include "vm/start.h"

static int missing_after(Tcl_Interp *interp, const char *what, Tcl_Obj *word)
{
    return error_set(interp, "TCL WRONGARGS", "wrong # args: no %s \"%s\" argument", what,
                     obj_string(word));
}

/* Clauses after the chosen one are still checked, before its body runs. */
static int if_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    size_t chosen = 0;
    size_t at = 0;
    do {
        if (++at == objc)
            return missing_after(interp, "expression after", objv[at - 1]);
        bool truth = false;
        location_note_choice(interp, objv, at);
        int code = chosen ? TCL_OK : eval_condition(interp, objv[at], &truth);
        if (code != TCL_OK)
            return code;
        if (++at < objc && obj_is(objv[at], "then"))
            at++;
        if (at == objc)
            return missing_after(interp, "script following", objv[at - 1]);
        if (truth)
            chosen = at;
    } while (++at < objc && obj_is(objv[at], "elseif"));

    if (at < objc && obj_is(objv[at], "else") && ++at == objc)
        return missing_after(interp, "script following", objv[at - 1]);
    if (at + 1 < objc)
        return error_set(interp, "TCL WRONGARGS",
                         "wrong # args: extra words after \"else\" clause in \"if\" command");
    if (!chosen && at < objc)
        chosen = at;
    location_note_choice(interp, objv, chosen);
    return chosen ? eval_obj(interp, objv[chosen]) : TCL_OK;
}

/* Returns TCL_OK, TCL_CONTINUE or TCL_BREAK if the loop may deal with the code. */
static int run_body(Tcl_Interp *interp, Tcl_Obj *body, const char *command)
{
    interp->command_count += interp->counts_commands;
    int code = eval_obj(interp, body);
    if (code == TCL_ERROR)
        backtrace_add_body(interp, command);
    return code;
}

static int end_loop(Tcl_Interp *interp, int code)
{
    if (code != TCL_OK && code != TCL_BREAK)
        return code;
    result_reset(interp);
    return TCL_OK;
}

static int loop(Tcl_Interp *interp, Tcl_Obj *condition, Tcl_Obj *body, Tcl_Obj *next)
{
    for (;;) {
        bool truth;
        int code = eval_condition(interp, condition, &truth);
        if (code != TCL_OK || !truth)
            return code;
        code = run_body(interp, body, next ? "for" : "while");
        if (code == TCL_OK || code == TCL_CONTINUE) {
            code = next ? eval_obj(interp, next) : TCL_OK;
            if (code == TCL_ERROR)
                backtrace_add_note(interp, "(\"for\" loop-end command)");
        }
        if (code != TCL_OK)
            return end_loop(interp, code);
    }
}

static int while_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return loop(interp, objv[1], objv[2], NULL);
}

static int for_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    int code = eval_obj(interp, objv[1]);
    if (code == TCL_ERROR)
        backtrace_add_note(interp, "(\"for\" initial command)");
    return code == TCL_OK ? loop(interp, objv[2], objv[4], objv[3]) : code;
}

/* A held list; or, if that is NULL, a series. */
typedef struct Source {
    List *list;
    Series series;
} Source;

/* The lists of `foreach` or `lmap`: names, then values, for each pair. */
typedef struct Walk {
    const char *command;
    Source *sources;
    size_t count, rounds;
} Walk;

static int start_walk(Tcl_Interp *interp, Walk *walk, size_t count, Tcl_Obj *const words[])
{
    if (!(walk->sources = memory_try_alloc_array(count, sizeof(Source))))
        return error_shortage(interp);
    while (walk->count < count) {
        const Series *series = walk->count % 2 != 0 ? series_of(words[walk->count]) : NULL;
        List *list = series ? NULL : list_read(interp, words[walk->count]);
        if (!series && !list)
            return TCL_ERROR;
        walk->sources[walk->count++] =
            series ? (Source){.series = *series} : (Source){.list = list_hold(list)};
        size_t length = series ? series->count : list->count;
        if (walk->count % 2 == 0) {
            size_t names = walk->sources[walk->count - 2].list->count;
            walk->rounds = size_max(walk->rounds, (length + names - 1) / names);
        } else if (length == 0) {
            const char *code = walk->command[0] == 'f' ? "TCL OPERATION FOREACH NEEDVARS"
                                                       : "TCL OPERATION LMAP NEEDVARS";
            return error_set(interp, code, "%s varlist is empty", walk->command);
        }
    }
    return TCL_OK;
}

static Tcl_Obj *value_at(const Source *source, size_t position)
{
    if (source->list)
        return position < source->list->count ? source->list->items[position] : obj_new_empty();
    return position < source->series.count ? series_item(&source->series, position)
                                           : obj_new_empty();
}

static int assign_round(Tcl_Interp *interp, const Walk *walk, size_t round)
{
    for (size_t pair = 0; pair < walk->count; pair += 2) {
        const List *names = walk->sources[pair].list;
        for (size_t i = 0, position = round * names->count; i < names->count; i++, position++) {
            if (var_write(interp, names->items[i], value_at(&walk->sources[pair + 1], position)))
                continue;
            backtrace_add_note(interp, "(setting %s loop variable \"%s\")", walk->command,
                               obj_string(names->items[i]));
            return TCL_ERROR;
        }
    }
    return TCL_OK;
}

#define EACH_USAGE "varList list ?varList list ...? command"

static int each(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], const char *command,
                Tcl_Obj *collected)
{
    if (objc % 2 != 0)
        return builtin_wrong_arguments(interp, 1, objv, EACH_USAGE);
    Walk walk = {.command = command};
    int code = start_walk(interp, &walk, objc - 2, objv + 1);
    for (size_t round = 0; code == TCL_OK && round < walk.rounds; round++) {
        if ((code = assign_round(interp, &walk, round)) == TCL_OK)
            code = run_body(interp, objv[objc - 1], command);
        if (code == TCL_OK && collected && !list_append(collected, result_get(interp)))
            code = error_shortage(interp);
        if (code == TCL_CONTINUE)
            code = TCL_OK;
    }
    for (size_t i = 0; i < walk.count; i++)
        if (walk.sources[i].list)
            list_release(walk.sources[i].list);
    memory_free(walk.sources);
    return end_loop(interp, code);
}

static int foreach_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return each(interp, objc, objv, "foreach", NULL);
}

static int lmap_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *collected = obj_hold(list_new(0, NULL));
    int code = each(interp, objc, objv, "lmap", collected);
    if (code == TCL_OK)
        result_set(interp, collected);
    obj_release(collected);
    return code;
}

static int break_command(Tcl_Interp *interp UNUSED, size_t objc UNUSED,
                         Tcl_Obj *const objv[] UNUSED)
{
    return TCL_BREAK;
}

static int continue_command(Tcl_Interp *interp UNUSED, size_t objc UNUSED,
                            Tcl_Obj *const objv[] UNUSED)
{
    return TCL_CONTINUE;
}

static int eval_command_words(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int code = eval_concatenated(interp, objc - 1, objv + 1);
    if (code == TCL_ERROR)
        backtrace_add_body(interp, "eval");
    return code;
}

static Activation *start_eval(ClientData row UNUSED, Tcl_Interp *interp, Call *call)
{
    return start_script(interp, call, 1, interp->frame, "eval");
}

static Activation *start_uplevel(ClientData row UNUSED, Tcl_Interp *interp, Call *call)
{
    if (call->count < 2)
        return NULL;
    const Cell *level = &call->words[1];
    bool has_level = true;
    Frame *frame = NULL;
    if (level->tag == CELL_OBJ)
        frame = frame_named(interp, level->obj, &has_level);
    else if (level->tag == CELL_INT && level->integer >= 0)
        frame = frame_at_level(interp, interp->frame->level - level->integer);
    return frame ? start_script(interp, call, 1 + has_level, frame, "uplevel") : NULL;
}

#define UPLEVEL_USAGE "?level? command ?arg ...?"

static int uplevel_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool has_level;
    Frame *own = interp->frame, *frame = frame_from_level(interp, objv[1], &has_level);
    if (!frame)
        return TCL_ERROR;
    size_t first = 1 + has_level;
    if (first == objc)
        return builtin_wrong_arguments(interp, 1, objv, UPLEVEL_USAGE);
    interp->frame = frame;
    int code = eval_concatenated(interp, objc - first, objv + first);
    interp->frame = own;
    if (code == TCL_ERROR)
        backtrace_add_body(interp, "uplevel");
    return code;
}

static int expr_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return eval_expression(interp, objc == 2 ? objv[1] : chars_concat(objc - 1, objv + 1));
}

static int subst_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"-nobackslashes", "-nocommands", "-novariables", NULL};
    static const int flags[] = {TCL_SUBST_BACKSLASHES, TCL_SUBST_COMMANDS, TCL_SUBST_VARIABLES};
    int substitutions = TCL_SUBST_ALL;
    for (size_t i = 1; i + 1 < objc; i++) {
        int option = choice_find(interp, objv[i], options, "option");
        if (option < 0)
            return TCL_ERROR;
        substitutions &= ~flags[option];
    }
    return eval_template(interp, objv[objc - 1], substitutions);
}

const Builtin control_commands[] = {
    BUILTIN("break", break_command, 0, 0, PURE, NULL),
    BUILTIN("continue", continue_command, 0, 0, PURE, NULL),
    STARTING_BUILTIN(start_eval, "eval", eval_command_words, 1, MANY, PURE, "arg ?arg ...?"),
    BUILTIN("expr", expr_command, 1, MANY, PURE, "arg ?arg ...?"),
    BUILTIN("for", for_command, 4, 4, PURE, "start test next command"),
    BUILTIN("foreach", foreach_command, 3, MANY, PURE, EACH_USAGE),
    BUILTIN("if", if_command, 0, MANY, PURE, NULL),
    BUILTIN("lmap", lmap_command, 3, MANY, PURE, EACH_USAGE),
    BUILTIN("subst", subst_command, 1, MANY, PURE,
            "?-nobackslashes? ?-nocommands? ?-novariables? string"),
    STARTING_BUILTIN(start_uplevel, "uplevel", uplevel_command, 1, MANY, PURE, UPLEVEL_USAGE),
    BUILTIN("while", while_command, 2, 2, PURE, "test command"),
    {0},
};
