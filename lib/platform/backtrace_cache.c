#include "platform/backtrace_cache.h"

#include "platform/sanitizers.h"

/* The words of stack that are searched. Only x86-64 is known to keep every return address there. */
#ifdef __x86_64__
enum { REACH = 1 << 13 };
#else
enum { REACH = 0 };
#endif

READS_ANY_MEMORY void backtrace_cache_fill(CachedCalls *cached, const void *frame,
                                           const Calls *calls)
{
    *cached = (CachedCalls){.calls = *calls};
    const void *const *start = frame;
    size_t found = 0;
    for (const void *const *at = start; found < calls->count && at < start + REACH; at++) {
        if (*at == calls->returns[found])
            cached->places[found++] = at;
        else if (found > 0 && *at == calls->returns[found - 1])
            return; /* one of the two is left over from an earlier call */
    }
    if (found == calls->count)
        cached->frame = frame;
}

/* From the inside out: each address that matches shows that the next frame is there to be read. */
READS_ANY_MEMORY bool backtrace_cache_matches(const CachedCalls *cached, const void *frame)
{
    if (cached->frame != frame)
        return false;
    for (size_t i = 0; i < cached->calls.count; i++)
        if (*cached->places[i] != cached->calls.returns[i])
            return false;
    return true;
}
