/* The `binary` ensemble: `format` and `scan` here, `encode` and `decode` in binary_codecs.c. */
#include "commands/families.h"

#include <float.h>
#include <math.h>

#include "arith/integer.h"
#include "base/fill.h"
#include "base/utf8.h"
#include "commands/text/binary_codecs.h"
#include "interp/var.h"
#include "value/bignum.h"
#include "value/bytes.h"
#include "value/list.h"

/* Those up to KIND_REAL take an argument. */
typedef enum Kind {
    KIND_NONE,
    KIND_BYTES,
    KIND_DIGITS,
    KIND_INTEGER,
    KIND_REAL,
    KIND_FORWARD,
    KIND_BACK,
    KIND_ABSOLUTE
} Kind;

typedef struct Type {
    Kind kind;
    uint8_t bits;    /* of one item */
    bool high_first; /* the order of a number's bytes, or of a byte's digits */
} Type;

enum { NATIVE = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ };

/* clang-format off */
static const Type types[0x80] = {
    ['a'] = {KIND_BYTES, 8, false},    ['A'] = {KIND_BYTES, 8, false},
    ['b'] = {KIND_DIGITS, 1, false},   ['B'] = {KIND_DIGITS, 1, true},
    ['h'] = {KIND_DIGITS, 4, false},   ['H'] = {KIND_DIGITS, 4, true},
    ['c'] = {KIND_INTEGER, 8, false},
    ['s'] = {KIND_INTEGER, 16, false}, ['S'] = {KIND_INTEGER, 16, true}, ['t'] = {KIND_INTEGER, 16, NATIVE},
    ['i'] = {KIND_INTEGER, 32, false}, ['I'] = {KIND_INTEGER, 32, true}, ['n'] = {KIND_INTEGER, 32, NATIVE},
    ['w'] = {KIND_INTEGER, 64, false}, ['W'] = {KIND_INTEGER, 64, true}, ['m'] = {KIND_INTEGER, 64, NATIVE},
    ['r'] = {KIND_REAL, 32, false},    ['R'] = {KIND_REAL, 32, true},    ['f'] = {KIND_REAL, 32, NATIVE},
    ['q'] = {KIND_REAL, 64, false},    ['Q'] = {KIND_REAL, 64, true},    ['d'] = {KIND_REAL, 64, NATIVE},
    ['x'] = {KIND_FORWARD, 8, false},  ['X'] = {KIND_BACK, 8, false},    ['@'] = {KIND_ABSOLUTE, 8, false},
};
/* clang-format on */

typedef struct Field {
    const char *start; /* with any spaces before the letter */
    char letter;
    Type type;
    bool is_unsigned, has_count, is_all;
    size_t count; /* 1 unless given */
} Field;

/* A format's string ends in a NUL, and outlasts any script since the caller holds the value. */
ALWAYS_INLINE bool next_field(const char **format, Field *field)
{
    const char *at = field->start = *format;
    for (size_t step = 0; *at == ' ' && !interrupt_is_due_at(step); step++)
        at++;
    if (*at == '\0' || interrupt_is_due())
        return false;
    field->letter = *at++;
    field->type = types[field->letter & 0x80 ? 0 : field->letter & 0x7f];
    field->is_unsigned = *at == 'u';
    at += field->is_unsigned;
    field->is_all = *at == '*';
    field->has_count = field->is_all || ascii_is_digit(*at);
    field->count = !field->has_count;
    for (size_t step = 0; ascii_is_digit(*at) && !interrupt_is_due_at(step); at++, step++)
        field->count = size_min(field->count * 10 + (size_t)(*at - '0'), LENGTH_LIMIT + 1);
    *format = at + field->is_all;
    return true;
}

static bool takes_argument(const Field *field)
{
    return field->type.kind <= KIND_REAL;
}

static size_t size_of(const Field *field)
{
    return (field->count * field->type.bits + 7) / 8;
}

