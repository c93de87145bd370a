/* `info cmdtype`, and the subcommands of `info` that Tcl 9 changes. */
#include "commands/control/coroutine.h"
#include "commands/interp/interp.h"
#include "commands/namespace/info.h"
#include "oo/oo.h"
#include "packages/zlib/zlib.h"
#include "vm/ensemble.h"

static const char *type_of(Command *command)
{
    static const struct {
        Tcl_ObjCmdProc *proc;
        const char *type;
    } known[] = {
        {interp_call_alias, "alias"},
        {interp_call_child, "interp"},
        {zlib_stream_command, "zlibStream"},
    };
    if (command->kind == COMMAND_PROC)
        return "proc";
    if (command->kind == COMMAND_IMPORT)
        return "import";
    if (command->kind == COMMAND_BUILTIN)
        return ((const Builtin *)command->obj_data)->subcommands ? "ensemble" : "native";
    if (oo_command_type(command))
        return oo_command_type(command);
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (command->obj_proc == known[i].proc)
            return known[i].type;
    if (coroutine_is_command(command))
        return "coroutine";
    return ensemble_of(command) ? "ensemble" : "native";
}

static int info_cmdtype(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Command *command = command_find_by_obj(interp->frame->ns, objv[1]);
    if (!command)
        return error_about(interp, "TCL LOOKUP COMMAND", obj_text(objv[1]),
                           "unknown command \"%s\"", obj_string(objv[1]));
    return result_set_text(interp, text_of(type_of(command)));
}

const Builtin command_info_commands[] = {
    UNSAFE_BUILTIN("cmdtype", info_cmdtype, 1, 1, PURE, "commandName"),
    BUILTIN("loaded", info_loaded, 0, 2, PURE, "?interp? ?prefix?"),
    UNSAFE_BUILTIN("nameofexecutable", info_nameofexecutable, 0, 0, PURE, NULL),
    {0},
};
