/* The `format` command. arith/format.c does the work, which hosts can ask for too. */
#include "commands/families.h"

#include "arith/format.h"

static int format_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Buffer out = {0};
    if (format_values(interp, &out, obj_text(objv[1]), objc - 2, objv + 2) == TCL_OK)
        return result_set_buffer(interp, &out);
    buffer_free(&out);
    return TCL_ERROR;
}

const Builtin format_commands[] = {
    BUILTIN("format", format_command, 1, MANY, PURE, "formatString ?arg ...?"),
    {0},
};
