/* The encodings that need no table. As in Tcl, a byte that means nothing stands for itself. */
#include "io/encoding/bulk.h"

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

size_t conversion_peek_slowly(const Conversion *c, uint32_t *code_point)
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

/* Copies regular characters, as far as they go and fit. Returns whether any input is left. */
static bool copy_regular(Conversion *c)
{
    enum { STRETCH = 8 << 10 }; /* which is still in the cache when it is copied */
    size_t most = size_min(size_min(conversion_left(c), (size_t)(c->to_end - c->to)),
                           size_min(c->char_limit - c->chars, STRETCH));
    size_t chars, size = run_of_regular((Text){c->from, most}, &chars);
    c->to = text_copy(c->to, (Text){c->from, size});
    c->from += size;
    c->chars += chars;
    return c->from < c->from_end;
}

/* Tcl's form differs from the standard one in its NUL. */
ALWAYS_INLINE int convert_utf8(Conversion *c, bool has_plain_nul)
{
    while (copy_regular(c)) {
        bool is_odd; /* such characters come in numbers, as in binary data */
        do {
            uint32_t code_point;
            size_t size = conversion_peek(c, &code_point);
            if (size == 0)
                return TCL_CONVERT_MULTIBYTE;
            bool is_stray = size == 1 && code_point >= 0x80;
            if (is_stray && c->flags & TCL_ENCODING_STOPONERROR)
                return TCL_CONVERT_SYNTAX;
            bool fits = code_point == 0 && has_plain_nul ? conversion_put(c, size, "", 1)
                                                         : conversion_put_char(c, size, code_point);
            if (!fits)
                return TCL_CONVERT_NOSPACE;
            is_odd = is_stray || code_point == 0;
        } while (is_odd && c->from < c->from_end);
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

ALWAYS_INLINE bool step_ascii(const Encoding *encoding UNUSED, Bulk *bulk)
{
    return bulk_is_at_plain(bulk) && bulk_copy_plain(bulk);
}

ALWAYS_INLINE bool step_from_latin1(const Encoding *encoding UNUSED, Bulk *bulk)
{
    if (bulk_is_at_plain(bulk))
        return bulk_copy_plain(bulk);
    return bulk_advance(bulk, 1, run_encode((unsigned char)*bulk->from, bulk->to), 1);
}

ALWAYS_INLINE bool step_to_latin1(const Encoding *encoding UNUSED, Bulk *bulk)
{
    if (bulk_is_at_plain(bulk))
        return bulk_copy_plain(bulk);
    uint32_t code_point;
    size_t size = run_decode(bulk->from, &code_point);
    *bulk->to = (char)code_point;
    return size > 0 && code_point <= 0xff && bulk_advance(bulk, size, 1, 1);
}

ALWAYS_INLINE int decode_narrow(Conversion *c, uint32_t highest, BulkStep *step)
{
    while (bulk_convert(NULL, c, 2, step)) {
        uint32_t byte = (unsigned char)*c->from;
        if (byte > highest && c->flags & TCL_ENCODING_STOPONERROR)
            return TCL_CONVERT_SYNTAX;
        if (!conversion_put_char(c, 1, byte))
            return TCL_CONVERT_NOSPACE;
    }
    return TCL_OK;
}

ALWAYS_INLINE int encode_narrow(Conversion *c, uint32_t highest, BulkStep *step)
{
    while (bulk_convert(NULL, c, 1, step)) {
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
    return decode_narrow(c, 0xff, step_from_latin1);
}

static int encode_latin1(const Encoding *encoding UNUSED, Conversion *c)
{
    return encode_narrow(c, 0xff, step_to_latin1);
}

static int decode_ascii(const Encoding *encoding UNUSED, Conversion *c)
{
    return decode_narrow(c, 0x7f, step_ascii);
}

static int encode_ascii(const Encoding *encoding UNUSED, Conversion *c)
{
    return encode_narrow(c, 0x7f, step_ascii);
}

static int copy_unchanged(const Encoding *encoding UNUSED, Conversion *c)
{
    while (copy_regular(c)) {
        size_t size = utf8_size(c->from, c->from_end);
        if (!conversion_put(c, size, c->from, size))
            return TCL_CONVERT_NOSPACE;
    }
    return TCL_OK;
}

ALWAYS_INLINE bool step_from_utf16(const Encoding *encoding UNUSED, Bulk *bulk)
{
    const uint64_t ones = UINT64_MAX / 0xffff, word = bytes_load(bulk->from, RUN_WORD);
    if (!((word | (word - ones)) & ones * 0xff80)) {
        uint64_t pairs = word | word >> 8;
        uint32_t narrow = (uint32_t)((pairs & 0xffff) | (pairs >> 16 & 0xffff0000));
        memcpy(bulk->to, &narrow, sizeof narrow);
        return bulk_advance(bulk, RUN_WORD, sizeof narrow, sizeof narrow);
    }
    uint16_t unit;
    memcpy(&unit, bulk->from, sizeof unit);
    return !utf16_is_high(unit) && bulk_advance(bulk, sizeof unit, run_encode(unit, bulk->to), 1);
}

ALWAYS_INLINE bool step_to_utf16(const Encoding *encoding UNUSED, Bulk *bulk)
{
    uint16_t units[RUN_WORD];
    if (bulk_is_at_plain(bulk)) {
        size_t count = run_plain_in_word(bulk->from);
        for (size_t i = 0; i < RUN_WORD; i++)
            units[i] = (unsigned char)bulk->from[i];
        memcpy(bulk->to, units, sizeof units);
        return bulk_advance(bulk, count, count * sizeof *units, count);
    }
    uint32_t code_point;
    size_t size = run_decode(bulk->from, &code_point);
    uint16_t unit = (uint16_t)code_point;
    memcpy(bulk->to, &unit, sizeof unit);
    return size > 0 && bulk_advance(bulk, size, sizeof unit, 1);
}

/* "unicode" is UTF-16 in the machine's byte order. */
static int decode_utf16(const Encoding *encoding UNUSED, Conversion *c)
{
    uint16_t units[2];
    while (bulk_convert(NULL, c, 2, step_from_utf16) && conversion_left(c) >= sizeof units[0]) {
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
    while (bulk_convert(NULL, c, 2, step_to_utf16)) {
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
