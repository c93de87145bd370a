#include "text/numeral.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/pass.h"
#include "language/language.h"

/* These are exact, as integers of DBL_DIG digits are; so one operation on both rounds correctly. */
static const double powers_of_ten[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                       1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
#define NAN_PAYLOAD ((UINT64_C(1) << 51) - 1)

/* No double needs more digits than this to be rounded correctly. */
enum { DIGITS_KEPT = 800, EXPONENT_LIMIT = 1000000000 };

static const char *skip_digits(const char *at, const char *end, unsigned base)
{
    const char *start = at;
    for (Pass pass = pass_between(at, end);
         pass_goes_on(&pass, &at) && ascii_digit_value(*at) < base;)
        at++;
    interrupt_note_pass((size_t)(at - start));
    return at;
}

/* The same, but if `is_separated`, also over underscores that have a digit on each side. */
ALWAYS_INLINE const char *skip_groups(const char *start, const char *end, unsigned base,
                                      bool is_separated)
{
    const char *after = skip_digits(start, end, base);
    if (!is_separated || after == start)
        return after;
    const char *at = after;
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at); at++) {
        if (ascii_digit_value(*at) < base)
            after = at + 1;
        else if (*at != '_')
            break;
    }
    return after;
}

static bool starts_with_word(const char *at, const char *end, const char *lower)
{
    for (; *lower; at++, lower++)
        if (at == end || (*at | 0x20) != *lower)
            return false;
    return true;
}

__extension__ typedef unsigned __int128 Wide;

/* Up to these, the digits and the power of five each fit in 64 bits. */
enum { WHOLE_DIGITS = 19, WHOLE_FIFTHS = 27 };

/* whole / 10^places. The quotient gets at least 62 bits, and the last stands for all the rest. */
static double divide_exactly(uint64_t whole, int places)
{
    uint64_t fifths = 1;
    for (int i = 0; i < places; i++)
        fifths *= 5;
    int shift = __builtin_clzll(whole) + 62 - __builtin_clzll(fifths);
    Wide scaled = (Wide)whole << shift;
    uint64_t quotient = (uint64_t)(scaled / fifths);
    return ldexp((double)(int64_t)(quotient | ((Wide)quotient * fifths != scaled)),
                 -shift - places);
}

/* digits * 10^exponent. Written without a point, the number reads alike in every locale. */
static double from_digits(char *digits, size_t count, int64_t exponent)
{
    if (count <= DBL_DIG && llabs(exponent) < (int64_t)COUNT_OF(powers_of_ten)) {
        double whole = 0;
        for (size_t i = 0; i < count; i++)
            whole = whole * 10 + (digits[i] - '0');
        return exponent < 0 ? whole / powers_of_ten[-exponent] : whole * powers_of_ten[exponent];
    }
    if (count <= WHOLE_DIGITS && exponent <= 0 && exponent >= -WHOLE_FIFTHS) {
        uint64_t whole = 0;
        for (size_t i = 0; i < count; i++)
            whole = whole * 10 + (uint64_t)(digits[i] - '0');
        if (whole > 0 && whole <= INT64_MAX)
            return divide_exactly(whole, (int)-exponent);
    }
    digits[count] = 'e';
    numeral_format_int(exponent, digits + count + 1);
    return strtod(digits, NULL);
}

static double from_decimal(Text mantissa, int64_t exponent)
{
    char digits[DIGITS_KEPT + 2 + NUMERAL_SIZE];
    size_t count = 0;
    bool is_fraction = false, is_inexact = false;
    const char *at = mantissa.bytes;
    for (Pass pass = pass_between(at, text_end(mantissa)); pass_goes_on(&pass, &at); at++) {
        char c = *at;
        if (!ascii_is_digit(c)) {
            is_fraction |= c == '.';
        } else if (count < DIGITS_KEPT) {
            if (count > 0 || c != '0')
                digits[count++] = c;
            exponent -= is_fraction;
        } else {
            is_inexact |= c != '0';
            exponent += !is_fraction;
        }
    }
    if (is_inexact)
        digits[count++] = '1';
    return count ? from_digits(digits, count, exponent - is_inexact) : 0;
}

static const char *scan_exponent(const char *start, const char *end, bool is_separated,
                                 int64_t *exponent)
{
    *exponent = 0;
    if (!starts_with_word(start, end, "e"))
        return start;
    const char *at = start + 1;
    bool is_negative = at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');
    if (at == end || !ascii_is_digit(*at))
        return start;
    for (Pass pass = pass_between(at, skip_groups(at, end, 10, is_separated));
         pass_goes_on(&pass, &at); at++)
        if (*exponent < EXPONENT_LIMIT && *at != '_')
            *exponent = *exponent * 10 + (*at - '0');
    if (is_negative)
        *exponent = -*exponent;
    return at;
}

