/* The `trace` command. */
#include "commands/control/trace.h"

#include "commands/control/coroutine.h"
#include "commands/families.h"
#include "interp/var_trace.h"
#include "value/choice.h"
#include "value/list.h"
#include "value/view.h"

/* Running scripts */

/* A script that is spelled just as a list of its words is kept as that list, and never parsed. */
static Tcl_Obj *prepare_script(Tcl_Obj *script)
{
    Tcl_Obj *copy = obj_hold(obj_new_text(obj_text(script)));
    const List *words = list_get(NULL, copy);
    Tcl_Obj *list = words ? list_new(words->count, words->items) : NULL;
    if (list && obj_equal(list, copy))
        obj_assign(&copy, list);
    else
        obj_discard(list);
    return copy;
}

int trace_run_script(Tcl_Interp *interp, Tcl_Obj *script, size_t count, Tcl_Obj *const words[])
{
    Tcl_Obj *call;
    if (list_is_canonical(script)) {
        call = list_new(count, words);
        list_splice(call, 0, 0, list_of(script)->count, list_of(script)->items);
    } else {
        Tcl_Obj *rest = list_new(count, words);
        call = obj_format("%s %s", obj_string(script), obj_string(rest));
        obj_discard(rest);
    }
    /* A trace may fire between a procedure's return and its tail call. */
    Tcl_Obj *tailcall = interp->tailcall;
    interp->tailcall = NULL;
    int code = Tcl_EvalObjEx(interp, call, TCL_EVAL_DIRECT);
    interp->tailcall = tailcall;
    return code;
}

static bool can_run_scripts(const Tcl_Interp *interp)
{
    return !interp->is_deleted && !(interp->unwinding & UNWINDING_LIMIT);
}

/* Operations */

typedef struct Operation {
    const char *name;
    int flag;
} Operation;

typedef enum TraceKind { KIND_EXECUTION, KIND_COMMAND, KIND_VARIABLE } TraceKind;

static const struct TraceType {
    const char *name;
    Operation operations[5];
    const char *choices;
    int shown[5]; /* the order in which `trace info` gives them */
} types[] = {
    [KIND_EXECUTION] = {"execution",
                        {{"enter", TRACE_ENTER},
                         {"leave", TRACE_LEAVE},
                         {"enterstep", TRACE_ENTER_STEP},
                         {"leavestep", TRACE_LEAVE_STEP}},
                        "enter, leave, enterstep, or leavestep",
                        {TRACE_ENTER, TRACE_LEAVE, TRACE_ENTER_STEP, TRACE_LEAVE_STEP}},
    [KIND_COMMAND] = {"command",
                      {{"delete", TCL_TRACE_DELETE}, {"rename", TCL_TRACE_RENAME}},
                      "delete or rename",
                      {TCL_TRACE_RENAME, TCL_TRACE_DELETE}},
    [KIND_VARIABLE] = {"variable",
                       {{"array", TCL_TRACE_ARRAY},
                        {"read", TCL_TRACE_READS},
                        {"unset", TCL_TRACE_UNSETS},
                        {"write", TCL_TRACE_WRITES}},
                       "array, read, unset, or write",
                       {TCL_TRACE_ARRAY, TCL_TRACE_READS, TCL_TRACE_WRITES, TCL_TRACE_UNSETS}},
    {0},
};

/* The old forms name an operation on a variable by its initial. */
static const Operation letters[] = {{"r", TCL_TRACE_READS},
                                    {"w", TCL_TRACE_WRITES},
                                    {"u", TCL_TRACE_UNSETS},
                                    {"a", TCL_TRACE_ARRAY},
                                    {0}};

static Tcl_Obj *operation_name(const Operation *operation, int flags)
{
    while (!(operation->flag & flags))
        operation++;
    return view_of_constant(operation->name);
}

/* These two return the flags, or zero after an error. */

static int parse_operations(Tcl_Interp *interp, TraceKind kind, Tcl_Obj *value)
{
    const Operation *operations = types[kind].operations;
    const List *words = list_get(interp, value);
    if (words && words->count == 0)
        error_set(interp, "TCL OPERATION TRACE NOOPS",
                  "bad operation list \"\": must be one or more of %s", types[kind].choices);
    int flags = 0;
    for (size_t i = 0; words && i < words->count; i++) {
        int found = choice_find_row(interp, words->items[i], &operations->name, sizeof *operations,
                                    "operation", TCL_EXACT);
        if (found < 0)
            return 0;
        flags |= operations[found].flag;
    }
    return flags;
}

