/* The public functions for namespaces. */
#include "interp/import.h"
#include "interp/manifest.h"

static Tcl_Namespace *public_part(Namespace *ns)
{
    return ns ? &ns->public : NULL;
}

/* An extension that starts again in a copy finds its namespaces there already. */
static Namespace *create(Tcl_Interp *interp, Text name)
{
    bool is_again = interp->manifest && interp->manifest->is_restarting && name.length > 0;
    Namespace *ns = is_again ? namespace_find(interp, name) : NULL;
    return ns ? ns : namespace_create(interp, name);
}

Tcl_Namespace *Tcl_CreateNamespace(Tcl_Interp *interp, const char *name, ClientData clientData,
                                   Tcl_NamespaceDeleteProc *deleteProc)
{
    Namespace *ns = REFUSED(interp) ? NULL : create(interp, text_of(name));
    if (ns) {
        ns->public.clientData = clientData;
        ns->public.deleteProc = deleteProc;
    }
    return public_part(ns);
}

void Tcl_DeleteNamespace(Tcl_Namespace *nsPtr)
{
    Tcl_Interp *interp = nsPtr ? ((Namespace *)nsPtr)->interp : NULL;
    if (!interp)
        return;
    interp_hold(interp);
    namespace_delete(namespace_from_host(nsPtr));
    interp_release(interp);
}

Tcl_Namespace *Tcl_FindNamespace(Tcl_Interp *interp, const char *name, Tcl_Namespace *contextNsPtr,
                                 int flags)
{
    if (REFUSED(interp))
        return NULL;
    Namespace *start =
        flags & TCL_GLOBAL_ONLY ? interp->global : namespace_or_current(interp, contextNsPtr);
    Namespace *ns =
        *name || namespace_is_global(start) ? namespace_walk(start, text_of(name), false) : NULL;
    if (!ns && flags & TCL_LEAVE_ERR_MSG)
        error_about(interp, "TCL LOOKUP NAMESPACE", text_of(name), "unknown namespace \"%s\"",
                    name);
    return public_part(ns);
}

Tcl_Namespace *Tcl_GetCurrentNamespace(Tcl_Interp *interp)
{
    return REFUSED(interp) ? NULL : &interp->frame->ns->public;
}

Tcl_Namespace *Tcl_GetGlobalNamespace(Tcl_Interp *interp)
{
    return REFUSED(interp) ? NULL : &interp->global->public;
}

int Tcl_Export(Tcl_Interp *interp, Tcl_Namespace *nsPtr, const char *pattern, int resetListFirst)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Namespace *ns = namespace_or_current(interp, nsPtr);
    if (resetListFirst)
        import_clear_exports(ns);
    return import_add_export(ns, text_of(pattern));
}

int Tcl_AppendExportList(Tcl_Interp *interp, Tcl_Namespace *nsPtr, Tcl_Obj *objPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *exports = namespace_or_current(interp, nsPtr)->exports;
    return exports ? Tcl_ListObjAppendList(interp, objPtr, exports) : TCL_OK;
}

int Tcl_ForgetImport(Tcl_Interp *interp, Tcl_Namespace *nsPtr, const char *pattern)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    interp_hold(interp);
    int code = import_forget(namespace_or_current(interp, nsPtr), text_of(pattern));
    interp_release(interp);
    return code;
}

Tcl_Obj *Tcl_GetNamespaceUnknownHandler(Tcl_Interp *interp, Tcl_Namespace *nsPtr)
{
    return REFUSED(interp) ? NULL : namespace_unknown_handler(namespace_or_current(interp, nsPtr));
}

int Tcl_SetNamespaceUnknownHandler(Tcl_Interp *interp, Tcl_Namespace *nsPtr, Tcl_Obj *handlerPtr)
{
    int code = REFUSED(interp)
                   ? TCL_ERROR
                   : namespace_set_unknown_handler(namespace_or_current(interp, nsPtr), handlerPtr);
    obj_discard(handlerPtr);
    return code;
}
