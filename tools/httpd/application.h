/* The application's side: the commands that it is given, loading it, and calling it. */
#ifndef HTTPD_APPLICATION_H
#define HTTPD_APPLICATION_H

#include <stdbool.h>
#include <tcl.h>

/* Told of each command that the server adds. They keep no state, so any thread may run them. */
typedef int CommandSharer(Tcl_Interp *interp, Tcl_Command command);

/* A new interpreter that has evaluated the file; or NULL, the cause being logged. `share` may be
 * NULL. */
Tcl_Interp *application_load(const char *path, CommandSharer *share);

/* Runs `handle`, and takes the request. */
int application_call(Tcl_Interp *interp, Tcl_Obj *request, long time_limit_ms);

/* Logs the error at hand with its stack trace. */
void application_log_error(Tcl_Interp *interp, const char *summary);

/* Whether the error at hand has this error code. */
bool application_failed_with(Tcl_Interp *interp, const char *error_code);

/* A dictionary's value for a key, or NULL. */
Tcl_Obj *application_field(Tcl_Obj *dict, const char *key);

#endif