static int parse_letters(Tcl_Interp *interp, Tcl_Obj *value)
{
    const char *string = obj_string(value);
    int flags = 0;
    for (const Operation *letter = letters; letter->name; letter++)
        flags |= strstr(string, letter->name) ? letter->flag : 0;
    if (flags && string[strspn(string, "rwua")] == '\0')
        return flags;
    error_set(interp, "TCL OPERATION TRACE BADOPS",
              "bad operations \"%s\": should be one or more of rwua", string);
    return 0;
}

static Tcl_Obj *format_operations(TraceKind kind, int flags)
{
    Tcl_Obj *names = list_new(0, NULL);
    for (const int *flag = types[kind].shown; *flag; flag++)
        if (flags & *flag)
            list_append(names, operation_name(types[kind].operations, *flag));
    return names;
}

static Tcl_Obj *format_letters(int flags)
{
    Buffer text = {0};
    for (const Operation *letter = letters; letter->name; letter++)
        if (flags & letter->flag)
            buffer_add_string(&text, letter->name);
    return obj_from_buffer(&text);
}

static void add_description(Tcl_Obj *list, Tcl_Obj *operations, Tcl_Obj *script)
{
    list_append(list, list_new(2, (Tcl_Obj *[]){operations, obj_copy(script)}));
}

/* Traces on variables */

static char *run_variable_trace(Tcl_Obj *script, Tcl_Interp *interp, const char *name,
                                const char *index, Tcl_Obj *operation)
{
    if (!can_run_scripts(interp) || obj_is_empty(script) ||
        (interp->unwinding && coroutine_is_discarded(interp)))
        return NULL;
    Tcl_Obj *words[] = {obj_new_string(name), obj_new_text(text_from_api(index, -1)), operation};
    if (trace_run_script(interp, script, COUNT_OF(words), words) == TCL_OK)
        return NULL;
    return (char *)obj_hold(result_get(interp));
}

static char *variable_traced(ClientData script, Tcl_Interp *interp, const char *name,
                             const char *index, int flags)
{
    return run_variable_trace(script, interp, name, index,
                              operation_name(types[KIND_VARIABLE].operations, flags));
}

static char *variable_traced_by_letter(ClientData script, Tcl_Interp *interp, const char *name,
                                       const char *index, int flags)
{
    return run_variable_trace(script, interp, name, index, operation_name(letters, flags));
}

static int add_to_variable(Tcl_Interp *interp, Tcl_Obj *name, int flags, Tcl_Obj *given,
                           Tcl_VarTraceProc *proc)
{
    Tcl_Obj *script = prepare_script(given);
    VarTrace *trace =
        var_trace_by_name(interp, name, NULL, flags | TCL_TRACE_RESULT_OBJECT, proc, script);
    if (trace)
        trace->script = script;
    else
        obj_release(script);
    return trace ? TCL_OK : TCL_ERROR;
}

static int remove_from_variable(Tcl_Interp *interp, Tcl_Obj *name, int flags, Tcl_Obj *script)
{
    Var *var = var_trace_owner(interp, name, NULL, 0);
    for (VarTrace *trace = var ? var->traces : NULL; trace; trace = trace->next) {
        if (trace->script && trace->flags == (flags | TCL_TRACE_RESULT_OBJECT) &&
            obj_equal(trace->script, script)) {
            var_trace_remove(var, trace);
            var_tidy(interp, var);
            break;
        }
    }
    return TCL_OK;
}

static int describe_variable(Tcl_Interp *interp, Tcl_Obj *name, bool uses_letters)
{
    const Var *var = var_trace_owner(interp, name, NULL, 0);
    Tcl_Obj *list = list_new(0, NULL);
    for (const VarTrace *trace = var ? var->traces : NULL; trace; trace = trace->next)
        if (trace->script)
            add_description(list,
                            uses_letters ? format_letters(trace->flags)
                                         : format_operations(KIND_VARIABLE, trace->flags),
                            trace->script);
    return result_set(interp, list);
}

/* Traces on commands */

static void command_traced(ClientData script, Tcl_Interp *interp, const char *old_name,
                           const char *new_name, int flags)
{
    if (!can_run_scripts(interp))
        return;
    Tcl_Obj *words[] = {obj_new_string(old_name), obj_new_text(text_from_api(new_name, -1)),
                        operation_name(types[KIND_COMMAND].operations, flags)};
    trace_run_script(interp, script, COUNT_OF(words), words);
}

static Command *find_command(Tcl_Interp *interp, Tcl_Obj *name)
{
    Command *command = command_find_by_obj(interp->frame->ns, name);
    if (!command)
        command_unknown(interp, obj_text(name));
    return command;
}

