/* memset for a size that a script chose, which may be enough to take seconds. */
#ifndef HEDDLE_BASE_FILL_H
#define HEDDLE_BASE_FILL_H

#include "base/interrupt.h"

/* False if interrupted, with only some of the bytes set. */
static inline bool fill_bytes(void *start, int byte, size_t count)
{
    enum { STEP = 1 << 20 };
    char *at = start;
    for (; unlikely(count > STEP); count -= STEP, at += STEP) {
        if (interrupt_is_due_now())
            return false;
        memset(at, byte, STEP);
    }
    memset(at, byte, count);
    return true;
}

#endif