/* What may follow "NaN": its payload, as up to 13 hexadecimal digits in parentheses. */
static const char *scan_nan(const char *start, const char *end, double *real)
{
    uint64_t payload = 0, bits = UINT64_C(0x7ff8) << 48;
    size_t count = 0;
    const char *at = start;
    if (at < end && *at == '(') {
        Pass pass = pass_between(++at, end);
        for (; pass_goes_on(&pass, &at) && (ascii_is_space(*at) || ascii_digit_value(*at) < 16);
             at++) {
            if (ascii_is_space(*at))
                continue;
            payload = payload << 4 | ascii_digit_value(*at);
            count++;
        }
    }
    bool has_payload = count > 0 && count <= 13 && at < end && *at == ')';
    if (has_payload)
        bits |= payload & NAN_PAYLOAD;
    memcpy(real, &bits, sizeof *real);
    return has_payload ? at + 1 : start;
}

static const char *scan_unsigned_double(const char *start, const char *end, bool is_separated,
                                        double *real)
{
    if (starts_with_word(start, end, "inf")) {
        *real = INFINITY;
        return start + (starts_with_word(start, end, "infinity") ? 8 : 3);
    }
    if (starts_with_word(start, end, "nan"))
        return scan_nan(start + 3, end, real);
    const char *at = skip_groups(start, end, 10, is_separated);
    bool has_point = at < end && *at == '.';
    if (has_point)
        at = skip_groups(at + 1, end, 10, is_separated);
    if (at == start + has_point)
        return start;
    int64_t exponent;
    const char *after = scan_exponent(at, end, is_separated, &exponent);
    *real = from_decimal(text_between(start, at), exponent);
    return after;
}

static size_t sign_size(Text text)
{
    return text.length > 0 && (text.bytes[0] == '-' || text.bytes[0] == '+');
}

static size_t scan_double(Text text, bool is_separated, double *real)
{
    const char *start = text.bytes + sign_size(text),
               *after = scan_unsigned_double(start, text_end(text), is_separated, real);
    if (after == start || pass_is_void(text.length))
        return 0;
    if (text.bytes[0] == '-')
        *real = -*real;
    return (size_t)(after - text.bytes);
}

size_t numeral_scan_double(Text text, double *real)
{
    return scan_double(text, false, real);
}

static unsigned prefixed_base(const char *at, const char *end)
{
    if (end - at < 3 || at[0] != '0')
        return 0;
    int letter = at[1] | 0x20;
    unsigned base = letter == 'x' ? 16 : letter == 'o' ? 8 : letter == 'b' ? 2 : 0;
    if (letter == 'd' && language_follows(RULE_DECIMAL_ZEROS))
        base = 10;
    return ascii_digit_value(at[2]) < base ? base : 0;
}

ALWAYS_INLINE void evaluate_digits(Numeral *numeral, bool is_separated)
{
    uint64_t magnitude = 0;
    numeral->kind = NUMBER_BIG;
    const char *at = numeral->digits.bytes;
    for (Pass pass = pass_between(at, text_end(numeral->digits)); pass_goes_on(&pass, &at); at++) {
        if (is_separated && *at == '_')
            continue;
        if (__builtin_mul_overflow(magnitude, numeral->base, &magnitude) ||
            __builtin_add_overflow(magnitude, ascii_digit_value(*at), &magnitude))
            return;
    }
    if (magnitude > (uint64_t)INT64_MAX + numeral->is_negative)
        return;
    numeral->kind = NUMBER_INT;
    numeral->integer = (int64_t)(numeral->is_negative ? -magnitude : magnitude);
}

ALWAYS_INLINE size_t scan(Text text, bool is_separated, Numeral *numeral)
{
    const char *at = text.bytes + sign_size(text), *end = text_end(text);
    numeral->kind = NUMBER_NONE;
    numeral->base = prefixed_base(at, end);
    numeral->is_disputed = numeral->base == 10;
    bool has_zero = false;
    if (numeral->base) {
        at += 2;
    } else {
        const char *after = skip_groups(at, end, 10, is_separated);
        int64_t exponent;
        if (after == at || (after < end && *after == '.') ||
            scan_exponent(after, end, is_separated, &exponent) > after) {
            size_t size = scan_double(text, is_separated, &numeral->real);
            if (size)
                numeral->kind = NUMBER_DOUBLE;
            return size;
        }
        has_zero = *at == '0' && after > at + 1;
        numeral->base = has_zero && !language_follows(RULE_DECIMAL_ZEROS) ? 8 : 10;
    }
    numeral->is_negative = text.bytes[0] == '-';
    numeral->digits = text_between(at, skip_groups(at, end, numeral->base, is_separated));
    evaluate_digits(numeral, is_separated);
    if (has_zero)
        numeral->is_disputed =
            numeral->kind == NUMBER_BIG || numeral->integer <= -8 || numeral->integer >= 8;
    if (!pass_is_void(text.length))
        return (size_t)(text_end(numeral->digits) - text.bytes);
    numeral->kind = NUMBER_NONE;
    return 0;
}

