/* Recording commands with `history`, for hosts with a prompt. */
#include "interp/command.h"
#include "value/list.h"
#include "vm/proc.h"

/* A `history` that is a procedure which does nothing is a common way to turn recording off. */
static bool is_recording(Tcl_Interp *interp)
{
    Command *history = command_find(interp->global, TEXT("history"));
    const Proc *proc = history ? proc_of_command(history) : NULL;
    return !proc || !obj_is_empty(proc->body);
}

static int record_and_eval(Tcl_Interp *interp, Tcl_Obj *script, int flags)
{
    obj_hold(script);
    if (is_recording(interp)) {
        Tcl_Obj *words[] = {obj_new_string("::history"), obj_new_string("add"), script};
        Tcl_EvalObjEx(interp, list_new(COUNT_OF(words), words), TCL_EVAL_GLOBAL);
    }
    int code = Tcl_LimitExceeded(interp) ? TCL_ERROR : TCL_OK;
    if (code == TCL_OK && !(flags & TCL_NO_EVAL))
        code = Tcl_EvalObjEx(interp, script, flags & TCL_EVAL_GLOBAL);
    obj_release(script);
    return code;
}

int Tcl_RecordAndEvalObj(Tcl_Interp *interp, Tcl_Obj *cmdPtr, int flags)
{
    if (REFUSED(interp)) {
        obj_discard(cmdPtr);
        return TCL_ERROR;
    }
    interp_hold(interp);
    int code = record_and_eval(interp, cmdPtr, flags);
    interp_release(interp);
    return code;
}

int Tcl_RecordAndEval(Tcl_Interp *interp, const char *cmd, int flags)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    interp_hold(interp);
    int code = record_and_eval(interp, obj_new_string(cmd), flags);
    result_lend_string(interp);
    interp_release(interp);
    return code;
}
