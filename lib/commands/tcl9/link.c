/* What TclOO's `link` runs: it makes aliases to methods of the current object. */
#include "commands/interp/interp.h"
#include "interp/alias.h"
#include "oo/call.h"

static Tcl_Obj *full_name(const Object *object, Text name)
{
    Buffer full = {0};
    if (namespace_is_absolute(name))
        buffer_add(&full, name);
    else
        namespace_qualify(&full, object->ns, name);
    return obj_from_buffer(&full);
}

/* The alias's token is the result. One in the object's own namespace will go with that. */
static int tie_to_object(Tcl_Interp *interp, Object *object, Tcl_Obj *my)
{
    Alias *alias = alias_find(interp, obj_text(result_get(interp)));
    if (!alias || alias->command->ns == object->ns)
        return TCL_OK;
    command_in(object->ns, TEXT("my")); /* only a command that has a record is ever deleted */
    if (object->state != OBJECT_DEAD && object_keep_link(object, result_get(interp), my))
        return TCL_OK;
    alias_delete(alias);
    return error_if_spoiled(interp);
}

static int link_method(Tcl_Interp *interp, Object *object, Tcl_Obj *description)
{
    const List *words = list_get(interp, description);
    if (!words)
        return TCL_ERROR;
    if (words->count < 1 || words->count > 2)
        return error_set(interp, "TCL OO CMDLINK_FORMAT",
                         "bad link description; must only have one or two elements");
    if (object->state == OBJECT_DEAD || object->ns->state != NAMESPACE_LIVE)
        return error_set(interp, MISUSE,
                         "this command cannot be called when the object has been deleted");
    Tcl_Obj *name = obj_hold(full_name(object, obj_text(words->items[0])));
    Tcl_Obj *my = obj_hold(object_my_name(object));
    Tcl_Obj *target = list_new(2, (Tcl_Obj *[]){my, words->items[words->count - 1]});
    int code = alias_new(interp, interp, obj_text(name), interp, target, interp_call_alias);
    if (code == TCL_OK)
        code = tie_to_object(interp, object, my);
    obj_release(my);
    obj_release(name);
    return code;
}

static int link_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const MethodCall *call = call_current(interp, objv[0]);
    if (!call)
        return TCL_ERROR;
    for (size_t i = 1; i < objc && !interrupt_is_due(); i++)
        if (link_method(interp, call->object, objv[i]) != TCL_OK)
            return TCL_ERROR;
    result_reset(interp);
    return TCL_OK;
}

const Builtin link_commands[] = {
    BUILTIN("LinkMethods", link_command, 0, MANY, "(l)", NULL),
    {0},
};
