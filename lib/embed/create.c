/* Creating and initialising interpreters. */
#include "base/hooks.h"
#include "diagnose/coverage.h"
#include "diagnose/environment.h"
#include "diagnose/observer.h"
#include "embed/builtins.h"
#include "embed/stubs.h"
#include "interp/package/package.h"
#include "io/file/environment.h"
#include "packages/thread/redis/url.h"
#include "shared/settings.h"
#include "snapshot/checkpoint.h"
#include "startup/variables.h"
#include "thread/foreign_block.h"

static Tcl_Interp *create_bare(void)
{
    Tcl_Interp *interp = interp_new();
    interp->head.stubs = &stubs;
    interp->global->seed = &builtins_seed;
    return interp;
}

Tcl_Interp *Tcl_CreateInterp(void)
{
    diagnose_read_environment();
    Tcl_Interp *interp = create_bare();
    Tcl_Obj *preference = environment_get("TCL_PKG_PREFER_LATEST");
    if (preference)
        packages_of(interp)->prefers_latest = true;
    obj_discard(preference);
    return interp;
}

int Tcl_Init(Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    if (language_bad_default())
        return error_set(interp, "HEDDLE LANGUAGE UNKNOWN", "bad HEDDLE_TCL \"%s\": must be 8 or 9",
                         language_bad_default());
    const char *first = interp->is_safe ? NULL : settings_get(SETTING_PRE_INIT_SCRIPT);
    if (first && Tcl_EvalEx(interp, first, -1, 0) == TCL_ERROR)
        return TCL_ERROR;
    Namespace *global = interp->global;
    if (global->seed == &builtins_seed) {
        global->seed = &initialised_seed;
        global->is_awake[MEMBER_COMMAND] = global->is_awake[MEMBER_VARIABLE] = false;
    }
    variables_settle_auto_path(interp);
    obj_assign(&packages_of(interp)->unknown_handler,
               obj_new_string("::tcl::tm::UnknownHandler ::tclPkgUnknown"));
    result_reset(interp);
    return TCL_OK;
}

/* In this file, which every program that has an interpreter links; and before its constructors. */
__attribute__((constructor(101))) static void fill_hooks(void)
{
    hooks = (Hooks){
        .report_foreign_block = foreign_block_report,
        .list_procedures = frame_list_procedures,
        .find_type_notes = checkpoint_type_notes,
        .set_result = Tcl_SetObjResult,
        .set_error_code = Tcl_SetObjErrorCode,
        .find_secret = redis_url_find_credentials,
        .make_file_channel = Tcl_MakeFileChannel,
        .observe = observer_attend,
        .cover_file = coverage_add_file,
        .cover_code = coverage_enter,
        .cover_command = coverage_count,
        .create_interp = Tcl_CreateInterp,
        .create_bare = create_bare,
        .initialise = Tcl_Init,
        .make_safe = Tcl_MakeSafe,
    };
}

void Tcl_GetVersion(int *major, int *minor, int *patchLevel, int *type)
{
    if (major)
        *major = TCL_MAJOR_VERSION;
    if (minor)
        *minor = TCL_MINOR_VERSION;
    if (patchLevel)
        *patchLevel = TCL_RELEASE_SERIAL;
    if (type)
        *type = TCL_RELEASE_LEVEL;
}
