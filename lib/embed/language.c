#include "embed/language.h"

#include <heddle.h>

#include "interp/namespace.h"
#include "interp/package/package.h"

static bool has_variable(Tcl_Interp *interp, Text name)
{
    return hash_find(&interp->global->members[MEMBER_VARIABLE], name) != NULL;
}

static bool has_woken(const Namespace *ns, MemberKind kind)
{
    return ns->claimed && ns->claimed[kind].numEntries > 0;
}

/* Whether anything has been made in it that tells the versions apart. */
static bool is_used(Tcl_Interp *interp)
{
    const Namespace *global = interp->global;
    return interp->command_count > 0 || !interp_is_idle(interp) || interp->journal ||
           interp->parts[INTERP_PART_BLUEPRINT] || interp->parts[INTERP_PART_CLAIMS] ||
           has_woken(global, MEMBER_COMMAND) || has_woken(global, MEMBER_CHILD) ||
           packages_of(interp)->has_table || has_variable(interp, TEXT("tcl_version")) ||
           has_variable(interp, TEXT("tcl_patchLevel")) ||
           has_variable(interp, TEXT("tcl_platform")) ||
           has_variable(interp, TEXT("tcl_precision"));
}

static int set_language(Tcl_Interp *interp, Tcl_Interp *target, const char *name)
{
    Language language = language_named(name);
    if (language == LANGUAGE_NONE)
        return error_about(interp, "HEDDLE LANGUAGE UNKNOWN", text_of(name),
                           "bad Tcl version \"%s\": must be 8 or 9", name);
    if (language != target->head.language && is_used(target))
        return error_set(
            interp, "HEDDLE LANGUAGE USED",
            "can't change the Tcl version of an interpreter that has been used or made safe");
    target->head.language = language;
    target->inline_stamp = registry_stamp();
    return TCL_OK;
}

int Heddle_SetLanguage(Tcl_Interp *interp, int major)
{
    char name[NUMERAL_SIZE];
    numeral_format_int(major, name);
    return REFUSED(interp) ? TCL_ERROR : set_language(interp, interp, name);
}

static int language_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Tcl_Interp *target = Tcl_GetSlave(interp, obj_string(objv[1]));
    return target ? set_language(interp, target, obj_string(objv[2])) : TCL_ERROR;
}

const Builtin language_commands[] = {
    UNSAFE_BUILTIN("language", language_command, 2, 2, TEXTS, "path version"),
    {0},
};
