#include "interp/outcome.h"

#include "base/door.h"
#include <heddle.h>

#include "base/stack.h"
#include "interp/backtrace.h"
#include "interp/var.h"
#include "value/chars.h"
#include "value/choice.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/list.h"
#include "value/view.h"

static void release_outcome(Outcome *outcome)
{
    obj_assign(&outcome->options, NULL);
    obj_assign(&outcome->error_code, NULL);
    obj_assign(&outcome->error_info, NULL);
    obj_assign(&outcome->error_stack, NULL);
}

typedef enum ErrorVariable { ERROR_CODE, ERROR_INFO } ErrorVariable;

/* Every error that is caught comes this way, so the variables are kept at hand. NULL if there is
 * none yet. */
static Var *error_variable(Tcl_Interp *interp, ErrorVariable which)
{
    Var **known = interp->error_variables;
    if (interp->error_variables_stamp != interp->variable_stamp) {
        interp->error_variables_stamp = interp->variable_stamp;
        known[ERROR_CODE] = known[ERROR_INFO] = NULL;
    }
    if (likely(known[which]))
        return known[which];
    Var *var = var_in_namespace(interp->global,
                                which == ERROR_CODE ? TEXT("errorCode") : TEXT("errorInfo"), false);
    if (var)
        var->flags |= VAR_CACHED;
    return known[which] = var;
}

static void set_global(Tcl_Interp *interp, ErrorVariable which, Tcl_Obj *value)
{
    Var *var = error_variable(interp, which);
    if (var && var_is_plain(var, FOR_WRITING) && var->cell.tag <= CELL_OBJ)
        cell_set(&var->cell, value);
    else
        var_set(
            interp,
            view_of_keyword(which == ERROR_CODE ? KEYWORD_CODE_VARIABLE : KEYWORD_INFO_VARIABLE),
            NULL, value, TCL_GLOBAL_ONLY);
}

/* The variables may be traced, so the outcome is out of the interpreter meanwhile. */
static void publish(Tcl_Interp *interp, const Outcome *outcome)
{
    if (interp->is_deleted)
        return;

    if (outcome->error_code)
        set_global(interp, ERROR_CODE, outcome->error_code);
    if (outcome->error_info)
        set_global(interp, ERROR_INFO, outcome->error_info);
    if (outcome->error_stack)
        obj_assign(&interp->last_error_stack, outcome->error_stack);
}

void outcome_publish(Tcl_Interp *interp)
{
    Outcome outcome = interp->outcome;
    interp->outcome = (Outcome){0};
    publish(interp, &outcome);
    release_outcome(&interp->outcome);
    interp->outcome = outcome;
}

void outcome_publish_if_traced(Tcl_Interp *interp)
{
    const Var *var = error_variable(interp, ERROR_INFO);
    if (var && !var_is_plain(var, FOR_READING))
        outcome_publish(interp);
}

void outcome_clear(Tcl_Interp *interp)
{
    bool is_raised = interp->outcome.return_code != TCL_ERROR;
    if (is_raised && interp->outcome.error_info)
        outcome_publish(interp);
    else if (interp->outcome.error_stack)
        obj_assign(&interp->last_error_stack, interp->outcome.error_stack);
    release_outcome(&interp->outcome);
    interp->outcome = (Outcome){0};
}

static void put(Tcl_Obj *options, Keyword key, Tcl_Obj *value)
{
    dict_put(options, view_of_keyword(key), value);
}

