/* Raising and catching: return, error, throw, catch and try. */
#include "commands/families.h"

#include "interp/backtrace.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "interp/var.h"
#include "value/choice.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/eval.h"
#include "vm/location.h"
#include "vm/merged.h"

static int return_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool has_value = objc % 2 == 0;
    if (has_value)
        result_set(interp, objv[objc - 1]);
    return objc <= 2 ? TCL_RETURN : outcome_apply(interp, objc - 1 - has_value, objv + 1);
}

static int error_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    result_set(interp, objv[1]);
    if (objc == 2)
        return TCL_ERROR;
    Tcl_Obj *options[] = {view_of_keyword(KEYWORD_CODE),       view_of_keyword(KEYWORD_ERROR),
                          view_of_keyword(KEYWORD_LEVEL),      view_of_keyword(KEYWORD_ZERO),
                          view_of_keyword(KEYWORD_ERROR_INFO), objv[2],
                          view_of_keyword(KEYWORD_ERROR_CODE), objv[objc - 1]};
    return outcome_apply(interp, 2 * objc, options);
}

static int throw_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const List *type = list_get(interp, objv[1]);
    if (!type)
        return TCL_ERROR;
    if (type->count == 0)
        return error_set(interp, "TCL OPERATION THROW BADEXCEPTION", "type must be non-empty list");
    result_set(interp, objv[2]);
    Tcl_Obj *options[] = {view_of_keyword(KEYWORD_CODE),       view_of_keyword(KEYWORD_ERROR),
                          view_of_keyword(KEYWORD_LEVEL),      view_of_keyword(KEYWORD_ZERO),
                          view_of_keyword(KEYWORD_ERROR_CODE), objv[1]};
    return outcome_apply(interp, COUNT_OF(options), options);
}

static bool is_uncatchable(const Tcl_Interp *interp, int code)
{
    return code == TCL_ERROR && poll_is_unwinding(interp);
}

/* Sets the variables for a result and its options, as many as there are names, and resets both. */
static int store_caught(Tcl_Interp *interp, int code, size_t count, Tcl_Obj *const names[])
{
    if (code == TCL_ERROR)
        backtrace_begin(interp);
    Tcl_Obj *options = count > 1 ? obj_hold(outcome_options(interp, code)) : NULL,
            *result = result_take(interp);
    result_reset(interp);
    bool is_stored = (count < 1 || var_write(interp, names[0], result)) &&
                     (count < 2 || var_write(interp, names[1], options));
    obj_release(result);
    obj_assign(&options, NULL);
    return is_stored ? TCL_OK : TCL_ERROR;
}

/* The same, but a failure to set one goes on with the errorInfo and options that were caught. */
static bool store_then_reset(Tcl_Interp *interp, int code, size_t count, Tcl_Obj *const names[])
{
    if (code == TCL_ERROR)
        backtrace_begin(interp);
    if (!var_write(interp, names[0], result_get(interp)))
        return false;
    if (count > 1 && !var_write(interp, names[1], outcome_options(interp, code)))
        return false;
    result_reset(interp);
    return true;
}

static int catch_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int code = merged_eval(interp, objv[1], objc - 1);
    /* Where there is neither an error nor an option, no script could tell. */
    bool is_merged = code == TCL_ERROR ? merged_take_error(interp, objc - 1)
                                       : interp->outcome.is_set && merged_is_running(interp);
    if (is_uncatchable(interp, code)) {
        backtrace_add_body(interp, "catch");
        return code;
    }
    bool is_stored = objc > 2 && !is_merged
                         ? store_then_reset(interp, code, objc - 2, objv + 2)
                         : store_caught(interp, code, objc - 2, objv + 2) == TCL_OK;
    return is_stored ? result_set_int(interp, code) : TCL_ERROR;
}

typedef enum ClauseKind { CLAUSE_FINALLY, CLAUSE_ON, CLAUSE_TRAP } ClauseKind;
enum { HANDLER_WORDS = 4 };

static const char *const clause_names[] = {"finally", "on", "trap", NULL};

static int check_handler(Tcl_Interp *interp, ClauseKind kind, size_t count, Tcl_Obj *const words[])
{
    int code;
    if (count < HANDLER_WORDS && kind == CLAUSE_ON)
        return error_set(interp, "TCL OPERATION TRY ON ARGUMENT",
                         "wrong # args to on clause: must be \"... on code variableList script\"");
    if (count < HANDLER_WORDS)
        return error_set(
            interp, "TCL OPERATION TRY TRAP ARGUMENT",
            "wrong # args to trap clause: must be \"... trap pattern variableList script\"");
    if (kind == CLAUSE_ON && outcome_parse_code(interp, words[1], &code) != TCL_OK)
        return TCL_ERROR;
    if (kind == CLAUSE_TRAP && !list_get(NULL, words[1]))
        return error_set(interp, "TCL OPERATION TRY TRAP EXNFORMAT",
                         "bad prefix '%s': must be a list", obj_string(words[1]));
    return list_get(interp, words[2]) ? TCL_OK : TCL_ERROR;
}

