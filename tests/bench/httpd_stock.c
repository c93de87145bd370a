/*
 * Takes the place of tools/httpd/interpreters.c, to build the same server on stock Tcl. Each
 * request loads the application into a new interpreter or, if REUSE is set in the environment, each
 * thread loads it once.
 */
#include <stdlib.h>

#include "../../tools/httpd/application.h"
#include "../../tools/httpd/interpreters.h"

static const char *path;
static bool reuses;
static _Thread_local Tcl_Interp *kept;

bool interpreters_load(const char *application)
{
    if (!path) {
        path = application;
        reuses = getenv("REUSE") != NULL;
    }
    Tcl_Interp *trial = application_load(application);
    if (trial)
        Tcl_DeleteInterp(trial);
    return trial != NULL;
}

void interpreters_unload(void)
{
    path = NULL;
}

int interpreters_share(Tcl_Interp *interp, Tcl_Command command)
{
    (void)interp, (void)command;
    return TCL_OK;
}

/* Stock Tcl has no memory limit. */
Tcl_Interp *interpreters_take(size_t memory_limit)
{
    (void)memory_limit;
    if (!kept)
        kept = application_load(path);
    return kept;
}

void interpreters_give_back(Tcl_Interp *interp)
{
    if (reuses)
        return;
    Tcl_DeleteInterp(interp);
    kept = NULL;
}
