/* `string insert`; and `string last`, for its usage. */
#include "commands/text/string_parts.h"
#include "value/chars.h"
#include "value/index.h"

/* Here `end` is the place after the last character. */
static int insert_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    size_t count = chars_count(objv[1]);
    int64_t position;
    if (index_get(interp, objv[2], count + 1, &position) != TCL_OK)
        return TCL_ERROR;
    size_t at = index_clamp(position, count);
    return string_splice(interp, objv[1], at, at, objv[3]);
}

const Builtin new_string_commands[] = {
    EDITING_BUILTIN("insert", insert_command, 3, 3, PURE, "string index insertString"),
    BUILTIN("last", string_last_command, 2, 3, PURE, "needleString haystackString ?lastIndex?"),
    {0},
};
