/* What methods find on their path: next, self and their kin. */
#include "oo/call.h"
#include "oo/commands.h"
#include "value/choice.h"
#include "value/view.h"
#include "vm/eval.h"

/* The next method takes this one's place, as far as `upvar` and `uplevel` can tell. */
static int pass_on(Tcl_Interp *interp, const MethodCall *call, size_t position, size_t skipped,
                   size_t objc, Tcl_Obj *const objv[])
{
    Frame *frame = interp->frame;
    interp->frame = frame->caller;
    int code = call_step(interp, call, position, skipped, objc, objv);
    interp->frame = frame;
    return code;
}

static int next_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const MethodCall *call = call_current(interp, objv[0]);
    return call ? pass_on(interp, call, call->position + 1, 1, objc, objv) : TCL_ERROR;
}

static int nextto_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const MethodCall *call = call_current(interp, objv[0]);
    if (!call)
        return TCL_ERROR;
    if (objc < 2)
        return builtin_wrong_arguments(interp, 1, objv, "class ?arg...?");
    const Object *class = object_find(interp, objv[1], true);
    if (!class)
        return TCL_ERROR;
    if (!class->is_class)
        return error_set(interp, "TCL OO CLASS_REQUIRED", "\"%s\" is not a class",
                         obj_string(objv[1]));

    const Chain *chain = call->chain;
    const char *kind = chain->flags & CHAIN_CONSTRUCTOR  ? "constructor"
                       : chain->flags & CHAIN_DESTRUCTOR ? "destructor"
                                                         : "method";
    for (size_t i = chain->filter_count; i < chain->count; i++) {
        if (chain->steps[i].method->declarer != &class->as_class->definitions)
            continue;
        if (i > call->position)
            return pass_on(interp, call, i, 2, objc, objv);
        return error_set(interp, "TCL OO CLASS_NOT_REACHABLE",
                         "%s implementation by \"%s\" not reachable from here", kind,
                         obj_string(objv[1]));
    }
    return error_set(interp, "TCL OO CLASS_NOT_THERE",
                     "%s has no non-filter implementation by \"%s\"", kind, obj_string(objv[1]));
}

/* Its declarer and its name. */
static Tcl_Obj *describe_step(const Chain *chain, size_t position)
{
    return list_new(2, (Tcl_Obj *[]){definitions_name(chain->steps[position].method->declarer),
                                     chain_step_name(chain, position)});
}

static int self_call(Tcl_Interp *interp, const MethodCall *call)
{
    Tcl_Obj *answer = list_new(0, NULL);
    list_append(answer, chain_describe(call->chain));
    list_append(answer, number_new_int((int64_t)call->position));
    return result_set(interp, answer);
}

static int self_caller(Tcl_Interp *interp, const MethodCall *call UNUSED)
{
    const MethodCall *caller = call_of_frame(interp->frame->caller);
    if (!caller)
        return error_set(interp, "TCL OO CONTEXT_REQUIRED", "caller is not an object");
    return result_set(interp,
                      list_new(3, (Tcl_Obj *[]){definitions_name(call_method_of(caller)->declarer),
                                                object_name(caller->object),
                                                chain_step_name(caller->chain, caller->position)}));
}

static int report_no_class(Tcl_Interp *interp)
{
    return error_set(interp, "TCL OO UNMATCHED_CONTEXT", "method not defined by a class");
}

static int self_class(Tcl_Interp *interp, const MethodCall *call)
{
    const Definitions *declarer = call_method_of(call)->declarer;
    if (!declarer->is_of_class)
        return report_no_class(interp);
    return result_set(interp, definitions_name(declarer));
}

static int report_no_filter(Tcl_Interp *interp)
{
    return error_set(interp, "TCL OO UNMATCHED_CONTEXT", "not inside a filtering context");
}

static int self_filter(Tcl_Interp *interp, const MethodCall *call)
{
    const Definitions *filterer = call->chain->steps[call->position].filterer;
    if (!filterer)
        return report_no_filter(interp);
    return result_set(interp,
                      list_new(3, (Tcl_Obj *[]){definitions_name(filterer),
                                                view_of_constant(definitions_kind(filterer)),
                                                call_method_of(call)->name}));
}

static int self_method(Tcl_Interp *interp, const MethodCall *call)
{
    return result_set(interp, chain_step_name(call->chain, call->position));
}

static int self_namespace(Tcl_Interp *interp, const MethodCall *call)
{
    return result_set(interp, namespace_name(call->object->ns));
}