Tcl_Obj *outcome_options(Tcl_Interp *interp, int code)
{
    Outcome *outcome = &interp->outcome;
    Tcl_Obj *options = outcome->options ? obj_copy_representation(outcome->options) : dict_new();
    put(options, KEYWORD_CODE, number_new_int(code == TCL_RETURN ? outcome->return_code : code));
    put(options, KEYWORD_LEVEL, number_new_int(code == TCL_RETURN ? outcome->extra_levels + 1 : 0));
    if (code == TCL_ERROR) {
        backtrace_begin(interp);
        put(options, KEYWORD_ERROR_STACK,
            outcome->error_stack ? outcome->error_stack : obj_new_empty());
    }
    if (outcome->error_code)
        put(options, KEYWORD_ERROR_CODE, outcome->error_code);
    if (outcome->error_info) {
        put(options, KEYWORD_ERROR_INFO, outcome->error_info);
        put(options, KEYWORD_ERROR_LINE, number_new_int(interp->head.error_line));
    }
    return options;
}

int outcome_parse_code(Tcl_Interp *interp, Tcl_Obj *word, int *code)
{
    static const char *const names[] = {"ok", "error", "return", "break", "continue", NULL};
    if (word->typePtr != &int_type &&
        (*code = choice_find_row(NULL, word, names, sizeof names[0], "", TCL_EXACT)) >= 0)
        return TCL_OK;
    if (number_get_int(NULL, word, code) == TCL_OK)
        return TCL_OK;
    return error_set(
        interp, "TCL RESULT ILLEGAL_CODE",
        "bad completion code \"%s\": must be ok, error, return, break, continue, or an integer",
        obj_string(word));
}

/* The options of `return`, sorted out. All values are held. */
typedef struct Request {
    Tcl_Obj *code, *level;
    Tcl_Obj *others; /* a dictionary, or NULL */
} Request;

static int gather(Tcl_Interp *interp, Request *request, Tcl_Obj *key, Tcl_Obj *value);

static int gather_pairs(Tcl_Interp *interp, Request *request, List *pairs)
{
    int code = TCL_OK;
    list_hold(pairs);
    for (size_t i = 0; i < pairs->count && code == TCL_OK; i += 2)
        code = interrupt_is_due() ? error_shortage(interp)
                                  : gather(interp, request, pairs->items[i], pairs->items[i + 1]);
    list_release(pairs);
    return code;
}

/* The value as a list, if it has pairs whose keys may be repeated; or NULL. */
static List *repeatable_pairs(const Tcl_Interp *interp, Tcl_Obj *value)
{
    if (!interp_follows(interp, RULE_REPEATED_OPTIONS) ||
        (value->typePtr == &dict_type && !value->bytes))
        return NULL;
    List *pairs = list_get(NULL, value);
    return pairs && pairs->count > 0 && pairs->count % 2 == 0 ? pairs : NULL;
}

static int gather(Tcl_Interp *interp, Request *request, Tcl_Obj *key, Tcl_Obj *value)
{
    if (obj_is(key, "-code")) {
        obj_assign(&request->code, value);
    } else if (obj_is(key, "-level")) {
        obj_assign(&request->level, value);
    } else if (!obj_is(key, "-options")) {
        if (!request->others)
            request->others = obj_hold(dict_new());
        dict_put(request->others, key, value);
    } else {
        if (!stack_has_room())
            return error_shortage(interp);
        List *pairs = repeatable_pairs(interp, value);
        if (pairs)
            return gather_pairs(interp, request, pairs);
        Dict *dict = dict_get(NULL, value);
        if (!dict)
            return error_set(interp, "TCL RESULT ILLEGAL_OPTIONS",
                             "bad -options value: expected dictionary but got \"%s\"",
                             obj_string(value));
        int code = TCL_OK;
        dict_hold(dict);
        DICT_FOR_EACH(entry, dict) {
            code = interrupt_is_due() ? error_shortage(interp)
                                      : gather(interp, request, entry->key, entry->value);
            if (code != TCL_OK)
                break;
        }
        dict_release(dict);
        return code;
    }
    return TCL_OK;
}

static Tcl_Obj *option(const Request *request, Keyword key)
{
    return request->others ? dict_find(dict_of(request->others), view_of_keyword(key)) : NULL;
}

