#include "base/search.h"

#include "base/signals.h"
#include "base/utf8.h"

/* How many bytes are searched between two looks at the poll word. */
enum { WINDOW = 1 << 20 };

bool search_is_boundary(Text text, const char *at)
{
    const char *lead = at, *end = text_end(text);
    while (lead > text.bytes && lead < end && at - lead < UTF8_MAX - 1 && (*lead & 0xc0) == 0x80)
        lead--;
    return lead == at || lead + utf8_size(lead, end) <= at;
}

static bool is_whole(Text haystack, const char *at, size_t length)
{
    return search_is_boundary(haystack, at) && search_is_boundary(haystack, at + length);
}

/* memmem goes over its needle several times, and cannot be interrupted. This rolls a hash. */
static const char *search_long(Text haystack, Text needle, bool is_utf8)
{
    static const uint64_t base = 0x9e3779b97f4a7c15;
    const unsigned char *bytes = (const unsigned char *)haystack.bytes;
    uint64_t wanted = 0, hash = 0, weight = 1;
    for (size_t i = 0; i < needle.length; i++, weight *= base) {
        if (signals_interrupted_at(i))
            return NULL;
        wanted = wanted * base + (unsigned char)needle.bytes[i];
        hash = hash * base + bytes[i];
    }
    for (size_t i = 0; !signals_interrupted_at(i); i++) {
        const char *at = haystack.bytes + i;
        if (hash == wanted && (!is_utf8 || is_whole(haystack, at, needle.length)) &&
            !signals_interrupted() && memcmp(at, needle.bytes, needle.length) == 0)
            return at;
        if (i + needle.length == haystack.length || signals_spoiled())
            break;
        hash = hash * base + bytes[i + needle.length] - weight * bytes[i];
    }
    return NULL;
}

const char *search_first(Text haystack, Text needle, bool is_utf8)
{
    if (unlikely(needle.length > WINDOW) && needle.length <= haystack.length)
        return search_long(haystack, needle, is_utf8);
    const char *at = haystack.bytes, *end = text_end(haystack);
    while (needle.length > 0 && (size_t)(end - at) >= needle.length) {
        size_t size = size_min((size_t)(end - at), WINDOW + 2 * needle.length);
        const char *found = memmem(at, size, needle.bytes, needle.length);
        if (found && (!is_utf8 || is_whole(haystack, found, needle.length)))
            return found;
        at = found ? found + 1 : at + size - needle.length + 1;
        if (signals_interrupted())
            break;
    }
    return NULL;
}

const char *search_last(Text haystack, Text needle, bool is_utf8)
{
    if (needle.length == 0 || needle.length > haystack.length)
        return NULL;
    for (size_t starts = haystack.length - needle.length + 1;
         starts > 0 && !signals_interrupted();) {
        size_t size = size_min(starts, WINDOW);
        const char *window = haystack.bytes + starts - size,
                   *found = memrchr(window, needle.bytes[0], size);
        if (found && memcmp(found, needle.bytes, needle.length) == 0 &&
            (!is_utf8 || is_whole(haystack, found, needle.length)))
            return found;
        starts = (size_t)((found ? found : window) - haystack.bytes);
    }
    return NULL;
}
