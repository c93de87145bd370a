/* What hosts attach to an interpreter: data under a name, and callbacks for its deletion. */
#ifndef HEDDLE_INTERP_API_ASSOCIATED_H
#define HEDDLE_INTERP_API_ASSOCIATED_H

#include "base/hash.h"
#include "interp/interp.h"

/* Starts the names of the library's own data, all of which it can make again. */
#define ASSOCIATED_OWN "heddle."

/* The name of some data that neither the library, an initializer nor an extension made; or NULL. */
const char *associated_find_unique(const Tcl_Interp *interp);

#endif
