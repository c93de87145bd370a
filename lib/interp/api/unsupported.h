/*
 * Calls of the functions of stock Tcl that Heddle does not have. An extension that makes one while
 * it is being initialised fails to load, with an error that names the function.
 */
#ifndef HEDDLE_INTERP_API_UNSUPPORTED_H
#define HEDDLE_INTERP_API_UNSUPPORTED_H

#include <tcl.h>

enum { UNSUPPORTED_NAME_SIZE = 96 };

/* Runs an extension's initialisation, in the interpreter that is running. */
int unsupported_guard(Tcl_Interp *interp, Tcl_PackageInitProc *init);

/*
 * For such a function, which has no way to fail. If the initialisation called it with no evaluation
 * in between, that is left where it stands, and what it had allocated is lost. Otherwise this
 * panics.
 */
_Noreturn void unsupported_abandon(const char *function);

#endif
