/* Running commands in another interpreter: aliases, `interp eval` and `interp invokehidden`. */
#include "commands/interp/interp.h"

#include "interp/alias.h"
#include "interp/backtrace.h"
#include "interp/limit.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "value/chars.h"
#include "value/choice.h"
#include "vm/activation.h"
#include "vm/eval.h"

static int forward(Tcl_Interp *target, const Rewrite *pattern, size_t objc)
{
    Rewrite rewrite = *pattern;
    rewrite_begin(target, &rewrite);
    int code = eval_forward(target, target->global, objc, rewrite.objv);
    rewrite_end(target, &rewrite);
    return code;
}

static int forward_across(Tcl_Interp *interp, Tcl_Interp *target, const Rewrite *rewrite,
                          size_t objc)
{
    if (!boundary_admits_words(interp, objc, rewrite->objv))
        return error_shortage(interp);
    Guarantee guarantee = limit_begin_alias();
    interp_hold(target);
    Entry entry;
    eval_enter(target, &entry, 0);
    int code = poll_interp(target, eval_settle(target, forward(target, rewrite, objc)));
    if (code == TCL_RETURN && target->machine.depth == 0)
        code = outcome_leave_level(target);
    code = eval_leave(target, &entry, code);
    limit_end_alias(interp, target, guarantee);
    Tcl_TransferResult(target, code, interp);
    interp_release(target);
    return code;
}

int interp_call_alias(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (command_is_called_directly(interp))
        return command_call_directly(interp_call_alias, data, interp, objc, objv);
    const Alias *alias = data;
    if (!alias->token)
        return error_set(interp, "TCL IDELETE", "alias \"%s\" is being deleted",
                         obj_string(objv[0]));
    size_t count = alias->words->count + (size_t)objc - 1;
    Tcl_Obj **words = stack_push(interp, count * sizeof(Tcl_Obj *));
    if (!words)
        return error_shortage(interp);
    List *first = list_hold(alias->words);
    memcpy(mempcpy(words, first->items, first->count * sizeof(Tcl_Obj *)), objv + 1,
           ((size_t)objc - 1) * sizeof(Tcl_Obj *));
    /* Each word must count as shared, since the alias keeps it. */
    for (size_t i = 0; i < first->count; i++)
        obj_hold(words[i]);

    Rewrite rewrite = {.original = objv, .removed = 1, .objv = words, .inserted = first->count};
    int code = alias->target == interp ? forward(interp, &rewrite, count)
                                       : forward_across(interp, alias->target, &rewrite, count);
    for (size_t i = 0; i < first->count; i++)
        obj_release(words[i]);
    list_release(first);
    stack_pop(interp, words);
    return code;
}

int interp_eval(const Call *call)
{
    Tcl_Obj *script =
        call->count == 1 ? call->arguments[0] : chars_concat(call->count, call->arguments);
    if (interrupt_spoiled()) {
        obj_discard(script);
        return error_shortage(call->interp);
    }
    Tcl_AllowExceptions(call->child);
    int code = Tcl_EvalObjEx(call->child, script, 0);
    Tcl_TransferResult(call->child, code, call->interp);
    return code;
}

int interp_run_hidden(Tcl_Interp *child, size_t objc, Tcl_Obj *const objv[])
{
    Text token = obj_text(objv[0]);
    Command *command = hash_get(&relatives_of(child)->hidden, token);
    if (!command) {
        result_reset(child);
        return error_about(child, "TCL LOOKUP HIDDENTOKEN", token,
                           "invalid hidden command name \"%s\"", token.bytes);
    }
    int code = poll_interp(child, eval_settle(child, eval_command(child, command, objc, objv)));
    if (code == TCL_ERROR)
        backtrace_add_command(child, list_new(objc, objv), 1);
    return code;
}

/* In the namespace of that name; without one, in the current frame. */
static int run_hidden_in(Tcl_Interp *child, Text name, size_t objc, Tcl_Obj *const objv[])
{
    if (!name.bytes)
        return interp_run_hidden(child, objc, objv);
    Namespace *ns = namespace_walk(child->global, name, true);
    if (!ns)
        return error_shortage(child);
    Frame frame;
    frame_push(child, &frame, ns, objc, objv);
    int code = interp_run_hidden(child, objc, objv);
    frame_pop(child, &frame);
    return code;
}

int interp_invoke_hidden(const Call *call)
{
    static const char *const options[] = {"-global", "-namespace", "--", NULL};
    enum { GLOBAL, NAMESPACE, LAST };
    Text ns = {0};
    size_t at = 0;
    for (int option = GLOBAL;
         option != LAST && at < call->count && obj_string(call->arguments[at])[0] == '-'; at++) {
        option = choice_find(call->interp, call->arguments[at], options, "option");
        if (option < 0)
            return TCL_ERROR;
        if (option == GLOBAL)
            ns = TEXT("::");
        else if (option == NAMESPACE && ++at < call->count)
            ns = obj_text(call->arguments[at]);
    }
    if (at >= call->count)
        return interp_misused(call);
    if (call->interp->is_safe)
        return error_set(call->interp, "TCL OPERATION INTERP UNSAFE",
                         "not allowed to invoke hidden commands from safe interpreter");

    if (call->child == call->interp)
        return run_hidden_in(call->child, ns, call->count - at, call->arguments + at);
    Entry entry;
    eval_enter(call->child, &entry, 0);
    int code = run_hidden_in(call->child, ns, call->count - at, call->arguments + at);
    code = eval_leave(call->child, &entry, code);
    Tcl_TransferResult(call->child, code, call->interp);
    return code;
}
