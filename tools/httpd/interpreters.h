/*
 * Where a worker's interpreter comes from. The application is evaluated once, in a model, which is
 * frozen into a blueprint. A worker copies that, or loads the application itself if it could not be
 * frozen; runs its start scripts; takes a checkpoint; and rolls back to it after every request.
 * This is all that the server uses of Heddle beyond Tcl's own interface.
 */
#ifndef HTTPD_INTERPRETERS_H
#define HTTPD_INTERPRETERS_H

#include <tcl.h>

#include "request.h"
#include "settings.h"

/* The application as it was loaded at one time. It does not change, and any thread may hold it. */
typedef struct Version Version;

/* NULL if the application fails to load, the cause being logged. */
Version *interpreters_load(const Settings *settings);
Version *interpreters_hold(Version *version);
void interpreters_release(Version *version);

/* Declares a command to be fit for any thread's interpreter. */
int interpreters_share(Tcl_Interp *interp, Tcl_Command command);

/* One that is ready for requests; or NULL, the cause being logged. */
Tcl_Interp *interpreters_start(const Version *version);

/* Before each request: allows it so much, besides what the interpreter holds already. */
void interpreters_limit_memory(Tcl_Interp *interp, long mebibytes);

/* Undoes a request. If it cannot, it logs why, and the interpreter must be stopped. */
bool interpreters_roll_back(Tcl_Interp *interp, const Request *request);

/* Runs the stop scripts, and deletes it. */
void interpreters_stop(Tcl_Interp *interp);

#endif
