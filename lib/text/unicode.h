/*
 * Tcl's classes of characters and its case mapping, for whole code points. utf8proc has the
 * data; ASCII never reaches it, and the rest of the BMP once. Case maps one character to one, and
 * ignores the host's locale.
 */
#ifndef HEDDLE_TEXT_UNICODE_H
#define HEDDLE_TEXT_UNICODE_H

#include <stdatomic.h>

#include "base/utf8.h"

/* As in `string is`. They are bits, so that one call can ask about several. */
typedef enum CharClass {
    CHAR_UPPER = 1 << 0,
    CHAR_LOWER = 1 << 1,
    CHAR_ALPHA = 1 << 2,
    CHAR_DIGIT = 1 << 3,
    CHAR_WORD = 1 << 4,
    CHAR_SPACE = 1 << 5,
    CHAR_PUNCT = 1 << 6,
    CHAR_GRAPH = 1 << 7,
    CHAR_PRINT = 1 << 8,
    CHAR_CONTROL = 1 << 9,
    CHAR_XDIGIT = 1 << 10,
    CHAR_ASCII = 1 << 11,
    CHAR_ALNUM = CHAR_ALPHA | CHAR_DIGIT,
} CharClass;

extern const uint16_t unicode_ascii_classes[0x80];

/*
 * What has been looked up about each character of the BMP; zero until then. Any thread may fill in
 * an entry, and all give it the same value. Only the pages of the scripts in use take memory.
 */
typedef _Atomic uint16_t UnicodeMemo[0x10000];
extern UnicodeMemo unicode_class_memo, unicode_lower_memo, unicode_upper_memo;

uint32_t unicode_look_up_classes(uint32_t c);
uint32_t unicode_look_up_lower(uint32_t c);
uint32_t unicode_look_up_upper(uint32_t c);

ALWAYS_INLINE uint32_t unicode_recall(UnicodeMemo memo, uint32_t (*look_up)(uint32_t), uint32_t c)
{
    uint32_t known = c <= 0xffff ? atomic_load_explicit(&memo[c], memory_order_relaxed) : 0;
    return likely(known) ? known : look_up(c);
}

static inline bool unicode_is(CharClass class, uint32_t c)
{
    return (likely(c < 0x80) ? unicode_ascii_classes[c]
                             : unicode_recall(unicode_class_memo, unicode_look_up_classes, c)) &
           class;
}

/* For a character of the BMP. It is also false for one that has not been looked up yet. */
ALWAYS_INLINE bool unicode_is_known(CharClass class, uint32_t c)
{
    return (c < 0x80 ? unicode_ascii_classes[c]
                     : atomic_load_explicit(&unicode_class_memo[c], memory_order_relaxed)) &
           class;
}

static inline uint32_t unicode_lower(uint32_t c)
{
    return likely(c < 0x80) ? c + (c - 'A' < 26) * ('a' - 'A')
                            : unicode_recall(unicode_lower_memo, unicode_look_up_lower, c);
}

static inline uint32_t unicode_upper(uint32_t c)
{
    return likely(c < 0x80) ? c - (c - 'a' < 26) * ('a' - 'A')
                            : unicode_recall(unicode_upper_memo, unicode_look_up_upper, c);
}

uint32_t unicode_title(uint32_t c);

/* Title case is that of the first character, and lower case after it. */
typedef enum LetterCase { CASE_LOWER, CASE_UPPER, CASE_TITLE } LetterCase;

/*
 * Writes the text in another case, and returns the size. As in Tcl, a character stays as it is
 * if the new one would take more bytes, so `out` may be the text itself. If that befalls a stray
 * byte, `*is_cramped` is set. Stops if interrupted.
 */
size_t unicode_convert_case(Text text, LetterCase wanted, char *out, bool *is_cramped);

/* Orders by the code points of the lower case: negative, zero or positive. Zero if interrupted. */
int unicode_compare_ignoring_case(Text a, Text b);

#endif
