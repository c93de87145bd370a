/*
 * The public functions on C strings and on Tcl_UniChar strings. Those that count or step through
 * UTF-8 take a character to be a whole code point. A Tcl_UniChar is a unit of UTF-16, and a buffer
 * for one character has only TCL_UTF_MAX bytes, which is too few for one outside the BMP.
 */
#include <tcl.h>

#include "text/glob.h"
#include "text/unicode.h"

/* Needs no end: a NUL stops a sequence, as any byte that does not continue it would. */
static size_t decode(const char *at, uint32_t *c)
{
    return utf8_decode(at, at + UTF8_MAX, c);
}

static Tcl_UniChar first_unit(uint32_t c)
{
    return (Tcl_UniChar)(c > 0xffff ? 0xd800 + ((c - 0x10000) >> 10) : c);
}

static Tcl_UniChar second_unit(uint32_t c)
{
    return (Tcl_UniChar)(0xdc00 | (c & 0x3ff));
}

int Tcl_UniCharToUtf(int ch, char *buf)
{
    return (int)utf8_encode((uint32_t)ch > 0xffff ? REPLACEMENT_CHARACTER : (uint32_t)ch, buf);
}

/* A pair takes two calls: the first reads one byte, and the second knows it by *chPtr. */
int Tcl_UtfToUniChar(const char *src, Tcl_UniChar *chPtr)
{
    if (utf8_is_trail(src[0]) && utf8_is_trail(src[1]) && utf8_is_trail(src[2]) &&
        utf16_is_high(*chPtr)) {
        uint32_t rest = (src[0] & 0x3fU) << 12 | (src[1] & 0x3fU) << 6 | (src[2] & 0x3fU);
        uint32_t c = utf16_combine(*chPtr, rest);
        if ((c & 0x3ffff) == rest) {
            *chPtr = second_unit(c);
            return 3;
        }
    }
    uint32_t c;
    size_t size = decode(src, &c);
    *chPtr = first_unit(c);
    return c > 0xffff ? 1 : (int)size;
}

char *Tcl_UniCharToUtfDString(const Tcl_UniChar *uniStr, int uniLength, Tcl_DString *dsPtr)
{
    int start = dsPtr->length, count = uniLength < 0 ? Tcl_UniCharLen(uniStr) : uniLength;
    for (int i = 0; i < count; i++) {
        uint32_t c = uniStr[i];
        if (utf16_is_high(c) && i + 1 < count && utf16_is_low(uniStr[i + 1]))
            c = utf16_combine(c, uniStr[++i]);
        char bytes[UTF8_MAX];
        Tcl_DStringAppend(dsPtr, bytes, (int)utf8_encode(c, bytes));
    }
    return dsPtr->string + start;
}

Tcl_UniChar *Tcl_UtfToUniCharDString(const char *src, int length, Tcl_DString *dsPtr)
{
    Text text = text_from_api(src, length);
    int start = dsPtr->length;
    for (const char *at = text.bytes; at < text_end(text);) {
        uint32_t c;
        at += utf8_decode(at, text_end(text), &c);
        Tcl_UniChar units[] = {first_unit(c), second_unit(c)};
        Tcl_DStringAppend(dsPtr, (const char *)units, c > 0xffff ? sizeof units : sizeof units[0]);
    }
    /* Two zero bytes end it. */
    Tcl_DStringSetLength(dsPtr, dsPtr->length + 1);
    dsPtr->string[--dsPtr->length] = '\0';
    return (Tcl_UniChar *)(dsPtr->string + start);
}

int Tcl_UniCharLen(const Tcl_UniChar *uniStr)
{
    int length = 0;
    while (uniStr[length])
        length++;
    return length;
}

int Tcl_UtfCharComplete(const char *src, int length)
{
    if (length <= 0)
        return false;
    unsigned char lead = (unsigned char)*src;
    return length >= (lead < 0xc0 || lead == 0xc1 || lead > 0xf4 ? 1
                      : lead < 0xe0                              ? 2
                      : lead < 0xf0                              ? 3
                                                                 : 4);
}

int Tcl_NumUtfChars(const char *src, int length)
{
    return (int)utf8_count(text_from_api(src, length));
}

const char *Tcl_UtfNext(const char *src)
{
    uint32_t c;
    return src + decode(src, &c);
}

const char *Tcl_UtfPrev(const char *src, const char *start)
{
    if (src <= start)
        return start;
    /* From the middle of a character, the answer is its start. */
    const char *lead = src - 1;
    while (lead > start && src - lead < UTF8_MAX && utf8_is_trail(*lead))
        lead--;
    return Tcl_UtfCharComplete(lead, (int)(src - lead)) ? utf8_previous(start, src) : lead;
}

const char *Tcl_UtfAtIndex(const char *src, int index)
{
    for (; index > 0; index--)
        src = Tcl_UtfNext(src);
    return src;
}

Tcl_UniChar Tcl_UniCharAtIndex(const char *src, int index)
{
    uint32_t c = 0;
    if (index >= 0)
        decode(Tcl_UtfAtIndex(src, index), &c);
    return first_unit(c);
}

const char *Tcl_UtfFindFirst(const char *src, int ch)
{
    for (;;) {
        uint32_t c;
        size_t size = decode(src, &c);
        if (c == (uint32_t)ch)
            return src;
        if (*src == '\0')
            return NULL;
        src += size;
    }
}

const char *Tcl_UtfFindLast(const char *src, int ch)
{
    const char *last = NULL;
    for (const char *found; (found = Tcl_UtfFindFirst(src, ch)); src = Tcl_UtfNext(found)) {
        last = found;
        if (*found == '\0')
            break;
    }
    return last;
}

