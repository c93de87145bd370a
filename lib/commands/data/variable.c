/* Variables: set, unset, incr, append, lappend, and the commands that link one name to another. */
#include "commands/families.h"

#include "interp/backtrace.h"
#include "interp/var.h"
#include "value/chars.h"
#include "value/list.h"
#include "vm/merged.h"

static int set_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return result_set_or_fail(interp, objc == 2 ? var_read(interp, objv[1])
                                                : var_write(interp, objv[1], objv[2]));
}

static int unset_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    size_t at = 1;
    bool complains = !(at < objc && obj_is(objv[at], "-nocomplain"));
    at += !complains;
    at += at < objc && obj_is(objv[at], "--");
    for (; at < objc && !interrupt_spoiled(); at++)
        if (var_unset(interp, objv[at], NULL, complains ? TCL_LEAVE_ERR_MSG : 0) != TCL_OK &&
            complains)
            return TCL_ERROR;
    return TCL_OK;
}

/* The value of a variable that need not have one, or NULL. The place is held. */
static Tcl_Obj *read_quietly(Tcl_Interp *interp, Place place)
{
    place.flags &= ~TCL_LEAVE_ERR_MSG;
    return var_get_at(interp, &place);
}

/* Holds the place, as a trace on the read may unset the variable before the write. */
static bool hold_place(Tcl_Interp *interp, Tcl_Obj *name, const char *action, Place *place)
{
    if (!var_locate(interp, name, NULL, LOCATE_CREATE | TCL_LEAVE_ERR_MSG, action, place))
        return false;
    place_hold(place);
    return true;
}

static int incr_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Place place;
    if (!hold_place(interp, objv[1], "read", &place)) {
        backtrace_add_note(interp, "(reading value of variable to increment)");
        return TCL_ERROR;
    }
    Tcl_Obj *amount = obj_hold(objc == 3 ? objv[2] : number_new_int(1));
    int code = result_set_or_fail(interp, var_increment_at(interp, &place, amount));
    obj_release(amount);
    place_release(interp, &place);
    return code;
}

static bool has_traces(const Place *place)
{
    return (place->var && place->var->traces) || (place->array && place->array->traces);
}

static bool is_traced(Tcl_Interp *interp, Tcl_Obj *name)
{
    Place place = {0};
    var_locate(interp, name, NULL, 0, "access", &place);
    return has_traces(&place);
}

static bool has_value(Tcl_Interp *interp, Tcl_Obj *name)
{
    Place place;
    return var_locate(interp, name, NULL, 0, "access", &place) && cell_has_value(place.cell);
}

static int append_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    enum { FLAGS = TCL_APPEND_VALUE | TCL_LEAVE_ERR_MSG };
    /* A trace sees each value appended. Without one, it is all or none. */
    if (objc > 3 && !is_traced(interp, objv[1]))
        return result_set_or_fail(
            interp, var_set(interp, objv[1], NULL, chars_join(objc - 2, objv + 2), FLAGS));
    Tcl_Obj *value = objc == 2 ? var_read(interp, objv[1]) : NULL;
    for (size_t i = 2; i < objc; i++) {
        if (!(value = var_set(interp, objv[1], NULL, objv[i], FLAGS)))
            break;
        /* Tcl's command fails, with no message, if a trace has unset the variable. */
        if (value->bytes && value->length == 0 && !has_value(interp, objv[1]) &&
            !merged_is_running(interp))
            return TCL_ERROR;
    }
    return result_set_or_fail(interp, value);
}

/* `lappend` of nothing. The name is looked up twice, since a read trace may unset an array. */
static int ensure_list(Tcl_Interp *interp, Tcl_Obj *name)
{
    Tcl_Obj *old = var_get(interp, name, NULL, 0);
    if (old && !list_get(interp, old))
        return TCL_ERROR;
    return result_set_or_fail(interp, old ? old : var_write(interp, name, list_new(0, NULL)));
}

static int lappend_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 2)
        return ensure_list(interp, objv[1]);
    Place place;
    if (!hold_place(interp, objv[1], "set", &place))
        return TCL_ERROR;
    Tcl_Obj *old, *list = NULL;
    if (objc == 3 && has_traces(&place) && merged_is_running(interp))
        old = cell_has_value(place.cell) ? cell_box(place.cell) : var_default(place.var);
    else
        old = read_quietly(interp, place);
    if (!old) {
        list = var_set_at(interp, &place, list_new(objc - 2, objv + 2));
    } else if (list_get(interp, old)) {
        list = obj_is_shared(old) ? obj_copy_representation(old) : old;
        list_splice(list, list_of(list)->count, 0, objc - 2, objv + 2);
        list = var_set_at(interp, &place, list);
    } else if (objc == 3 && !interrupt_spoiled() && merged_is_running(interp)) {
        error_set_code(interp, "TCL", "WRITE", "VARNAME", (char *)NULL);
    }
    int code = result_set_or_fail(interp, list);
    place_release(interp, &place);
    return code;
}

