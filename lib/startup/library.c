#include "startup/library.h"

#include "base/hooks.h"
#include "commands/system/load.h"
#include "value/list.h"
#include "vm/eval.h"
#include "vm/proc.h"

/* Defines library_startup; and on_demand and on_demand_9, whose scripts are whole files. */
#include "library.inc"

void library_define(Namespace *global, const LibraryProc *row)
{
    Tcl_Obj *definition = obj_new_string(row->script);
    const List *words = list_get(NULL, definition);
    Proc *proc = words ? proc_new(global->interp, words->items[2], words->items[3]) : NULL;
    if (proc)
        proc_define(global, text_of(row->name), proc);
    obj_free(definition);
}

static const char *find_script(const LibraryProc *rows, Text name)
{
    while (rows->name && !text_is(name, rows->name))
        rows++;
    return rows->script;
}

/* The script that defines a command, or nothing. */
static int library_script(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Text name = obj_text(objv[1]);
    const char *script =
        interp_follows(interp, RULE_OWN_LIBRARY) ? find_script(on_demand_9, name) : NULL;
    if (!script)
        script = find_script(on_demand, name);
    return script ? result_set_text(interp, text_of(script)) : TCL_OK;
}

static int library_modules(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_text(interp, text_of(interp->is_safe ? "" : HEDDLE_MODULE_PATH));
}

/* Runs a command in the current frame, and leaves no mark of its own on errorInfo. */
static int library_invoke(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return eval_forward(interp, interp->frame->ns, objc - 1, objv + 1);
}

/* For the safe base, whose interpreters start without the library. */
static int library_initialise(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return hooks.initialise(interp);
}

/* What `package require Thread` runs. `load` might find another Thread, or have been taken away. */
static int library_load_thread(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return load_thread(interp);
}

const Builtin library_commands[] = {
    BUILTIN("Initialise", library_initialise, 0, 0, PURE, NULL),
    BUILTIN("Invoke", library_invoke, 1, MANY, "t", "command ?arg ...?"),
    BUILTIN("LibraryScript", library_script, 1, 1, "t", "command"),
    UNSAFE_BUILTIN("LoadThread", library_load_thread, 0, 0, PURE, NULL),
    BUILTIN("SystemModulePath", library_modules, 0, 0, PURE, NULL),
    {0},
};
