/*
 * Takes the place of tools/httpd/interpreters.c and stacks.c, to build the same server on stock
 * Tcl. A worker loads the application into a new interpreter after each request or, if REUSE is set
 * in the environment, only once. Stock Tcl has no memory limit, and shows no stacks.
 */
#include <errno.h>
#include <stdlib.h>

#include "../../tools/httpd/application.h"
#include "../../tools/httpd/interpreters.h"
#include "../../tools/httpd/stacks.h"

struct Version {
    const char *path;
    bool reuses;
};

static Version only;

Version *interpreters_load(const Settings *settings)
{
    if (!only.path)
        only = (Version){settings->application, getenv("REUSE") != NULL};
    return &only;
}

Version *interpreters_hold(Version *version)
{
    return version;
}

void interpreters_release(Version *version)
{
    (void)version;
}

int interpreters_share(Tcl_Interp *interp, Tcl_Command command)
{
    (void)interp, (void)command;
    return TCL_OK;
}

Tcl_Interp *interpreters_start(const Version *version)
{
    return application_load(version->path, NULL, NULL);
}

void interpreters_limit_memory(Tcl_Interp *interp, long mebibytes)
{
    (void)interp, (void)mebibytes;
}

bool interpreters_roll_back(Tcl_Interp *interp, const Request *request)
{
    (void)interp, (void)request;
    return only.reuses;
}

void interpreters_stop(Tcl_Interp *interp)
{
    Tcl_DeleteInterp(interp);
}

char *stacks_describe(Tcl_ThreadId thread)
{
    (void)thread;
    return NULL;
}

bool stacks_write_all(FILE *out)
{
    (void)out;
    return false;
}

bool stacks_begin_profile(bool counts_waiting)
{
    (void)counts_waiting;
    errno = ENOSYS;
    return false;
}

Tcl_Obj *stacks_end_profile(void)
{
    return NULL;
}
