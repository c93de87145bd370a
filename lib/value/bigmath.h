/*
 * Big-integer work that can be interrupted. libtommath cannot be, so whatever takes more than
 * linear time is split until each call to it is short; splitting also makes division and
 * conversion faster than quadratic. Linear work is kept short by BIGMATH_BIT_LIMIT.
 *
 * Results are initialised by the caller, and may be operands too. False means that the command
 * is spoiled.
 */
#ifndef HEDDLE_VALUE_BIGMATH_H
#define HEDDLE_VALUE_BIGMATH_H

#include <tommath.h>

#include "base/buffer.h"
#include "base/interrupt.h"

/* The most bits that a product, a power, a shift or a numeral may have: 20 million digits. */
enum { BIGMATH_BIT_LIMIT = 1 << 26 };

static inline bool bigmath_ok(mp_err error)
{
    return error == MP_OKAY || interrupt_spoil(SHORTAGE_MEMORY);
}

bool bigmath_multiply(const mp_int *a, const mp_int *b, mp_int *product);
bool bigmath_power(const mp_int *base, uint32_t exponent, mp_int *power);

/* Rounds down, so the remainder has the sign of `b`, which is not zero. A result may be NULL. */
bool bigmath_divide(const mp_int *a, const mp_int *b, mp_int *quotient, mp_int *remainder);

/* The whole part of the square root of a number that is not negative. */
bool bigmath_root(const mp_int *a, mp_int *root);

/* Between a magnitude and its digits, in a base up to 16. Those written are in lower case. */
bool bigmath_read(Text digits, unsigned base, mp_int *magnitude);
bool bigmath_write(const mp_int *big, unsigned base, Buffer *digits);

#endif
