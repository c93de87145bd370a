/* The `format` command. arith/format.c does the work, which hosts can ask for too. */
#include "commands/families.h"

#include "arith/format.h"
#include "value/view.h"

static int format_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const Tcl_Obj *only = objc == 3 && objv[2]->typePtr == &int_type ? objv[2] : NULL;
    if (only && only->internalRep.wideValue >= 0 && only->internalRep.wideValue < 0xd800 &&
        obj_is(objv[1], "%c"))
        return result_set(interp, view_of_char((uint32_t)only->internalRep.wideValue));
    Buffer out = {0};
    if (format_values(interp, interp_language(interp), &out, obj_text(objv[1]), objc - 2,
                      objv + 2) == TCL_OK)
        return result_set_buffer(interp, &out);
    buffer_free(&out);
    return TCL_ERROR;
}

const Builtin format_commands[] = {
    BUILTIN("format", format_command, 1, MANY, PURE, "formatString ?arg ...?"),
    {0},
};
