/* `::tcl::AsExtension command ?arg ...?`, with which the script library reads a C extension's
 * index. */
#include "interp/builtin.h"
#include "interp/package/package.h"

/*
 * Such an index asks for Tcl's version to choose a binary, so while the command runs the package
 * Tcl has the version of the C interface.
 */
static int as_extension_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Package *tcl = package_find(interp, TEXT("Tcl"));
    if (!tcl || !tcl->provided)
        return Tcl_EvalObjv(interp, (int)objc - 1, objv + 1, 0);
    Tcl_Obj *own = obj_hold(tcl->provided), *interface = obj_hold(obj_new_string(TCL_PATCH_LEVEL));
    obj_assign(&tcl->provided, interface);
    int code = Tcl_EvalObjv(interp, (int)objc - 1, objv + 1, 0);
    tcl = package_find(interp, TEXT("Tcl"));
    if (tcl && tcl->provided == interface)
        obj_assign(&tcl->provided, own);
    obj_release(interface);
    obj_release(own);
    return code;
}

const Builtin extension_index_commands[] = {
    BUILTIN("AsExtension", as_extension_command, 1, MANY, "t", "command ?arg ...?"),
    {0},
};
