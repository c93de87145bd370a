/* The process's environment, and the array ::env that mirrors it. Any thread may use these. */
#ifndef HEDDLE_IO_FILE_ENVIRONMENT_H
#define HEDDLE_IO_FILE_ENVIRONMENT_H

#include "value/obj.h"

/* Makes ::env. Runs no script, and leaves the result alone. */
void environment_install(Tcl_Interp *interp);

/* A new value; or NULL if the variable is not set. */
Tcl_Obj *environment_get(const char *name);

#endif
