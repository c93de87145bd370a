/* `package`. */
#include "commands/families.h"
#include "interp/package/files.h"
#include "interp/package/version.h"
#include "value/choice.h"
#include "value/list.h"
#include "vm/eval.h"

#define REQUEST_USAGE "?-exact? package ?requirement ...?"

static int cmd_files(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set(interp, package_files(interp, obj_text(objv[1])));
}

static int cmd_forget(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 1; i < objc && !interrupt_is_due(); i++) {
        package_forget(interp, obj_text(objv[i]));
        package_forget_files(interp, obj_text(objv[i]));
    }
    return TCL_OK;
}

/* Indexes offer thousands of scripts that never run, and each would keep its list of words. */
static void offer_as_text(Tcl_Interp *interp, Text name, Tcl_Obj *version, Tcl_Obj *script)
{
    Tcl_Obj *text = script->typePtr ? obj_try_new_text(obj_text(script)) : script;
    if (!text)
        return;
    obj_hold(text);
    if (memory_has_room_for_name(name.length))
        package_offer(interp, name, version, text);
    obj_release(text);
}

static int cmd_ifneeded(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (version_check(interp, obj_text(objv[2])) != TCL_OK)
        return TCL_ERROR;
    if (objc == 4) {
        offer_as_text(interp, obj_text(objv[1]), objv[2], objv[3]);
        return TCL_OK;
    }
    const Offer *offer = package_find_offer(interp, obj_text(objv[1]), obj_text(objv[2]));
    return result_set(interp, offer ? offer->script : NULL);
}

static int cmd_names(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    Tcl_Obj *names = list_new(0, NULL);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, package_table(interp), &search) {
        const Package *package = entry->clientData;
        if (package->provided || package->offers)
            list_append(names, obj_new_string(hash_key(entry)));
    }
    return result_set(interp, names);
}

static int cmd_prefer(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const preferences[] = {"latest", "stable", NULL};
    Packages *packages = packages_of(interp);
    int choice = objc > 1 ? choice_find(interp, objv[1], preferences, "preference") : 1;
    if (choice < 0)
        return TCL_ERROR;
    packages->prefers_latest |= choice == 0;
    return result_set_text(interp, text_of(preferences[!packages->prefers_latest]));
}

/* Not through the public functions, so that a coroutine may yield meanwhile. */
static int evaluate(Tcl_Interp *interp, Tcl_Obj *script)
{
    Frame *frame = interp->frame;
    interp->frame = &interp->global_frame;
    int code = eval_directly(interp, script);
    interp->frame = frame;
    return code;
}

static int answer_request(Package *(*search)(Tcl_Interp *, const Request *), Tcl_Interp *interp,
                          size_t objc, Tcl_Obj *const objv[])
{
    if (!obj_is(objv[1], "-exact")) {
        Request request = {obj_text(objv[1]), objc - 2, objv + 2, evaluate};
        return package_check_request(interp, &request) == TCL_OK && search(interp, &request)
                   ? TCL_OK
                   : TCL_ERROR;
    }
    if (objc != 4)
        return builtin_wrong_arguments(interp, 1, objv, REQUEST_USAGE);
    if (version_check(interp, obj_text(objv[3])) != TCL_OK)
        return TCL_ERROR;
    Tcl_Obj *requirement = package_exactly(obj_text(objv[3]));
    bool is_found =
        search(interp, &(Request){obj_text(objv[2]), 1, &requirement, evaluate}) != NULL;
    obj_free(requirement);
    return is_found ? TCL_OK : TCL_ERROR;
}

static int cmd_present(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return answer_request(package_present, interp, objc, objv);
}

static int cmd_require(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return answer_request(package_require_noting_files, interp, objc, objv);
}

static int cmd_provide(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 3 && memory_has_room_for_name(obj_text(objv[1]).length))
        return package_provide(interp, obj_text(objv[1]), obj_text(objv[2]), NULL);
    const Package *package = package_find(interp, obj_text(objv[1]));
    return result_set(interp, package ? package->provided : NULL);
}

static int cmd_unknown(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Packages *packages = packages_of(interp);
    if (objc == 1)
        return result_set(interp, packages->unknown_handler);
    obj_assign(&packages->unknown_handler, obj_is_empty(objv[1]) ? NULL : objv[1]);
    return TCL_OK;
}

static int cmd_vcompare(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Text a = obj_text(objv[1]), b = obj_text(objv[2]);
    if (version_check(interp, a) != TCL_OK || version_check(interp, b) != TCL_OK)
        return TCL_ERROR;
    return result_set_int(interp, version_compare(a, b));
}

static int cmd_versions(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Package *package = package_find(interp, obj_text(objv[1]));
    Tcl_Obj *versions = list_new(0, NULL);
    for (const Offer *offer = package ? package->offers : NULL; offer; offer = offer->next)
        list_append(versions, offer->version);
    return result_set(interp, versions);
}

static int cmd_vsatisfies(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Text version = obj_text(objv[1]);
    Request request = {.count = objc - 2, .requirements = objv + 2};
    if (version_check(interp, version) != TCL_OK ||
        package_check_request(interp, &request) != TCL_OK)
        return TCL_ERROR;
    return result_set_int(interp, package_satisfies(version, &request));
}

/* Tcl 8.6 lacks the first. */
static const Builtin options[] = {
    BUILTIN("files", cmd_files, 1, 1, PURE, "package"),
    BUILTIN("forget", cmd_forget, 0, MANY, TEXTS, "?package ...?"),
    BUILTIN("ifneeded", cmd_ifneeded, 2, 3, TEXTS, "package version ?script?"),
    BUILTIN("names", cmd_names, 0, 0, PURE, NULL),
    BUILTIN("prefer", cmd_prefer, 0, 1, TEXTS, "?latest|stable?"),
    BUILTIN("present", cmd_present, 1, MANY, PURE, REQUEST_USAGE),
    BUILTIN("provide", cmd_provide, 1, 2, TEXTS, "package ?version?"),
    BUILTIN("require", cmd_require, 1, MANY, TEXTS, REQUEST_USAGE),
    BUILTIN("unknown", cmd_unknown, 0, 1, TEXTS, "?command?"),
    BUILTIN("vcompare", cmd_vcompare, 2, 2, PURE, "version1 version2"),
    BUILTIN("versions", cmd_versions, 1, 1, PURE, "package"),
    BUILTIN("vsatisfies", cmd_vsatisfies, 2, MANY, PURE, "version ?requirement ...?"),
    {0},
};

static int cmd_package(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool has_files = interp_follows(interp, RULE_PACKAGE_FILES);
    return builtin_dispatch(has_files ? options : options + 1, "option", interp, objc, objv);
}

const Builtin package_commands[] = {
    BUILTIN("package", cmd_package, 1, MANY, PURE, "option ?arg ...?"),
    {0},
};
