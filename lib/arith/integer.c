#include "arith/integer.h"

#include <math.h>

#include "arith/limbs.h"
#include "value/bigmath.h"
#include "value/bignum.h"
#include "value/error.h"

enum { EXPONENT_LIMIT = (1 << 28) - 1 };

static Tcl_Obj *fail(Tcl_Interp *interp, const char *code, const char *message)
{
    error_about(interp, code, text_of(message), "%s", message);
    return NULL;
}

Tcl_Obj *integer_zero_to_negative_power(Tcl_Interp *interp)
{
    return fail(interp, "ARITH DOMAIN", "exponentiation of zero by negative power");
}

static bool is_int(const Tcl_Obj *obj, int64_t integer)
{
    return number_type(obj) == &int_type && obj->internalRep.wideValue == integer;
}

bool integer_is_negative(const Tcl_Obj *integer)
{
    return number_type(integer) == &int_type ? integer->internalRep.wideValue < 0
                                             : mp_isneg(bignum_of(integer));
}

static bool exceeds(const Tcl_Obj *obj, int64_t limit)
{
    return number_type(obj) != &int_type || obj->internalRep.wideValue > limit;
}

int64_t integer_low_bits(const Tcl_Obj *integer)
{
    return number_type(integer) == &int_type ? integer->internalRep.wideValue
                                             : mp_get_i64(bignum_of(integer));
}

static Tcl_Obj *too_large(Tcl_Interp *interp)
{
    number_too_large(interp);
    return NULL;
}

static Tcl_Obj *shortage(Tcl_Interp *interp)
{
    error_shortage(interp);
    return NULL;
}

Tcl_Obj *integer_from_double(Tcl_Interp *interp, double real)
{
    if (fabs(real) < 0x1p63)
        return number_new_int((int64_t)real);
    if (!isfinite(real))
        return too_large(interp);
    mp_int big = {0};
    Tcl_Obj *whole = bignum_from_double(real, &big) ? bignum_new(&big) : shortage(interp);
    mp_clear(&big);
    return whole;
}

Tcl_Obj *integer_part(Tcl_Interp *interp, Tcl_Obj *number)
{
    return number_type(number) == &double_type
               ? integer_from_double(interp, number->internalRep.doubleValue)
               : number;
}

/* The logarithm to base two of the magnitude, nearly. */
static double bits_of(const mp_int *big)
{
    int bits = mp_count_bits(big);
    return bits < 2 || bits > 64 ? bits : log2((double)mp_get_mag_u64(big));
}

/* About how large the result is going to be. The count of a power or a shift fits an int. */
static double bits_of_result(Operator op, const mp_int *x, const mp_int *y)
{
    if (op == OPERATOR_POWER)
        return bits_of(x) * mp_get_i32(y);
    if (op == OPERATOR_SHIFT_LEFT)
        return (double)mp_count_bits(x) + mp_get_i32(y);
    return op == OPERATOR_MULTIPLY ? (double)mp_count_bits(x) + mp_count_bits(y) : 0;
}

static bool apply(Operator op, const mp_int *x, const mp_int *y, mp_int *result)
{
    switch (op) {
    case OPERATOR_POWER:
        return bigmath_power(x, mp_get_mag_u32(y), result);
    case OPERATOR_MULTIPLY:
        return bigmath_multiply(x, y, result);
    case OPERATOR_DIVIDE:
        return bigmath_divide(x, y, result, NULL);
    case OPERATOR_REMAINDER:
        return bigmath_divide(x, y, NULL, result);
    case OPERATOR_ADD:
        return bigmath_ok(mp_add(x, y, result));
    case OPERATOR_SUBTRACT:
        return bigmath_ok(mp_sub(x, y, result));
    case OPERATOR_SHIFT_LEFT:
        return bigmath_ok(mp_mul_2d(x, mp_get_i32(y), result));
    case OPERATOR_SHIFT_RIGHT:
        return bigmath_ok(mp_signed_rsh(x, mp_get_i32(y), result));
    case OPERATOR_BIT_AND:
        return bigmath_ok(mp_and(x, y, result));
    case OPERATOR_BIT_OR:
        return bigmath_ok(mp_or(x, y, result));
    default:
        return bigmath_ok(mp_xor(x, y, result));
    }
}

/* An integer as libtommath wants it: its own digits, or `space` filled in. NULL on a shortage. */
static const mp_int *widen(Tcl_Obj *integer, mp_int *space)
{
    if (number_type(integer) == &bignum_type)
        return bignum_of(integer);
    return bignum_load(integer, space) ? space : NULL;
}

static Tcl_Obj *compute(Tcl_Interp *interp, Operator op, const mp_int *x, const mp_int *y)
{
    double bits = bits_of_result(op, x, y);
    if (bits > BIGMATH_BIT_LIMIT)
        return too_large(interp);
    size_t size =
        size_max((size_t)bits, (size_t)mp_count_bits(x->used > y->used ? x : y)) / CHAR_BIT;
    mp_int big = {0};
    bool ok = memory_admits(size) && !interrupt_is_due_after(size) && bigmath_ok(mp_init(&big)) &&
              apply(op, x, y, &big);
    Tcl_Obj *result = ok ? bignum_new(&big) : shortage(interp);
    mp_clear(&big);
    return result;
}

static Tcl_Obj *combine(Tcl_Interp *interp, Operator op, Tcl_Obj *a, Tcl_Obj *b)
{
    mp_int a_space = {0}, b_space = {0};
    const mp_int *x = widen(a, &a_space), *y = widen(b, &b_space);
    Tcl_Obj *result = x && y ? compute(interp, op, x, y) : shortage(interp);
    mp_clear_multi(&a_space, &b_space, NULL);
    return result;
}