static int self_next(Tcl_Interp *interp, const MethodCall *call)
{
    size_t next = call->position + 1;
    return next < call->chain->count ? result_set(interp, describe_step(call->chain, next))
                                     : TCL_OK;
}

static int self_object(Tcl_Interp *interp, const MethodCall *call)
{
    return result_set(interp, object_name(call->object));
}

static int self_target(Tcl_Interp *interp, const MethodCall *call)
{
    const Chain *chain = call->chain;
    return call->position < chain->filter_count
               ? result_set(interp, describe_step(chain, chain->filter_count))
               : report_no_filter(interp);
}

static int self_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const struct {
        const char *name;
        int (*answer)(Tcl_Interp *interp, const MethodCall *call);
    } questions[] = {
        {"call", self_call},     {"caller", self_caller},
        {"class", self_class},   {"filter", self_filter},
        {"method", self_method}, {"namespace", self_namespace},
        {"next", self_next},     {"object", self_object},
        {"target", self_target}, {0},
    };
    const MethodCall *call = call_of_frame(interp->frame);
    if (!call)
        return error_set(interp, "TCL OO CONTEXT_REQUIRED",
                         "self may only be called from inside a method");
    if (objc == 1)
        return self_object(interp, call);
    if (objc > 2)
        return builtin_wrong_arguments(interp, 1, objv, "subcommand");
    int found =
        choice_find_row(interp, objv[1], &questions->name, sizeof *questions, "subcommand", 0);
    return found < 0 ? TCL_ERROR : questions[found].answer(interp, call);
}

static int callback_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const MethodCall *call = call_current(interp, objv[0]);
    if (!call)
        return TCL_ERROR;
    if (objc < 2)
        return builtin_wrong_arguments(interp, 1, objv, "method ...");
    Tcl_Obj *words = list_new(0, NULL);
    if (list_append(words, object_my_name(call->object)))
        list_splice(words, 1, 0, objc - 1, objv + 1);
    return result_set(interp, words);
}

static int link_class_variable(Tcl_Interp *interp, Namespace *ns, Tcl_Obj *word)
{
    Text name = obj_text(word);
    const char *fault = NULL;
    if (name.length > 0 && text_end(name)[-1] == ')' && strchr(name.bytes, '('))
        fault = "scalar variable that looks like an array element";
    else if (strstr(name.bytes, "::"))
        fault = "local variable with a namespace separator in it";
    if (fault)
        return error_set(interp, "TCL UPVAR LOCAL_ELEMENT",
                         "bad variable name \"%s\": can't create a %s", name.bytes, fault);
    Var *var = var_in_namespace(ns, name, true);
    if (!var)
        return error_shortage(interp);
    while (var->cell.tag == CELL_LINK)
        var = var->cell.var;
    return var_link(interp, var, word, 0);
}

static int classvariable_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const MethodCall *call = call_current(interp, objv[0]);
    if (!call)
        return TCL_ERROR;
    if (objc < 2)
        return builtin_wrong_arguments(interp, 1, objv, "name ...");
    const Definitions *declarer = call_method_of(call)->declarer;
    if (!declarer->is_of_class)
        return report_no_class(interp);
    if (declarer->owner->state == OBJECT_DEAD)
        return error_set(interp, MISUSE,
                         "this command cannot be called when the class has been deleted");
    for (size_t i = 1; i < objc && !interrupt_is_due(); i++)
        if (link_class_variable(interp, declarer->owner->ns, objv[i]) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

/* It makes aliases, which belong to a later layer (commands/tcl9/link.c). */
static int link_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *name = view_of_constant("::tcl::LinkMethods");
    Command *command = command_find_by_obj(interp->global, name);
    return command ? eval_command(interp, command, objc, objv)
                   : command_unknown(interp, obj_text(name));
}

const Builtin helper_commands[] = {
    STARTING_BUILTIN(call_start_next, "next", next_command, 0, MANY, PURE, NULL),
    BUILTIN("nextto", nextto_command, 0, MANY, PURE, NULL),
    BUILTIN("self", self_command, 0, MANY, PURE, NULL),
    {0},
};

const Builtin helper_commands_1_3[] = {
    BUILTIN("callback", callback_command, 0, MANY, PURE, NULL),
    BUILTIN("classvariable", classvariable_command, 0, MANY, TEXTS, NULL),
    BUILTIN("link", link_command, 0, MANY, PURE, NULL),
    BUILTIN("mymethod", callback_command, 0, MANY, PURE, NULL),
    {0},
};
