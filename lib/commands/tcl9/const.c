/* `const`, `info constant` and `info consts`. */
#include "commands/namespace/info.h"
#include "interp/var.h"
#include "oo/oo.h"
#include "value/list.h"

static const char *why_not_constant(const Place *place)
{
    if (place->var->flags & VAR_ELEMENT)
        return "name refers to an element in an array";
    if (place->cell->tag == CELL_ARRAY)
        return "variable is array";
    return place->cell->tag == CELL_EMPTY ? NULL : "variable already exists";
}

static int define(Tcl_Interp *interp, const Place *place, Tcl_Obj *value)
{
    if (place->var->flags & VAR_CONSTANT)
        return TCL_OK;
    const char *reason = why_not_constant(place);
    if (reason) {
        place_error(interp, place, "make constant", reason, "TCL LOOKUP CONST");
        return TCL_ERROR;
    }
    if (!var_set_at(interp, place, value))
        return TCL_ERROR;
    if (cell_has_value(place->cell)) /* a trace may have unset it */
        var_make_constant(place->var);
    return TCL_OK;
}

static int const_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Place place;
    if (!var_locate(interp, objv[1], NULL, LOCATE_CREATE | LOCATE_BOX | TCL_LEAVE_ERR_MSG, "const",
                    &place))
        return TCL_ERROR;
    place_hold(&place);
    int code = define(interp, &place, objv[2]);
    place_release(interp, &place);
    return code;
}

const Builtin const_commands[] = {
    BUILTIN("const", const_command, 2, 2, "t", "varName value"),
    {0},
};

static bool is_constant(Tcl_Interp *interp, Tcl_Obj *name)
{
    Place place;
    return var_locate(interp, name, NULL, 0, "read", &place) && place.var &&
           place.var->flags & VAR_CONSTANT;
}

static int constant_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_int(interp, is_constant(interp, objv[1]));
}

static bool is_declared_by_class(const Frame *frame, Tcl_Obj *name)
{
    Tcl_Obj *declared = frame->context ? oo_frame_variables(frame) : NULL;
    const List *names = declared ? list_get(NULL, declared) : NULL;
    for (size_t i = 0; names && i < names->count && !interrupt_is_due(); i++)
        if (obj_equal(names->items[i], name))
            return true;
    return false;
}

/* A link to a constant does not count, but a variable that a method's class declares does. */
static bool is_own_constant(Tcl_Interp *interp, Tcl_Obj *name)
{
    return is_constant(interp, name) &&
           (!var_is_link(interp, obj_text(name)) || is_declared_by_class(interp->frame, name));
}

static int consts_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (info_vars(interp, objc, objv) != TCL_OK)
        return TCL_ERROR;
    Tcl_Obj *variables = result_take(interp), *constants = list_new(0, NULL);
    const List *names = list_get(NULL, variables);
    for (size_t i = 0; names && i < names->count && !interrupt_is_due(); i++)
        if (is_own_constant(interp, names->items[i]))
            list_append(constants, names->items[i]);
    obj_release(variables);
    return result_set(interp, constants);
}

const Builtin const_info_commands[] = {
    BUILTIN("constant", constant_command, 1, 1, PURE, "varName"),
    BUILTIN("consts", consts_command, 0, 1, PURE, "?pattern?"),
    {0},
};
