#include "text/search.h"

#include "base/interrupt.h"
#include "text/spelling.h"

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
        if (interrupt_is_due_at(i))
            return NULL;
        wanted = wanted * base + (unsigned char)needle.bytes[i];
        hash = hash * base + bytes[i];
    }
    for (size_t i = 0; !interrupt_is_due_at(i); i++) {
        const char *at = haystack.bytes + i;
        if (hash == wanted && (!is_utf8 || is_whole(haystack, at, needle.length)) &&
            !interrupt_is_due_now() && memcmp(at, needle.bytes, needle.length) == 0)
            return at;
        if (i + needle.length == haystack.length || interrupt_spoiled())
            break;
        hash = hash * base + bytes[i + needle.length] - weight * bytes[i];
    }
    return NULL;
}

/* memmem takes long to get ready, so the first few places that start right are tried without it. */
static const char *find_bytes(const char *at, size_t size, Text needle)
{
    enum { TRIES = 6 };
    const char *end = at + size, *past = end - needle.length + 1;
    for (size_t tries = 0; tries < TRIES && needle.length <= WORK_OF_A_STEP; tries++, at++) {
        at = memchr(at, needle.bytes[0], (size_t)(past - at));
        if (!at || bytes_equal(at, needle.bytes, needle.length))
            return at;
    }
    return memmem(at, (size_t)(end - at), needle.bytes, needle.length);
}

static const char *first_by_bytes(Text haystack, Text needle, bool is_utf8)
{
    if (unlikely(needle.length > WINDOW) && needle.length <= haystack.length)
        return search_long(haystack, needle, is_utf8);
    const char *at = haystack.bytes, *end = text_end(haystack);
    while (needle.length > 0 && (size_t)(end - at) >= needle.length) {
        size_t size = size_min((size_t)(end - at), WINDOW + 2 * needle.length);
        const char *found = find_bytes(at, size, needle);
        if (found && (!is_utf8 || is_whole(haystack, found, needle.length)))
            return found;
        const char *next = found ? found + 1 : at + size - needle.length + 1;
        if (interrupt_is_due_after((size_t)(next - at) + needle.length))
            break;
        at = next;
    }
    return NULL;
}

static const char *last_by_bytes(Text haystack, Text needle, bool is_utf8)
{
    if (needle.length == 0 || needle.length > haystack.length)
        return NULL;
    for (size_t starts = haystack.length - needle.length + 1; starts > 0;) {
        size_t size = size_min(starts, WINDOW);
        const char *window = haystack.bytes + starts - size,
                   *found = memrchr(window, needle.bytes[0], size);
        if (found && memcmp(found, needle.bytes, needle.length) == 0 &&
            (!is_utf8 || is_whole(haystack, found, needle.length)))
            return found;
        size_t left = (size_t)((found ? found : window) - haystack.bytes);
        if (interrupt_is_due_after(starts - left + needle.length))
            break;
        starts = left;
    }
    return NULL;
}

/* What any match of a needle starts with: the bytes of `stem`, then one of two. */
typedef struct Opening {
    Text stem;
    unsigned char lead, stray;
} Opening;

/* False if bytes will do. */
static bool find_opening(Text needle, Opening *opening)
{
    const char *ambiguous = spelling_find_ambiguous(needle);
    if (ambiguous == text_end(needle))
        return false;
    uint32_t c;
    utf8_decode(ambiguous, text_end(needle), &c);
    *opening = (Opening){text_between(needle.bytes, ambiguous), spelling_lead(c), (unsigned char)c};
    return true;
}

/* Two bytes are sought in short steps, so that the rarer does not cost a long search each time. */
enum { STEP = 256 };

/* These two give a place between `from` and `to` where a match may start, or NULL. */
static const char *next_opening(const Opening *opening, const char *from, const char *to)
{
    if (opening->stem.length > 0)
        return first_by_bytes(text_between(from, to), opening->stem, false);
    for (size_t size; from < to && !interrupt_is_due(); from += size) {
        size = size_min((size_t)(to - from), STEP);
        const char *lead = memchr(from, opening->lead, size),
                   *stray = memchr(from, opening->stray, lead ? (size_t)(lead - from) : size);
        if (lead || stray)
            return stray ? stray : lead;
    }
    return NULL;
}

static const char *previous_opening(const Opening *opening, const char *from, const char *to)
{
    for (size_t size; from < to && !interrupt_is_due(); to -= size) {
        size = size_min((size_t)(to - from), STEP);
        if (opening->stem.length > 0) {
            const char *stem = memrchr(to - size, *opening->stem.bytes, size);
            if (stem)
                return stem;
            continue;
        }
        const char *lead = memrchr(to - size, opening->lead, size),
                   *after = lead ? lead : to - size,
                   *stray = memrchr(after, opening->stray, (size_t)(to - after));
        if (lead || stray)
            return stray ? stray : lead;
    }
    return NULL;
}

static Text match_at(Text haystack, const char *at, Text needle)
{
    const char *after = search_is_boundary(haystack, at)
                            ? spelling_skip_prefix(text_between(at, text_end(haystack)), needle)
                            : NULL;
    return after ? text_between(at, after) : (Text){0};
}

Text search_first(Text haystack, Text needle, bool is_utf8)
{
    Opening opening;
    if (!is_utf8 || !find_opening(needle, &opening))
        return (Text){first_by_bytes(haystack, needle, is_utf8), needle.length};
    /* Trying each opening may be quadratic. After this many, a check for strays is paid for. */
    size_t patience = 2 + 4 * haystack.length / needle.length;
    Text match = {0};
    for (const char *from = haystack.bytes; !match.bytes && !interrupt_is_due(); from++) {
        if (--patience == 0 && spelling_is_proper(needle) && spelling_is_proper(haystack))
            return (Text){first_by_bytes(haystack, needle, true), needle.length};
        from = next_opening(&opening, from, text_end(haystack));
        if (!from)
            break;
        match = match_at(haystack, from, needle);
    }
    return match;
}

Text search_last(Text haystack, Text needle, bool is_utf8)
{
    Opening opening;
    if (!is_utf8 || !find_opening(needle, &opening))
        return (Text){last_by_bytes(haystack, needle, is_utf8), needle.length};
    Text match = {0};
    for (const char *to = text_end(haystack); !match.bytes;) {
        to = previous_opening(&opening, haystack.bytes, to);
        if (!to)
            break;
        match = match_at(haystack, to, needle);
    }
    return match;
}
