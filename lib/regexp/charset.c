#include "regexp/charset.h"

#include <stdlib.h>

#include "base/interrupt.h"

/* The planes after the second have no letters with a case. */
enum { LAST_CASED = 0x1ffff };

AsciiSet ascii_set_of_class(CharClass class)
{
    AsciiSet set = {0};
    for (uint32_t c = 0; c < ASCII_COUNT; c++) {
        if (unicode_is(class, c))
            ascii_set_add(&set, c);
    }
    return set;
}

bool charset_has_wide(const CharSet *set, uint32_t c)
{
    size_t low = 0, high = set->range_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (c < set->ranges[middle].first)
            high = middle;
        else if (c > set->ranges[middle].last)
            low = middle + 1;
        else
            return !set->is_negated;
    }
    return (set->classes && unicode_is((CharClass)set->classes, c)) != set->is_negated;
}

static void add_exactly(CharSetDraft *draft, CharRange range)
{
    for (; range.first <= range.last && range.first < ASCII_COUNT; range.first++)
        ascii_set_add(&draft->set.ascii, range.first);
    if (range.first <= range.last)
        buffer_add(&draft->ranges, (Text){(const char *)&range, sizeof range});
}

void charset_add_range(CharSetDraft *draft, uint32_t first, uint32_t last)
{
    add_exactly(draft, (CharRange){first, last});
    if (!draft->ignores_case)
        return;
    for (uint32_t c = first; c <= last && c <= LAST_CASED && !interrupt_is_due_at(c); c++) {
        const uint32_t cases[] = {unicode_lower(c), unicode_upper(c), unicode_title(c)};
        for (size_t i = 0; i < COUNT_OF(cases); i++) {
            if (cases[i] < first || cases[i] > last)
                add_exactly(draft, (CharRange){cases[i], cases[i]});
        }
    }
}

void charset_add_class(CharSetDraft *draft, CharClass class)
{
    draft->set.ascii = ascii_set_or(draft->set.ascii, ascii_set_of_class(class));
    draft->set.classes |= class;
}

bool charset_add_named(CharSetDraft *draft, Text name)
{
    static const struct {
        const char *name;
        unsigned classes;
        uint16_t others[5];
    } rows[] = {
        {"alnum", CHAR_ALNUM, {0}},
        {"alpha", CHAR_ALPHA, {0}},
        {"ascii", CHAR_ASCII, {0}},
        {"blank", 0, {' ', '\t'}},
        {"cntrl", CHAR_CONTROL, {0}},
        {"digit", CHAR_DIGIT, {0}},
        {"graph", CHAR_GRAPH, {0}},
        {"lower", CHAR_LOWER, {0}},
        {"print", CHAR_PRINT, {0x85, 0x180e, 0x200b, 0x2060, 0xfeff}},
        {"punct", CHAR_PUNCT, {0}},
        {"space", CHAR_SPACE, {0}},
        {"upper", CHAR_UPPER, {0}},
        {"xdigit", CHAR_XDIGIT, {0}},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        if (!text_is(name, rows[i].name))
            continue;
        bool is_widened = draft->ignores_case && rows[i].classes & (CHAR_LOWER | CHAR_UPPER);
        charset_add_class(draft, is_widened ? CHAR_ALNUM : (CharClass)rows[i].classes);
        for (size_t j = 0; j < COUNT_OF(rows[i].others) && rows[i].others[j]; j++)
            add_exactly(draft, (CharRange){rows[i].others[j], rows[i].others[j]});
        return true;
    }
    return false;
}

/* Says "equal" once interrupted, which ends a long sort early. */
static int compare_ranges(const void *a, const void *b)
{
    return interrupt_is_due()
               ? 0
               : (int)((const CharRange *)a)->first - (int)((const CharRange *)b)->first;
}

static size_t merge_ranges(CharRange *ranges, size_t count)
{
    qsort(ranges, count, sizeof *ranges, compare_ranges);
    size_t kept = 0;
    for (size_t i = 1; i < count; i++) {
        if (ranges[i].first > ranges[kept].last + 1)
            ranges[++kept] = ranges[i];
        else if (ranges[i].last > ranges[kept].last)
            ranges[kept].last = ranges[i].last;
    }
    return kept + 1;
}

CharSet *charset_finish(CharSetDraft *draft, Arena *arena)
{
    CharRange *ranges = (CharRange *)draft->ranges.bytes;
    size_t count =
        draft->ranges.length ? merge_ranges(ranges, draft->ranges.length / sizeof *ranges) : 0;
    CharSet *set =
        interrupt_spoiled() ? NULL : arena_try_alloc(arena, sizeof *set + count * sizeof *ranges);
    if (set) {
        *set = draft->set;
        set->range_count = count;
        set->ranges = count ? memcpy(set + 1, ranges, count * sizeof *ranges) : NULL;
        if (set->is_negated)
            set->ascii = ascii_set_not(set->ascii);
    }
    buffer_free(&draft->ranges);
    return set;
}

/* POSIX's names. Each row starts at a code; a space moves to the next, and `=` joins synonyms. */
static const struct {
    char first;
    const char *names;
} elements[] = {
    {0, "NUL SOH STX ETX EOT ENQ ACK BEL=alert BS=backspace HT=tab LF=newline VT=vertical-tab "
        "FF=form-feed CR=carriage-return SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC "
        "IS4=FS IS3=GS IS2=RS IS1=US"},
    {' ', "space exclamation-mark quotation-mark number-sign dollar-sign percent-sign ampersand "
          "apostrophe left-parenthesis right-parenthesis asterisk plus-sign comma "
          "hyphen=hyphen-minus period=full-stop slash=solidus"},
    {'0', "zero one two three four five six seven eight nine colon semicolon less-than-sign "
          "equals-sign greater-than-sign question-mark commercial-at"},
    {'[', "left-square-bracket backslash=reverse-solidus right-square-bracket "
          "circumflex=circumflex-accent underscore=low-line grave-accent"},
    {'{', "left-brace=left-curly-bracket vertical-line right-brace=right-curly-bracket tilde DEL"},
};

bool charset_find_element(Text name, uint32_t *c)
{
    for (size_t i = 0; i < COUNT_OF(elements); i++) {
        *c = (uint32_t)elements[i].first;
        for (const char *at = elements[i].names; *at;) {
            Text known = {at, strcspn(at, " =")};
            if (text_equal(name, known))
                return true;
            at = text_end(known);
            *c += *at == ' ';
            at += *at != '\0';
        }
    }
    return false;
}
