#include "commands/families.h"

#include "io/vfs/script_file.h"
#include "value/choice.h"

#define SOURCE_USAGE "?-encoding name? fileName"

/* For a file that is no part of the package that is being loaded. */
static int source_apart(Tcl_Interp *interp, Tcl_Obj *option, Tcl_Obj *path)
{
    static const char *const options[] = {"-nopkg", NULL};
    if (choice_find_row(interp, option, options, sizeof options[0], "option", TCL_EXACT) < 0)
        return TCL_ERROR;
    return script_file_evaluate(interp, path, NULL);
}

static int source_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"-encoding", NULL};
    if (objc == 2)
        return script_file_evaluate(interp, objv[1], NULL);
    if (objc == 3 && !interp_follows(interp, RULE_SOURCE_NOPKG))
        return builtin_wrong_arguments(interp, 1, objv, SOURCE_USAGE);
    if (objc == 3)
        return source_apart(interp, objv[1], objv[2]);
    if (choice_find_row(interp, objv[1], options, sizeof options[0], "option", TCL_EXACT) < 0)
        return TCL_ERROR;
    return script_file_evaluate(interp, objv[3], obj_string(objv[2]));
}

const Builtin source_commands[] = {
    UNSAFE_BUILTIN("source", source_command, 1, 3, TEXTS, SOURCE_USAGE),
    {0},
};
