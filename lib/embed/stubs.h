/* The stub tables (interp/stubs.h). No slot is NULL: one that has no function panics, and says why.
 */
#ifndef HEDDLE_EMBED_STUBS_H
#define HEDDLE_EMBED_STUBS_H

#include "interp/stubs.h"

extern const Stubs stubs;
extern const TomMathStubs stubs_tommath;

StubSlot stubs_reserved;

/* A table starts with this, and its functions then take the place of some. */
#define ALL_SLOTS(count, function) [0 ...(count) - 1] = (function)

#endif
