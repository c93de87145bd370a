#include "value/integer.h"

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
    return obj->typePtr == &int_type && obj->internalRep.wideValue == integer;
}

static bool is_negative(const Tcl_Obj *obj)
{
    return obj->typePtr == &int_type ? obj->internalRep.wideValue < 0 : mp_isneg(bignum_of(obj));
}

static bool exceeds(const Tcl_Obj *obj, int64_t limit)
{
    return obj->typePtr != &int_type || obj->internalRep.wideValue > limit;
}

static mp_err divide_down(const mp_int *x, const mp_int *y, mp_int *quotient)
{
    mp_int remainder;
    mp_err error = mp_init(&remainder);
    if (error == MP_OKAY)
        error = mp_div(x, y, quotient, &remainder);
    if (error == MP_OKAY && !mp_iszero(&remainder) && remainder.sign != y->sign)
        error = mp_decr(quotient);
    mp_clear(&remainder);
    return error;
}

static mp_err shift_left(const mp_int *x, const mp_int *count, mp_int *result)
{
    return memory_admits(mp_get_mag_u32(count) / CHAR_BIT) ? mp_mul_2d(x, mp_get_i32(count), result)
                                                           : MP_MEM;
}

static mp_err shift_right(const mp_int *x, const mp_int *count, mp_int *result)
{
    return mp_signed_rsh(x, mp_get_i32(count), result);
}

static mp_err multiply(const mp_int *x, const mp_int *y, mp_int *result)
{
    size_t size = ((size_t)x->used + (size_t)y->used) * sizeof(mp_digit);
    return memory_admits(size) && !signals_interrupted() ? mp_mul(x, y, result) : MP_MEM;
}

static mp_err raise_to(const mp_int *base, const mp_int *exponent, mp_int *result)
{
    mp_int power;
    mp_err error = mp_init_set(&power, 1);
    for (int bit = mp_count_bits(exponent) - 1; bit >= 0 && error == MP_OKAY; bit--) {
        error = multiply(&power, &power, &power);
        if (error == MP_OKAY && mp_get_mag_u32(exponent) >> bit & 1)
            error = multiply(&power, base, &power);
    }
    if (error == MP_OKAY)
        mp_exch(&power, result);
    mp_clear(&power);
    return error;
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
        bool is_odd = exponent->typePtr == &int_type ? exponent->internalRep.wideValue & 1
                                                     : mp_isodd(bignum_of(exponent));
        return number_new_int(is_odd ? -1 : 1);
    }
    if (is_int(base, 0) && is_negative(exponent))
        return integer_zero_to_negative_power(interp);
    if (is_int(base, 0) || is_negative(exponent))
        return number_new_int(0);
    if (exceeds(exponent, EXPONENT_LIMIT)) {
        error_set(interp, NULL, "exponent too large");
        return NULL;
    }
    int64_t result;
    if (base->typePtr == &int_type &&
        try_power(base->internalRep.wideValue, exponent->internalRep.wideValue, &result))
        return number_new_int(result);
    return bignum_combine(interp, raise_to, base, exponent);
}

static Tcl_Obj *shift(Tcl_Interp *interp, bool is_left, Tcl_Obj *a, Tcl_Obj *count)
{
    if (is_negative(count)) {
        error_set(interp, NULL, "negative shift argument");
        return NULL;
    }
    if (is_int(a, 0) || (!is_left && exceeds(count, INT_MAX)))
        return number_new_int(is_negative(a) ? -1 : 0);
    if (!exceeds(count, INT_MAX))
        return bignum_combine(interp, is_left ? shift_left : shift_right, a, count);
    number_too_large(interp);
    return NULL;
}

Tcl_Obj *integer_binary(Tcl_Interp *interp, Operator op, Tcl_Obj *a, Tcl_Obj *b)
{
    int64_t result;
    if (a->typePtr == &int_type && b->typePtr == &int_type &&
        integer_try(op, a->internalRep.wideValue, b->internalRep.wideValue, &result))
        return number_new_int(result);
    switch (op) {
    case OPERATOR_POWER:
        return power(interp, a, b);
    case OPERATOR_SHIFT_LEFT:
    case OPERATOR_SHIFT_RIGHT:
        return shift(interp, op == OPERATOR_SHIFT_LEFT, a, b);
    case OPERATOR_DIVIDE:
    case OPERATOR_REMAINDER:
        if (is_int(b, 0))
            return fail(interp, "ARITH DIVZERO", "divide by zero");
        return bignum_combine(interp, op == OPERATOR_DIVIDE ? divide_down : mp_mod, a, b);
    case OPERATOR_MULTIPLY:
        return bignum_combine(interp, multiply, a, b);
    case OPERATOR_ADD:
        return bignum_combine(interp, mp_add, a, b);
    case OPERATOR_SUBTRACT:
        return bignum_combine(interp, mp_sub, a, b);
    case OPERATOR_BIT_AND:
        return bignum_combine(interp, mp_and, a, b);
    case OPERATOR_BIT_OR:
        return bignum_combine(interp, mp_or, a, b);
    default:
        return bignum_combine(interp, mp_xor, a, b);
    }
}