static int check(Tcl_Interp *interp, const Request *request, int *code, int *level)
{
    if (request->code && outcome_parse_code(interp, request->code, code) != TCL_OK)
        return TCL_ERROR;
    if (request->level && (number_get_int(NULL, request->level, level) != TCL_OK || *level < 0))
        return error_set(interp, "TCL RESULT ILLEGAL_LEVEL",
                         "bad -level value: expected non-negative integer but got \"%s\"",
                         obj_string(request->level));
    Tcl_Obj *error_code = option(request, KEYWORD_ERROR_CODE),
            *stack = option(request, KEYWORD_ERROR_STACK);
    int length;
    if (error_code && Tcl_ListObjLength(NULL, error_code, &length) != TCL_OK)
        return error_set(interp, "TCL RESULT ILLEGAL_ERRORCODE",
                         "bad -errorcode value: expected a list but got \"%s\"",
                         obj_string(error_code));
    if (stack && !list_get(NULL, stack))
        return error_set(interp, "TCL RESULT NONLIST_ERRORSTACK",
                         "bad -errorstack value: expected a list but got \"%s\"",
                         obj_string(stack));
    if (stack && list_of(stack)->count % 2 != 0)
        return error_set(interp, "TCL RESULT ODDSIZEDLIST_ERRORSTACK",
                         "forbidden odd-sized list for -errorstack: \"%s\"", obj_string(stack));
    return TCL_OK;
}

static void adopt_error(Tcl_Interp *interp, const Request *request, bool is_immediate)
{
    Outcome *outcome = &interp->outcome;
    Tcl_Obj *info = option(request, KEYWORD_ERROR_INFO),
            *code = option(request, KEYWORD_ERROR_CODE),
            *line = option(request, KEYWORD_ERROR_LINE);
    obj_assign(&outcome->error_info, info && !backtrace_is_empty(info) ? info : NULL);
    obj_assign(&outcome->error_code, code ? code : view_of_keyword(KEYWORD_NONE));
    obj_assign(&outcome->error_stack, option(request, KEYWORD_ERROR_STACK));
    outcome->is_logged = is_immediate && outcome->error_info;
    if (line)
        number_get_int(NULL, line, &interp->head.error_line);
}

static int adopt(Tcl_Interp *interp, const Request *request)
{
    int code = TCL_OK, level = 1;
    if (check(interp, request, &code, &level) != TCL_OK)
        return TCL_ERROR;
    Outcome *outcome = &interp->outcome;
    if (code == TCL_RETURN) {
        code = TCL_OK;
        level += level < INT_MAX;
    }
    obj_assign(&outcome->options, request->others);
    outcome->is_set = true;
    if (code == TCL_ERROR)
        adopt_error(interp, request, level == 0);
    if (level == 0)
        return code;
    outcome->return_code = code;
    outcome->extra_levels = level - 1;
    return TCL_RETURN;
}

int outcome_apply(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[])
{
    Request request = {0};
    int code = TCL_OK;
    for (size_t i = 0; i + 1 < count && code == TCL_OK; i += 2)
        code = gather(interp, &request, words[i], words[i + 1]);
    if (code == TCL_OK)
        code = adopt(interp, &request);
    obj_assign(&request.code, NULL);
    obj_assign(&request.level, NULL);
    obj_assign(&request.others, NULL);
    return code;
}

bool outcome_code_starts_with(Tcl_Interp *interp, Tcl_Obj *prefix)
{
    backtrace_begin(interp);
    const List *wanted = list_get(NULL, prefix),
               *actual = list_get(NULL, interp->outcome.error_code);
    if (!wanted || !actual || wanted->count > actual->count)
        return false;
    for (size_t i = 0; i < wanted->count; i++)
        if (!chars_equal(wanted->items[i], actual->items[i]))
            return false;
    return true;
}

