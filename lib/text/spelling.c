#include "text/spelling.h"

#include "base/memory.h"
#include "base/pass.h"

ALWAYS_INLINE bool are_eight_plain(const char *at)
{
    const uint64_t ones = UINT64_C(0x0101010101010101), word = bytes_load(at, sizeof word);
    return !((word | (word - ones)) & ones << 7);
}

ALWAYS_INLINE const char *find(Text text, bool only_strays)
{
    const char *at = text.bytes, *end = text_end(text);
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at);) {
        if (spelling_is_plain(*at)) {
            at += end - at >= 8 && are_eight_plain(at) ? 8 : 1;
            continue;
        }
        uint32_t code_point;
        size_t size = utf8_decode(at, end, &code_point);
        if (only_strays ? size == 1 : spelling_has_two(code_point))
            break;
        at += size;
    }
    return at;
}

const char *spelling_find_stray(Text text)
{
    return find(text, true);
}

const char *spelling_find_ambiguous(Text text)
{
    return find(text, false);
}

void spelling_add_proper(Buffer *buffer, Text text)
{
    for (const char *stray; !interrupt_is_due_after(1);
         text = text_between(stray + 1, text_end(text))) {
        stray = spelling_find_stray(text);
        buffer_add(buffer, text_between(text.bytes, stray));
        if (stray == text_end(text))
            return;
        buffer_add_char(buffer, (unsigned char)*stray);
    }
    buffer_fail(buffer);
}

char *spelling_copy_as_string(Text text)
{
    if (likely(!memchr(text.bytes, 0, text.length)))
        return memory_copy_text(text);
    Buffer proper = {0};
    spelling_add_proper(&proper, text);
    char *copy = memory_copy_text(buffer_text(&proper));
    buffer_free(&proper);
    return copy;
}

const char *spelling_skip_prefix(Text text, Text prefix)
{
    const char *at = text.bytes, *in_prefix = prefix.bytes;
    for (Pass pass = pass_between(in_prefix, text_end(prefix)); pass_goes_on(&pass, &in_prefix);) {
        if (at == text_end(text))
            return NULL;
        uint32_t wanted, found;
        in_prefix += utf8_decode(in_prefix, text_end(prefix), &wanted);
        at += utf8_decode(at, text_end(text), &found);
        if (found != wanted)
            return NULL;
    }
    return pass_is_void(prefix.length) ? NULL : at;
}
