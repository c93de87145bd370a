/* The stub tables (interp/stubs.h). No slot is NULL: one without a function says what was called.
 */
#ifndef HEDDLE_EMBED_STUBS_H
#define HEDDLE_EMBED_STUBS_H

#include "interp/stubs.h"

extern const Stubs stubs;

/* More than stock Tcl's private tables have. */
enum { PRIVATE_SLOTS = 300, FEW_PRIVATE_SLOTS = 40 };

typedef STUB_TABLE(PRIVATE_SLOTS) PrivateStubs;
typedef STUB_TABLE(FEW_PRIVATE_SLOTS) FewPrivateStubs;

extern const PrivateStubs stubs_private;
extern const FewPrivateStubs stubs_private_platform, stubs_private_oo;

#endif
