#include "arith/format.h"

#include <math.h>
#include <stdio.h>

#include "base/fill.h"
#include "base/utf8.h"
#include "value/bignum.h"
#include "value/error.h"
#include "value/number.h"

typedef enum Size { SIZE_WORD, SIZE_SHORT, SIZE_INT, SIZE_UNLIMITED } Size;

typedef struct Field {
    bool is_left, is_alternate, is_zero_padded, has_precision;
    char sign; /* before a number that is not negative: '+', ' ' or none */
    char conversion;
    Size size;
    size_t width, precision;
} Field;

typedef struct Formatter {
    Tcl_Interp *interp;
    Buffer *out;
    const char *at, *end;
    Tcl_Obj *const *values;
    size_t count, next;
    bool has_positions, has_sequence;
    Language language;
} Formatter;

static int too_long(Tcl_Interp *interp)
{
    return error_set(interp, "TCL FORMAT OVERFLOW", "max size for a Tcl value exceeded");
}

/* Opens a gap at `offset` and fills it. */
static void insert_repeated(Buffer *out, size_t offset, char byte, size_t count)
{
    if (count == 0 || !buffer_reserve(out, count))
        return;
    memmove(out->bytes + offset + count, out->bytes + offset, out->length - offset);
    fill_bytes(out->bytes + offset, byte, count);
    out->length += count;
}

static size_t shortfall(size_t wanted, size_t present)
{
    return wanted > present ? wanted - present : 0;
}

/* Widens what has been added since `start`, which is `count` characters. */
static void pad(Buffer *out, const Field *field, size_t start, size_t count, char filler)
{
    insert_repeated(out, field->is_left ? out->length : start, filler,
                    shortfall(field->width, count));
}

static void add_text(Buffer *out, const Field *field, Text text)
{
    if (field->has_precision && field->precision < text.length)
        text.length = utf8_offset(text, field->precision);
    size_t start = out->length;
    buffer_add(out, text);
    if (field->width > text.length / UTF8_MAX)
        pad(out, field, start, utf8_count(text), field->is_zero_padded ? '0' : ' ');
}

static int add_char(Formatter *f, Field *field, Tcl_Obj *value)
{
    int c;
    if (number_get_int(f->interp, value, &c) != TCL_OK)
        return TCL_ERROR;
    char bytes[UTF8_MAX];
    field->has_precision = false;
    add_text(f->out, field, (Text){bytes, utf8_encode((uint32_t)c, bytes)});
    return TCL_OK;
}

ALWAYS_INLINE char *write_digits(uint64_t magnitude, unsigned base, char *end)
{
    do
        *--end = "0123456789abcdef"[magnitude % base];
    while (magnitude /= base);
    return end;
}

static void add_digits(Buffer *out, uint64_t magnitude, unsigned base)
{
    char space[64], *end = space + sizeof space;
    /* Constant bases spare a division for each digit. */
    const char *start = base == 10   ? write_digits(magnitude, 10, end)
                        : base == 16 ? write_digits(magnitude, 16, end)
                                     : write_digits(magnitude, base, end);
    buffer_add(out, text_between(start, end));
}

static void add_sign(Buffer *out, const Field *field, bool is_negative)
{
    if (is_negative || field->sign)
        buffer_add_byte(out, is_negative ? '-' : field->sign);
}

static void capitalize(Buffer *out, size_t start)
{
    for (size_t i = start; i < out->length; i++)
        if (ascii_is_letter(out->bytes[i]))
            out->bytes[i] &= ~0x20;
}

/* The integer's low bits, extended as the field's size and conversion have it. */
static uint64_t truncated(Tcl_Obj *value, Size size, bool is_signed)
{
    uint64_t bits = number_type(value) == &int_type ? (uint64_t)value->internalRep.wideValue
                                                    : mp_get_u64(bignum_of(value));
    if (size == SIZE_INT)
        return is_signed ? (uint64_t)(int32_t)bits : (uint32_t)bits;
    if (size != SIZE_SHORT)
        return bits;
    return is_signed ? (uint64_t)(int16_t)bits : (uint16_t)bits;
}

static int bad_unsigned(Tcl_Interp *interp)
{
    return error_set(interp, "TCL FORMAT BADUNSIGNED", "unsigned bignum format is invalid");
}

