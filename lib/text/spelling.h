/*
 * NUL and the characters from U+0080 to U+00FF have two spellings: the proper one of two bytes, and
 * the *stray* byte of their own value (base/utf8.h), which hosts and the system hand in. A value
 * keeps the bytes that it was given, since a host or a file name depends on that. So code that
 * compares texts by their bytes asks here first whether bytes will do.
 */
#ifndef HEDDLE_TEXT_SPELLING_H
#define HEDDLE_TEXT_SPELLING_H

#include "base/buffer.h"
#include "base/utf8.h"

/* ASCII other than NUL: a whole character, and its only spelling. */
static inline bool spelling_is_plain(char byte)
{
    return (unsigned char)(byte - 1) < 0x7f;
}

static inline bool spelling_has_two(uint32_t code_point)
{
    return code_point == 0 || (code_point >= 0x80 && code_point <= 0xff);
}

/* The first byte of the proper spelling, for a character that has two. */
static inline unsigned char spelling_lead(uint32_t code_point)
{
    return (unsigned char)(0xc0 | code_point >> 6);
}

/* These two give the end of the text if there is no such character, or if interrupted. */
const char *spelling_find_stray(Text text);
const char *spelling_find_ambiguous(Text text);

static inline bool spelling_is_proper(Text text)
{
    return spelling_find_stray(text) == text_end(text);
}

/* Whether only these bytes give these characters. */
static inline bool spelling_is_unique(Text text)
{
    return spelling_find_ambiguous(text) == text_end(text);
}

void spelling_add_proper(Buffer *buffer, Text text);

/* memory_copy_text, but spelled properly if a zero byte would cut it short. */
char *spelling_copy_as_string(Text text);

/* Where the prefix's characters end in the text; NULL if it starts otherwise, or if interrupted. */
const char *spelling_skip_prefix(Text text, Text prefix);

/* Two spellings of a character end in the same six bits, and one of them starts with C0 to C3. */
ALWAYS_INLINE bool spelling_may_be_equal(Text a, Text b)
{
    return a.length > 0 && b.length > 0 && ((text_end(a)[-1] ^ text_end(b)[-1]) & 0x3f) == 0 &&
           (*a.bytes == *b.bytes || (*a.bytes & 0xfc) == 0xc0 || (*b.bytes & 0xfc) == 0xc0);
}

/* Whether they have the same characters. */
ALWAYS_INLINE bool spelling_equal(Text a, Text b)
{
    return text_equal(a, b) || (unlikely(spelling_may_be_equal(a, b)) && utf8_compare(a, b) == 0);
}

#endif