static uint32_t read_escape(const char *src, int *size)
{
    /* Only a line's continuation can be longer than a pair of escaped surrogates. */
    enum { LONGEST = 16 };
    size_t length = src[0] && src[1] == '\n' ? 2 + strspn(src + 2, " \t") : strnlen(src, LONGEST);
    uint32_t c;
    size_t read = utf8_decode_escape(src, src + length, &c);
    if (size)
        *size = (int)read;
    return c;
}

int Tcl_UtfBackslash(const char *src, int *readPtr, char *dst)
{
    char ignored[UTF8_MAX];
    return Tcl_UniCharToUtf((int)read_escape(src, readPtr), dst ? dst : ignored);
}

char Tcl_Backslash(const char *src, int *readPtr)
{
    return (char)read_escape(src, readPtr);
}

static int convert_case(char *string, LetterCase wanted)
{
    size_t length = unicode_convert_case(text_of(string), wanted, string, &(bool){false});
    string[length] = '\0';
    return (int)length;
}

int Tcl_UtfToLower(char *src)
{
    return convert_case(src, CASE_LOWER);
}

int Tcl_UtfToUpper(char *src)
{
    return convert_case(src, CASE_UPPER);
}

int Tcl_UtfToTitle(char *src)
{
    return convert_case(src, CASE_TITLE);
}

Tcl_UniChar Tcl_UniCharToLower(int ch)
{
    return (Tcl_UniChar)unicode_lower((uint32_t)ch);
}

Tcl_UniChar Tcl_UniCharToUpper(int ch)
{
    return (Tcl_UniChar)unicode_upper((uint32_t)ch);
}

Tcl_UniChar Tcl_UniCharToTitle(int ch)
{
    return (Tcl_UniChar)unicode_title((uint32_t)ch);
}

int Tcl_UniCharIsAlnum(int ch)
{
    return unicode_is(CHAR_ALNUM, (uint32_t)ch);
}

int Tcl_UniCharIsAlpha(int ch)
{
    return unicode_is(CHAR_ALPHA, (uint32_t)ch);
}

int Tcl_UniCharIsControl(int ch)
{
    return unicode_is(CHAR_CONTROL, (uint32_t)ch);
}

int Tcl_UniCharIsDigit(int ch)
{
    return unicode_is(CHAR_DIGIT, (uint32_t)ch);
}

int Tcl_UniCharIsGraph(int ch)
{
    return unicode_is(CHAR_GRAPH, (uint32_t)ch);
}

int Tcl_UniCharIsLower(int ch)
{
    return unicode_is(CHAR_LOWER, (uint32_t)ch);
}

int Tcl_UniCharIsPrint(int ch)
{
    return unicode_is(CHAR_PRINT, (uint32_t)ch);
}

int Tcl_UniCharIsPunct(int ch)
{
    return unicode_is(CHAR_PUNCT, (uint32_t)ch);
}

int Tcl_UniCharIsSpace(int ch)
{
    return unicode_is(CHAR_SPACE, (uint32_t)ch);
}

int Tcl_UniCharIsUpper(int ch)
{
    return unicode_is(CHAR_UPPER, (uint32_t)ch);
}

int Tcl_UniCharIsWordChar(int ch)
{
    return unicode_is(CHAR_WORD, (uint32_t)ch);
}

static int difference(uint32_t a, uint32_t b, bool ignores_case)
{
    return ignores_case ? (int)unicode_lower(a) - (int)unicode_lower(b) : (int)a - (int)b;
}

static int compare_utf8(const char *a, const char *b, size_t count, bool ignores_case)
{
    int order = 0;
    for (; count > 0 && order == 0; count--) {
        if (*a == '\0' || *b == '\0')
            return (*a != '\0') - (*b != '\0');
        uint32_t x, y;
        a += decode(a, &x);
        b += decode(b, &y);
        order = difference(x, y, ignores_case);
    }
    return order;
}

int Tcl_UtfNcmp(const char *s1, const char *s2, unsigned long n)
{
    return compare_utf8(s1, s2, n, false);
}

int Tcl_UtfNcasecmp(const char *s1, const char *s2, unsigned long n)
{
    return compare_utf8(s1, s2, n, true);
}

static int compare_utf16(const Tcl_UniChar *a, const Tcl_UniChar *b, size_t count,
                         bool ignores_case)
{
    int order = 0;
    for (size_t i = 0; i < count && order == 0; i++)
        order = difference(a[i], b[i], ignores_case);
    return order;
}

int Tcl_UniCharNcmp(const Tcl_UniChar *ucs, const Tcl_UniChar *uct, unsigned long numChars)
{
    return compare_utf16(ucs, uct, numChars, false);
}

int Tcl_UniCharNcasecmp(const Tcl_UniChar *ucs, const Tcl_UniChar *uct, unsigned long numChars)
{
    return compare_utf16(ucs, uct, numChars, true);
}

int Tcl_StringMatch(const char *str, const char *pattern)
{
    return Tcl_StringCaseMatch(str, pattern, false);
}

int Tcl_StringCaseMatch(const char *str, const char *pattern, int nocase)
{
    return glob_match(text_of(pattern), text_of(str), nocase);
}

int Tcl_UniCharCaseMatch(const Tcl_UniChar *uniStr, const Tcl_UniChar *uniPattern, int nocase)
{
    Tcl_DString string, pattern;
    Tcl_DStringInit(&string);
    Tcl_DStringInit(&pattern);
    int matches = Tcl_StringCaseMatch(Tcl_UniCharToUtfDString(uniStr, -1, &string),
                                      Tcl_UniCharToUtfDString(uniPattern, -1, &pattern), nocase);
    Tcl_DStringFree(&string);
    Tcl_DStringFree(&pattern);
    return matches;
}
