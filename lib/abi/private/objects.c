/* The private functions of TclOO. */
#include "abi/private/api.h"

#include "oo/call.h"
#include "oo/commands.h"
#include "vm/eval.h"

Tcl_Object TclOOGetDefineCmdContext(Tcl_Interp *interp)
{
    return REFUSED(interp) ? NULL : define_current_object(interp);
}

/* objv[1] names the method. If `startCls` is not NULL, the chain starts at its implementation. */
int TclOOInvokeObject(Tcl_Interp *interp, Tcl_Object object, Tcl_Class startCls, int publicPrivate,
                      int objc, Tcl_Obj *const objv[])
{
    enum { PUBLIC_METHOD = 1 };
    if (REFUSED(interp))
        return TCL_ERROR;
    Entry entry;
    eval_enter(interp, &entry, 0);
    unsigned flags = publicPrivate == PUBLIC_METHOD ? CHAIN_PUBLIC : CHAIN_PRIVATE;
    int code = call_from_class(interp, object, startCls, flags, (size_t)objc, objv);
    return eval_leave(interp, &entry, eval_settle(interp, code));
}
