/* Exporting commands from one namespace, and importing them into another. */
#ifndef HEDDLE_INTERP_IMPORT_H
#define HEDDLE_INTERP_IMPORT_H

#include "interp/command.h"

/* A pattern ends in a NUL. These return TCL_OK, or TCL_ERROR with a message. */
int import_add_export(Namespace *ns, Text pattern);
int import_commands(Namespace *ns, Text pattern, bool overwrites);
int import_forget(Namespace *ns, Text pattern);

void import_clear_exports(Namespace *ns);
bool import_is_exported(Namespace *ns, Text name);

#endif
