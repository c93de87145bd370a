/*
 * The Tcl_NR* functions. Coroutines have C stacks of their own, so all that these must keep is the
 * order: what a command pushes runs when its procedure has returned, last first.
 */
#include "interp/backtrace.h"
#include "interp/poll.h"
#include "value/list.h"
#include "vm/eval.h"

enum { DATA_COUNT = 4 };

typedef struct Callback {
    struct Callback *next;
    int depth; /* of the command that pushed it, from the floor of its machine */
    bool is_foreign;
    Tcl_NRPostProc *proc;
    ClientData data[DATA_COUNT];
} Callback;

/* A coroutine may be resumed at any depth. */
static int own_depth(const Tcl_Interp *interp)
{
    const Machine *resumer = machine_resumer(&interp->machine);
    return interp->machine.depth - (resumer ? resumer->depth : 0);
}

static void push(Tcl_Interp *interp, Tcl_NRPostProc *proc, ClientData data0, ClientData data1,
                 ClientData data2, ClientData data3)
{
    Callback *callback = NEW(Callback);
    *callback = (Callback){
        interp->machine.callbacks, own_depth(interp), false, proc, {data0, data1, data2, data3}};
    interp->machine.callbacks = callback;
}

static int run_first(Tcl_Interp *interp, int code)
{
    Callback callback = *interp->machine.callbacks;
    memory_free(interp->machine.callbacks);
    interp->machine.callbacks = callback.next;
    code = eval_settle(interp, code);
    if (!callback.is_foreign)
        return callback.proc(callback.data, interp, code);
    if (boundary_is_guarded(interp))
        boundary_admits_outcome(interp);
    if (interrupt_spoiled())
        code = poll_attend(interp, code);
    return callout_continuation(callback.proc, callback.data, interp, code);
}

int callbacks_run(Tcl_Interp *interp, int code)
{
    while (interp->machine.callbacks && interp->machine.callbacks->depth >= own_depth(interp))
        code = run_first(interp, code);
    return code;
}

void Tcl_NRAddCallback(Tcl_Interp *interp, Tcl_NRPostProc *postProcPtr, ClientData data0,
                       ClientData data1, ClientData data2, ClientData data3)
{
    if (REFUSED(interp))
        return;
    push(interp, postProcPtr, data0, data1, data2, data3);
    interp->machine.callbacks->is_foreign = true;
}

int Tcl_NRCallObjProc(Tcl_Interp *interp, Tcl_ObjCmdProc *objProc, ClientData clientData, int objc,
                      Tcl_Obj *const objv[])
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Entry entry;
    eval_enter(interp, &entry, 0);
    const Callback *floor = interp->machine.callbacks;
    int code = objProc(clientData, interp, objc, objv);
    while (interp->machine.callbacks != floor)
        code = run_first(interp, code);
    return eval_leave(interp, &entry, eval_settle(interp, code));
}

Tcl_Command Tcl_NRCreateCommand(Tcl_Interp *interp, const char *cmdName, Tcl_ObjCmdProc *proc,
                                Tcl_ObjCmdProc *nreProc, ClientData clientData,
                                Tcl_CmdDeleteProc *deleteProc)
{
    if (REFUSED(interp))
        return NULL;
    Command *command =
        Tcl_CreateObjCommand(interp, cmdName, proc ? proc : nreProc, clientData, deleteProc);
    if (command)
        command->nr_proc = nreProc;
    return command;
}

static ClientData flags_as_data(int flags)
{
    return (ClientData)(intptr_t)flags; /* NOLINT(performance-no-int-to-ptr) */
}

static int flags_of_data(ClientData data)
{
    return (int)(intptr_t)data;
}

/* Returns the frame to go back to. */
static Frame *enter_frame(Tcl_Interp *interp, int flags)
{
    Frame *frame = interp->frame;
    if (flags & TCL_EVAL_GLOBAL)
        interp->frame = &interp->global_frame;
    return frame;
}

static int run_script(ClientData data[], Tcl_Interp *interp, int code)
{
    Frame *frame = enter_frame(interp, flags_of_data(data[1]));
    if (code == TCL_OK)
        code = eval_obj(interp, data[0]);
    interp->frame = frame;
    obj_release(data[0]);
    return code;
}

