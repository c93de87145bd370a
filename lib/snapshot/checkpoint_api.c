/* Checkpoints, for hosts and for scripts. */
#include "interp/relatives.h"
#include "snapshot/checkpoint.h"
#include "snapshot/handlers.h"
#include "snapshot/undo.h"
#include "syntax/script.h"

int Heddle_Checkpoint(Tcl_Interp *interp)
{
    return REFUSED(interp) ? TCL_ERROR : checkpoint_take(interp);
}

int Heddle_Rollback(Tcl_Interp *interp)
{
    return REFUSED(interp) ? TCL_ERROR : checkpoint_roll_back(interp);
}

/* Between evaluations and rollbacks it is the host that asks, and not a request. */
int Heddle_OnRollback(Tcl_Interp *interp, Heddle_InitializerProc *proc, void *clientData)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    if (!proc)
        return error_set(interp, "HEDDLE CHECKPOINT HANDLER", "a handler needs a procedure");
    bool is_new =
        interp->journal && (!interp_is_idle(interp) || checkpoint_of(interp->journal)->is_busy);
    rollback_handlers_add(interp,
                          (RollbackHandler){.proc = proc, .data = clientData, .is_new = is_new});
    return TCL_OK;
}

static int apply_to_child(Tcl_Interp *interp, Tcl_Obj *path, int (*action)(Tcl_Interp *))
{
    Tcl_Interp *child = relatives_find(interp, path);
    if (!child)
        return TCL_ERROR;
    interp_hold(child);
    int code = action(child);
    if (code != TCL_OK)
        Tcl_TransferResult(child, code, interp);
    else
        result_reset(interp);
    interp_release(child);
    return code;
}

static int checkpoint_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return apply_to_child(interp, objv[1], checkpoint_take);
}

static int rollback_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return apply_to_child(interp, objv[1], checkpoint_roll_back);
}

static int onrollback_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    rollback_handlers_add(interp,
                          (RollbackHandler){.script = objv[1], .is_new = interp->journal != NULL});
    return TCL_OK;
}

/* Why a variable cannot be kept; or NULL, having done so. */
static const char *keep(Tcl_Interp *interp, Var *var)
{
    if (var->flags & VAR_KEPT)
        return NULL;
    if (var->flags & VAR_ELEMENT)
        return "it is an element of an array";
    if (!(var->flags & VAR_IN_NAMESPACE) || var->flags & VAR_DEAD)
        return "it is in no namespace";
    if (interp->journal && interp->is_safe)
        return "a safe interpreter must ask before its checkpoint";
    if (interp->journal && !undo_forget_variable(interp->journal, var))
        return "it has been changed since the checkpoint";
    var->flags |= VAR_KEPT;
    return NULL;
}

static int keep_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Text array, index;
    if (parse_element_name(obj_text(objv[1]), &array, &index))
        return error_set(interp, "HEDDLE CHECKPOINT KEEP",
                         "can't keep \"%s\": it is an element of an array", obj_string(objv[1]));
    Place place;
    if (!var_locate(interp, objv[1], NULL, LOCATE_CREATE | LOCATE_BOX | TCL_LEAVE_ERR_MSG, "keep",
                    &place))
        return TCL_ERROR;
    place_hold(&place);
    const char *obstacle = keep(interp, place.var);
    if (obstacle)
        place_error(interp, &place, "keep", obstacle, "HEDDLE CHECKPOINT KEEP");
    place_release(interp, &place);
    return obstacle ? TCL_ERROR : TCL_OK;
}

/* No limit interrupts taking a checkpoint, or restoring it. */
const Builtin checkpoint_commands[] = {
    UNSAFE_BUILTIN("checkpoint", checkpoint_command, 1, 1, "l", "path"),
    BUILTIN("keep", keep_command, 1, 1, TEXTS, "varName"),
    BUILTIN("onrollback", onrollback_command, 1, 1, TEXTS, "script"),
    UNSAFE_BUILTIN("rollback", rollback_command, 1, 1, "l", "path"),
    {0},
};