NOINLINE static size_t scan_separated(Text text, size_t plain_size, Numeral *numeral)
{
    size_t size = scan(text, true, numeral);
    numeral->is_disputed |= size > plain_size;
    return size;
}

size_t numeral_scan(Text text, Numeral *numeral)
{
    size_t size = scan(text, false, numeral);
    if (size < text.length && unlikely(text.bytes[size] == '_') &&
        language_follows(RULE_DIGIT_SEPARATORS))
        return scan_separated(text, size, numeral);
    return size;
}

NumberKind numeral_parse(Text text, Numeral *numeral)
{
    interrupt_note_pass(text.length);
    text = pass_trim(text);
    if (numeral_scan(text, numeral) != text.length)
        numeral->kind = NUMBER_NONE;
    return numeral->kind;
}

bool numeral_is_bad_octal(Text text)
{
    text = pass_trim(text);
    const char *at = text.bytes + sign_size(text), *end = text_end(text);
    if (at == end || *at++ != '0' || language_follows(RULE_DECIMAL_ZEROS))
        return false;
    at += starts_with_word(at, end, "o");
    return skip_digits(at, end, 10) == end && skip_digits(at, end, 8) != end;
}

bool numeral_starts_with_bad_octal(Text text)
{
    text = pass_trim(text);
    const char *at = text.bytes + sign_size(text), *end = text_end(text);
    if (at == end || *at != '0' || language_follows(RULE_DECIMAL_ZEROS))
        return false;
    const char *after = skip_digits(at, end, 10);
    bool goes_on_as_double = after < end && (*after == '.' || (*after | 0x20) == 'e');
    return skip_digits(at, end, 8) != after && !goes_on_as_double;
}

size_t numeral_format_int(int64_t integer, char out[NUMERAL_SIZE])
{
    uint64_t magnitude = integer < 0 ? -(uint64_t)integer : (uint64_t)integer;
    size_t length = 1 + (integer < 0);
    uint64_t bound = 10;
    for (; bound <= magnitude / 1000; bound *= 10000)
        length += 4;
    for (; magnitude >= bound; bound *= 10)
        length++;
    char *at = out + length;
    *at = '\0';
    for (; magnitude >= 100; magnitude /= 100) {
        unsigned pair = (unsigned)(magnitude % 100);
        *--at = (char)('0' + pair % 10);
        *--at = (char)('0' + pair / 10);
    }
    *--at = (char)('0' + (unsigned)magnitude % 10);
    if (magnitude >= 10)
        *--at = (char)('0' + (unsigned)magnitude / 10);
    if (integer < 0)
        *out = '-';
    return length;
}

/* A positive number as d.ddd * 10^exponent. */
typedef struct Decimal {
    char digits[2 * NUMERAL_SIZE];
    size_t count;
    int exponent;
} Decimal;

static void round_to(double real, int precision, Decimal *decimal)
{
    char printed[2 * NUMERAL_SIZE];
    (void)snprintf(printed, sizeof printed, "%.*e", precision - 1, real);
    const char *at = printed;
    for (decimal->count = 0; *at != 'e'; at++)
        if (ascii_is_digit(*at))
            decimal->digits[decimal->count++] = *at;
    decimal->exponent = (int)strtol(at + 1, NULL, 10);
}

static bool reads_back(Decimal *decimal, double real)
{
    return from_digits(decimal->digits, decimal->count,
                       decimal->exponent + 1 - (int)decimal->count) == real;
}

/*
 * For the usual magnitudes, 128 bits hold exactly the number and the two ends of the interval that
 * reads back as it, when they are scaled to 17 digits before the point. Digits are then dropped
 * for as long as the interval has a whole number in it.
 */
