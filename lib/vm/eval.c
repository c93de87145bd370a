#include "vm/eval.h"

#include "interp/backtrace.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "thread/fiber.h"
#include "value/chars.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/proc.h"

int eval_give_up(Tcl_Interp *interp)
{
    int code = poll_attend(interp, TCL_ERROR);
    eval_record_error(interp);
    return code;
}

void eval_record_error(Tcl_Interp *interp)
{
    Respite respite = poll_begin_respite();
    backtrace_begin(interp);
    poll_end_respite(respite);
}

Activation *eval_begin(Tcl_Interp *interp, Tcl_Obj *source, const CodeKey *key)
{
    obj_hold(source);
    result_reset(interp);
    Unit *unit = unit_acquire(source, key, interp->frame->ns);
    obj_release(source);
    Activation *act = unit ? stack_push(interp, activation_size(unit)) : NULL;
    if (!act) {
        if (unit)
            unit_release(unit);
        return NULL;
    }
    activation_start(interp, act, unit);
    act->checked = interp->is_deleted ? 0 : interp->inline_stamp;
    act->frame.layout = NULL;
    return act;
}

int eval_source(Tcl_Interp *interp, Tcl_Obj *source, const CodeKey *key, bool is_outermost)
{
    Activation *act = eval_begin(interp, source, key);
    if (!act)
        return poll_attend(interp, TCL_ERROR);
    act->is_outermost = is_outermost;
    return vm_execute(interp, act);
}

int eval_list(Tcl_Interp *interp, Tcl_Obj *script, bool is_always_logged)
{
    List *words = list_hold(list_of(obj_hold(script)));
    Machine *machine = &interp->machine;
    ListCall call = {machine->list_call, machine->activation, machine->called, script};
    machine->list_call = &call;
    int code = eval_forward(interp, interp->frame->ns, words->count, words->items);
    poll_observe(interp, MOMENT_COMMAND, words->count > 0 ? words->items[0] : NULL);
    bool is_replaced = interp->tailcall && code == TCL_OK; /* in errorInfo too */
    code = poll_interp(interp, eval_settle(interp, code));
    machine->list_call = call.outer;
    if (code == TCL_ERROR && (is_always_logged || !is_replaced))
        backtrace_add_command(interp, script, 1);
    list_release(words);
    obj_release(script);
    return code;
}

int eval_obj(Tcl_Interp *interp, Tcl_Obj *script)
{
    return list_is_canonical(script)
               ? eval_list(interp, script, false)
               : eval_source(interp, script, &(CodeKey){.kind = CODE_SCRIPT}, false);
}

/* Whether the words are a call whose errorInfo would be another if it were compiled. */
static bool is_control_structure(const List *words)
{
    static const char *const names[] = {"catch", "expr",   "for", "if",
                                        "subst", "switch", "try", "while"};
    if (words->count == 0 || !inlined_command(obj_text(words->items[0])))
        return false;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (obj_is(words->items[0], names[i]))
            return true;
    return false;
}

int eval_as_text(Tcl_Interp *interp, Tcl_Obj *script)
{
    return list_is_canonical(script) && !is_control_structure(list_of(script))
               ? eval_list(interp, script, true)
               : eval_source(interp, script, &(CodeKey){.kind = CODE_SCRIPT}, false);
}

int eval_directly(Tcl_Interp *interp, Tcl_Obj *script)
{
    return eval_source(interp, script, &(CodeKey){.kind = CODE_DIRECT}, interp->machine.depth == 0);
}

int eval_concatenated(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return eval_obj(interp, objc == 1 ? objv[0] : chars_concat(objc, objv));
}

int eval_expression(Tcl_Interp *interp, Tcl_Obj *expression)
{
    return eval_source(interp, expression, &(CodeKey){.kind = CODE_EXPRESSION}, false);
}

int eval_condition(Tcl_Interp *interp, Tcl_Obj *expression, bool *truth)
{
    int code = eval_expression(interp, expression);
    if (code != TCL_OK)
        return code;
    Tcl_Obj *value = result_take(interp);
    code = number_get_boolean(interp, value, truth);
    obj_release(value);
    return code;
}

int eval_template(Tcl_Interp *interp, Tcl_Obj *text, int substitutions)
{
    return eval_source(interp, text,
                       &(CodeKey){.kind = CODE_TEMPLATE, .substitutions = substitutions}, false);
}

int eval_unwatched(Tcl_Interp *interp, Command *command, size_t objc, Tcl_Obj *const objv[])
{
    if (command->kind == COMMAND_IMPORT) {
        Command *source = command->obj_data;
        while (source->kind == COMMAND_IMPORT && !source->is_watched)
            source = source->obj_data;
        if (source->is_watched)
            return interp->watch(interp, source, objc, objv);
        command = source;
    }
    if (command->kind == COMMAND_PROC)
        return proc_call_command(interp, command, objc, objv);
    if (command->kind == COMMAND_FOREIGN)
        return boundary_call(interp, command, objc, objv);
    return command->obj_proc(command->obj_data, interp, (int)objc, objv);
}

int eval_too_deep(Tcl_Interp *interp)
{
    return error_set(interp, "TCL LIMIT STACK", "too many nested evaluations (infinite loop?)");
}

typedef struct Invocation {
    FiberTask task;
    Tcl_Interp *interp;
    Command *command;
    size_t objc;
    Tcl_Obj *const *objv;
    int code;
} Invocation;

