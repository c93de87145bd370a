/* `array default`. */
#include "commands/data/array.h"
#include "interp/builtin.h"
#include "syntax/script.h"
#include "value/choice.h"

static int set_default(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *value)
{
    static const char action[] = "array default set";
    Text base, index;
    if (parse_element_name(obj_text(name), &base, &index))
        return error_about(interp, "TCL LOOKUP VARNAME", obj_text(name),
                           "can't %s \"%s\": variable isn't array", action, obj_string(name));
    Place place;
    if (!var_locate(interp, name, NULL, LOCATE_CREATE | LOCATE_BOX | TCL_LEAVE_ERR_MSG, action,
                    &place))
        return TCL_ERROR;
    place_hold(&place);
    int code = interrupt_spoiled() ? error_shortage(interp) : array_make(interp, &place, action);
    if (code == TCL_OK)
        var_set_default(place.cell->array, value);
    place_release(interp, &place);
    return code;
}

static bool is_scalar(Tcl_Interp *interp, Tcl_Obj *name)
{
    Place place;
    return var_locate(interp, name, NULL, 0, "access", &place) && cell_has_value(place.cell);
}

static int default_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    enum { GET, SET, EXISTS, UNSET };
    static const char *const options[] = {
        [GET] = "get", [SET] = "set", [EXISTS] = "exists", [UNSET] = "unset", NULL};
    int option = choice_find(interp, objv[1], options, "option");
    Var *var;
    if (option < 0 || array_find(interp, objv[2], &var) != TCL_OK)
        return TCL_ERROR;
    if (objc != (option == SET ? 4 : 3))
        return builtin_wrong_arguments(interp, 2, objv,
                                       option == SET ? "arrayName value" : "arrayName");
    if (option == SET)
        return set_default(interp, objv[2], objv[3]);
    if (!var && (option == GET || is_scalar(interp, objv[2])))
        return array_refuse(interp, objv[2]);

    Tcl_Obj *value = var ? var->cell.array->default_value : NULL;
    if (option == EXISTS)
        return result_set_int(interp, value != NULL);
    if (option == GET)
        return value ? result_set(interp, value)
                     : error_set(interp, "TCL READ ARRAY DEFAULT", "array has no default value");
    if (value && !interrupt_spoiled())
        var_set_default(var->cell.array, NULL);
    return TCL_OK;
}

const Builtin array_default_commands[] = {
    BUILTIN("default", default_command, 2, 3, "tt", "option arrayName ?value?"),
    {0},
};
