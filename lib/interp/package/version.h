/* Version numbers, such as 8.6.13 and 9.0b1, and the requirements that they may satisfy. */
#ifndef HEDDLE_INTERP_PACKAGE_VERSION_H
#define HEDDLE_INTERP_PACKAGE_VERSION_H

#include <tcl.h>

#include "platform/common.h"

/* These leave an error if the text is malformed. The rest take only what has passed. */
int version_check(Tcl_Interp *interp, Text version);
int version_check_requirement(Tcl_Interp *interp, Text requirement);

/* -1, 0 or 1. Missing fields count as zeros. */
int version_compare(Text a, Text b);

bool version_is_stable(Text version);
bool version_satisfies(Text version, Text requirement);

/* If a requirement allows just one version, that one; else nothing. */
Text version_required_exactly(Text requirement);

#endif
