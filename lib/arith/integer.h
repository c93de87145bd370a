/* Exact integers of any size. Division rounds down, and a remainder has the divisor's sign. */
#ifndef HEDDLE_ARITH_INTEGER_H
#define HEDDLE_ARITH_INTEGER_H

#include "arith/arith.h"

/* Works in 64 bits; false when that will not do, or the answer is an error. */
ALWAYS_INLINE bool integer_try(Operator op, int64_t x, int64_t y, int64_t *result)
{
    switch (op) {
    case OPERATOR_ADD:
        return !__builtin_add_overflow(x, y, result);
    case OPERATOR_SUBTRACT:
        return !__builtin_sub_overflow(x, y, result);
    case OPERATOR_MULTIPLY:
        return !__builtin_mul_overflow(x, y, result);
    case OPERATOR_DIVIDE:
    case OPERATOR_REMAINDER: {
        if (y == 0 || (y == -1 && x == INT64_MIN))
            return false;
        bool is_rounded_up = x % y != 0 && (x ^ y) < 0;
        *result = op == OPERATOR_DIVIDE ? x / y - is_rounded_up : x % y + (is_rounded_up ? y : 0);
        return true;
    }
    case OPERATOR_SHIFT_LEFT:
        *result = (int64_t)((uint64_t)x << (y & 63));
        return (uint64_t)y < 64 && *result >> y == x;
    case OPERATOR_SHIFT_RIGHT:
        *result = x >> ((uint64_t)y < 64 ? y : 63);
        return y >= 0;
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

/* For values that have been found to be integers: a new value, or NULL with an error. */
Tcl_Obj *integer_binary(Tcl_Interp *interp, Operator op, Tcl_Obj *a, Tcl_Obj *b);

bool integer_is_negative(const Tcl_Obj *integer);

/* The lowest 64 bits, in two's complement. */
int64_t integer_low_bits(const Tcl_Obj *integer);

/* These drop a fraction, or give NULL with an error for an infinity. An integer is its own part. */
Tcl_Obj *integer_from_double(Tcl_Interp *interp, double real);
Tcl_Obj *integer_part(Tcl_Interp *interp, Tcl_Obj *number);

COLD Tcl_Obj *integer_zero_to_negative_power(Tcl_Interp *interp);

#endif