ALWAYS_INLINE int check_field(Tcl_Interp *interp, const Field *field, bool has_argument)
{
    if (field->type.kind == KIND_NONE)
        return error_set(interp, NULL, "bad field specifier \"%.*s\"",
                         (int)utf8_size(field->start, text_end(text_of(field->start))),
                         field->start);
    if (takes_argument(field) && !has_argument)
        return error_set(interp, NULL, "not enough arguments for all format specifiers");
    if (field->type.kind == KIND_ABSOLUTE && !field->has_count)
        return error_set(interp, NULL, "missing count for \"@\" field specifier");
    return TCL_OK;
}

/* Where a field leaves the cursor, in data that so far has this length. */
static size_t moved(const Field *field, size_t cursor, size_t length)
{
    if (field->type.kind == KIND_BACK)
        return field->is_all ? 0 : cursor - size_min(cursor, field->count);
    if (field->is_all && !takes_argument(field))
        return length;
    return field->type.kind == KIND_ABSOLUTE ? field->count : cursor + size_of(field);
}

/* Where digit number `index` lies in its byte. */
static unsigned digit_shift(Type type, size_t index)
{
    unsigned shift = index * type.bits % 8;
    return type.high_first ? 8 - type.bits - shift : shift;
}

ALWAYS_INLINE uint64_t load_number(Type type, const unsigned char *in)
{
    uint16_t bits16;
    uint32_t bits32;
    uint64_t bits64;
    bool is_swapped = type.high_first != NATIVE;
    switch (type.bits) {
    case 8:
        return *in;
    case 16:
        memcpy(&bits16, in, sizeof bits16);
        return is_swapped ? __builtin_bswap16(bits16) : bits16;
    case 32:
        memcpy(&bits32, in, sizeof bits32);
        return is_swapped ? __builtin_bswap32(bits32) : bits32;
    default:
        memcpy(&bits64, in, sizeof bits64);
        return is_swapped ? __builtin_bswap64(bits64) : bits64;
    }
}

ALWAYS_INLINE void store_number(Type type, uint64_t bits, unsigned char *out)
{
    if (type.high_first != NATIVE)
        bits = __builtin_bswap64(bits) >> (64 - type.bits);
    if (type.bits == 8)
        *out = (unsigned char)bits;
    else if (type.bits == 16)
        memcpy(out, &(uint16_t){(uint16_t)bits}, sizeof(uint16_t));
    else if (type.bits == 32)
        memcpy(out, &(uint32_t){(uint32_t)bits}, sizeof(uint32_t));
    else
        memcpy(out, &bits, sizeof bits);
}

/* Settles a count of "all", and leaves the argument in the form that writing needs. */
static int count_items(Tcl_Interp *interp, Field *field, Tcl_Obj *argument)
{
    size_t available = 1;
    if (field->type.kind == KIND_BYTES) {
        const Bytes *bytes = bytes_get(argument);
        if (!bytes)
            return error_shortage(interp);
        available = bytes->length;
    } else if (field->type.kind == KIND_DIGITS) {
        available = obj_text(argument).length;
    } else if (field->has_count) {
        const List *list = list_get(interp, argument);
        if (!list)
            return TCL_ERROR;
        available = list->count;
        if (available < field->count)
            return error_set(interp, NULL, "number of elements in list does not match count");
    }
    if (field->is_all)
        field->count = available;
    return TCL_OK;
}

/* Eight bits from as many digits, as far as `most` bytes have only those. Returns how many did. */
static size_t pack_bits(const char *in, size_t most, bool high_first, unsigned char *out)
{
    const uint64_t ones = UINT64_MAX / 0xff;
    /* The product gathers the lowest bit of each byte in its own highest byte. */
    const uint64_t gather =
        high_first == NATIVE ? UINT64_C(0x0102040810204080) : UINT64_C(0x8040201008040201);
    size_t at = 0;
    for (; at < most && !interrupt_is_due_at(at); at++) {
        uint64_t bits = bytes_load(in + 8 * at, 8) ^ ones * '0';
        if (bits & ~ones)
            break;
        out[at] = (unsigned char)(bits * gather >> 56);
    }
    return at;
}

