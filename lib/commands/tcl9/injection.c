/* Reaching into a coroutine that waits: `coroinject`, `coroprobe` and `corotype`. */
#include "commands/control/coroutine.h"
#include "interp/backtrace.h"

/* `action` is what cannot be done, up to "a coroutine". NULL with an error. */
static const Command *find_coroutine(Tcl_Interp *interp, Tcl_Obj *name, const char *action)
{
    Command *command = command_find_by_obj(interp->frame->ns, name);
    if (command && coroutine_is_command(command_origin(command)))
        return command_origin(command);
    error_about(interp, "TCL LOOKUP COROUTINE", obj_text(name), "can only %s a coroutine", action);
    return NULL;
}

static const Command *find_waiting(Tcl_Interp *interp, Tcl_Obj *name, const char *action)
{
    const Command *command = find_coroutine(interp, name, action);
    if (!command || coroutine_waits_in(command))
        return command;
    error_set(interp, "TCL COROUTINE ACTIVE", "can only %s a suspended coroutine", action);
    return NULL;
}

static int coroinject_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const Command *command = find_waiting(interp, objv[1], "inject a command into");
    return command ? coroutine_inject(command, objc - 2, objv + 2) : TCL_ERROR;
}

static int coroprobe_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const Command *command = find_waiting(interp, objv[1], "inject a probe command into");
    if (!command)
        return TCL_ERROR;
    int code = coroutine_probe(command, objc - 2, objv + 2);
    if (code == TCL_ERROR)
        backtrace_add_note(interp, "(injected coroutine probe command)");
    return code;
}

static int corotype_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Command *command = find_coroutine(interp, objv[1], "get coroutine type of");
    if (!command)
        return TCL_ERROR;
    const char *type = coroutine_waits_in(command);
    return result_set_text(interp, text_of(type ? type : "active"));
}

#define INJECTION_USAGE "coroName cmd ?arg1 arg2 ...?"

const Builtin injection_commands[] = {
    BUILTIN("coroinject", coroinject_command, 2, MANY, "tt", INJECTION_USAGE),
    BUILTIN("coroprobe", coroprobe_command, 2, MANY, "tt", INJECTION_USAGE),
    {0},
};

const Builtin corotype_commands[] = {
    UNSAFE_BUILTIN("corotype", corotype_command, 1, 1, PURE, "coroName"),
    {0},
};
