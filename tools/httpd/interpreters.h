/*
 * Where a request's interpreter comes from. The application is evaluated once, in a model; the
 * model is frozen into a blueprint; and each request gets its own copy. This is all that the server
 * uses of Heddle beyond Tcl's own interface.
 */
#ifndef HTTPD_INTERPRETERS_H
#define HTTPD_INTERPRETERS_H

#include <stdbool.h>
#include <stddef.h>
#include <tcl.h>

/* For the main thread. If loading fails, the cause is logged and the version before stays. */
bool interpreters_load(const char *application);
void interpreters_unload(void);

/* Declares a command to be fit for any thread's interpreter. */
int interpreters_share(Tcl_Interp *interp, Tcl_Command command);

/* For any thread. NULL if there is no memory for one. */
Tcl_Interp *interpreters_take(size_t memory_limit);
void interpreters_give_back(Tcl_Interp *interp);

#endif
