#include "io/encoding/wide.h"

#include "io/encoding/bulk.h"

/* These two are for the machine's byte order. */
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
    return !is_surrogate(unit) && bulk_advance(bulk, sizeof unit, run_encode(unit, bulk->to), 1);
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

static uint16_t order16(const Encoding *encoding, uint16_t unit)
{
    return encoding->is_swapped ? __builtin_bswap16(unit) : unit;
}

static uint32_t order32(const Encoding *encoding, uint32_t unit)
{
    return encoding->is_swapped ? __builtin_bswap32(unit) : unit;
}

static int put_char(Conversion *c, size_t size, uint32_t code_point)
{
    if (is_surrogate(code_point) && c->profile != PROFILE_NONE)
        return conversion_reject(c, size, code_point);
    return conversion_put_char(c, size, code_point) ? TCL_OK : TCL_CONVERT_NOSPACE;
}

static int decode_one_utf16(const Encoding *encoding, Conversion *c)
{
    uint16_t units[2] = {0};
    if (conversion_left(c) < sizeof units[0])
        return TCL_CONVERT_MULTIBYTE;
    bool has_two = conversion_left(c) >= sizeof units;
    memcpy(units, c->from, has_two ? sizeof units : sizeof units[0]);
    uint32_t first = order16(encoding, units[0]), second = order16(encoding, units[1]);
    if (utf16_is_high(first) && !has_two && !(c->flags & TCL_ENCODING_END))
        return TCL_CONVERT_MULTIBYTE;
    return utf16_is_high(first) && utf16_is_low(second)
               ? put_char(c, sizeof units, utf16_combine(first, second))
               : put_char(c, sizeof units[0], first);
}

ALWAYS_INLINE bool goes_on(const Encoding *encoding, Conversion *c, BulkStep *step)
{
    return encoding->is_swapped ? c->from < c->from_end : bulk_convert(NULL, c, 2, step);
}

int wide_decode_utf16(const Encoding *encoding, Conversion *c)
{
    int status = TCL_OK;
    while (status == TCL_OK && goes_on(encoding, c, step_from_utf16))
        status = decode_one_utf16(encoding, c);
    return status;
}

ALWAYS_INLINE int encode_16(const Encoding *encoding, Conversion *c, bool has_pairs)
{
    while (goes_on(encoding, c, step_to_utf16)) {
        uint32_t code_point;
        size_t size = conversion_peek(c, &code_point);
        if (size == 0)
            return TCL_CONVERT_MULTIBYTE;
        if (is_surrogate(code_point) && !conversion_admit_surrogate(c, &code_point))
            return TCL_CONVERT_UNKNOWN;
        if (code_point > 0xffff && !has_pairs) {
            if (c->flags & TCL_ENCODING_STOPONERROR)
                return TCL_CONVERT_UNKNOWN;
            code_point = REPLACEMENT_CHARACTER;
        }
        bool is_pair = code_point > 0xffff;
        uint16_t units[] = {
            order16(encoding, is_pair ? wide_high_half(code_point) : (uint16_t)code_point),
            order16(encoding, wide_low_half(code_point))};
        if (!conversion_put(c, size, (const char *)units, is_pair ? sizeof units : sizeof units[0]))
            return TCL_CONVERT_NOSPACE;
    }
    return TCL_OK;
}

int wide_encode_utf16(const Encoding *encoding, Conversion *c)
{
    return encode_16(encoding, c, true);
}

int wide_encode_ucs2(const Encoding *encoding, Conversion *c)
{
    return encode_16(encoding, c, false);
}

int wide_decode_utf32(const Encoding *encoding, Conversion *c)
{
    uint32_t unit;
    int status = TCL_OK;
    while (status == TCL_OK && conversion_left(c) >= sizeof unit) {
        memcpy(&unit, c->from, sizeof unit);
        unit = order32(encoding, unit);
        status = unit > CODE_POINT_MAX ? conversion_reject(c, sizeof unit, REPLACEMENT_CHARACTER)
                                       : put_char(c, sizeof unit, unit);
    }
    return status == TCL_OK && c->from < c->from_end ? TCL_CONVERT_MULTIBYTE : status;
}

int wide_encode_utf32(const Encoding *encoding, Conversion *c)
{
    while (c->from < c->from_end) {
        uint32_t code_point;
        size_t size = conversion_peek(c, &code_point);
        if (size == 0)
            return TCL_CONVERT_MULTIBYTE;
        if (is_surrogate(code_point) && !conversion_admit_surrogate(c, &code_point))
            return TCL_CONVERT_UNKNOWN;
        uint32_t unit = order32(encoding, code_point);
        if (!conversion_put(c, size, (const char *)&unit, sizeof unit))
            return TCL_CONVERT_NOSPACE;
    }
    return TCL_OK;
}
