#include "interpreters.h"

#include <heddle.h>

#include "application.h"
#include "log.h"
#include "metrics.h"

/* Set before the server's threads start. A reload changes what is in it, and they never wait. */
static Heddle_Blueprint *blueprint;

static void on_violation(void *unused, const Heddle_Violation *violation)
{
    (void)unused;
    metrics_count(COUNT_VIOLATIONS);
    log_event(NULL, "%s", violation->message);
}

static int freeze(Tcl_Interp *model)
{
    if (blueprint)
        return Heddle_UpdateBlueprint(blueprint, model);
    blueprint = Heddle_NewBlueprint(model);
    return blueprint ? TCL_OK : TCL_ERROR;
}

bool interpreters_load(const char *application)
{
    Heddle_SetViolationHandler(on_violation, NULL);
    Tcl_Interp *model = application_load(application);
    if (!model)
        return false;
    int code = freeze(model);
    if (code != TCL_OK)
        log_event(Tcl_GetStringResult(model), "cannot share %s between requests", application);
    Tcl_DeleteInterp(model);
    return code == TCL_OK;
}

void interpreters_unload(void)
{
    if (blueprint)
        Heddle_ReleaseBlueprint(blueprint);
    blueprint = NULL;
}

int interpreters_share(Tcl_Interp *interp, Tcl_Command command)
{
    return Heddle_ShareCommand(interp, command);
}

Tcl_Interp *interpreters_take(size_t memory_limit)
{
    Tcl_Interp *interp = Heddle_CreateInterpFrom(blueprint);
    if (interp)
        Heddle_SetMemoryLimit(interp, memory_limit);
    return interp;
}

void interpreters_give_back(Tcl_Interp *interp)
{
    Tcl_DeleteInterp(interp);
}
