/* The encodings that need no table. */
#include "io/encoding/bulk.h"
#include "io/encoding/wide.h"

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
    if (!utf16_is_high(*code_point) || size == conversion_left(c) || c->profile != PROFILE_NONE)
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

/* Under a profile: the next character, which copy_regular may have left for being irregular. */
static int decode_one_utf8(Conversion *c)
{
    uint32_t code_point;
    size_t size = conversion_peek(c, &code_point);
    if (size == 0)
        return TCL_CONVERT_MULTIBYTE;
    if (size == 1 && code_point >= 0x80)
        return conversion_reject(c, 1, profile_stray_char(c->profile, *c->from));
    if ((code_point == 0 && size > 1) || is_surrogate(code_point))
        return conversion_reject(c, size, code_point);
    return conversion_put_char(c, size, code_point) ? TCL_OK : TCL_CONVERT_NOSPACE;
}

static int put_utf8(Conversion *c, size_t size, uint32_t code_point)
{
    bool fits =
        code_point == 0 ? conversion_put(c, size, "", 1) : conversion_put_char(c, size, code_point);
    return fits ? TCL_OK : TCL_CONVERT_NOSPACE;
}

static int encode_one_utf8(Conversion *c)
{
    uint32_t code_point;
    size_t size = conversion_peek(c, &code_point);
    if (size == 0)
        return TCL_CONVERT_MULTIBYTE;
    if (is_surrogate(code_point) && !conversion_admit_surrogate(c, &code_point))
        return TCL_CONVERT_UNKNOWN;
    return put_utf8(c, size, code_point);
}

ALWAYS_INLINE int convert_utf8_by_profile(Conversion *c, int (*convert_one)(Conversion *))
{
    int status = TCL_OK;
    while (status == TCL_OK && copy_regular(c))
        status = convert_one(c);
    return status;
}

static int decode_utf8(const Encoding *encoding UNUSED, Conversion *c)
{
    return c->profile == PROFILE_NONE ? convert_utf8(c, false)
                                      : convert_utf8_by_profile(c, decode_one_utf8);
}

static int encode_utf8(const Encoding *encoding UNUSED, Conversion *c)
{
    return c->profile == PROFILE_NONE ? convert_utf8(c, true)
                                      : convert_utf8_by_profile(c, encode_one_utf8);
}

/* CESU-8 is UTF-8 in which a character beyond the BMP is written as two surrogates. */
enum { SURROGATE_SIZE = 3, PAIR_SIZE = 2 * SURROGATE_SIZE };

static int decode_one_cesu8(Conversion *c)
{
    uint32_t first, second = 0;
    size_t size = utf8_decode(c->from, c->from_end, &first);
    if (first > 0xffff)
        return conversion_reject(c, size, first);
    if (!utf16_is_high(first))
        return decode_one_utf8(c);
    if (conversion_left(c) >= PAIR_SIZE)
        utf8_decode(c->from + size, c->from_end, &second);
    else if (!(c->flags & TCL_ENCODING_END))
        return TCL_CONVERT_MULTIBYTE;
    if (!utf16_is_low(second))
        return conversion_reject(c, size, first);
    return conversion_put_char(c, PAIR_SIZE, utf16_combine(first, second)) ? TCL_OK
                                                                           : TCL_CONVERT_NOSPACE;
}

static int encode_one_cesu8(Conversion *c)
{
    uint32_t code_point;
    size_t size = conversion_peek(c, &code_point);
    if (size == 0)
        return TCL_CONVERT_MULTIBYTE;
    if (code_point <= 0xffff)
        return put_utf8(c, size, code_point);
    char pair[PAIR_SIZE];
    run_encode(wide_high_half(code_point), pair);
    run_encode(wide_low_half(code_point), pair + SURROGATE_SIZE);
    return conversion_put(c, size, pair, sizeof pair) ? TCL_OK : TCL_CONVERT_NOSPACE;
}

ALWAYS_INLINE bool step_ascii(const Encoding *encoding UNUSED, Bulk *bulk)
{
    return bulk_is_at_plain(bulk) && bulk_copy_plain(bulk);
}

static int decode_cesu8(const Encoding *encoding, Conversion *c)
{
    int status = TCL_OK;
    while (status == TCL_OK && bulk_convert(encoding, c, 1, step_ascii))
        status = decode_one_cesu8(c);
    return status;
}

static int encode_cesu8(const Encoding *encoding, Conversion *c)
{
    int status = TCL_OK;
    while (status == TCL_OK && bulk_convert(encoding, c, 1, step_ascii))
        status = encode_one_cesu8(c);
    return status;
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
        if (byte > highest) {
            int status = conversion_reject(c, 1, profile_stray_char(c->profile, *c->from));
            if (status != TCL_OK)
                return status;
        } else if (!conversion_put_char(c, 1, byte)) {
            return TCL_CONVERT_NOSPACE;
        }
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

#define IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

/* clang-format off */
#define LATELY(name_) {.name = (name_), .availability = AVAILABLE_LATELY}

const Encoding encoding_natives[] = {
    {{.name = "utf-8"}, decode_utf8, encode_utf8, 1, false},
    {{.name = "iso8859-1"}, decode_latin1, encode_latin1, 1, false},
    {{.name = "ascii"}, decode_ascii, encode_ascii, 1, false},
    {{.name = "identity", .availability = AVAILABLE_FORMERLY}, copy_unchanged, copy_unchanged, 1, false},
    {{.name = "unicode"}, wide_decode_utf16, wide_encode_utf16, 2, false},
    {LATELY("cesu-8"), decode_cesu8, encode_cesu8, 1, false},
    {LATELY("utf-16"), wide_decode_utf16, wide_encode_utf16, 2, false},
    {LATELY("utf-16le"), wide_decode_utf16, wide_encode_utf16, 2, IS_BIG_ENDIAN},
    {LATELY("utf-16be"), wide_decode_utf16, wide_encode_utf16, 2, !IS_BIG_ENDIAN},
    {LATELY("ucs-2"), wide_decode_utf16, wide_encode_ucs2, 2, false},
    {LATELY("ucs-2le"), wide_decode_utf16, wide_encode_ucs2, 2, IS_BIG_ENDIAN},
    {LATELY("ucs-2be"), wide_decode_utf16, wide_encode_ucs2, 2, !IS_BIG_ENDIAN},
    {LATELY("utf-32"), wide_decode_utf32, wide_encode_utf32, 4, false},
    {LATELY("utf-32le"), wide_decode_utf32, wide_encode_utf32, 4, IS_BIG_ENDIAN},
    {LATELY("utf-32be"), wide_decode_utf32, wide_encode_utf32, 4, !IS_BIG_ENDIAN},
    {{.name = NULL}, NULL, NULL, 0, false},
};
/* clang-format on */