int outcome_leave_level(Tcl_Interp *interp)
{
    Outcome *outcome = &interp->outcome;
    if (outcome->extra_levels > 0) {
        outcome->extra_levels--;
        return TCL_RETURN;
    }
    int code = outcome->return_code;
    outcome->return_code = TCL_OK;
    return code;
}

int outcome_unexpected(Tcl_Interp *interp, int code)
{
    char digits[NUMERAL_SIZE];
    Text number = {digits, numeral_format_int(code, digits)};
    result_reset(interp);
    if (code != TCL_BREAK && code != TCL_CONTINUE)
        return error_about(interp, "TCL UNEXPECTED_RESULT_CODE", number,
                           "command returned bad code: %d", code);
    return error_about(interp, "TCL UNEXPECTED_RESULT_CODE", number,
                       "invoked \"%s\" outside of a loop",
                       code == TCL_BREAK ? "break" : "continue");
}

void outcome_save(Tcl_Interp *interp, int code, SavedOutcome *saved)
{
    if (result_uses_string_fields(interp))
        result_absorb_string(interp);
    *saved =
        (SavedOutcome){interp->result, interp->outcome, code, interp->head.error_line, .owner = 0};
    Tcl_Obj *held[] = {saved->result, saved->outcome.options, saved->outcome.error_code,
                       saved->outcome.error_info, saved->outcome.error_stack};
    for (size_t i = 0; i < COUNT_OF(held); i++)
        if (held[i])
            obj_hold(held[i]);
}

int outcome_restore(Tcl_Interp *interp, SavedOutcome *saved)
{
    release_outcome(&interp->outcome);
    interp->outcome = saved->outcome;
    interp->head.error_line = saved->error_line;
    result_set(interp, saved->result);
    obj_assign(&saved->result, NULL);
    return saved->code;
}

void outcome_discard(SavedOutcome *saved)
{
    release_outcome(&saved->outcome);
    obj_assign(&saved->result, NULL);
}

void outcome_add_during(Tcl_Interp *interp, SavedOutcome *earlier)
{
    SavedOutcome later;
    outcome_save(interp, TCL_ERROR, &later);
    Tcl_Obj *during = outcome_options(interp, outcome_restore(interp, earlier));
    outcome_restore(interp, &later);
    Tcl_Obj *options = outcome_options(interp, TCL_ERROR);
    put(options, KEYWORD_DURING, during);
    Tcl_SetReturnOptions(interp, options);
    interp->outcome.is_logged = false;
}

Tcl_InterpState Tcl_SaveInterpState(Tcl_Interp *interp, int status)
{
    if (REFUSED(interp))
        return NULL;
    SavedOutcome *saved = memory_alloc(sizeof *saved);
    result_get(interp); /* a host can tell that it is shared from here on */
    outcome_save(interp, status, saved);
    saved->owner = interp->head.owner;
    return saved;
}

int Tcl_RestoreInterpState(Tcl_Interp *interp, Tcl_InterpState state)
{
    if (REFUSED(interp))
        return TCL_ERROR; /* the state's values are the owner's, and stay so */
    state->error_line = interp->head.error_line; /* stock Tcl does not save it */
    int code = outcome_restore(interp, state);
    memory_free(state);
    return code;
}

void Tcl_DiscardInterpState(Tcl_InterpState state)
{
    if (state)
        outcome_discard(state);
    memory_free(state);
}

Tcl_Obj *Tcl_GetReturnOptions(Tcl_Interp *interp, int result)
{
    if (!REFUSED(interp)) {
        if (result == TCL_ERROR)
            Tcl_AddErrorInfo(interp, ""); /* which leaves the result unshared */
        return outcome_options(interp, result);
    }
    /* Error handling seldom checks for NULL here, so it gets the refusal as an error's options. */
    Tcl_Obj *options = dict_new();
    put(options, KEYWORD_CODE, number_new_int(TCL_ERROR));
    put(options, KEYWORD_LEVEL, number_new_int(0));
    put(options, KEYWORD_ERROR_CODE, obj_new_string("HEDDLE OWNERSHIP"));
    put(options, KEYWORD_ERROR_INFO, obj_new_string(registry_current()->violation));
    put(options, KEYWORD_ERROR_LINE, number_new_int(0));
    return options;
}