static void unpack_bits(const unsigned char *in, size_t size, bool high_first, char *out)
{
    const uint64_t ones = UINT64_MAX / 0xff;
    const uint64_t masks =
        high_first == NATIVE ? UINT64_C(0x8040201008040201) : UINT64_C(0x0102040810204080);
    for (size_t at = 0; at < size && !interrupt_is_due_at(at); at++) {
        uint64_t digits = (((in[at] * ones & masks) + 0x7f * ones) >> 7 & ones) | ones * '0';
        memcpy(out + 8 * at, &digits, sizeof digits);
    }
}

static int write_digits(Tcl_Interp *interp, const Field *field, Text digits, unsigned char *out)
{
    Type type = field->type;
    size_t count = size_min(field->count, digits.length);
    size_t done = (type.bits == 1 ? pack_bits : binary_read_hex)(
        digits.bytes, count * type.bits / 8, type.high_first, out);
    fill_bytes(out + done, 0, size_of(field) - done);
    for (size_t i = done * 8 / type.bits; i < count && !interrupt_is_due_at(i); i++) {
        unsigned digit = ascii_digit_value(digits.bytes[i]);
        if (digit >> type.bits)
            return error_set(interp, NULL, "expected %s string but got \"%s\" instead",
                             type.bits == 1 ? "binary" : "hexadecimal", digits.bytes);
        out[i * type.bits / 8] |= digit << digit_shift(type, i);
    }
    return TCL_OK;
}

/* What is too large becomes the largest float; in Tcl 9, only if that is the nearest. */
static float to_float(Tcl_Interp *interp, double real)
{
    const double halfway_to_next = FLT_MAX + 0x1p103;
    if (fabs(real) > halfway_to_next && interp_follows(interp, RULE_INFINITE_FLOATS))
        return (float)copysign(INFINITY, real);
    return (float)(fabs(real) > FLT_MAX ? copysign(FLT_MAX, real) : real);
}

static int integer_bits(Tcl_Interp *interp, Tcl_Obj *value, uint64_t *bits)
{
    if (!interp_follows(interp, RULE_UNLIMITED_INTEGERS) || number_kind(value) != NUMBER_BIG)
        return number_get_wide(interp, value, (int64_t *)bits);
    *bits = (uint64_t)integer_low_bits(value);
    return TCL_OK;
}

/* Unlike arithmetic, this takes a NaN. */
static int real_bits(Tcl_Interp *interp, Type type, Tcl_Obj *value, uint64_t *bits)
{
    double real;
    if (number_kind(value) == NUMBER_DOUBLE)
        real = value->internalRep.doubleValue;
    else if (number_get_double(interp, value, &real) != TCL_OK)
        return TCL_ERROR;
    union {
        double real;
        uint64_t bits;
    } wide = {real};
    union {
        float real;
        uint32_t bits;
    } narrow = {to_float(interp, real)};
    *bits = type.bits == 64 ? wide.bits : narrow.bits;
    return TCL_OK;
}

static int write_numbers(Tcl_Interp *interp, Type type, size_t count, Tcl_Obj *const values[],
                         unsigned char *out)
{
    for (size_t i = 0; i < count && !interrupt_is_due(); i++) {
        uint64_t bits;
        if (type.kind == KIND_INTEGER && values[i]->typePtr == &int_type)
            bits = (uint64_t)values[i]->internalRep.wideValue;
        else if ((type.kind == KIND_REAL ? real_bits(interp, type, values[i], &bits)
                                         : integer_bits(interp, values[i], &bits)) != TCL_OK)
            return TCL_ERROR;
        store_number(type, bits, out + i * (type.bits / 8));
    }
    return TCL_OK;
}

