/* The encodings that need no table. As in Tcl, a byte that means nothing stands for itself. */
#include "io/encoding/encoding.h"

static bool is_cut_short(const Conversion *c)
{
    int left = (int)size_min(conversion_left(c), UTF8_MAX);
    if (c->flags & TCL_ENCODING_END || Tcl_UtfCharComplete(c->from, left))
        return false;
    for (int i = 1; i < left; i++)
        if ((c->from[i] & 0xc0) != 0x80)
            return false;
    return true;
}

size_t conversion_peek(const Conversion *c, uint32_t *code_point)
{
    size_t size = utf8_decode(c->from, c->from_end, code_point);
    if (size == 1)
        return *code_point >= 0xc0 && is_cut_short(c) ? 0 : 1;
    if (!utf16_is_high(*code_point) || size == conversion_left(c))
        return size;
    uint32_t low;
    size_t low_size = utf8_decode(c->from + size, c->from_end, &low);
    if (!utf16_is_low(low))
        return size;
    *code_point = utf16_combine(*code_point, low);
    return size + low_size;
}

bool conversion_copy_ascii(Conversion *c)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    size_t most = size_min(size_min(conversion_left(c), (size_t)(c->to_end - c->to)),
                           c->char_limit - c->chars),
           count = 0;
    const char *from = c->from;
    char *to = c->to;
    for (uint64_t word; count + sizeof word <= most; count += sizeof word) {
        memcpy(&word, from + count, sizeof word);
        if ((word | (word - ones)) & ones << 7)
            break;
        memcpy(to + count, &word, sizeof word);
    }
    for (; count < most && (unsigned char)from[count] - 1U < 0x7f; count++)
        to[count] = from[count];
    c->from += count;
    c->to += count;
    c->chars += count;
    return c->from < c->from_end;
}

/* Tcl's form differs from the standard one in its NUL. */
ALWAYS_INLINE int convert_utf8(Conversion *c, bool has_plain_nul)
{
    while (conversion_copy_ascii(c)) {
        do {
            uint32_t code_point;
            size_t size = conversion_peek(c, &code_point);
            if (size == 0)
                return TCL_CONVERT_MULTIBYTE;
            if (size == 1 && code_point >= 0x80 && c->flags & TCL_ENCODING_STOPONERROR)
                return TCL_CONVERT_SYNTAX;
            bool fits = code_point == 0 && has_plain_nul ? conversion_put(c, size, "", 1)
                        : size > 1 && size <= UTF8_MAX   ? conversion_put(c, size, c->from, size)
                                                         : conversion_put_char(c, size, code_point);
            if (!fits)
                return TCL_CONVERT_NOSPACE;
        } while (c->from < c->from_end && *c->from & 0x80);
    }
    return TCL_OK;
}

static int decode_utf8(const Encoding *encoding UNUSED, Conversion *c)
{
    return convert_utf8(c, false);
}

static int encode_utf8(const Encoding *encoding UNUSED, Conversion *c)
{
    return convert_utf8(c, true);
}

static int decode_narrow(Conversion *c, uint32_t highest)
{
    while (conversion_copy_ascii(c)) {
        uint32_t byte = (unsigned char)*c->from;
        if (byte > highest && c->flags & TCL_ENCODING_STOPONERROR)
            return TCL_CONVERT_SYNTAX;
        if (!conversion_put_char(c, 1, byte))
            return TCL_CONVERT_NOSPACE;
    }
    return TCL_OK;
}

static int encode_narrow(Conversion *c, uint32_t highest)
{
    while (conversion_copy_ascii(c)) {
        uint32_t code_point;
        size_t size = conversion_peek(c, &code_point);
        if (size == 0)
            return TCL_CONVERT_MULTIBYTE;
        if (code_point > highest && c->flags & TCL_ENCODING_STOPONERROR)
            return TCL_CONVERT_UNKNOWN;
        char byte = code_point > highest ? '?' : (char)code_point;
        if (!conversion_put(c, size, &byte, 1))
            return TCL_CONVERT_NOSPACE;
    }
    return TCL_OK;
}

static int decode_latin1(const Encoding *encoding UNUSED, Conversion *c)
{
    return decode_narrow(c, 0xff);
}

static int encode_latin1(const Encoding *encoding UNUSED, Conversion *c)
{
    return encode_narrow(c, 0xff);
}

static int decode_ascii(const Encoding *encoding UNUSED, Conversion *c)
{
    return decode_narrow(c, 0x7f);
}

static int encode_ascii(const Encoding *encoding UNUSED, Conversion *c)
{
    return encode_narrow(c, 0x7f);
}

static int copy_unchanged(const Encoding *encoding UNUSED, Conversion *c)
{
    while (conversion_copy_ascii(c)) {
        size_t size = utf8_size(c->from, c->from_end);
        if (!conversion_put(c, size, c->from, size))
            return TCL_CONVERT_NOSPACE;
    }
    return TCL_OK;
}

/* "unicode" is UTF-16 in the machine's byte order. */
static int decode_utf16(const Encoding *encoding UNUSED, Conversion *c)
{
    uint16_t units[2];
    while (conversion_left(c) >= sizeof units[0]) {
        bool has_two = conversion_left(c) >= sizeof units;
        units[1] = 0;
        memcpy(units, c->from, has_two ? sizeof units : sizeof units[0]);
        if (utf16_is_high(units[0]) && !has_two && !(c->flags & TCL_ENCODING_END))
            break;
        bool is_pair = utf16_is_high(units[0]) && utf16_is_low(units[1]);
        if (!conversion_put_char(c, is_pair ? sizeof units : sizeof units[0],
                                 is_pair ? utf16_combine(units[0], units[1]) : units[0]))
            return TCL_CONVERT_NOSPACE;
    }
    return c->from < c->from_end ? TCL_CONVERT_MULTIBYTE : TCL_OK;
}

static int encode_utf16(const Encoding *encoding UNUSED, Conversion *c)
{
    while (c->from < c->from_end) {
        uint32_t code_point;
        size_t size = conversion_peek(c, &code_point);
        if (size == 0)
            return TCL_CONVERT_MULTIBYTE;
        bool is_pair = code_point > 0xffff;
        uint16_t units[] = {
            (uint16_t)(is_pair ? 0xd800 + ((code_point - 0x10000) >> 10) : code_point),
            (uint16_t)(0xdc00 | (code_point & 0x3ff))};
        if (!conversion_put(c, size, (const char *)units, is_pair ? sizeof units : sizeof units[0]))
            return TCL_CONVERT_NOSPACE;
    }
    return TCL_OK;
}

const Encoding encoding_natives[] = {
    {{.name = "utf-8"}, decode_utf8, encode_utf8, 1},
    {{.name = "iso8859-1"}, decode_latin1, encode_latin1, 1},
    {{.name = "ascii"}, decode_ascii, encode_ascii, 1},
    {{.name = "identity"}, copy_unchanged, copy_unchanged, 1},
    {{.name = "unicode"}, decode_utf16, encode_utf16, 2},
    {{.name = NULL}, NULL, NULL, 0},
};
