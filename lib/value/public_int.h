/*
 * Big integers as hosts see them. The ABI fixes digits of 28 bits, which hosts read and write;
 * libtommath's, in values and in all arithmetic, have 60. Going between the two takes linear time.
 */
#ifndef HEDDLE_VALUE_PUBLIC_INT_H
#define HEDDLE_VALUE_PUBLIC_INT_H

#include <tclTomMath.h>
#include <tommath.h>

/* Not the same type as libtommath's mp_int, which has no tag. Its digits come from malloc. */
typedef struct mp_int PublicInt;

enum { PUBLIC_DIGIT_BITS = 28, PUBLIC_DIGIT_MASK = (1 << PUBLIC_DIGIT_BITS) - 1 };

/* Makes room for this many digits, and always for 64 bits. One that is all zero is empty. */
mp_err public_int_grow(PublicInt *big, int digits);

/* Leaves it empty. */
void public_int_clear(PublicInt *big);

/* Lowers `used` past the leading zeros. Zero has no sign. */
void public_int_trim(PublicInt *big);

/* Both are initialised or empty. */
mp_err public_int_import(const PublicInt *from, mp_int *to);
mp_err public_int_export(const mp_int *from, PublicInt *to);

#endif
