#include "platform/backtrace_cache.h"

#include "platform/sanitizers.h"

/* The words of stack that are searched. Only x86-64 is known to keep every return address there. */
#ifdef __x86_64__
enum { REACH = 1 << 13 };
#else
enum { REACH = 0 };
#endif

READS_ANY_MEMORY void trail_lay(Trail *trail, const void *frame, const Calls *calls)
{
    *trail = (Trail){.calls = *calls};
    const void *const *start = frame;
    size_t found = 0;
    for (const void *const *at = start; found < calls->count && at < start + REACH; at++) {
        if (*at == calls->returns[found])
            trail->places[found++] = at;
        else if (found > 0 && *at == calls->returns[found - 1])
            return; /* one of the two is left over from an earlier call */
    }
    if (found == calls->count)
        trail->frame = frame;
}

/* From the inside out: each address that matches shows that the next frame is there to be read. */
READS_ANY_MEMORY bool trail_is_followed(const Trail *trail, const void *frame)
{
    if (trail->frame != frame)
        return false;
    for (size_t i = 0; i < trail->calls.count; i++)
        if (*trail->places[i] != trail->calls.returns[i])
            return false;
    return true;
}