/* Adds what the flag # asks for. Returns where the digits start, as Tcl 8.6's octal zero does. */
static size_t add_prefix(const Formatter *f, const Field *field, unsigned base, bool is_zero)
{
    size_t start = f->out->length;
    if (!language_has(f->language, RULE_FIELD_FORMS)) {
        if (base == 16 || base == 2)
            buffer_add(f->out, (Text){(char[]){'0', field->conversion}, 2});
        else if (base == 8 && !is_zero)
            buffer_add_byte(f->out, '0');
        return base == 8 ? start : f->out->length;
    }
    if (field->conversion == 'p' || (!is_zero && field->conversion != 'u'))
        buffer_add_string(f->out, base == 16 ? "0x" : base == 10 ? "0d" : base == 8 ? "0o" : "0b");
    return f->out->length;
}

static int add_integer(Formatter *f, const Field *field, Tcl_Obj *value, unsigned base)
{
    bool is_natural = field->conversion == 'u' && field->size == SIZE_UNLIMITED;
    if (is_natural && !language_has(f->language, RULE_FIELD_SIZES))
        return bad_unsigned(f->interp);
    if (value->typePtr != &int_type && number_expect_integer(f->interp, value) != TCL_OK)
        return TCL_ERROR;
    bool is_big = number_type(value) == &bignum_type && field->size == SIZE_UNLIMITED;
    bool is_signed = field->size == SIZE_UNLIMITED || (base == 10 && field->conversion != 'u');
    uint64_t bits = truncated(value, field->size, is_signed);
    bool is_negative = is_big ? mp_isneg(bignum_of(value)) : is_signed && (int64_t)bits < 0;
    if (is_natural && is_negative)
        return bad_unsigned(f->interp);

    Buffer *out = f->out;
    size_t start = out->length;
    if (is_signed)
        add_sign(out, field, is_negative);
    size_t digits =
        field->is_alternate ? add_prefix(f, field, base, !is_big && bits == 0) : out->length;
    if (is_big)
        bignum_format(out, bignum_of(value), base);
    else
        add_digits(out, is_negative ? -bits : bits, base);
    if (field->conversion == 'X')
        capitalize(out, digits);

    if (field->has_precision)
        insert_repeated(out, digits, '0', shortfall(field->precision, out->length - digits));
    else if (field->is_zero_padded)
        insert_repeated(out, digits, '0', shortfall(field->width, out->length - start));
    pad(out, field, start, out->length - start, ' ');
    return TCL_OK;
}

/* %f in integer arithmetic, which is exact, for the usual magnitudes. False for the others. */
static bool add_fixed_quickly(Buffer *out, double magnitude, size_t precision)
{
    enum { MOST_PLACES = 9, MANTISSA_BITS = 53 };
    if (precision > MOST_PLACES || magnitude >= 1e10 || (magnitude < 1e-10 && magnitude != 0))
        return false;
    int exponent;
    unsigned __int128 scaled = (uint64_t)ldexp(frexp(magnitude, &exponent), MANTISSA_BITS);
    for (size_t i = 0; i < precision; i++)
        scaled *= 10;
    int shift = MANTISSA_BITS - exponent;
    unsigned __int128 half = (unsigned __int128)1 << (shift - 1), is_odd = scaled >> shift & 1;
    uint64_t rounded = (uint64_t)((scaled + half - 1 + is_odd) >> shift);

    char space[NUMERAL_SIZE], *end = space + sizeof space, *start = end;
    for (size_t i = 0; i < precision; i++, rounded /= 10)
        *--start = (char)('0' + rounded % 10);
    if (precision > 0)
        *--start = '.';
    buffer_add(out, text_between(write_digits(rounded, 10, start), end));
    return true;
}

static void add_with_printf(Buffer *out, const Field *field, double magnitude, char style)
{
    /* Past this many digits, those of any double are all zero. */
    enum { EXACT_DIGITS = 1100 };
    int precision = (int)size_min(field->precision, EXACT_DIGITS);
    size_t start = out->length;
    if (field->is_alternate)
        buffer_format(out,
                      style == 'f'   ? "%#.*f"
                      : style == 'e' ? "%#.*e"
                                     : "%#.*g",
                      precision, magnitude);
    else
        buffer_format(out,
                      style == 'f'   ? "%.*f"
                      : style == 'e' ? "%.*e"
                                     : "%.*g",
                      precision, magnitude);
    if (out->failed || isinf(magnitude))
        return;

    /* Whatever follows the first digits, if not an exponent, is the locale's decimal point. */
    char *point = out->bytes + start + strspn(buffer_text(out).bytes + start, "0123456789");
    size_t size = strcspn(point, "0123456789e");
    if (size > 0) {
        *point = '.';
        memmove(point + 1, point + size, strlen(point + size) + 1);
        out->length -= size - 1;
    }
    if (style != 'g' || field->is_alternate)
        insert_repeated(out, (size_t)(point - out->bytes) + strcspn(point, "e"), '0',
                        shortfall(field->precision, EXACT_DIGITS));
}

