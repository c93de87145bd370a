#include "commands/namespace/import.h"

#include "interp/import.h"
#include "value/view.h"

/* Gives the script library the chance to load the commands that are about to be imported. */
static int auto_import(Tcl_Interp *interp, Text pattern)
{
    if (!command_in(interp->global, TEXT("auto_import")))
        return TCL_OK;
    Tcl_Obj *words[] = {view_of_constant("auto_import"), obj_hold(obj_new_text(pattern))};
    int code = Tcl_EvalObjv(interp, COUNT_OF(words), words, 0);
    obj_release(words[1]);
    if (code != TCL_OK)
        return TCL_ERROR;
    result_reset(interp);
    return TCL_OK;
}

int import_after_loading(Namespace *ns, Text pattern, bool overwrites)
{
    int code = auto_import(namespace_hold(ns)->interp, pattern);
    if (code == TCL_OK)
        code = import_commands(ns, pattern, overwrites);
    namespace_release(ns);
    return code;
}

int Tcl_Import(Tcl_Interp *interp, Tcl_Namespace *nsPtr, const char *pattern, int allowOverwrite)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    interp_hold(interp);
    int code =
        import_after_loading(namespace_or_current(interp, nsPtr), text_of(pattern), allowOverwrite);
    interp_release(interp);
    return code;
}
