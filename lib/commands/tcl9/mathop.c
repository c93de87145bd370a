/* The operators in ::tcl::mathop that order strings. */
#include "commands/math/mathop.h"

#include "interp/builtin.h"

static int ge_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return mathop_chain(interp, OPERATOR_NOT_BEFORE, objc, objv);
}

static int gt_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return mathop_chain(interp, OPERATOR_AFTER, objc, objv);
}

static int le_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return mathop_chain(interp, OPERATOR_NOT_AFTER, objc, objv);
}

static int lt_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return mathop_chain(interp, OPERATOR_BEFORE, objc, objv);
}

const Builtin new_mathop_commands[] = {
    BUILTIN("ge", ge_command, 0, MANY, PURE, NULL),
    BUILTIN("gt", gt_command, 0, MANY, PURE, NULL),
    BUILTIN("le", le_command, 0, MANY, PURE, NULL),
    BUILTIN("lt", lt_command, 0, MANY, PURE, NULL),
    {0},
};