static int write_field(Tcl_Interp *interp, const Field *field, Tcl_Obj *argument,
                       unsigned char *out)
{
    if (field->type.kind == KIND_DIGITS)
        return write_digits(interp, field, obj_text(argument), out);
    if (field->type.kind != KIND_BYTES)
        return write_numbers(interp, field->type, field->count,
                             field->has_count ? list_of(argument)->items : &argument, out);
    size_t size = size_min(field->count, bytes_of(argument)->length);
    memcpy(out, bytes_of(argument)->data, size);
    fill_bytes(out + size, field->letter == 'A' ? ' ' : '\0', field->count - size);
    return TCL_OK;
}

/* Runs twice: without `out` to check the format and find the length, and then to write. */
ALWAYS_INLINE int lay_out(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[],
                          unsigned char *out, size_t *length)
{
    size_t cursor = 0, next = 2;
    Field field;
    *length = 0;
    for (const char *format = obj_string(objv[1]); next_field(&format, &field);) {
        if (check_field(interp, &field, next < objc) != TCL_OK)
            return TCL_ERROR;
        if (takes_argument(&field)) {
            Tcl_Obj *argument = objv[next++];
            if (count_items(interp, &field, argument) != TCL_OK ||
                (out && write_field(interp, &field, argument, out + cursor) != TCL_OK))
                return TCL_ERROR;
        } else if (field.type.kind == KIND_FORWARD && field.is_all) {
            return error_set(interp, NULL, "cannot use \"*\" in format string with \"x\"");
        } else if (field.type.kind == KIND_FORWARD && out) {
            fill_bytes(out + cursor, 0, field.count);
        }
        cursor = moved(&field, cursor, *length);
        if (out && field.type.kind == KIND_ABSOLUTE && cursor > *length)
            fill_bytes(out + *length, 0, cursor - *length);
        *length = size_max(*length, cursor);
    }
    return error_if_spoiled(interp);
}

static int format_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    size_t length;
    if (lay_out(interp, objc, objv, NULL, &length) != TCL_OK)
        return TCL_ERROR;
    Tcl_Obj *packed = bytes_try_new_sized(length);
    if (!packed)
        return error_shortage(interp);
    if (lay_out(interp, objc, objv, bytes_of(packed)->data, &length) == TCL_OK)
        return result_set(interp, packed);
    obj_free(packed);
    return TCL_ERROR;
}

static Tcl_Obj *new_unsigned(uint64_t bits)
{
    if (bits <= INT64_MAX)
        return number_new_int((int64_t)bits);
    mp_digit limbs[] = {bits & MP_MASK, bits >> MP_DIGIT_BIT};
    return bignum_new_short(&(mp_int){.used = 2, .sign = MP_ZPOS, .dp = limbs});
}

ALWAYS_INLINE Tcl_Obj *new_number(const Field *field, uint64_t bits)
{
    Type type = field->type;
    if (type.kind == KIND_INTEGER) {
        unsigned spare = 64U - type.bits;
        return field->is_unsigned ? new_unsigned(bits)
                                  : number_new_int((int64_t)(bits << spare) >> spare);
    }
    union {
        uint64_t bits;
        double real;
    } wide = {bits};
    union {
        uint32_t bits;
        float real;
    } narrow = {(uint32_t)bits};
    return number_new_double(type.bits == 64 ? wide.real : narrow.real);
}

enum { RECENT_NUMBERS = 256 };

/* In a long list, a number that has been seen lately is the same value again. Every byte is. */
static void read_many_numbers(const Field *field, const unsigned char *in, Tcl_Obj *list)
{
    struct {
        uint64_t bits;
        Tcl_Obj *value;
    } *recent = memory_alloc_zeroed(RECENT_NUMBERS * sizeof *recent);
    const Field own = *field;
    for (size_t i = 0; i < own.count && !interrupt_is_due(); i++, in += own.type.bits / 8) {
        uint64_t bits = load_number(own.type, in);
        size_t slot = bits < RECENT_NUMBERS ? bits : bits * UINT64_C(0x9e3779b97f4a7c15) >> 56;
        if (!recent[slot].value || recent[slot].bits != bits) {
            recent[slot].bits = bits;
            recent[slot].value = new_number(&own, bits);
        }
        list_push(list, recent[slot].value);
    }
    memory_free(recent);
}

