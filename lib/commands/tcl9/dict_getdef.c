/* `dict getdef`, which is also called `dict getwithdefault`. */
#include "interp/builtin.h"
#include "value/dict.h"

static int getdef_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *value = objv[1];
    for (size_t i = 2; value && i + 1 < objc && !interrupt_is_due(); i++) {
        const Dict *dict = dict_get(interp, value);
        if (!dict)
            return TCL_ERROR;
        value = dict_find(dict, objv[i]);
    }
    return result_set(interp, value ? value : objv[objc - 1]);
}

#define USAGE "dictionary ?key ...? key default"

const Builtin dict_getdef_commands[] = {
    BUILTIN("getdef", getdef_command, 3, MANY, PURE, USAGE),
    BUILTIN("getwithdefault", getdef_command, 3, MANY, PURE, USAGE),
    {0},
};
