#include "vm/proc.h"

#include "interp/backtrace.h"
#include "interp/outcome.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/eval.h"
#include "vm/literals.h"

#define BAD_PARAMETER "TCL OPERATION PROC FORMALARGUMENTFORMAT"

static int check_parameter_name(Tcl_Interp *interp, Text name)
{
    if (!memory_has_room_for_name(name.length))
        return error_shortage(interp);
    for (const char *at = name.bytes; at < text_end(name); at++) {
        if (*at == '(' && text_end(name)[-1] == ')')
            return error_set(interp, BAD_PARAMETER, "formal parameter \"%s\" is an array element",
                             name.bytes);
        if (at[0] == ':' && at[1] == ':')
            return error_set(interp, BAD_PARAMETER, "formal parameter \"%s\" is not a simple name",
                             name.bytes);
    }
    return TCL_OK;
}

static int add_parameter(Tcl_Interp *interp, Proc *proc, Tcl_Obj *specifier)
{
    const List *fields = list_get(interp, specifier);
    if (!fields)
        return TCL_ERROR;
    if (fields->count > 2)
        return error_set(interp, BAD_PARAMETER, "too many fields in argument specifier \"%s\"",
                         obj_string(specifier));
    if (fields->count == 0 || obj_is_empty(fields->items[0]))
        return error_set(interp, BAD_PARAMETER, "argument with no name");
    Tcl_Obj *name = fields->items[0];
    if (check_parameter_name(interp, obj_text(name)) != TCL_OK)
        return TCL_ERROR;
    proc->parameters[proc->count++] =
        (Parameter){obj_hold(name), fields->count == 2 ? obj_hold(fields->items[1]) : NULL};
    proc->is_variadic = obj_is(name, "args");
    list_append(proc->names, name);
    return interrupt_is_due() ? error_shortage(interp) : TCL_OK;
}

static Proc *new_from_list(Tcl_Interp *interp, const List *list, Tcl_Obj *body)
{
    Proc *proc = body ? memory_try_alloc(sizeof *proc + list->count * sizeof(Parameter)) : NULL;
    if (!proc) {
        error_shortage(interp);
        return NULL;
    }
    *proc = (Proc){.holders = 1, .body = obj_hold(body), .names = obj_hold(list_new(0, NULL))};
    for (size_t i = 0; i < list->count; i++) {
        if (add_parameter(interp, proc, list->items[i]) != TCL_OK) {
            proc_free(proc);
            return NULL;
        }
    }
    proc->required = proc->count - proc->is_variadic;
    while (proc->required > 0 && proc->parameters[proc->required - 1].fallback)
        proc->required--;
    return proc;
}

Proc *proc_new(Tcl_Interp *interp, Tcl_Obj *parameters, Tcl_Obj *body)
{
    List *list = list_get(interp, parameters);
    if (!list)
        return NULL;
    list_hold(list); /* the body may be the same value, whose type is about to change */
    /* However many interpreters read it, the text then exists once. */
    Proc *proc = new_from_list(interp, list, view_of(body));
    list_release(list);
    return proc;
}

Proc *proc_new_private(Tcl_Interp *interp, Tcl_Obj *parameters, Tcl_Obj *body)
{
    const List *list = list_get(interp, parameters);
    return list ? new_from_list(interp, list, body) : NULL;
}

void proc_free(Proc *proc)
{
    for (size_t i = 0; i < proc->count; i++) {
        obj_release(proc->parameters[i].name);
        obj_assign(&proc->parameters[i].fallback, NULL);
    }
    if (proc->unit)
        unit_release(proc->unit);
    obj_release(proc->body);
    obj_release(proc->names);
    obj_assign(&proc->location, NULL);
    memory_free(proc);
}

int proc_call_from_host(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (command_is_called_directly(interp))
        return command_call_directly(proc_call_from_host, data, interp, objc, objv);
    Proc *proc = data;
    ProcCall call = {.ns = proc->command ? proc->command->ns : interp->global,
                     .objc = (size_t)objc,
                     .objv = objv,
                     .skipped = 1};
    result_reset(interp);
    return eval_settle(interp, proc_call(interp, proc, &call));
}

static void command_deleted(ClientData data)
{
    Proc *proc = data;
    proc->command = NULL;
    proc_release(proc);
}

Command *proc_define(Namespace *ns, Text name, Proc *proc)
{
    Command *command = memory_has_room_for_name(name.length)
                           ? command_new(ns, name, proc_call_from_host, proc, command_deleted)
                           : NULL;
    if (!command) {
        proc_release(proc);
        return NULL;
    }
    command->kind = COMMAND_PROC;
    proc->command = command;
    return command;
}

Proc *proc_of_command(Command *command)
{
    command = command_origin(command);
    return command->kind == COMMAND_PROC ? command->obj_data : NULL;
}