/* In a procedure, links the local that is named by the tail of `name`. */
static int link_tail(Tcl_Interp *interp, Var *target, Tcl_Obj *name)
{
    Text text = namespace_split(obj_text(name)).tail;
    if (var_try_link(interp, target, text))
        return TCL_OK;
    Tcl_Obj *tail = obj_hold(obj_new_text(text));
    int code = var_link(interp, target, tail, 0);
    obj_release(tail);
    return code;
}

static int global_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 1; i < objc && interp->frame->layout; i++) {
        Place place;
        if (!var_locate(interp, objv[i], NULL, TCL_GLOBAL_ONLY | LOCATE_CREATE | TCL_LEAVE_ERR_MSG,
                        "access", &place) ||
            link_tail(interp, place.var, objv[i]) != TCL_OK)
            return TCL_ERROR;
    }
    return TCL_OK;
}

static int link_and_set(Tcl_Interp *interp, Var *target, Tcl_Obj *name, Tcl_Obj *value)
{
    if (link_tail(interp, target, name) != TCL_OK)
        return TCL_ERROR;
    Text tail = namespace_split(obj_text(name)).tail;
    Tcl_Obj *local = obj_hold(tail.length == obj_text(name).length ? name : obj_new_text(tail));
    bool is_set = var_write(interp, local, value) != NULL;
    obj_release(local);
    return is_set ? TCL_OK : TCL_ERROR;
}

static int declare(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *value)
{
    Place place;
    bool is_merged = interp->frame->layout && merged_is_running(interp);
    if (!var_locate(interp, name, NULL, TCL_NAMESPACE_ONLY | LOCATE_CREATE | TCL_LEAVE_ERR_MSG,
                    is_merged ? "access" : "define", &place))
        return TCL_ERROR;
    place_hold(&place);
    int code = TCL_ERROR;
    if (place.has_index) {
        place_error(interp, &place, "define", "name refers to an element in an array",
                    "TCL UPVAR LOCAL_ELEMENT");
    } else {
        if (place.var->flags & VAR_IN_NAMESPACE)
            place.var->flags |= VAR_DECLARED;
        if (value && is_merged)
            code = link_and_set(interp, place.var, name, value);
        else if (!value || var_set_at(interp, &place, value))
            code = interp->frame->layout ? link_tail(interp, place.var, name) : TCL_OK;
    }
    place_release(interp, &place);
    return code;
}

static int variable_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 1; i < objc; i += 2)
        if (declare(interp, objv[i], i + 1 < objc ? objv[i + 1] : NULL) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

static int upvar_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool wants_level = objc % 2 == 0, has_level;
    Frame *frame = frame_from_level(interp, wants_level ? objv[1] : NULL, &has_level);
    if (!frame)
        return TCL_ERROR;
    if (wants_level && !has_level)
        return error_about(interp, "TCL LOOKUP LEVEL", obj_text(objv[1]), "bad level \"%s\"",
                           obj_string(objv[1]));
    for (size_t i = 1 + has_level; i < objc; i += 2)
        if (var_upvar(interp, frame, objv[i], NULL, objv[i + 1], 0) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

const Builtin variable_commands[] = {
    BUILTIN("append", append_command, 1, MANY, "t(d)", "varName ?value ...?"),
    BUILTIN("global", global_command, 0, MANY, TEXTS, NULL),
    BUILTIN("incr", incr_command, 1, 2, "td", "varName ?increment?"),
    BUILTIN("lappend", lappend_command, 1, MANY, "t", "varName ?value ...?"),
    BUILTIN("set", set_command, 1, 2, "t", "varName ?newValue?"),
    BUILTIN("unset", unset_command, 0, MANY, TEXTS, NULL),
    BUILTIN("upvar", upvar_command, 2, MANY, TEXTS,
            "?level? otherVar localVar ?otherVar localVar ...?"),
    BUILTIN("variable", variable_command, 0, MANY, "(tv)", NULL),
    {0},
};
