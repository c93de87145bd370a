/* The private functions for commands and namespaces. */
#include "embed/private_api.h"

#include "interp/command.h"

int TclRenameCommand(Tcl_Interp *interp, const char *oldName, const char *newName)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *from = obj_hold(obj_new_string(oldName));
    Tcl_Obj *to = obj_hold(obj_new_string(newName ? newName : ""));
    int code = command_rename(interp, from, to);
    obj_release(from);
    obj_release(to);
    return code;
}