static Tcl_Obj *read_numbers(const Field *field, const unsigned char *in)
{
    Tcl_Obj *list = list_try_new_sized(field->count);
    if (list && field->count > RECENT_NUMBERS)
        read_many_numbers(field, in, list);
    else if (list)
        for (size_t i = 0; i < field->count; i++, in += field->type.bits / 8)
            list_push(list, new_number(field, load_number(field->type, in)));
    return list;
}

static Tcl_Obj *read_digits(const Field *field, const unsigned char *in)
{
    Type type = field->type;
    Tcl_Obj *digits = obj_try_new_sized(field->count);
    if (!digits)
        return NULL;
    size_t whole = field->count * type.bits / 8;
    (type.bits == 1 ? unpack_bits : binary_write_hex)(in, whole, type.high_first, digits->bytes);
    for (size_t i = whole * 8 / type.bits; i < field->count; i++)
        digits->bytes[i] =
            "0123456789abcdef"[in[whole] >> digit_shift(type, i) & ((1U << type.bits) - 1)];
    return digits;
}

/* A new value; or NULL when the command is spoiled. */
static Tcl_Obj *read_field(const Field *field, const unsigned char *in)
{
    if (field->type.kind == KIND_DIGITS)
        return read_digits(field, in);
    if (field->type.kind != KIND_BYTES)
        return field->has_count ? read_numbers(field, in)
                                : new_number(field, load_number(field->type, in));
    size_t size = field->letter == 'C' ? strnlen((const char *)in, field->count) : field->count;
    while (field->letter == 'A' && size > 0 && (in[size - 1] == ' ' || in[size - 1] == '\0') &&
           !interrupt_is_due_at(size))
        size--;
    return bytes_new(in, size);
}

static int scan_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    size_t cursor = 0, next = 3;
    Field field;
    if (interp_follows(interp, RULE_STRICT_BYTES) && !bytes_expect(interp, objv[1]))
        return TCL_ERROR;
    for (const char *format = obj_string(objv[2]); next_field(&format, &field);) {
        if (unlikely(field.letter == 'C') && interp_follows(interp, RULE_TERMINATED_FIELDS))
            field.type = types['a'];
        if (check_field(interp, &field, next < objc) != TCL_OK)
            return TCL_ERROR;
        /* Asked for each time, since a variable's trace may have converted the value. */
        const Bytes *bytes = bytes_get(objv[1]);
        if (!bytes)
            return error_shortage(interp);
        size_t length = bytes->length;
        if (takes_argument(&field)) {
            if (field.is_all)
                field.count = (length - cursor) * 8 / field.type.bits;
            if (cursor + size_of(&field) > length)
                break;
            Tcl_Obj *value = read_field(&field, bytes->data + cursor);
            if (!value || !var_write(interp, objv[next++], value))
                return TCL_ERROR;
        }
        cursor = size_min(moved(&field, cursor, length), length);
    }
    return result_set_int(interp, (int64_t)next - 3);
}

static const Builtin subcommands[] = {
    {.name = "decode", .is_exact = true, .subcommands = binary_decoders},
    {.name = "encode", .is_exact = true, .subcommands = binary_encoders},
    BUILTIN("format", format_command, 1, MANY, PURE, "formatString ?arg ...?"),
    BUILTIN("scan", scan_command, 2, MANY, "v(t)", "value formatString ?varName ...?"),
    {0},
};

const Builtin binary_commands[] = {ENSEMBLE("binary", subcommands), {0}};