/* %a, but for its prefix. A double has no more than 13 digits after the point. */
static void add_hexadecimal(Buffer *out, const Field *field, double magnitude)
{
    enum { EXACT_DIGITS = 13 };
    char printed[2 * NUMERAL_SIZE];
    int precision = field->has_precision ? (int)size_min(field->precision, EXACT_DIGITS) : -1;
    (void)snprintf(printed, sizeof printed, "%.*a", precision, magnitude);
    const char *whole = printed + strlen("0x"), *exponent = strrchr(printed, 'p');
    const char *fraction = whole + 1 + strcspn(whole + 1, "0123456789abcdefp");
    size_t start = out->length;
    buffer_add_byte(out, *whole);
    if (fraction < exponent || field->is_alternate)
        buffer_add_byte(out, '.');
    buffer_add(out, text_between(fraction, exponent));
    if (field->conversion == 'A')
        capitalize(out, start);
    insert_repeated(out, out->length, '0', shortfall(field->precision, EXACT_DIGITS));
    buffer_add_string(out, exponent);
}

static int add_double(Formatter *f, Field *field, Tcl_Obj *value)
{
    double real;
    if (number_get_double(f->interp, value, &real) != TCL_OK)
        return TCL_ERROR;
    if (!field->has_precision)
        field->precision = 6;
    Buffer *out = f->out;
    size_t start = out->length;
    add_sign(out, field, signbit(real));
    char style = (char)(field->conversion | 0x20);
    bool is_hexadecimal = style == 'a' && !isinf(real);
    if (is_hexadecimal)
        buffer_add(out, TEXT("0x"));
    size_t digits = out->length;
    if (is_hexadecimal)
        add_hexadecimal(out, field, fabs(real));
    else if (style != 'f' || field->is_alternate ||
             !add_fixed_quickly(out, fabs(real), field->precision))
        add_with_printf(out, field, fabs(real), style);
    if (style != field->conversion && !is_hexadecimal)
        capitalize(out, start);
    if (field->is_zero_padded && !field->is_left && !isinf(real))
        insert_repeated(out, digits, '0', shortfall(field->width, out->length - start));
    pad(out, field, start, out->length - start, ' ');
    return TCL_OK;
}

/* Saturates above LENGTH_LIMIT. */
static size_t read_number(const char **at)
{
    size_t number = 0;
    for (; ascii_is_digit(**at); ++*at)
        number = size_min(number * 10 + (size_t)(**at - '0'), LENGTH_LIMIT + 1);
    return number;
}

static int missing_value(const Formatter *f)
{
    if (f->has_positions)
        return error_set(f->interp, "TCL FORMAT INDEXRANGE",
                         "\"%%n$\" argument index out of range");
    return error_set(f->interp, "TCL FORMAT FIELDVARMISMATCH",
                     "not enough arguments for all format specifiers");
}

static int read_position(Formatter *f)
{
    const char *after = f->at;
    size_t position = read_number(&after);
    if (after > f->at && *after == '$') {
        f->has_positions = true;
        f->next = position - 1;
        f->at = after + 1;
    } else {
        f->has_sequence = true;
    }
    if (f->has_positions && f->has_sequence)
        return error_set(f->interp, "TCL FORMAT MIXEDSPECTYPES",
                         "cannot mix \"%%\" and \"%%n$\" conversion specifiers");
    return f->next < f->count ? TCL_OK : missing_value(f);
}

static void read_flags(Formatter *f, Field *field)
{
    for (;; f->at++) {
        if (*f->at == '-')
            field->is_left = true;
        else if (*f->at == '#')
            field->is_alternate = true;
        else if (*f->at == '0')
            field->is_zero_padded = true;
        else if (*f->at == '+' || *f->at == ' ')
            field->sign = field->sign == '+' ? '+' : *f->at;
        else
            return;
    }
}

/* A width or a precision: digits, or a star that takes a value and leaves one for the field. */
ALWAYS_INLINE int read_amount(Formatter *f, int64_t *amount)
{
    if (*f->at != '*') {
        *amount = (int64_t)read_number(&f->at);
        return TCL_OK;
    }
    f->at++;
    const int64_t most = (int64_t)LENGTH_LIMIT + 1;
    int64_t given = 0;
    int code = f->next + 1 < f->count ? number_get_count(f->interp, f->values[f->next++], &given)
                                      : missing_value(f);
    *amount = given > most ? most : given < -most ? -most : given;
    return code;
}