NOINLINE bool proc_prepare(Tcl_Interp *interp, Proc *proc, Namespace *ns)
{
    if (!proc->unit || !code_suits(proc->unit->code, namespace_shadows(ns))) {
        Unit *unit = unit_acquire(
            proc->body, &(CodeKey){.kind = CODE_PROCEDURE, .parameters = obj_text(proc->names)},
            ns);
        if (!unit)
            return false;
        if (proc->unit)
            unit_release(proc->unit);
        proc->unit = unit;
    }
    if (!literals_claim(interp, proc->unit))
        return false;
    proc->checked = interp->is_deleted ? 0 : interp->inline_stamp;
    proc->checked_in = ns->scope;
    return true;
}

COLD static void report_usage(Tcl_Interp *interp, const Proc *proc, ProcCall call)
{
    Tcl_Obj *words = list_new(call.skipped - (call.shown != NULL), call.objv);
    if (call.shown)
        list_append(words, obj_new_string(call.shown));
    const char *rest = NULL;
    for (size_t i = 0; i < proc->count; i++) {
        const Parameter *parameter = &proc->parameters[i];
        if (parameter->fallback)
            list_append(words, obj_format("?%s?", obj_string(parameter->name)));
        else if (proc->is_variadic && i + 1 == proc->count)
            rest = "?arg ...?";
        else
            list_append(words, parameter->name);
    }
    builtin_wrong_usage(interp, call.objv, words, rest, true);
}

ALWAYS_INLINE void bind(const Proc *proc, size_t given, Tcl_Obj *const arguments[], Cell locals[])
{
    size_t fixed = proc->count - proc->is_variadic;
    for (size_t i = 0; i < fixed; i++)
        locals[i] = (Cell){.obj = obj_hold(i < given ? arguments[i] : proc->parameters[i].fallback),
                           .tag = CELL_OBJ};
    if (proc->is_variadic) {
        size_t first = size_min(given, fixed);
        locals[fixed] =
            (Cell){.obj = obj_hold(list_new(given - first, arguments + first)), .tag = CELL_OBJ};
    }
}

static void resolve_locals(Frame *frame)
{
    for (size_t i = frame->proc->count; i < frame->layout->count; i++) {
        Var *var = frame->context->resolve(frame->context, obj_text(frame->layout->names[i]));
        if (!var)
            continue;
        var->holders++;
        frame->locals[i] = (Cell){.var = var, .tag = CELL_LINK};
    }
}

ALWAYS_INLINE Activation *enter(Tcl_Interp *interp, Proc *proc, const ProcCall *call)
{
    size_t given = call->objc - call->skipped;
    if (unlikely(!proc_accepts(proc, given))) {
        report_usage(interp, proc, *call);
        return NULL;
    }
    Activation *act =
        likely(proc_is_ready(interp, proc, call->ns)) || proc_prepare(interp, proc, call->ns)
            ? stack_push(interp, activation_size(proc->unit))
            : NULL;
    if (!act) {
        error_shortage(interp);
        return NULL;
    }
    activation_start(interp, act, proc->unit);
    bind(proc, given, call->objv + call->skipped, act->registers);
    act->checked = proc->checked;
    proc_open_frame(interp, act, proc, call->ns);
    act->frame.objv = call->objv;
    act->frame.word_count = (uint32_t)call->objc;
    act->frame.context = call->context;
    if (call->context && call->context->resolve)
        resolve_locals(&act->frame);
    return act;
}

Activation *proc_enter(Tcl_Interp *interp, Proc *proc, const ProcCall *call)
{
    return enter(interp, proc, call);
}

Activation *proc_enter_command(Tcl_Interp *interp, const Command *command, size_t objc,
                               Tcl_Obj *const objv[])
{
    return enter(interp, command->obj_data,
                 &(ProcCall){.ns = command->ns, .objc = objc, .objv = objv, .skipped = 1});
}

int proc_call(Tcl_Interp *interp, Proc *proc, const ProcCall *call)
{
    Activation *act = proc_enter(interp, proc, call);
    return act ? vm_execute(interp, act) : TCL_ERROR;
}

int proc_conclude(Tcl_Interp *interp, const Frame *frame, int code)
{
    if (code == TCL_RETURN)
        return outcome_leave_level(interp);
    if (code == TCL_BREAK || code == TCL_CONTINUE)
        code = error_set(interp, "TCL RESULT UNEXPECTED", "invoked \"%s\" outside of a loop",
                         code == TCL_BREAK ? "break" : "continue");
    if (code != TCL_ERROR)
        return code;
    if (frame->context)
        frame->context->add_place(interp, frame);
    else
        backtrace_add_place(interp, "procedure \"", frame_word(frame, 0), BACKTRACE_NAME_LIMIT,
                            "\"");
    return code;
}
