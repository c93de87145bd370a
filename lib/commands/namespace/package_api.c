/* The public functions for packages. */
#include "interp/manifest.h"
#include "interp/package/files.h"
#include "interp/package/stubs.h"
#include "interp/package/version.h"
#include "interp/result.h"

typedef Package *Search(Tcl_Interp *interp, const Request *request);

static int evaluate(Tcl_Interp *interp, Tcl_Obj *script)
{
    Tcl_AllowExceptions(interp);
    return Tcl_EvalObjEx(interp, script, TCL_EVAL_GLOBAL);
}

/* C code is built for Tcl 8.6's interface in any interpreter, and that is what it asks about. */
static bool asks_for_interface(const Tcl_Interp *interp, const Request *request)
{
    return interp_follows(interp, RULE_OLDER_INTERFACE) &&
           (text_is(request->name, "Tcl") || text_is(request->name, "tcl::tommath")) &&
           package_satisfies(TEXT(TCL_PATCH_LEVEL), request);
}

static const char *give_interface(Tcl_Interp *interp, Text name, void *data_out)
{
    const Stubs *stubs = interp->head.stubs;
    const void *data = text_is(name, "Tcl") ? (const void *)stubs : stubs->tommath;
    if (data_out)
        memcpy(data_out, (const void *)&data, sizeof data);
    result_set_text(interp, TEXT(TCL_PATCH_LEVEL));
    return TCL_PATCH_LEVEL;
}

/* The version found, or NULL. The caller's strings may be the result's, so the name is copied. */
static const char *search_with(Search *search, Tcl_Interp *interp, const char *name,
                               Request request, void *data_out)
{
    Tcl_Obj *copy = obj_new_string(name);
    request.name = obj_text(copy);
    request.evaluate = evaluate;
    interp_hold(interp);
    bool is_ready = package_check_request(interp, &request) == TCL_OK &&
                    manifest_demand_name(interp, NAME_PACKAGE, request.name) == TCL_OK;
    bool is_interface = is_ready && asks_for_interface(interp, &request);
    const Package *package = is_ready && !is_interface ? search(interp, &request) : NULL;
    if (package && data_out)
        memcpy(data_out, (const void *)&package->data, sizeof package->data);
    const char *version = package && !interp->is_deleted ? obj_string(package->provided) : NULL;
    if (is_interface)
        version = give_interface(interp, request.name, data_out);
    interp_release(interp);
    obj_free(copy);
    return version;
}

static const char *search_version(Search *search, Tcl_Interp *interp, const char *name,
                                  const char *version, bool is_exact, void *data_out)
{
    Tcl_Obj *requirement = NULL;
    if (version && is_exact && version_check(interp, text_of(version)) != TCL_OK)
        return NULL;
    if (version)
        requirement = is_exact ? package_exactly(text_of(version)) : obj_new_string(version);
    const char *found =
        search_with(search, interp, name,
                    (Request){.count = version != NULL, .requirements = &requirement}, data_out);
    obj_discard(requirement);
    if (found)
        result_reset(interp);
    return found;
}

const char *Tcl_PkgRequireEx(Tcl_Interp *interp, const char *name, const char *version, int exact,
                             void *clientDataPtr)
{
    return REFUSED(interp) ? NULL
                           : search_version(package_require_noting_files, interp, name, version,
                                            exact, clientDataPtr);
}

const char *Tcl_PkgRequire(Tcl_Interp *interp, const char *name, const char *version, int exact)
{
    return REFUSED(interp)
               ? NULL
               : search_version(package_require_noting_files, interp, name, version, exact, NULL);
}

const char *Tcl_PkgPresentEx(Tcl_Interp *interp, const char *name, const char *version, int exact,
                             void *clientDataPtr)
{
    return REFUSED(interp)
               ? NULL
               : search_version(package_present, interp, name, version, exact, clientDataPtr);
}

const char *Tcl_PkgPresent(Tcl_Interp *interp, const char *name, const char *version, int exact)
{
    return REFUSED(interp) ? NULL
                           : search_version(package_present, interp, name, version, exact, NULL);
}

int Tcl_PkgRequireProc(Tcl_Interp *interp, const char *name, int objc, Tcl_Obj *const objv[],
                       void *clientDataPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Request request = {.count = objc > 0 ? (size_t)objc : 0, .requirements = objv};
    return search_with(package_require_noting_files, interp, name, request, clientDataPtr)
               ? TCL_OK
               : TCL_ERROR;
}

static int provide(Tcl_Interp *interp, Text name, Text version, const void *data)
{
    if (manifest_open(interp))
        manifest_note_name(interp->manifest, NAME_PACKAGE, NULL, name, true);
    return package_provide(interp, name, version, data);
}

int Tcl_PkgProvideEx(Tcl_Interp *interp, const char *name, const char *version,
                     const void *clientData)
{
    return REFUSED(interp) ? TCL_ERROR
                           : provide(interp, text_of(name), text_of(version), clientData);
}

int Tcl_PkgProvide(Tcl_Interp *interp, const char *name, const char *version)
{
    return REFUSED(interp) ? TCL_ERROR : provide(interp, text_of(name), text_of(version), NULL);
}

/* Here, "exactly 8.6" is any 8.6.x, since that is what extensions mean by it. */
const char *Tcl_PkgInitStubsCheck(Tcl_Interp *interp, const char *version, int exact)
{
    if (REFUSED(interp))
        return NULL;
    bool is_exact = exact && version && strcmp(version, TCL_VERSION) != 0;
    return search_version(package_present, interp, "Tcl", version, is_exact, NULL);
}
