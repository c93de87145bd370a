/* Integers that need more than 64 bits, as values. libtommath does the arithmetic of long ones. */
#ifndef HEDDLE_VALUE_BIGNUM_H
#define HEDDLE_VALUE_BIGNUM_H

#include <tommath.h>

#include "text/numeral.h"
#include "value/obj.h"

extern const Tcl_ObjType bignum_type;

/* Only to be read: the limbs of a short one lie in its own block, and are not libtommath's. */
static inline const mp_int *bignum_of(const Tcl_Obj *obj)
{
    return obj->internalRep.twoPtrValue.ptr1;
}

/* Takes over the digits, leaving `big` cleared. The value is an "int" if it fits. */
Tcl_Obj *bignum_new(mp_int *big);

/* The same from a few limbs, which are copied. */
Tcl_Obj *bignum_new_short(const mp_int *big);

/* Initialises `big` from an "int" or a "bignum" value. False if the command is spoiled. */
bool bignum_load(Tcl_Obj *obj, mp_int *big);

/* Gives a value the representation for its parsed string. False if the command is spoiled. */
bool bignum_convert(Tcl_Obj *obj, const Numeral *numeral);

/* Initialises `big` from the whole part of a finite double. False if the command is spoiled. */
bool bignum_from_double(double real, mp_int *big);

/* The nearest double. */
double bignum_to_double(const mp_int *big);

/* Adds the digits of the magnitude, in lower case, in a base up to 16. */
void bignum_format(Buffer *buffer, const mp_int *big, unsigned base);

/* For obj_make_text. */
void bignum_print(Tcl_Obj *obj);

#endif