int Tcl_SetReturnOptions(Tcl_Interp *interp, Tcl_Obj *options)
{
    if (REFUSED(interp)) {
        obj_discard(options);
        return TCL_ERROR;
    }
    int code, count;
    if (Tcl_ListObjLength(NULL, obj_hold(options), &count) == TCL_OK && count % 2 == 0) {
        List *list = count ? list_hold(list_of(options)) : NULL;
        code = outcome_apply(interp, (size_t)count, list ? list->items : NULL);
        if (list)
            list_release(list);
    } else {
        code = error_set(interp, "TCL RESULT ILLEGAL_OPTIONS", "expected dict but got \"%s\"",
                         obj_string(options));
    }
    obj_release(options);
    return code;
}

void Tcl_SetObjErrorCode(Tcl_Interp *interp, Tcl_Obj *errorObjPtr)
{
    if (REFUSED(interp)) {
        obj_discard(errorObjPtr);
        return;
    }
    obj_assign(&interp->outcome.error_code, errorObjPtr);
    interp->outcome.is_set = true;
}

void Tcl_SetErrorCodeVA(Tcl_Interp *interp, va_list argList)
{
    if (REFUSED(interp))
        return;
    Buffer words = {0};
    for (const char *word; (word = va_arg(argList, const char *));)
        element_add(&words, text_of(word));
    Tcl_SetObjErrorCode(interp, obj_from_buffer(&words));
}

void Tcl_SetErrorCode(Tcl_Interp *interp, ...)
{
    if (REFUSED(interp))
        return;
    va_list arguments;
    va_start(arguments, interp);
    Door door = door_enter(DOOR_WHOLE);
    Tcl_SetErrorCodeVA(interp, arguments);
    door_leave_whole(door, __func__);
    va_end(arguments);
}

int Tcl_GetErrorLine(Tcl_Interp *interp)
{
    return REFUSED(interp) ? 0 : interp->head.error_line;
}

void Tcl_SetErrorLine(Tcl_Interp *interp, int lineNum)
{
    if (!REFUSED(interp))
        interp->head.error_line = lineNum;
}

/* Both interpreters are the caller's, so the outcome moves as it is, with no dictionary between. */
static int transfer(const char *function, Tcl_Interp *source, int code, Tcl_Interp *target)
{
    if (!ownership_holds(source) || !ownership_holds(target)) {
        bool blames_source = !ownership_holds(source);
        ownership_refuse(function, blames_source ? source : target,
                         blames_source ? target : source);
        return TCL_ERROR;
    }
    if (source == target)
        return TCL_OK;
    if (code != TCL_ERROR && !source->outcome.is_set && !target->outcome.is_set &&
        !result_uses_string_fields(source)) {
        result_set(target, source->result);
        return result_set(source, NULL);
    }
    if (code == TCL_ERROR)
        backtrace_begin(source);
    SavedOutcome moving;
    outcome_save(source, code, &moving);
    if (!moving.outcome.error_info)
        moving.error_line = target->head.error_line;
    if (code != TCL_RETURN)
        moving.outcome.return_code = moving.outcome.extra_levels = 0;
    moving.outcome.is_logged = false;
    result_reset(source);
    outcome_restore(target, &moving);
    return TCL_OK;
}

void Tcl_TransferResult(Tcl_Interp *sourceInterp, int code, Tcl_Interp *targetInterp)
{
    transfer(__func__, sourceInterp, code, targetInterp);
}

int Heddle_TransferResult(Tcl_Interp *source, int code, Tcl_Interp *target)
{
    return transfer(__func__, source, code, target);
}
