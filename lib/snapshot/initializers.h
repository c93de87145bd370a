/* Initializers: callbacks that set up a host's own state in a model, and again in each copy. */
#ifndef HEDDLE_SNAPSHOT_INITIALIZERS_H
#define HEDDLE_SNAPSHOT_INITIALIZERS_H

#include "interp/manifest.h"

/* Runs one, and keeps it if it succeeds. */
int initializers_add(Tcl_Interp *interp, Initializer initializer);

/* Runs the one of a manifest, and writes that. */
int initializers_run(Tcl_Interp *interp, Manifest *manifest);

#endif
