/*
 * Tcl's UTF-8. A character is a whole code point. NUL is written C0 80, so that strings are C
 * strings too, and a lone surrogate is written like any other three-byte character. A byte that
 * starts no valid sequence stands for the Latin-1 character of its value, so every string of
 * bytes can be read and nothing here looks past the end it is given.
 */
#ifndef HEDDLE_BASE_UTF8_H
#define HEDDLE_BASE_UTF8_H

#include "platform/common.h"

enum { UTF8_MAX = 4, CODE_POINT_MAX = 0x10ffff, REPLACEMENT_CHARACTER = 0xfffd };

static inline bool utf8_is_trail(char byte)
{
    return (byte & 0xc0) == 0x80;
}

size_t utf8_decode_long(const char *at, const char *end, uint32_t *code_point);

/* Reads the character at `at`, which is before `end`, and returns its size. */
static inline size_t utf8_decode(const char *at, const char *end, uint32_t *code_point)
{
    if (unlikely(*at & 0x80))
        return utf8_decode_long(at, end, code_point);
    *code_point = (uint32_t)*at;
    return 1;
}

static inline size_t utf8_size(const char *at, const char *end)
{
    uint32_t ignored;
    return utf8_decode(at, end, &ignored);
}

/* Writes at most UTF8_MAX bytes, and returns how many. */
size_t utf8_encode(uint32_t code_point, char *out);

/* The start of the character before `at`, which is a character's start and after `start`. */
const char *utf8_previous(const char *start, const char *at);

/* The number of bytes before the first that is not ASCII. */
size_t utf8_ascii_prefix(Text text);

/* Whether that is all of them. False if interrupted. */
bool utf8_is_ascii(Text text);

size_t utf8_count(Text text);

/* The offset of the character with this index, or the text's length if there is none. */
size_t utf8_offset(Text text, size_t index);

/* The longest start of the text that has whole characters and at most `limit` bytes. */
Text utf8_truncate(Text text, size_t limit);

/* Orders by code point, however that is spelled: negative, zero or positive. */
int utf8_compare(Text a, Text b);

/*
 * Reads the backslash sequence at `at` and returns its size. Two \u escapes that form a
 * surrogate pair are one sequence.
 */
size_t utf8_decode_escape(const char *at, const char *end, uint32_t *code_point);

static inline bool utf16_is_high(uint32_t unit)
{
    return unit >> 10 == 0xd800 >> 10;
}

static inline bool utf16_is_low(uint32_t unit)
{
    return unit >> 10 == 0xdc00 >> 10;
}

static inline uint32_t utf16_combine(uint32_t high, uint32_t low)
{
    return 0x10000 + ((high & 0x3ff) << 10) + (low & 0x3ff);
}

#endif
