/* The private functions for variables. */
#include "abi/private/api.h"

#include "interp/api/boundary.h"
#include "interp/var.h"
#include "io/file/environment.h"
#include "startup/variables.h"
#include "value/chars.h"
#include "value/error.h"

Tcl_Var Tcl_FindNamespaceVar(Tcl_Interp *interp, const char *name, Tcl_Namespace *context,
                             int flags)
{
    if (REFUSED(interp))
        return NULL;
    Frame frame;
    frame_push(interp, &frame, namespace_or_current(interp, context), 0, NULL);
    Var *var = var_find_in_namespaces(interp, text_of(name), flags);
    frame_pop(interp, &frame);
    if (!var && flags & TCL_LEAVE_ERR_MSG)
        error_about(interp, "TCL LOOKUP VARIABLE", text_of(name), "unknown variable \"%s\"", name);
    return var;
}

void Tcl_GetVariableFullName(Tcl_Interp *interp, Tcl_Var variable, Tcl_Obj *objPtr)
{
    if (REFUSED(interp) || !variable)
        return;
    Buffer name = {0};
    namespace_qualify(&name, var_namespace(variable), text_of(hash_key(&variable->entry)));
    chars_append(objPtr, buffer_text(&name));
    buffer_free(&name);
}

enum { PUBLIC_FLAGS = VAR_SCOPE_FLAGS | TCL_LEAVE_ERR_MSG | TCL_APPEND_VALUE | TCL_LIST_ELEMENT };

/* What a caller's handles and names come to. The names serve only for traces and messages. */
static Place place_of(Var *var, Var *array, Tcl_Obj *name, Tcl_Obj *index, int flags)
{
    while (var->cell.tag == CELL_LINK)
        var = var->cell.var;
    return (Place){.cell = &var->cell,
                   .var = var,
                   .array = array,
                   .name = name ? obj_text(name) : TEXT(""),
                   .index = index ? obj_text(index) : TEXT(""),
                   .has_index = index != NULL,
                   .flags = (flags & PUBLIC_FLAGS) | VAR_BY_HOST};
}

/* Releases an interpreter that was held while traces ran. If one deleted it, the value goes too. */
static Tcl_Obj *finish(Tcl_Interp *interp, Tcl_Obj *value)
{
    bool is_doomed = interp->is_deleted && interp->holders == 1;
    interp_release(interp);
    return is_doomed ? NULL : value;
}

Tcl_Obj *TclPtrGetVar(Tcl_Interp *interp, Tcl_Var varPtr, Tcl_Var arrayPtr, Tcl_Obj *part1Ptr,
                      Tcl_Obj *part2Ptr, int flags)
{
    if (REFUSED(interp))
        return NULL;
    Place place = place_of(varPtr, arrayPtr, part1Ptr, part2Ptr, flags);
    interp_hold(interp);
    Tcl_Obj *value = var_get_at(interp, &place);
    return finish(interp, boundary_admits_variable(interp, value, flags) ? value : NULL);
}

Tcl_Obj *TclPtrSetVar(Tcl_Interp *interp, Tcl_Var varPtr, Tcl_Var arrayPtr, Tcl_Obj *part1Ptr,
                      Tcl_Obj *part2Ptr, Tcl_Obj *newValuePtr, int flags)
{
    if (REFUSED(interp)) {
        obj_discard(newValuePtr);
        return NULL;
    }
    Place place = place_of(varPtr, arrayPtr, part1Ptr, part2Ptr, flags);
    interp_hold(interp);
    return finish(interp, var_set_at(interp, &place, newValuePtr));
}

Tcl_Obj *TclPtrIncrObjVar(Tcl_Interp *interp, Tcl_Var varPtr, Tcl_Var arrayPtr, Tcl_Obj *part1Ptr,
                          Tcl_Obj *part2Ptr, Tcl_Obj *incrPtr, int flags)
{
    if (REFUSED(interp))
        return NULL;
    Place place = place_of(varPtr, arrayPtr, part1Ptr, part2Ptr, flags);
    interp_hold(interp);
    place_hold(&place);
    Tcl_Obj *sum = var_increment_at(interp, &place, incrPtr);
    place_release(interp, &place);
    return finish(interp, sum);
}

int TclPtrUnsetVar(Tcl_Interp *interp, Tcl_Var varPtr, Tcl_Var arrayPtr, Tcl_Obj *part1Ptr,
                   Tcl_Obj *part2Ptr, int flags)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Place place = place_of(varPtr, arrayPtr, part1Ptr, part2Ptr, flags);
    interp_hold(interp);
    int code = var_unset_at(interp, &place);
    interp_release(interp);
    return code;
}

int TclPtrObjMakeUpvar(Tcl_Interp *interp, Tcl_Var otherPtr, Tcl_Obj *myNamePtr, int myFlags)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    return var_link(interp, place_of(otherPtr, NULL, NULL, NULL, 0).var, myNamePtr, myFlags);
}

void TclVarErrMsg(Tcl_Interp *interp, const char *part1, const char *part2, const char *operation,
                  const char *reason)
{
    if (REFUSED(interp))
        return;
    Place place = {.name = text_of(part1),
                   .index = text_of(part2 ? part2 : ""),
                   .has_index = part2 != NULL,
                   .flags = TCL_LEAVE_ERR_MSG};
    place_error(interp, &place, operation, reason, NULL);
}

/* Tcl's own variables */

/* The trace that makes a variable behave as tcl_precision does. */
char *TclPrecTraceProc(ClientData clientData, Tcl_Interp *interp, const char *name1,
                       const char *name2, int flags)
{
    if (REFUSED(interp))
        return NULL;
    if (!(flags & TCL_TRACE_UNSETS))
        return variables_mirror_precision(interp, name1, name2, flags);
    if (flags & TCL_TRACE_DESTROYED && !interp->is_deleted)
        Tcl_TraceVar2(interp, name1, name2,
                      TCL_GLOBAL_ONLY | TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS,
                      TclPrecTraceProc, clientData);
    return NULL;
}

void TclSetupEnv(Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return;
    Tcl_UnsetVar2(interp, "env", NULL, TCL_GLOBAL_ONLY);
    environment_install(interp);
}
