#include "base/utf8.h"

#include "base/pass.h"

size_t utf8_decode_long(const char *at, const char *end, uint32_t *code_point)
{
    static const uint32_t least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    uint32_t lead = (unsigned char)*at;
    *code_point = lead;
    size_t size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc0 || lead > 0xf4 || size > (size_t)(end - at))
        return 1;
    uint32_t value = lead & (0x7fU >> size);
    for (size_t i = 1; i < size; i++) {
        if (!utf8_is_trail(at[i]))
            return 1;
        value = value << 6 | (at[i] & 0x3f);
    }
    bool is_nul = size == 2 && value == 0;
    if (!is_nul && (value < least[size] || value > CODE_POINT_MAX))
        return 1;
    *code_point = value;
    return size;
}

size_t utf8_encode(uint32_t code_point, char *out)
{
    if (code_point - 1 < 0x7f) {
        *out = (char)code_point;
        return 1;
    }
    if (code_point > CODE_POINT_MAX)
        code_point = REPLACEMENT_CHARACTER;
    size_t size = code_point < 0x800 ? 2 : code_point < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, code_point >>= 6)
        out[i] = (char)(0x80 | (code_point & 0x3f));
    out[0] = (char)(0xf00U >> size | code_point);
    return size;
}

const char *utf8_previous(const char *start, const char *at)
{
    const char *lead = at - 1;
    while (lead > start && at - lead < UTF8_MAX && utf8_is_trail(*lead))
        lead--;
    return lead + utf8_size(lead, at) == at ? lead : at - 1;
}

size_t utf8_ascii_prefix(Text text)
{
    size_t at = 0;
    for (uint64_t word; at + sizeof word <= text.length; at += sizeof word) {
        memcpy(&word, text.bytes + at, sizeof word);
        if (word & UINT64_C(0x8080808080808080))
            break;
    }
    while (at < text.length && !(text.bytes[at] & 0x80))
        at++;
    return at;
}

bool utf8_is_ascii(Text text)
{
    for (; unlikely(text.length > WORK_BETWEEN_LOOKS);
         text = text_between(text.bytes + WORK_BETWEEN_LOOKS, text_end(text)))
        if (!utf8_is_ascii((Text){text.bytes, WORK_BETWEEN_LOOKS}) || interrupt_is_due_now())
            return false;
    return utf8_ascii_prefix(text) == text.length;
}

size_t utf8_count(Text text)
{
    size_t count = utf8_ascii_prefix(text);
    const char *end = text_end(text);
    for (const char *at = text.bytes + count; at < end; count++)
        at += utf8_size(at, end);
    return count;
}

size_t utf8_offset(Text text, size_t index)
{
    size_t offset = 0;
    for (; index > 0 && offset < text.length; index--)
        offset += utf8_size(text.bytes + offset, text_end(text));
    return offset;
}

Text utf8_truncate(Text text, size_t limit)
{
    if (text.length <= limit)
        return text;
    size_t cut = limit;
    while (cut > 0 && limit - cut < UTF8_MAX - 1 && utf8_is_trail(text.bytes[cut]))
        cut--;
    return (Text){text.bytes, cut};
}

/* From a place where both have a character's start, and until they differ in more than spelling. */
NOINLINE static int compare_characters(Text a, Text b, size_t from)
{
    const char *left = a.bytes + from, *right = b.bytes + from;
    for (size_t step = 1; left < text_end(a) && right < text_end(b); step++) {
        uint32_t x, y;
        left += utf8_decode(left, text_end(a), &x);
        right += utf8_decode(right, text_end(b), &y);
        if (x != y)
            return (int)x - (int)y;
        if (interrupt_is_due_at(step))
            return 1;
    }
    return (left < text_end(a)) - (right < text_end(b));
}

/* The start of a character that may reach over this offset, whatever the bytes from there on. */
static size_t back_to_lead(Text text, size_t at)
{
    for (size_t lead = at; lead > 0 && at - lead < UTF8_MAX - 1;)
        if (!utf8_is_trail(text.bytes[--lead]))
            return lead;
    return at;
}

int utf8_compare(Text a, Text b)
{
    size_t common = size_min(a.length, b.length), at = 0;
    while (at + 8 <= common && memcmp(a.bytes + at, b.bytes + at, 8) == 0)
        at += 8;
    while (at < common && a.bytes[at] == b.bytes[at])
        at++;
    interrupt_note_pass(at);
    int x = at < a.length ? (unsigned char)a.bytes[at] : -1,
        y = at < b.length ? (unsigned char)b.bytes[at] : -1;
    return x < 0x80 && y < 0x80 ? x - y : compare_characters(a, b, back_to_lead(a, at));
}

/* Reads up to `most` digits, stopping before one that would pass `limit`. Returns how many. */
static size_t read_digits(Text text, unsigned base, size_t most, uint32_t limit, uint32_t *value)
{
    size_t count = 0;
    for (*value = 0; count < most && count < text.length; count++) {
        unsigned digit = ascii_digit_value(text.bytes[count]);
        if (digit >= base || *value * base + digit > limit)
            break;
        *value = *value * base + digit;
    }
    return count;
}

static size_t decode_hexadecimal(const char *at, const char *end, uint32_t *code_point)
{
    size_t most = at[1] == 'x' ? 2 : at[1] == 'u' ? 4 : 8;
    size_t size = 2 + read_digits(text_between(at + 2, end), 16, most, CODE_POINT_MAX, code_point);
    if (size == 2)
        *code_point = (uint32_t)at[1];
    const char *next = at + size;
    uint32_t low;
    if (utf16_is_high(*code_point) && end - next >= 6 && next[0] == '\\' && next[1] == 'u' &&
        read_digits(text_between(next + 2, end), 16, 4, CODE_POINT_MAX, &low) == 4 &&
        utf16_is_low(low)) {
        *code_point = utf16_combine(*code_point, low);
        size += 6;
    }
    return size;
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

size_t utf8_decode_escape(const char *at, const char *end, uint32_t *code_point)
{
    static const char letters[] = "abtnvfr"; /* in the order of their codes, from \a */
    if (end - at < 2 || at[1] == '\0') {
        *code_point = '\\';
        return 1;
    }
    char c = at[1];
    const char *letter = strchr(letters, c);
    if (letter) {
        *code_point = '\a' + (uint32_t)(letter - letters);
        return 2;
    }
    if (c == 'x' || c == 'u' || c == 'U')
        return decode_hexadecimal(at, end, code_point);
    if (c >= '0' && c <= '7')
        return 1 + read_digits(text_between(at + 1, end), 8, 3, 0xff, code_point);
    if (c != '\n')
        return 1 + utf8_decode(at + 1, end, code_point);
    *code_point = ' ';
    return (size_t)(pass_over(at + 2, end, is_blank) - at);
}