static int add_to_command(Tcl_Interp *interp, Tcl_Obj *name, int flags, Tcl_Obj *given)
{
    Command *command = find_command(interp, name);
    if (!command)
        return TCL_ERROR;
    Tcl_Obj *script = prepare_script(given);
    if (interrupt_spoiled()) {
        obj_release(script);
        return error_shortage(interp);
    }
    interp->watch = trace_watch;
    command_trace_add(command, flags, flags & TRACE_EXECUTION ? NULL : command_traced, script)
        ->script = script;
    return TCL_OK;
}

static int remove_from_command(Tcl_Interp *interp, Tcl_Obj *name, int flags, Tcl_Obj *script)
{
    Command *command = find_command(interp, name);
    if (!command)
        return TCL_ERROR;
    for (CommandTrace *trace = command->traces; trace; trace = trace->next) {
        if (trace->script && trace->flags == flags && obj_equal(trace->script, script)) {
            command_trace_remove(command, trace);
            break;
        }
    }
    return TCL_OK;
}

static int describe_command(Tcl_Interp *interp, TraceKind kind, Tcl_Obj *name)
{
    const Command *command = find_command(interp, name);
    if (!command)
        return TCL_ERROR;
    Tcl_Obj *list = list_new(0, NULL);
    for (const CommandTrace *trace = command->traces; trace; trace = trace->next)
        if (trace->script && (kind == KIND_EXECUTION) == ((trace->flags & TRACE_EXECUTION) != 0))
            add_description(list, format_operations(kind, trace->flags), trace->script);
    return result_set(interp, list);
}

/* Subcommands */

/* The TraceKind that the first argument names, if the right number follow; else -1 and an error. */
static int find_kind(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], size_t wanted,
                     const char *usage)
{
    int kind = choice_find_row(interp, objv[1], &types->name, sizeof *types, "option", 0);
    if (kind < 0 || objc == wanted)
        return kind;
    builtin_wrong_arguments(interp, 2, objv, usage);
    return -1;
}

static int change(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], bool adds)
{
    int kind = find_kind(interp, objc, objv, 5, "name opList command");
    int flags = kind < 0 ? 0 : parse_operations(interp, (TraceKind)kind, objv[3]);
    if (!flags)
        return TCL_ERROR;
    if (kind != KIND_VARIABLE)
        return (adds ? add_to_command : remove_from_command)(interp, objv[2], flags, objv[4]);
    return adds ? add_to_variable(interp, objv[2], flags, objv[4], variable_traced)
                : remove_from_variable(interp, objv[2], flags, objv[4]);
}

static int add_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return change(interp, objc, objv, true);
}

static int remove_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return change(interp, objc, objv, false);
}

static int info_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int kind = find_kind(interp, objc, objv, 3, "name");
    if (kind < 0)
        return TCL_ERROR;
    return kind == KIND_VARIABLE ? describe_variable(interp, objv[2], false)
                                 : describe_command(interp, (TraceKind)kind, objv[2]);
}

static int variable_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    int flags = parse_letters(interp, objv[2]);
    return flags ? add_to_variable(interp, objv[1], flags, objv[3], variable_traced_by_letter)
                 : TCL_ERROR;
}

static int vdelete_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    int flags = parse_letters(interp, objv[2]);
    return flags ? remove_from_variable(interp, objv[1], flags, objv[3]) : TCL_ERROR;
}

static int vinfo_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return describe_variable(interp, objv[1], true);
}

#define COMMON_SUBCOMMANDS                                          \
    BUILTIN("add", add_command, 1, MANY, "ttlt", "type ?arg ...?"), \
        BUILTIN("info", info_command, 1, MANY, PURE, "type name"),  \
        BUILTIN("remove", remove_command, 1, MANY, "ttlt", "type ?arg ...?")

static int trace_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const Builtin without_letters[] = {COMMON_SUBCOMMANDS, {0}};
    static const Builtin with_letters[] = {
        COMMON_SUBCOMMANDS,
        BUILTIN("variable", variable_command, 3, 3, TEXTS, "name ops command"),
        BUILTIN("vdelete", vdelete_command, 3, 3, TEXTS, "name ops command"),
        BUILTIN("vinfo", vinfo_command, 1, 1, PURE, "name"),
        {0},
    };
    bool has_letters = !interp_follows(interp, RULE_NO_LETTER_TRACES);
    return builtin_dispatch(has_letters ? with_letters : without_letters, "option", interp, objc,
                            objv);
}

const Builtin trace_commands[] = {
    BUILTIN("trace", trace_command, 1, MANY, PURE, "option ?arg ...?"), {0}};
