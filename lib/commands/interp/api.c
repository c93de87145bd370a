/* The public functions for children, aliases and hidden commands. */
#include "commands/interp/interp.h"
#include "interp/alias.h"

/* For a function that takes two. */
#define EITHER_REFUSED(first, second) (REFUSED(first) || REFUSED(second))

Tcl_Interp *Tcl_CreateSlave(Tcl_Interp *interp, const char *name, int isSafe)
{
    if (REFUSED(interp))
        return NULL;
    Tcl_Obj *path = obj_new_string(name);
    Tcl_Interp *child = interp_create_child(interp, path, isSafe);
    obj_free(path);
    return child;
}

Tcl_Interp *Tcl_GetSlave(Tcl_Interp *interp, const char *name)
{
    if (REFUSED(interp))
        return NULL;
    Tcl_Obj *path = obj_new_string(name);
    Tcl_Interp *child = relatives_find(interp, path);
    obj_free(path);
    return child;
}

Tcl_Interp *Tcl_GetMaster(Tcl_Interp *interp)
{
    return !interp || REFUSED(interp) ? NULL : interp->parent;
}

int Tcl_GetInterpPath(Tcl_Interp *interp, Tcl_Interp *childInterp)
{
    if (EITHER_REFUSED(interp, childInterp) || !childInterp)
        return TCL_ERROR;
    return result_set_or_fail(interp, relatives_path(interp, childInterp));
}

/* The name is copied, since it may be the result's. */
static int create_alias(Tcl_Interp *source, const char *name, Tcl_Interp *target, Tcl_Obj *words)
{
    char *copy = memory_copy_text(text_of(name));
    interp_hold(source);
    int code = alias_new(source, source, text_of(copy), target, words, interp_call_alias);
    interp_release(source);
    memory_free(copy);
    return code;
}

int Tcl_CreateAlias(Tcl_Interp *childInterp, const char *childCmd, Tcl_Interp *target,
                    const char *targetCmd, int argc, const char *const *argv)
{
    if (EITHER_REFUSED(childInterp, target))
        return TCL_ERROR;
    Tcl_Obj *words = list_new(0, NULL);
    for (int i = -1; i < argc; i++)
        list_append(words, obj_new_string(i < 0 ? targetCmd : argv[i]));
    return create_alias(childInterp, childCmd, target, words);
}

int Tcl_CreateAliasObj(Tcl_Interp *childInterp, const char *childCmd, Tcl_Interp *target,
                       const char *targetCmd, int objc, Tcl_Obj *const objv[])
{
    if (EITHER_REFUSED(childInterp, target)) {
        for (int i = 0; i < objc; i++)
            obj_hold(objv[i]);
        for (int i = 0; i < objc; i++)
            obj_release(objv[i]);
        return TCL_ERROR;
    }
    Tcl_Obj *words = list_new(0, NULL);
    for (int i = -1; i < objc; i++)
        list_append(words, i < 0 ? obj_new_string(targetCmd) : objv[i]);
    return create_alias(childInterp, childCmd, target, words);
}

/* The alias's words, or NULL with an error. */
static List *describe_alias(Tcl_Interp *interp, const char *token, Tcl_Interp **target,
                            const char **command, int *count)
{
    const Alias *alias = alias_find(interp, text_of(token));
    if (!alias) {
        error_about(interp, "TCL LOOKUP ALIAS", text_of(token), "alias \"%s\" not found", token);
        return NULL;
    }
    if (target)
        *target = alias->target;
    if (command)
        *command = obj_string(alias->words->items[0]);
    if (count)
        *count = (int)alias->words->count - 1;
    return alias->words;
}

int Tcl_GetAlias(Tcl_Interp *interp, const char *childCmd, Tcl_Interp **targetInterpPtr,
                 const char **targetCmdPtr, int *argcPtr, const char ***argvPtr)
{
    const List *words =
        REFUSED(interp) ? NULL
                        : describe_alias(interp, childCmd, targetInterpPtr, targetCmdPtr, argcPtr);
    if (!words || !argvPtr)
        return words ? TCL_OK : TCL_ERROR;
    *argvPtr = (const char **)Tcl_Alloc((unsigned)(words->count * sizeof(char *)));
    for (size_t i = 1; i < words->count; i++)
        (*argvPtr)[i - 1] = obj_string(words->items[i]);
    return TCL_OK;
}

int Tcl_GetAliasObj(Tcl_Interp *interp, const char *childCmd, Tcl_Interp **targetInterpPtr,
                    const char **targetCmdPtr, int *objcPtr, Tcl_Obj ***objv)
{
    List *words = REFUSED(interp)
                      ? NULL
                      : describe_alias(interp, childCmd, targetInterpPtr, targetCmdPtr, objcPtr);
    if (words && objv)
        *objv = words->items + 1;
    return words ? TCL_OK : TCL_ERROR;
}

int Tcl_HideCommand(Tcl_Interp *interp, const char *cmdName, const char *hiddenCmdToken)
{
    if (REFUSED(interp) || interp->is_deleted)
        return TCL_ERROR;
    return relatives_hide(interp, text_of(cmdName), text_of(hiddenCmdToken));
}

int Tcl_ExposeCommand(Tcl_Interp *interp, const char *hiddenCmdToken, const char *cmdName)
{
    if (REFUSED(interp) || interp->is_deleted)
        return TCL_ERROR;
    return relatives_expose(interp, text_of(hiddenCmdToken), text_of(cmdName));
}
