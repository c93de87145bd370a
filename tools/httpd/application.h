/* The application's life in an interpreter, in Tcl's own terms: loaded, started and stopped. */
#ifndef HTTPD_APPLICATION_H
#define HTTPD_APPLICATION_H

#include <stdbool.h>
#include <tcl.h>

/* How long each of those three may take. */
enum { APPLICATION_LIMIT_MS = 60000 };

/* The text of a file as `source` reads it, for the caller to free; or NULL. */
char *application_read(const char *path);

/*
 * A new interpreter that has evaluated the file; or NULL, the cause being logged. If `text` is not
 * NULL, it is what the file held earlier, and is evaluated in its place should that have changed.
 * `library`, unless it is NULL, is a directory to look in first for packages.
 */
Tcl_Interp *application_load(const char *path, const char *text, const char *library);

/* These run the scripts of `httpd::on`, and log their errors. */
bool application_start(Tcl_Interp *interp);
void application_stop(Tcl_Interp *interp);

void application_limit_time(Tcl_Interp *interp, long milliseconds);

/* Makes the strings of the error at hand that the next two functions need. */
void application_spell_error(Tcl_Interp *interp);

/* Logs the error at hand with its stack trace. */
__attribute__((format(printf, 2, 3))) void application_log_error(Tcl_Interp *interp,
                                                                 const char *format, ...);

/* Whether the error at hand has this error code. */
bool application_failed_with(Tcl_Interp *interp, const char *error_code);

#endif
