/* Procedures: proc, apply, tailcall and rename. */
#include "commands/families.h"

#include "compile/sightings.h"
#include "interp/backtrace.h"
#include "value/copying.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/location.h"
#include "vm/start.h"

static int proc_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Text full = obj_text(objv[1]);
    QualifiedName name = namespace_split(full);
    Namespace *ns = namespace_walk(interp->frame->ns, name.qualifiers, false);
    if (!ns)
        return error_set(interp, "TCL VALUE COMMAND",
                         "can't create procedure \"%s\": unknown namespace", full.bytes);
    Proc *proc = proc_new(interp, objv[2], objv[3]);
    if (!proc) {
        backtrace_add_note(interp, "(creating proc \"%s\")", name.tail.bytes);
        return TCL_ERROR;
    }
    proc->location = location_of_word(interp, objv[3]);
    proc_define(ns, name.tail, proc);
    return TCL_OK;
}

/*
 * Like compiled code, a lambda is remembered only by a view: the Proc, and its namespace's name.
 * One that the thread has not seen lately is read into a private copy, for a single call.
 */
static void free_lambda(Tcl_Obj *view)
{
    proc_release(view->internalRep.twoPtrValue.ptr1);
    obj_release(view->internalRep.twoPtrValue.ptr2);
}

static const Tcl_ObjType lambda_type = {"lambdaExpr", free_lambda, copying_keep_text, NULL, NULL};

static int convert_to_lambda(Tcl_Interp *interp, Tcl_Obj *view)
{
    const List *parts = list_get(NULL, view);
    if (!parts || parts->count < 2 || parts->count > 3)
        return error_set(interp, "TCL VALUE LAMBDA",
                         "can't interpret \"%s\" as a lambda expression", obj_string(view));
    Proc *proc = obj_has_tag(view, BLOCK_SHARED)
                     ? proc_new(interp, parts->items[0], parts->items[1])
                     : proc_new_private(interp, parts->items[0], parts->items[1]);
    if (!proc) {
        backtrace_add_note(interp, "(parsing lambda expression \"%s\")", obj_string(view));
        return TCL_ERROR;
    }
    const char *name = parts->count == 3 ? obj_string(parts->items[2]) : "";
    Tcl_Obj *ns_name = obj_hold(obj_format("%s%s", strncmp(name, "::", 2) == 0 ? "" : "::", name));
    obj_set_type(view, &lambda_type);
    view->internalRep.twoPtrValue.ptr1 = proc;
    view->internalRep.twoPtrValue.ptr2 = ns_name;
    return TCL_OK;
}

static void add_lambda_place(Tcl_Interp *interp, const Frame *frame)
{
    backtrace_add_place(interp, "lambda term \"", frame_word(frame, 1), BACKTRACE_NAME_LIMIT, "\"");
}

static const FrameContext lambda_context = {.add_place = add_lambda_place};

static Namespace *home_of_lambda(Tcl_Interp *interp, const Tcl_Obj *lambda)
{
    Text name = obj_text(lambda->internalRep.twoPtrValue.ptr2);
    Namespace *ns = name.length == 2 ? interp->global : namespace_walk(interp->global, name, false);
    return ns && ns->state != NAMESPACE_DEAD ? ns : NULL;
}

static Activation *start_apply(ClientData row UNUSED, Tcl_Interp *interp, Call *call)
{
    Tcl_Obj *word = call_word(call, 1), *lambda = word ? view_if_any(word) : NULL;
    if (!lambda || lambda->typePtr != &lambda_type)
        return NULL;
    Proc *proc = lambda->internalRep.twoPtrValue.ptr1;
    Namespace *ns = home_of_lambda(interp, lambda);
    Activation *act = ns && start_is_ready(interp, proc, ns, call->count - 2)
                          ? start_procedure(interp, call, proc, ns, 2)
                          : NULL;
    if (act)
        act->frame.context = (FrameContext *)&lambda_context;
    return act;
}

/* The value that holds a word's lambda, or is to. NULL if the command is spoiled. */
static Tcl_Obj *holder_of_lambda(Tcl_Obj *word)
{
    Tcl_Obj *known = word->typePtr == &lambda_type ? word : view_if_any(word);
    if (known || !obj_keep_text(word))
        return known;
    return sightings_favour_sharing(word) ? view_of(word) : obj_new_text(obj_text(word));
}

static int apply_lambda(Tcl_Interp *interp, Tcl_Obj *lambda, size_t objc, Tcl_Obj *const objv[])
{
    if (lambda->typePtr != &lambda_type && convert_to_lambda(interp, lambda) != TCL_OK)
        return TCL_ERROR;
    Text name = obj_text(lambda->internalRep.twoPtrValue.ptr2);
    Namespace *ns = home_of_lambda(interp, lambda);
    if (!ns)
        return error_about(interp, "TCL LOOKUP NAMESPACE", name, "namespace \"%s\" not found",
                           name.bytes);

    Proc *proc = lambda->internalRep.twoPtrValue.ptr1;
    proc->holders++;
    int code = proc_call(interp, proc,
                         &(ProcCall){.ns = ns,
                                     .objc = objc,
                                     .objv = objv,
                                     .skipped = 2,
                                     .shown = "lambdaExpr",
                                     .context = (FrameContext *)&lambda_context});
    proc_release(proc);
    return code;
}

static int apply_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *lambda = holder_of_lambda(objv[1]);
    if (!lambda)
        return error_shortage(interp);
    obj_hold(lambda);
    int code =
        interrupt_spoiled() ? error_shortage(interp) : apply_lambda(interp, lambda, objc, objv);
    obj_release(lambda);
    return code;
}

static int tailcall_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Frame *frame = interp->frame;
    if (!frame->layout)
        return error_set(interp, "TCL TAILCALL ILLEGAL",
                         "tailcall can only be called from a proc, lambda or method");
    obj_assign(&frame->tailcall, NULL);
    if (objc == 1)
        return TCL_RETURN;
    Tcl_Obj *call = list_try_new_sized(objc);
    if (!call)
        return error_shortage(interp);
    list_push(call, namespace_name(frame->ns));
    for (size_t i = 1; i < objc; i++)
        list_push(call, objv[i]);
    frame->tailcall = obj_hold(call);
    return TCL_RETURN;
}

static int rename_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return command_rename(interp, objv[1], objv[2]);
}

#define PROC_ROW BUILTIN("proc", proc_command, 3, 3, "tlt", "name args body")

const Builtin proc_commands[] = {
    STARTING_BUILTIN(start_apply, "apply", apply_command, 1, MANY, PURE, "lambdaExpr ?arg ...?"),
    PROC_ROW,
    BUILTIN("rename", rename_command, 2, 2, TEXTS, "oldName newName"),
    BUILTIN("tailcall", tailcall_command, 0, MANY, PURE, NULL),
    {0},
};

int Tcl_ProcObjCmd(ClientData clientData UNUSED, Tcl_Interp *interp, int objc,
                   Tcl_Obj *const objv[])
{
    static const Builtin row = PROC_ROW;
    return REFUSED(interp) ? TCL_ERROR : builtin_call(&row, interp, (size_t)objc, objv);
}