static bool try_power(int64_t base, int64_t exponent, int64_t *result)
{
    for (*result = 1; exponent > 0; exponent /= 2)
        if ((exponent % 2 && __builtin_mul_overflow(*result, base, result)) ||
            (exponent > 1 && __builtin_mul_overflow(base, base, &base)))
            return false;
    return true;
}

static Tcl_Obj *power(Tcl_Interp *interp, Tcl_Obj *base, Tcl_Obj *exponent)
{
    if (is_int(base, 1) || is_int(exponent, 0))
        return number_new_int(1);
    if (is_int(base, -1)) {
        bool is_odd = number_type(exponent) == &int_type ? exponent->internalRep.wideValue & 1
                                                         : mp_isodd(bignum_of(exponent));
        return number_new_int(is_odd ? -1 : 1);
    }
    if (is_int(base, 0) && integer_is_negative(exponent))
        return integer_zero_to_negative_power(interp);
    if (is_int(base, 0) || integer_is_negative(exponent))
        return number_new_int(0);
    if (exceeds(exponent, EXPONENT_LIMIT)) {
        error_set(interp, NULL, "exponent too large");
        return NULL;
    }
    int64_t result;
    if (number_type(base) == &int_type &&
        try_power(base->internalRep.wideValue, exponent->internalRep.wideValue, &result))
        return number_new_int(result);
    return combine(interp, OPERATOR_POWER, base, exponent);
}

static Tcl_Obj *shift(Tcl_Interp *interp, bool is_left, Tcl_Obj *a, Tcl_Obj *count)
{
    if (integer_is_negative(count)) {
        error_set(interp, NULL, "negative shift argument");
        return NULL;
    }
    if (is_int(a, 0) || (!is_left && exceeds(count, INT_MAX)))
        return number_new_int(integer_is_negative(a) ? -1 : 0);
    if (!exceeds(count, INT_MAX))
        return combine(interp, is_left ? OPERATOR_SHIFT_LEFT : OPERATOR_SHIFT_RIGHT, a, count);
    error_set(interp, NULL, "integer value too large to represent");
    return NULL;
}

/* Checksums and random numbers often pass 64 bits by a little, and need no general arithmetic. */
typedef __int128 Doubled;

static bool load_doubled(const Tcl_Obj *integer, Doubled *value)
{
    if (number_type(integer) == &int_type) {
        *value = integer->internalRep.wideValue;
        return true;
    }
    const mp_int *big = bignum_of(integer);
    if (big->used != 2)
        return false;
    *value = (Doubled)big->dp[1] << MP_DIGIT_BIT | big->dp[0];
    if (mp_isneg(big))
        *value = -*value;
    return true;
}

static Tcl_Obj *new_doubled(Doubled value)
{
    if (value == (int64_t)value)
        return number_new_int((int64_t)value);
    mp_digit limbs[128 / MP_DIGIT_BIT + 1];
    mp_int big = {.sign = value < 0 ? MP_NEG : MP_ZPOS, .dp = limbs};
    for (unsigned __int128 rest = value < 0 ? -(unsigned __int128)value : (unsigned __int128)value;
         rest > 0; rest >>= MP_DIGIT_BIT)
        big.dp[big.used++] = (mp_digit)rest & MP_MASK;
    return bignum_new_short(&big);
}

static bool try_doubled(Operator op, Doubled x, Doubled y, Doubled *result)
{
    switch (op) {
    case OPERATOR_ADD:
        *result = x + y;
        return true;
    case OPERATOR_SUBTRACT:
        *result = x - y;
        return true;
    case OPERATOR_MULTIPLY:
        return !__builtin_mul_overflow(x, y, result);
    case OPERATOR_REMAINDER:
        *result = x >= 0 && y > 0 ? x % y : -1;
        return *result >= 0;
    case OPERATOR_SHIFT_LEFT:
        return y >= 0 && y < 127 && !__builtin_mul_overflow(x, (Doubled)1 << y, result);
    case OPERATOR_SHIFT_RIGHT:
        *result = x >> (y & 127);
        return y >= 0 && y < 128;
    case OPERATOR_BIT_AND:
        *result = x & y;
        return true;
    case OPERATOR_BIT_OR:
        *result = x | y;
        return true;
    case OPERATOR_BIT_XOR:
        *result = x ^ y;
        return true;
    default:
        return false;
    }
}

Tcl_Obj *integer_binary(Tcl_Interp *interp, Operator op, Tcl_Obj *a, Tcl_Obj *b)
{
    int64_t result;
    if (number_type(a) == &int_type && number_type(b) == &int_type &&
        integer_try(op, a->internalRep.wideValue, b->internalRep.wideValue, &result))
        return number_new_int(result);
    Doubled x, y, doubled = 0;
    if (load_doubled(a, &x) && load_doubled(b, &y) && try_doubled(op, x, y, &doubled))
        return new_doubled(doubled);
    Tcl_Obj *answer = limbs_try(op, a, b);
    if (answer)
        return answer;
    if (op == OPERATOR_POWER)
        return power(interp, a, b);
    if (op == OPERATOR_SHIFT_LEFT || op == OPERATOR_SHIFT_RIGHT)
        return shift(interp, op == OPERATOR_SHIFT_LEFT, a, b);
    if ((op == OPERATOR_DIVIDE || op == OPERATOR_REMAINDER) && is_int(b, 0))
        return fail(interp, "ARITH DIVZERO", "divide by zero");
    return combine(interp, op, a, b);
}
