#include "text/unicode.h"

#include <utf8proc.h>

#include "base/interrupt.h"
#include "text/runs.h"

enum {
    VISIBLE = CHAR_GRAPH | CHAR_PRINT,
    LETTER = CHAR_ALPHA | CHAR_WORD | VISIBLE,
    DIGIT = CHAR_DIGIT | CHAR_WORD | VISIBLE,
    PUNCTUATION = CHAR_PUNCT | VISIBLE,
    SEPARATOR = CHAR_SPACE | CHAR_PRINT,
    SHARP_S = 0xdf,
};

/* clang-format off */
const uint16_t unicode_ascii_classes[0x80] = {
    [0 ... '\b']   = CHAR_ASCII | CHAR_CONTROL,
    ['\t' ... '\r'] = CHAR_ASCII | CHAR_CONTROL | CHAR_SPACE,
    [0x0e ... 0x1f] = CHAR_ASCII | CHAR_CONTROL,
    [' ']          = CHAR_ASCII | SEPARATOR,
    ['!' ... '#']  = CHAR_ASCII | PUNCTUATION,
    ['$']          = CHAR_ASCII | VISIBLE,
    ['%' ... '*']  = CHAR_ASCII | PUNCTUATION,
    ['+']          = CHAR_ASCII | VISIBLE,
    [',' ... '/']  = CHAR_ASCII | PUNCTUATION,
    ['0' ... '9']  = CHAR_ASCII | DIGIT | CHAR_XDIGIT,
    [':' ... ';']  = CHAR_ASCII | PUNCTUATION,
    ['<' ... '>']  = CHAR_ASCII | VISIBLE,
    ['?' ... '@']  = CHAR_ASCII | PUNCTUATION,
    ['A' ... 'F']  = CHAR_ASCII | LETTER | CHAR_UPPER | CHAR_XDIGIT,
    ['G' ... 'Z']  = CHAR_ASCII | LETTER | CHAR_UPPER,
    ['[' ... ']']  = CHAR_ASCII | PUNCTUATION,
    ['^']          = CHAR_ASCII | VISIBLE,
    ['_']          = CHAR_ASCII | PUNCTUATION | CHAR_WORD,
    ['`']          = CHAR_ASCII | VISIBLE,
    ['a' ... 'f']  = CHAR_ASCII | LETTER | CHAR_LOWER | CHAR_XDIGIT,
    ['g' ... 'z']  = CHAR_ASCII | LETTER | CHAR_LOWER,
    ['{']          = CHAR_ASCII | PUNCTUATION,
    ['|']          = CHAR_ASCII | VISIBLE,
    ['}']          = CHAR_ASCII | PUNCTUATION,
    ['~']          = CHAR_ASCII | VISIBLE,
    [0x7f]         = CHAR_ASCII | CHAR_CONTROL,
};
/* clang-format on */

static const uint16_t category_classes[UTF8PROC_CATEGORY_CO + 1] = {
    [UTF8PROC_CATEGORY_LU] = LETTER | CHAR_UPPER,
    [UTF8PROC_CATEGORY_LL] = LETTER | CHAR_LOWER,
    [UTF8PROC_CATEGORY_LT... UTF8PROC_CATEGORY_LO] = LETTER,
    [UTF8PROC_CATEGORY_MN... UTF8PROC_CATEGORY_ME] = VISIBLE,
    [UTF8PROC_CATEGORY_ND] = DIGIT,
    [UTF8PROC_CATEGORY_NL... UTF8PROC_CATEGORY_NO] = VISIBLE,
    [UTF8PROC_CATEGORY_PC] = PUNCTUATION | CHAR_WORD,
    [UTF8PROC_CATEGORY_PD... UTF8PROC_CATEGORY_PO] = PUNCTUATION,
    [UTF8PROC_CATEGORY_SM... UTF8PROC_CATEGORY_SO] = VISIBLE,
    [UTF8PROC_CATEGORY_ZS... UTF8PROC_CATEGORY_ZP] = SEPARATOR,
    [UTF8PROC_CATEGORY_CC... UTF8PROC_CATEGORY_CF] = CHAR_CONTROL,
    [UTF8PROC_CATEGORY_CO] = CHAR_CONTROL,
};

