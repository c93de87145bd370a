#include "text/runs.h"

/* A loop over a block has a fixed length and no branches, so that compilers vectorise it. */
enum { BLOCK = 16 };

size_t run_of_plain(Text text)
{
    size_t at = 0;
    if (text.length < RUN_WORD) {
        while (at < text.length && (signed char)text.bytes[at] > 0)
            at++;
        return at;
    }
    size_t last = text.length - RUN_WORD;
    while (at < last && run_plain_in_word(text.bytes + at) == RUN_WORD)
        at += RUN_WORD;
    at = size_min(at, last);
    return at + run_plain_in_word(text.bytes + at);
}

ALWAYS_INLINE unsigned char all_if(bool condition)
{
    return condition ? 0xff : 0;
}

/*
 * Whether a block goes on from the two bytes before it with regular characters of the BMP, of which
 * the last may be cut short. If so, adds the number of its bytes that start none.
 */
ALWAYS_INLINE bool block_is_regular(const unsigned char *at, size_t *trails)
{
    unsigned char faults[BLOCK], marks[BLOCK];
    for (int i = 0; i < BLOCK; i++) {
        unsigned char byte = at[i], previous = at[i - 1];
        unsigned char is_trail = all_if((byte & 0xc0) == 0x80), is_high = all_if(byte & 0x20);
        unsigned char is_due =
            all_if((previous & 0xc0) == 0xc0) | all_if((at[i - 2] & 0xe0) == 0xe0);
        faults[i] = (is_trail ^ is_due) | all_if(byte == 0) | all_if((byte & 0xfe) == 0xc0) |
                    all_if((byte & 0xf0) == 0xf0) | (all_if(previous == 0xe0) & ~is_high) |
                    (all_if(previous == 0xed) & is_high);
        marks[i] = is_trail & 1;
    }
    uint64_t words[2];
    memcpy(words, faults, sizeof words);
    if (words[0] | words[1])
        return false;
    memcpy(words, marks, sizeof words);
    *trails += (words[0] + words[1]) * (UINT64_MAX / 0xff) >> 56;
    return true;
}

/* From the end of a character that is at least two bytes into the text, to the end of another. */
static const char *skip_blocks(const char *at, const char *end, size_t *trails)
{
    size_t count = 0;
    const char *start = at;
    while (end - at >= BLOCK && block_is_regular((const unsigned char *)at, &count))
        at += BLOCK;
    if (at > start && at[-1] & 0x80)
        while (utf8_is_trail(*--at))
            count--;
    *trails += count;
    return at;
}

/* Zero if the character is not regular. */
ALWAYS_INLINE size_t size_if_regular(const char *at, const char *end)
{
    uint32_t code_point;
    size_t size = run_decode_any(at, end, &code_point);
    bool is_stray = size == 1 && code_point >= 0x80;
    return code_point == 0 || is_stray || code_point >> 11 == 0xd800 >> 11 ? 0 : size;
}

size_t run_of_regular(Text text, size_t *chars)
{
    const char *at = text.bytes + run_of_plain(text), *end = text_end(text);
    size_t trails = 0;
    /* Where a block has failed, the bytes that it covered are taken one character at a time. */
    for (const char *retry = at; at < end;) {
        size_t size = size_if_regular(at, end);
        if (size == 0)
            break;
        at += size;
        trails += size - 1;
        if (at > retry && at - text.bytes >= 2 && end - at >= BLOCK) {
            at = skip_blocks(at, end, &trails);
            retry = at + size_min(BLOCK, (size_t)(end - at));
        }
    }
    *chars = (size_t)(at - text.bytes) - trails;
    return (size_t)(at - text.bytes);
}
