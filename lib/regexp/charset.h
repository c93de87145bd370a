/* Sets of characters: whatever one step of a pattern consumes, be it a letter, `.` or brackets. */
#ifndef HEDDLE_REGEXP_CHARSET_H
#define HEDDLE_REGEXP_CHARSET_H

#include "base/arena.h"
#include "base/buffer.h"
#include "text/unicode.h"

enum { ASCII_COUNT = 0x80 };

typedef struct AsciiSet {
    uint64_t low, high;
} AsciiSet;

static inline bool ascii_set_has(AsciiSet set, uint32_t c)
{
    return (c < 64 ? set.low : set.high) >> (c & 63) & 1;
}

static inline void ascii_set_add(AsciiSet *set, uint32_t c)
{
    *(c < 64 ? &set->low : &set->high) |= UINT64_C(1) << (c & 63);
}

static inline bool ascii_set_is_empty(AsciiSet set)
{
    return !(set.low | set.high);
}

static inline AsciiSet ascii_set_not(AsciiSet set)
{
    return (AsciiSet){~set.low, ~set.high};
}

static inline AsciiSet ascii_set_and(AsciiSet a, AsciiSet b)
{
    return (AsciiSet){a.low & b.low, a.high & b.high};
}

static inline AsciiSet ascii_set_or(AsciiSet a, AsciiSet b)
{
    return (AsciiSet){a.low | b.low, a.high | b.high};
}

static inline bool ascii_sets_meet(AsciiSet a, AsciiSet b)
{
    return !ascii_set_is_empty(ascii_set_and(a, b));
}

AsciiSet ascii_set_of_class(CharClass class);

typedef struct CharRange {
    uint32_t first, last;
} CharRange;

/* `ascii` is the last word on ASCII. The other members say which *wide* characters belong. */
typedef struct CharSet {
    AsciiSet ascii;
    unsigned classes; /* CharClass bits */
    bool is_negated;
    size_t range_count;
    const CharRange *ranges;    /* in order, and apart */
    const struct CharSet *next; /* in the same pattern */
} CharSet;

bool charset_has_wide(const CharSet *set, uint32_t c);

static inline bool charset_has(const CharSet *set, uint32_t c)
{
    return c < ASCII_COUNT ? ascii_set_has(set->ascii, c) : charset_has_wide(set, c);
}

/* If not, the set has all wide characters or none. */
static inline bool charset_divides_wide(const CharSet *set)
{
    return set->classes || set->range_count;
}

/* A set under construction. Start from {0}, and always finish. */
typedef struct CharSetDraft {
    CharSet set;
    Buffer ranges;
    bool ignores_case;
} CharSetDraft;

void charset_add_range(CharSetDraft *draft, uint32_t first, uint32_t last);

/* False if there is no class of this name. */
bool charset_add_named(CharSetDraft *draft, Text name);

void charset_add_class(CharSetDraft *draft, CharClass class);

/* NULL when the command is spoiled. */
CharSet *charset_finish(CharSetDraft *draft, Arena *arena);

/* The character that a name stands for between [. and .]; false if there is none. */
bool charset_find_element(Text name, uint32_t *c);

#endif
