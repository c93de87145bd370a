#include "embed/private_api.h"

#include "interp/var.h"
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

int Tcl_PushCallFrame(Tcl_Interp *interp, Tcl_CallFrame *space, Tcl_Namespace *nsPtr,
                      int isProcedure)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    if (isProcedure)
        return error_set(
            interp, "HEDDLE UNSUPPORTED",
            "Tcl_PushCallFrame can enter a namespace, but not make a procedure's frame");
    Namespace *ns = namespace_or_current(interp, nsPtr);
    *space = (Tcl_CallFrame){.nsPtr = &ns->public};
    frame_push(interp, NEW(Frame), ns, 0, NULL);
    return TCL_OK;
}

void Tcl_PopCallFrame(Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return;
    Frame *frame = interp->frame;
    frame_pop(interp, frame);
    memory_free(frame);
}