static void run_invocation(FiberTask *task)
{
    Invocation *call = (Invocation *)task;
    call->code = eval_command(call->interp, call->command, call->objc, call->objv);
}

static int invoke_carefully(Tcl_Interp *interp, Command *command, size_t objc,
                            Tcl_Obj *const objv[])
{
    if (fiber_is_needed()) {
        Invocation call = {{run_invocation}, interp, command, objc, objv, TCL_OK};
        return fiber_call(&call.task, FIBER_SIZE) ? call.code : error_shortage(interp);
    }
    if (interp->machine.depth >= interp->depth_limit)
        return eval_too_deep(interp);
    interp->command_count++;
    command_hold(command);
    int code = poll_interp(interp, TCL_OK);
    if (code == TCL_OK && command->is_deleted && !command->entry) {
        code = eval_forward(interp, interp->frame->ns, objc, objv);
    } else if (code == TCL_OK) {
        result_reset(interp);
        interp->machine.depth++;
        code = (command->is_watched || interp->watchers ? interp->watch : eval_unwatched)(
            interp, command, objc, objv);
        if (interp->machine.callbacks)
            code = callbacks_run(interp, code);
        interp->machine.depth--;
    }
    command_release(command);
    return code;
}

NOINLINE static int invoke_after_reset(Tcl_Interp *interp, Command *command, size_t objc,
                                       Tcl_Obj *const objv[])
{
    command_hold(command); /* publishing an old error may run traces */
    result_reset(interp);
    int code = invoke_carefully(interp, command, objc, objv);
    command_release(command);
    return code;
}

int eval_held_words(Tcl_Interp *interp, Command *command, size_t objc, Tcl_Obj *const objv[])
{
    result_set(interp, NULL);
    if (unlikely(!eval_is_routine(interp, command) || fiber_is_needed() || interrupt_pending()))
        return invoke_after_reset(interp, command, objc, objv);
    if (command->kind != COMMAND_PROC)
        return eval_routinely(interp, command, objc, objv);
    interp->command_count++;
    interp->machine.depth++;
    int code = proc_call_command(interp, command, objc, objv);
    if (unlikely(interp->machine.callbacks))
        code = callbacks_run(interp, code);
    interp->machine.depth--;
    return code;
}

/* A command may change in place a word that has one holder; these words may be some list's. */
int eval_command(Tcl_Interp *interp, Command *command, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 0; i < objc; i++)
        objv[i]->refCount++;
    int code = eval_held_words(interp, command, objc, objv);
    for (size_t i = 0; i < objc; i++)
        objv[i]->refCount--;
    return code;
}

COLD static int call_unknown_handler(Tcl_Interp *interp, Namespace *lookup, size_t objc,
                                     Tcl_Obj *const objv[])
{
    /* The caller's namespace says which handler, though that is found and run in `lookup`. */
    Tcl_Obj *prefix = interp->frame->ns->unknown_handler;
    if (!prefix)
        prefix = interp->global->unknown_handler;
    Tcl_Obj *call = obj_hold(prefix && list_get(NULL, prefix)
                                 ? obj_copy_representation(prefix)
                                 : list_new(1, (Tcl_Obj *[]){view_of_constant("::unknown")}));
    result_reset(interp);
    int code = list_splice(call, list_of(call)->count, 0, objc, objv) ? poll_interp(interp, TCL_OK)
                                                                      : error_shortage(interp);
    if (code == TCL_OK) {
        const List *words = list_of(call);
        Command *handler = command_find_by_obj(lookup, words->items[0]);
        Frame *frame = interp->frame;
        Namespace *own = frame->ns;
        namespace_enter(frame->ns = lookup);
        if (handler)
            code = eval_settle(interp, eval_command(interp, handler, words->count, words->items));
        else
            code = error_about(interp, "TCL LOOKUP COMMAND", obj_text(objv[0]),
                               "invalid command name \"%s\"", obj_string(objv[0]));
        frame->ns = own;
        namespace_leave(lookup);
    }
    obj_release(call);
    return code;
}

int eval_forward(Tcl_Interp *interp, Namespace *lookup, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 0) {
        result_reset(interp);
        return TCL_OK;
    }
    Command *command = command_find_by_obj(lookup, objv[0]);
    return likely(command) ? eval_command(interp, command, objc, objv)
                           : call_unknown_handler(interp, lookup, objc, objv);
}

int eval_words(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return eval_settle(interp, eval_forward(interp, interp->frame->ns, objc, objv));
}

void eval_log_tailcall(Tcl_Interp *interp, const List *call)
{
    backtrace_add_command(interp, list_new(call->count - 1, call->items + 1), 1);
}

int eval_tailcalls(Tcl_Interp *interp, int code)
{
    for (Tcl_Obj *call; (call = interp->tailcall); obj_release(call)) {
        interp->tailcall = NULL;
        if (code != TCL_OK)
            continue;
        const List *words = list_of(call);
        Text name = obj_text(words->items[0]);
        Namespace *ns = namespace_find(interp, name);
        if (ns)
            code = eval_forward(interp, ns, words->count - 1, words->items + 1);
        else
            code = error_about(interp, "TCL LOOKUP NAMESPACE", name, "namespace \"%s\" not found",
                               name.bytes);
        if (code == TCL_ERROR && ns)
            eval_log_tailcall(interp, words);
    }
    return code;
}