/* The sizes that only Tcl 9 has. Those that start with I come from Windows. */
static Size read_further_size(Formatter *f)
{
    static const struct {
        const char *spelling;
        Size size;
    } sizes[] = {{"L", SIZE_UNLIMITED}, {"j", SIZE_WORD},   {"q", SIZE_WORD},  {"t", SIZE_WORD},
                 {"z", SIZE_WORD},      {"I64", SIZE_WORD}, {"I32", SIZE_INT}, {"I", SIZE_INT}};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        const char *spelling = sizes[i].spelling;
        if (*f->at == *spelling && strncmp(f->at, spelling, strlen(spelling)) == 0) {
            f->at += strlen(spelling);
            return sizes[i].size;
        }
    }
    return *f->at == 'p' ? SIZE_WORD : SIZE_INT;
}

static int read_field(Formatter *f, Field *field)
{
    int64_t width, precision;
    if (read_position(f) != TCL_OK)
        return TCL_ERROR;
    read_flags(f, field);
    if (read_amount(f, &width) != TCL_OK)
        return TCL_ERROR;
    field->is_left |= width < 0;
    field->width = (size_t)(width < 0 ? -width : width);
    field->has_precision = *f->at == '.';
    f->at += field->has_precision;
    if (read_amount(f, &precision) != TCL_OK)
        return TCL_ERROR;
    field->precision = precision < 0 ? 0 : (size_t)precision;
    if (field->width > LENGTH_LIMIT - f->out->length)
        return too_long(f->interp);

    if (*f->at == 'h') {
        field->size = SIZE_SHORT;
        f->at++;
    } else if (*f->at == 'l') {
        field->size = f->at[1] == 'l' ? SIZE_UNLIMITED : SIZE_WORD;
        f->at += 1 + (field->size == SIZE_UNLIMITED);
    } else if (language_has(f->language, RULE_FIELD_SIZES)) {
        field->size = read_further_size(f);
    }
    if (f->at == f->end)
        return error_set(f->interp, "TCL FORMAT INCOMPLETE",
                         "format string ended in middle of field specifier");
    field->conversion = *f->at++;
    return TCL_OK;
}

static int bad_specifier(const Formatter *f, const char *at)
{
    Text shown = *at ? (Text){at, utf8_size(at, f->end)} : TEXT("\xc0\x80");
    return error_set(f->interp, "TCL FORMAT BADTYPE", "bad field specifier \"%.*s\"",
                     (int)shown.length, shown.bytes);
}

static int add_further_form(Formatter *f, Field *field, Tcl_Obj *value)
{
    bool is_known =
        field->conversion == 'p' || field->conversion == 'a' || field->conversion == 'A';
    if (!is_known || !language_has(f->language, RULE_FIELD_FORMS))
        return bad_specifier(f, f->at - 1);
    if (field->conversion != 'p')
        return add_double(f, field, value);
    field->is_alternate = true;
    return add_integer(f, field, value, 16);
}

static int add_field(Formatter *f)
{
    Field field = {0};
    if (read_field(f, &field) != TCL_OK)
        return TCL_ERROR;
    Tcl_Obj *value = f->values[f->next++];
    switch (field.conversion) {
    case 's':
        add_text(f->out, &field, obj_text(value));
        return TCL_OK;
    case 'c':
        return add_char(f, &field, value);
    case 'd':
    case 'i':
    case 'u':
        return add_integer(f, &field, value, 10);
    case 'x':
    case 'X':
        return add_integer(f, &field, value, 16);
    case 'o':
        return add_integer(f, &field, value, 8);
    case 'b':
        return add_integer(f, &field, value, 2);
    case 'e':
    case 'E':
    case 'f':
    case 'g':
    case 'G':
        return add_double(f, &field, value);
    default:
        return add_further_form(f, &field, value);
    }
}

int format_values(Tcl_Interp *interp, Language language, Buffer *out, Text format, size_t count,
                  Tcl_Obj *const values[])
{
    Formatter f = {interp, out,   format.bytes, text_end(format), values, count,
                   0,      false, false,        language};
    while (f.at < f.end && !interrupt_is_due()) {
        if (*f.at != '%') {
            const char *percent = memchr(f.at, '%', (size_t)(f.end - f.at));
            Text literal = text_between(f.at, percent ? percent : f.end);
            buffer_add(out, literal);
            f.at += literal.length;
        } else if (*++f.at == '%') {
            buffer_add_byte(out, *f.at++);
        } else if (add_field(&f) != TCL_OK) {
            return TCL_ERROR;
        }
    }
    return error_if_spoiled(interp);
}
