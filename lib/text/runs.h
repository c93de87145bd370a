/*
 * For loops over much text: they take the common characters in line and many at a time, and leave
 * the rest to base/utf8.h. A byte is *plain* if it is ASCII other than NUL. A character is
 * *regular* if standard UTF-8 and Tcl's both have it, in the same bytes: so not NUL, a surrogate or
 * a stray.
 *
 * Nothing here looks at the poll word.
 */
#ifndef HEDDLE_TEXT_RUNS_H
#define HEDDLE_TEXT_RUNS_H

#include "base/utf8.h"

enum { RUN_WORD = sizeof(uint64_t) };

/* How many of the next RUN_WORD bytes are plain, before one that is not. */
ALWAYS_INLINE size_t run_plain_in_word(const char *at)
{
    const uint64_t ones = UINT64_MAX / 0xff;
    uint64_t word = bytes_load(at, RUN_WORD);
    if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
        word = __builtin_bswap64(word);
    uint64_t others = (word | (word - ones)) & ones << 7;
    return others ? (size_t)__builtin_ctzll(others) / CHAR_BIT : RUN_WORD;
}

/* The number of plain bytes that the text starts with. */
size_t run_of_plain(Text text);

/* The number of bytes in the regular characters that it starts with, and how many those are. */
size_t run_of_regular(Text text, size_t *chars);

/*
 * Reads a character of the BMP that is spelled properly and is no surrogate, and returns its size;
 * or zero for anything else. Unless the first is ASCII, there must be three bytes to look at.
 */
ALWAYS_INLINE size_t run_decode(const char *at, uint32_t *code_point)
{
    uint32_t lead = (unsigned char)at[0];
    *code_point = lead;
    if (lead < 0x80)
        return 1;
    uint32_t both = (unsigned char)at[1] | (uint32_t)(unsigned char)at[2] << 8;
    if (lead < 0xe0) {
        *code_point = (lead & 0x1f) << 6 | (both & 0x3f);
        return lead >= 0xc0 && (both & 0xc0) == 0x80 && *code_point - 1 >= 0x7f ? 2 : 0;
    }
    *code_point = (lead - 0xe0) << 12 | (both & 0x3f) << 6 | (both >> 8 & 0x3f);
    bool is_in_range = *code_point - 0x800 < 0xd000 || *code_point - 0xe000 < 0x2000;
    return (both & 0xc0c0) == 0x8080 && is_in_range ? 3 : 0;
}

/* utf8_decode, for a text that is likely to go beyond ASCII. */
ALWAYS_INLINE size_t run_decode_any(const char *at, const char *end, uint32_t *code_point)
{
    size_t size = likely(!(*at & 0x80) || end - at >= 3) ? run_decode(at, code_point) : 0;
    if (likely(size))
        return size;
    uint32_t other; /* so that the caller's can stay in a register */
    size = utf8_decode_long(at, end, &other);
    *code_point = other;
    return size;
}

/* utf8_encode, for a character of the BMP. */
ALWAYS_INLINE size_t run_encode(uint32_t code_point, char *out)
{
    if (code_point - 1 < 0x7f) {
        out[0] = (char)code_point;
        return 1;
    }
    if (code_point < 0x800) {
        out[0] = (char)(0xc0 | code_point >> 6);
        out[1] = (char)(0x80 | (code_point & 0x3f));
        return 2;
    }
    out[0] = (char)(0xe0 | code_point >> 12);
    out[1] = (char)(0x80 | (code_point >> 6 & 0x3f));
    out[2] = (char)(0x80 | (code_point & 0x3f));
    return 3;
}

#endif
