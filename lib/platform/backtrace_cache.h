/*
 * Remembering a call stack. Unwinding takes longer than making an interpreter does, and a server
 * makes them all by the same few paths. So a trail notes where on the stack each return address
 * lay; if they all lie there again, under the same innermost frame, the calls are the same.
 */
#ifndef HEDDLE_PLATFORM_BACKTRACE_CACHE_H
#define HEDDLE_PLATFORM_BACKTRACE_CACHE_H

#include "platform/backtrace.h"

typedef struct Trail {
    const void *frame; /* NULL if it leads nowhere */
    const void *const *places[CALLS_DEPTH];
    Calls calls;
} Trail;

/* `frame` is that of a running function, and `calls` start with its return address. */
void trail_lay(Trail *trail, const void *frame, const Calls *calls);

bool trail_is_followed(const Trail *trail, const void *frame);

#endif
