/* The `info` command. */
#include "commands/namespace/info.h"

#include "commands/control/coroutine.h"
#include "commands/families.h"
#include "commands/system/load.h"
#include "interp/var.h"
#include "oo/oo.h"
#include "syntax/script.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/proc.h"

static const Proc *find_procedure(Tcl_Interp *interp, Tcl_Obj *name)
{
    Command *command = command_find_by_obj(interp->frame->ns, name);
    const Proc *proc = command ? proc_of_command(command) : NULL;
    if (!proc)
        error_about(interp, "TCL LOOKUP PROCEDURE", obj_text(name), "\"%s\" isn't a procedure",
                    obj_string(name));
    return proc;
}

static int info_args(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Proc *proc = find_procedure(interp, objv[1]);
    return proc ? result_set(interp, obj_copy_representation(proc->names)) : TCL_ERROR;
}

static int info_body(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Proc *proc = find_procedure(interp, objv[1]);
    return proc ? result_set(interp, proc_show_body(proc)) : TCL_ERROR;
}

static int info_default(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Proc *proc = find_procedure(interp, objv[1]);
    if (!proc)
        return TCL_ERROR;
    for (size_t i = 0; i < proc->count; i++) {
        if (!obj_equal(proc->parameters[i].name, objv[2]))
            continue;
        Tcl_Obj *fallback = proc->parameters[i].fallback;
        bool has_default = fallback != NULL;
        if (!var_write(interp, objv[3], has_default ? fallback : obj_new_empty()))
            return TCL_ERROR;
        return result_set_int(interp, has_default);
    }
    return error_about(interp, "TCL LOOKUP ARGUMENT", obj_text(objv[2]),
                       "procedure \"%s\" doesn't have an argument \"%s\"", obj_string(objv[1]),
                       obj_string(objv[2]));
}

static int info_cmdcount(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_int(interp, (int64_t)interp->command_count);
}

static int info_complete(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_int(interp, parse_is_complete(obj_text(objv[1])));
}

/* The interpreter that an optional path names, or NULL with an error. */
static Tcl_Interp *subject(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return objc > 1 ? Tcl_GetSlave(interp, obj_string(objv[1])) : interp;
}

static int info_errorstack(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const Tcl_Interp *target = subject(interp, objc, objv);
    if (!target)
        return TCL_ERROR;
    return result_set(interp, target->outcome.error_stack ? target->outcome.error_stack
                                                          : target->last_error_stack);
}

static int info_exists(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_int(interp, var_exists(interp, objv[1]));
}

static int info_hostname(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_text(interp, text_from_api(Tcl_GetHostName(), -1));
}

static int info_level(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int level;
    if (objc == 1)
        return result_set_int(interp, interp->frame->level);
    if (number_get_int(interp, objv[1], &level) != TCL_OK)
        return TCL_ERROR;
    if (level <= 0)
        level += interp->frame->level;
    const Frame *frame = level > 0 ? frame_at_level(interp, level) : NULL;
    if (!frame)
        return error_about(interp, "TCL LOOKUP STACK_LEVEL", obj_text(objv[1]), "bad level \"%s\"",
                           obj_string(objv[1]));
    return result_set(interp, frame_words(frame));
}

static Tcl_Obj *global_value(Tcl_Interp *interp, const char *name, int flags)
{
    return var_get(interp, view_of_constant(name), NULL, TCL_GLOBAL_ONLY | flags);
}

static int info_library(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    Tcl_Obj *library = global_value(interp, "tcl_library", 0);
    return library ? result_set(interp, library)
                   : error_set(interp, "TCL LOOKUP VARIABLE tcl_library",
                               "no library has been specified for Tcl");
}

int info_loaded(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Interp *target = subject(interp, objc, objv);
    if (!target)
        return TCL_ERROR;
    Tcl_Obj *loaded = load_list(objc > 1 ? target : NULL), *file = NULL;
    if (objc < 3)
        return result_set(interp, loaded);
    for (size_t i = 0; i < list_of(loaded)->count && !file; i++) {
        const List *pair = list_get(NULL, list_of(loaded)->items[i]);
        if (pair && pair->count == 2 && obj_equal(pair->items[1], objv[2]))
            file = pair->items[0];
    }
    result_set(interp, file);
    obj_free(loaded);
    return TCL_OK;
}

int info_nameofexecutable(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_text(interp, text_from_api(Tcl_GetNameOfExecutable(), -1));
}

static int info_patchlevel(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_or_fail(interp, global_value(interp, "tcl_patchLevel", TCL_LEAVE_ERR_MSG));
}

static int info_script(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 1)
        obj_assign(&interp->script_file, objv[1]);
    return result_set(interp, interp->script_file);
}

static int info_sharedlibextension(Tcl_Interp *interp, size_t objc UNUSED,
                                   Tcl_Obj *const objv[] UNUSED)
{
    return result_set(interp, view_of_constant(".so"));
}

static int info_tclversion(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_or_fail(interp, global_value(interp, "tcl_version", TCL_LEAVE_ERR_MSG));
}

static const Builtin subcommands[] = {
    BUILTIN("args", info_args, 1, 1, PURE, "procname"),
    BUILTIN("body", info_body, 1, 1, PURE, "procname"),
    BUILTIN("class", oo_info_class, 1, MANY, PURE, "subcommand ?arg ...?"),
    BUILTIN("cmdcount", info_cmdcount, 0, 0, PURE, NULL),
    BUILTIN("commands", info_command_names, 0, 1, PURE, "?pattern?"),
    BUILTIN("complete", info_complete, 1, 1, PURE, "command"),
    BUILTIN("coroutine", coroutine_info, 0, 0, PURE, NULL),
    BUILTIN("default", info_default, 3, 3, TEXTS, "procname arg varname"),
    BUILTIN("errorstack", info_errorstack, 0, 1, PURE, "?interp?"),
    BUILTIN("exists", info_exists, 1, 1, PURE, "varName"),
    BUILTIN("frame", info_frame, 0, 1, PURE, "?number?"),
    BUILTIN("functions", info_functions, 0, 1, PURE, "?pattern?"),
    BUILTIN("globals", info_globals, 0, 1, PURE, "?pattern?"),
    BUILTIN("hostname", info_hostname, 0, 0, PURE, NULL),
    BUILTIN("level", info_level, 0, 1, PURE, "?number?"),
    BUILTIN("library", info_library, 0, 0, PURE, NULL),
    BUILTIN("loaded", info_loaded, 0, 1, PURE, "?interp?"),
    BUILTIN("locals", info_locals, 0, 1, PURE, "?pattern?"),
    BUILTIN("nameofexecutable", info_nameofexecutable, 0, 0, PURE, NULL),
    BUILTIN("object", oo_info_object, 1, MANY, PURE, "subcommand ?arg ...?"),
    BUILTIN("patchlevel", info_patchlevel, 0, 0, PURE, NULL),
    BUILTIN("procs", info_procs, 0, 1, PURE, "?pattern?"),
    BUILTIN("script", info_script, 0, 1, "t", "?filename?"),
    BUILTIN("sharedlibextension", info_sharedlibextension, 0, 0, PURE, NULL),
    BUILTIN("tclversion", info_tclversion, 0, 0, PURE, NULL),
    BUILTIN("vars", info_vars, 0, 1, PURE, "?pattern?"),
    {0},
};

const Builtin info_commands[] = {ENSEMBLE("info", subcommands), {0}};