int Tcl_NREvalObj(Tcl_Interp *interp, Tcl_Obj *objPtr, int flags)
{
    if (REFUSED(interp)) {
        obj_discard(objPtr);
        return TCL_ERROR;
    }
    push(interp, run_script, obj_hold(objPtr), flags_as_data(flags), NULL, NULL);
    return TCL_OK;
}

static int run_words(ClientData data[], Tcl_Interp *interp, int code)
{
    const List *words = list_of(data[0]);
    int flags = flags_of_data(data[1]);
    Command *command = data[2];
    Frame *frame = enter_frame(interp, flags);
    if (code == TCL_OK) {
        code =
            command && words->count > 0
                ? eval_command(interp, command, words->count, words->items)
                : eval_forward(interp, flags & TCL_EVAL_INVOKE ? interp->global : interp->frame->ns,
                               words->count, words->items);
        code = poll_interp(interp, eval_settle(interp, code));
        if (code == TCL_ERROR && !(flags & (TCL_EVAL_INVOKE | TCL_EVAL_NOERR)))
            backtrace_add_command(interp, data[0], 1);
    }
    interp->frame = frame;
    if (command)
        command_release(command);
    obj_release(data[0]);
    return code;
}

static int schedule_words(Tcl_Interp *interp, Command *command, int objc, Tcl_Obj *const objv[],
                          int flags)
{
    Tcl_Obj *words = list_new(objc > 0 ? (size_t)objc : 0, objv);
    if (interrupt_spoiled()) {
        obj_free(words);
        return error_shortage(interp);
    }
    push(interp, run_words, obj_hold(words), flags_as_data(flags),
         command ? command_hold(command) : NULL, NULL);
    return TCL_OK;
}

int Tcl_NREvalObjv(Tcl_Interp *interp, int objc, Tcl_Obj *const objv[], int flags)
{
    return REFUSED(interp) ? TCL_ERROR : schedule_words(interp, NULL, objc, objv, flags);
}

int Tcl_NRCmdSwap(Tcl_Interp *interp, Tcl_Command cmd, int objc, Tcl_Obj *const objv[], int flags)
{
    return REFUSED(interp) ? TCL_ERROR : schedule_words(interp, cmd, objc, objv, flags);
}

/* Makes an unshared value the same as another. */
static void overwrite(Tcl_Obj *target, Tcl_Obj *value)
{
    Tcl_Obj *copy = obj_copy(value), old = *target;
    *target = *copy;
    *copy = old;
    target->refCount = old.refCount;
    obj_free(copy);
}

/* The expression's value goes to the caller's own, and the result is as it was. */
static int run_expression(ClientData data[], Tcl_Interp *interp, int code)
{
    Tcl_Obj *before = obj_hold(result_get(interp));
    if (code == TCL_OK)
        code = eval_expression(interp, data[0]);
    if (code == TCL_OK) {
        if (boundary_admits_outcome(interp))
            overwrite(data[1], result_get(interp));
        result_set(interp, before);
    }
    obj_release(before);
    obj_release(data[0]);
    return code;
}

int Tcl_NRExprObj(Tcl_Interp *interp, Tcl_Obj *objPtr, Tcl_Obj *resultPtr)
{
    if (REFUSED(interp)) {
        obj_discard(objPtr);
        return TCL_ERROR;
    }
    push(interp, run_expression, obj_hold(objPtr), resultPtr, NULL, NULL);
    return TCL_OK;
}

static int run_template(ClientData data[], Tcl_Interp *interp, int code)
{
    if (code == TCL_OK)
        code = eval_template(interp, data[0], flags_of_data(data[1]) & TCL_SUBST_ALL);
    obj_release(data[0]);
    return code;
}

int Tcl_NRSubstObj(Tcl_Interp *interp, Tcl_Obj *objPtr, int flags)
{
    if (REFUSED(interp)) {
        obj_discard(objPtr);
        return TCL_ERROR;
    }
    push(interp, run_template, obj_hold(objPtr), flags_as_data(flags), NULL, NULL);
    return TCL_OK;
}