/* Finds how many of the words are handlers; two more, if there are any, are the finally clause. */
static int check_clauses(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[],
                         size_t *handler_words)
{
    size_t at = 0;
    for (; at < count; at += HANDLER_WORDS) {
        int kind = choice_find(interp, words[at], clause_names, "handler type");
        if (kind == CLAUSE_FINALLY)
            break;
        if (kind < 0 || check_handler(interp, (ClauseKind)kind, count - at, words + at) != TCL_OK)
            return TCL_ERROR;
    }
    *handler_words = at;
    if (at + 2 < count)
        return error_set(interp, "TCL OPERATION TRY FINALLY NONTERMINAL",
                         "finally clause must be last");
    if (at + 1 == count)
        return error_set(interp, "TCL OPERATION TRY FINALLY ARGUMENT",
                         "wrong # args to finally clause: must be \"... finally script\"");
    if (at > 0 && obj_is(words[at - 1], "-"))
        return error_set(interp, "TCL OPERATION TRY BADFALLTHROUGH",
                         "last non-finally clause must not have a body of \"-\"");
    return TCL_OK;
}

static bool handles(Tcl_Interp *interp, Tcl_Obj *const handler[], int code)
{
    int wanted;
    if (obj_string(handler[0])[0] == 'o')
        return outcome_parse_code(NULL, handler[1], &wanted) == TCL_OK && wanted == code;
    return code == TCL_ERROR && outcome_code_starts_with(interp, handler[1]);
}

/* Adds to errorInfo which script of `try` failed, as the word at this position. */
static void log_clause(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], size_t position)
{
    if (merged_take_error(interp, objc - position))
        return;
    if (position == 1) {
        backtrace_add_place(interp, "\"", objv[0], BACKTRACE_COMMAND_LIMIT, "\" body");
    } else if (position % HANDLER_WORDS != 1) {
        backtrace_add_place(interp, "\"", objv[0], BACKTRACE_COMMAND_LIMIT, " ... finally\" body");
    } else {
        Tcl_Obj *clause =
            obj_format("%s ... %s", obj_string(objv[0]), obj_string(objv[position - 3]));
        backtrace_add_place(interp, "\"", clause, BACKTRACE_COMMAND_LIMIT, "\" handler");
    }
}

/* For the handler whose words start at `first`. */
static int run_handler(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], size_t first,
                       int code)
{
    Tcl_Obj *const *handler = objv + first;
    SavedOutcome earlier;
    outcome_save(interp, code, &earlier);
    List *names = list_get(interp, handler[2]);
    if (names) {
        code = store_caught(interp, code, list_hold(names)->count, names->items);
        list_release(names);
    }
    if (!names || code != TCL_OK) {
        outcome_add_during(interp, &earlier);
        return TCL_ERROR;
    }
    location_note_choice(interp, objv, first + 3);
    code = merged_eval(interp, handler[3], objc - first - 3);
    if (code == TCL_ERROR)
        log_clause(interp, objc, objv, first + 3);
    if (code == TCL_ERROR && !poll_is_unwinding(interp))
        outcome_add_during(interp, &earlier);
    else
        outcome_discard(&earlier);
    return code;
}

static int run_finally(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], int code)
{
    SavedOutcome earlier;
    outcome_save(interp, code, &earlier);
    location_note_choice(interp, objv, objc - 1);
    code = merged_eval(interp, objv[objc - 1], 1);
    if (code == TCL_OK)
        return outcome_restore(interp, &earlier);
    if (code == TCL_ERROR)
        log_clause(interp, objc, objv, objc - 1);
    if (code == TCL_ERROR && !poll_is_unwinding(interp))
        outcome_add_during(interp, &earlier);
    else
        outcome_discard(&earlier);
    return code;
}

static int try_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *const *clauses = objv + 2;
    size_t handler_words = 0;
    if (check_clauses(interp, objc - 2, clauses, &handler_words) != TCL_OK)
        return TCL_ERROR;
    int code = merged_eval(interp, objv[1], objc - 1);
    if (code == TCL_ERROR)
        log_clause(interp, objc, objv, 1);

    size_t at = is_uncatchable(interp, code) ? handler_words : 0;
    while (at < handler_words && !handles(interp, clauses + at, code))
        at += HANDLER_WORDS;
    while (at < handler_words && obj_is(clauses[at + 3], "-"))
        at += HANDLER_WORDS;
    if (at < handler_words)
        code = run_handler(interp, objc, objv, 2 + at, code);
    if (handler_words < objc - 2 && !is_uncatchable(interp, code))
        code = run_finally(interp, objc, objv, code);
    /* What passes through has been accounted for, so errorInfo does not name this command too. */
    if (code == TCL_ERROR)
        interp->outcome.is_logged = true;
    return code;
}

const Builtin error_commands[] = {
    BUILTIN("catch", catch_command, 1, 3, "v(t)", "script ?resultVarName? ?optionVarName?"),
    BUILTIN("error", error_command, 1, 3, PURE, "message ?errorInfo? ?errorCode?"),
    BUILTIN("return", return_command, 0, MANY, PURE, NULL),
    BUILTIN("throw", throw_command, 2, 2, PURE, "type message"),
    BUILTIN("try", try_command, 1, MANY, PURE, "body ?handler ...? ?finally script?"),
    {0},
};
