/* A hash of bytes under a key that is drawn when the library loads, so that no input can be crafted
 * to collide. */
#ifndef HEDDLE_BASE_KEYED_HASH_H
#define HEDDLE_BASE_KEYED_HASH_H

#include "platform/common.h"

/* Never zero, and narrow enough for a block's tag (base/memory.h). */
uint32_t keyed_hash(Text text);

/* The same for a text of any length: zero if that is interrupted. */
uint32_t keyed_try_hash(Text text);

#endif