static void shorten_exactly(double real, Decimal *decimal)
{
    int binary_exponent;
    uint64_t mantissa = (uint64_t)(frexp(real, &binary_exponent) * 0x1p53);
    int places = 16 - (int)floor((binary_exponent - 1) * (M_LN2 / M_LN10));
    int point = DBL_MANT_DIG + 2 - binary_exponent - places;
    Wide quarter_gap = 1;
    for (int i = 0; i < places; i++)
        quarter_gap *= 5;
    Wide exact = quarter_gap * 4 * mantissa;
    Wide below = quarter_gap * (mantissa == UINT64_C(1) << 52 ? 1 : 2), above = quarter_gap * 2;
    /* The ends themselves read back as the neighbour whose mantissa is even. */
    uint64_t low = (uint64_t)((exact - below - 1 + mantissa % 2) >> point) + 1;
    uint64_t high = (uint64_t)((exact + above - mantissa % 2) >> point), scale = 1;
    for (; (low + 9) / 10 <= high / 10; scale *= 10, places--) {
        low = (low + 9) / 10;
        high /= 10;
    }
    uint64_t whole = (uint64_t)(exact >> point) / scale;
    Wide unit = (Wide)scale << point, rest = exact - whole * unit;
    whole += whole < low || (whole < high && 2 * rest + whole % 2 > unit);
    decimal->count = numeral_format_int((int64_t)whole, decimal->digits);
    decimal->exponent = (int)decimal->count - 1 - places;
}

static void find_shortest(double real, Decimal *decimal)
{
    if (real == 0) {
        *decimal = (Decimal){"0", 1, 0};
        return;
    }
    if (real >= 1e-14 && real < 1e15) {
        shorten_exactly(real, decimal);
        return;
    }
    for (int precision = real < DBL_MIN ? 1 : DBL_DIG; precision < DBL_DECIMAL_DIG; precision++) {
        round_to(real, precision, decimal);
        if (reads_back(decimal, real))
            return;
        /* Above a power of two the gap is wider, so the farther neighbour may do. */
        int ignored;
        char *last = &decimal->digits[decimal->count - 1];
        if (frexp(real, &ignored) == 0.5 && (*last)++ != '9' && reads_back(decimal, real))
            return;
    }
    round_to(real, DBL_DECIMAL_DIG, decimal);
}

static size_t write_scientific(const Decimal *decimal, bool pad_exponent, char *out)
{
    char *at = out;
    for (size_t i = 0; i < decimal->count; i++) {
        if (i == 1)
            *at++ = '.';
        *at++ = decimal->digits[i];
    }
    return (size_t)(at - out) + (size_t)snprintf(at, sizeof "e+308",
                                                 pad_exponent ? "e%+03d" : "e%+d",
                                                 decimal->exponent);
}

static size_t write_positional(const Decimal *decimal, char *out)
{
    Text digits = {decimal->digits, decimal->count}, zeros = TEXT("0000000000000000");
    char *at = out;
    if (decimal->exponent < 0) {
        at = text_copy(at, (Text){"0.000", (size_t)(1 - decimal->exponent)});
    } else {
        size_t whole = (size_t)decimal->exponent + 1, given = size_min(whole, digits.length);
        at = text_copy(at, (Text){digits.bytes, given});
        at = text_copy(at, (Text){zeros.bytes, whole - given});
        *at++ = '.';
        digits =
            given < digits.length ? (Text){digits.bytes + given, digits.length - given} : TEXT("0");
    }
    at = text_copy(at, digits);
    *at = '\0';
    return (size_t)(at - out);
}

size_t numeral_format_double(double real, int precision, char out[NUMERAL_SIZE])
{
    size_t sign = signbit(real) != 0;
    *out = '-';
    real = fabs(real);
    if (!isfinite(real)) {
        uint64_t bits;
        memcpy(&bits, &real, sizeof bits);
        if (bits & NAN_PAYLOAD)
            return sign + (size_t)snprintf(out + sign, NUMERAL_SIZE - 1, "NaN(%" PRIx64 ")",
                                           bits & NAN_PAYLOAD);
        return sign + (size_t)snprintf(out + sign, NUMERAL_SIZE - 1, isinf(real) ? "Inf" : "NaN");
    }
    Decimal decimal;
    find_shortest(real, &decimal);
    if (precision > 0 && (precision == DBL_DECIMAL_DIG || decimal.count > (size_t)precision))
        round_to(real, precision, &decimal);
    while (decimal.count > 1 && decimal.digits[decimal.count - 1] == '0')
        decimal.count--;
    if (decimal.exponent < -4 || decimal.exponent > 16)
        return sign + write_scientific(&decimal, precision > 0, out + sign);
    return sign + write_positional(&decimal, out + sign);
}