UnicodeMemo unicode_class_memo, unicode_lower_memo, unicode_upper_memo;

static uint32_t remember(UnicodeMemo memo, uint32_t c, uint32_t answer)
{
    if (c <= 0xffff && answer <= 0xffff)
        atomic_store_explicit(&memo[c], (uint16_t)answer, memory_order_relaxed);
    return answer;
}

uint32_t unicode_look_up_classes(uint32_t c)
{
    enum { LOOKED_UP = 1 << 15 }; /* for a character that is in no class */
    /* The next-line control, and the spaces and joiners that have no width. */
    bool is_space = c == 0x85 || c == 0x180e || c == 0x200b || c == 0x2060 || c == 0xfeff;
    uint32_t classes =
        category_classes[utf8proc_category((int32_t)c)] | (is_space ? CHAR_SPACE : 0);
    return remember(unicode_class_memo, c, classes | LOOKED_UP);
}

uint32_t unicode_look_up_lower(uint32_t c)
{
    return remember(unicode_lower_memo, c, (uint32_t)utf8proc_tolower((int32_t)c));
}

/* utf8proc gives the sharp s a capital, which Unicode's own mapping does not. */
uint32_t unicode_look_up_upper(uint32_t c)
{
    return remember(unicode_upper_memo, c,
                    c == SHARP_S ? c : (uint32_t)utf8proc_toupper((int32_t)c));
}

uint32_t unicode_title(uint32_t c)
{
    if (c < 0x80)
        return unicode_upper(c);
    return c == SHARP_S ? c : (uint32_t)utf8proc_totitle((int32_t)c);
}

/* Georgian has capitals only for text that is all in capitals, so title case leaves them alone. */
static uint32_t lower_in_title(uint32_t c)
{
    return c >= 0x1c90 && c <= 0x1cbf ? c : unicode_lower(c);
}

ALWAYS_INLINE char *map_chars(Text text, uint32_t (*map)(uint32_t), char *out, bool *is_cramped)
{
    const char *at = text.bytes, *end = text_end(text);
    for (size_t step = 0; at < end && !interrupt_is_due_at(step); step++) {
        if (likely(!(*at & 0x80))) {
            *out++ = (char)map((uint32_t)*at++ & 0x7f);
            continue;
        }
        uint32_t c;
        char mapped[UTF8_MAX];
        size_t size = run_decode_any(at, end, &c);
        uint32_t other = map(c);
        if (likely((size == 2 && other < 0x800) || (size == 3 && other <= 0xffff))) {
            out += run_encode(other, out);
            at += size;
            continue;
        }
        size_t mapped_size = utf8_encode(other, mapped);
        if (unlikely(size == 1) && other != c)
            *is_cramped = true;
        memmove(out, mapped_size <= size ? mapped : at, size_min(size, mapped_size));
        out += size_min(size, mapped_size);
        at += size;
    }
    return out;
}

size_t unicode_convert_case(Text text, LetterCase wanted, char *out, bool *is_cramped)
{
    if (wanted == CASE_LOWER || text.length == 0)
        return (size_t)(map_chars(text, unicode_lower, out, is_cramped) - out);
    if (wanted == CASE_UPPER)
        return (size_t)(map_chars(text, unicode_upper, out, is_cramped) - out);
    Text first = {text.bytes, utf8_size(text.bytes, text_end(text))};
    Text rest = text_between(text_end(first), text_end(text));
    char *after_first = map_chars(first, unicode_title, out, is_cramped);
    return (size_t)(map_chars(rest, lower_in_title, after_first, is_cramped) - out);
}

int unicode_compare_ignoring_case(Text a, Text b)
{
    const char *left = a.bytes, *right = b.bytes;
    for (size_t step = 0; left < text_end(a) && right < text_end(b); step++) {
        if (interrupt_is_due_at(step))
            return 0;
        uint32_t x, y;
        left += run_decode_any(left, text_end(a), &x);
        right += run_decode_any(right, text_end(b), &y);
        if (x != y && unicode_lower(x) != unicode_lower(y))
            return (int)unicode_lower(x) - (int)unicode_lower(y);
    }
    return (left < text_end(a)) - (right < text_end(b));
}
