/* The stub tables (interp/stubs.h). No slot is NULL: one without a function says what was called.
 */
#ifndef HEDDLE_EMBED_STUBS_H
#define HEDDLE_EMBED_STUBS_H

#include "interp/stubs.h"

extern const Stubs stubs;

/* Stock Tcl's private tables, by the names of their types. Each has more slots than stock's. */
enum { PRIVATE_TclIntStubs, PRIVATE_TclIntPlatStubs, PRIVATE_TclOOIntStubs, PRIVATE_TABLES };
enum { PRIVATE_SLOTS = 300 };

typedef STUB_TABLE(PRIVATE_SLOTS) PrivateStubs;

extern const PrivateStubs stubs_private[PRIVATE_TABLES];

#endif
