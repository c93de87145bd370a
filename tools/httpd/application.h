/* Loading the application, and calling it. */
#ifndef HTTPD_APPLICATION_H
#define HTTPD_APPLICATION_H

#include <stdbool.h>

#include "message.h"

/* A new interpreter that has evaluated the file; or NULL, the cause being logged. */
Tcl_Interp *application_load(const char *path);

/* Runs `handle`. There is a response only if this succeeds. */
int application_call(Tcl_Interp *interp, const Request *request, long time_limit_ms,
                     Response *response);

/* Logs the error at hand with its stack trace. */
void application_log_error(Tcl_Interp *interp, const char *summary);

/* Whether the error at hand has this error code. */
bool application_failed_with(Tcl_Interp *interp, const char *error_code);

#endif
