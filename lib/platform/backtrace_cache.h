/*
 * Remembering a call stack. Unwinding takes longer than making an interpreter does, and a server
 * makes them all by the same few paths. So an entry notes where on the stack each return address
 * lay; if they all lie there again, under the same innermost frame, the calls are the same.
 */
#ifndef HEDDLE_PLATFORM_BACKTRACE_CACHE_H
#define HEDDLE_PLATFORM_BACKTRACE_CACHE_H

#include "platform/backtrace.h"

typedef struct CachedCalls {
    const void *frame; /* NULL if it matches nothing */
    const void *const *places[CALLS_DEPTH];
    Calls calls;
} CachedCalls;

/* `frame` is that of a running function, and `calls` start with its return address. */
void backtrace_cache_fill(CachedCalls *cached, const void *frame, const Calls *calls);

bool backtrace_cache_matches(const CachedCalls *cached, const void *frame);

#endif
