/*
 * Numbers and booleans as values. An integer is an "int" whenever it fits in 64 bits, and a
 * "bignum" (value/bignum.h) only when it does not.
 *
 * A numeral such as 010 is *disputed*: the versions of the language read it differently. It gets a
 * twin of its type, which says whose reading it holds. So a test for one of the plain types finds
 * only what is a number to everyone; and once number_kind has been asked, number_type finds all.
 */
#ifndef HEDDLE_VALUE_NUMBER_H
#define HEDDLE_VALUE_NUMBER_H

#include "language/language.h"
#include "text/numeral.h"
#include "value/obj.h"

extern const Tcl_ObjType int_type, double_type, boolean_type;

ALWAYS_INLINE Tcl_Obj *number_new_int(int64_t integer)
{
    Tcl_Obj *obj = obj_new_typed(&int_type);
    obj->internalRep.wideValue = integer;
    return obj;
}

ALWAYS_INLINE Tcl_Obj *number_new_double(double real)
{
    Tcl_Obj *obj = obj_new_typed(&double_type);
    obj->internalRep.doubleValue = real;
    return obj;
}

/* The digits with which a double is written; zero for as few as will do. */
static inline int number_precision(void)
{
    int digits = thread_state()->precision;
    return unlikely(digits) && !language_follows(RULE_SHORTEST_DOUBLES) ? digits : 0;
}

/* Whether its first character shows that it is no number. Inf and NaN are numbers. */
ALWAYS_INLINE bool number_is_plainly_text(const Tcl_Obj *obj)
{
    if (!obj->bytes)
        return false;
    unsigned char first = (unsigned char)obj->bytes[0];
    return obj->length == 0 || (first > '9' && (first | 0x20) != 'i' && (first | 0x20) != 'n');
}

NumberKind number_convert(Tcl_Obj *obj);

/* By language, and then by kind. */
extern const Tcl_ObjType disputed_types[LANGUAGE_COUNT][NUMBER_DOUBLE + 1];

static inline bool number_is_disputed(const Tcl_Obj *obj)
{
    return unlikely((uintptr_t)obj->typePtr - (uintptr_t)disputed_types < sizeof disputed_types);
}

COLD const Tcl_ObjType *number_plain_type(const Tcl_ObjType *twin);

/* A value's type, or the plain one of which that is a twin. */
static inline const Tcl_ObjType *number_type(const Tcl_Obj *obj)
{
    return number_is_disputed(obj) ? number_plain_type(obj->typePtr) : obj->typePtr;
}

/* What kind of number a value is. If it is one, it now has that representation. */
static inline NumberKind number_kind(Tcl_Obj *obj)
{
    if (obj->typePtr == &int_type)
        return NUMBER_INT;
    return obj->typePtr == &double_type ? NUMBER_DOUBLE : number_convert(obj);
}

static inline bool number_is_integer(Tcl_Obj *obj)
{
    NumberKind kind = number_kind(obj);
    return kind == NUMBER_INT || kind == NUMBER_BIG;
}

/* The string of any value. An integer that has none is written in `space`, and stays without. */
static inline Text number_text(Tcl_Obj *obj, char space[NUMERAL_SIZE])
{
    if (obj->bytes || obj->typePtr != &int_type)
        return obj_text(obj);
    return (Text){space, numeral_format_int(obj->internalRep.wideValue, space)};
}

/*
 * These return TCL_OK, or TCL_ERROR with Tcl's message. As in Tcl, an integer that fits only
 * when taken as unsigned is accepted and wraps; in Tcl 9, only a positive one of 32 bits.
 */
int number_check(Tcl_Interp *interp, Tcl_Obj *obj);         /* any number but NaN */
int number_check_integer(Tcl_Interp *interp, Tcl_Obj *obj); /* of any size */
int number_get_int(Tcl_Interp *interp, Tcl_Obj *obj, int *integer);
int number_get_wide(Tcl_Interp *interp, Tcl_Obj *obj, int64_t *integer);
int number_get_double(Tcl_Interp *interp, Tcl_Obj *obj, double *real); /* refuses NaN */
int number_get_boolean(Tcl_Interp *interp, Tcl_Obj *obj, bool *truth); /* a word or any number */

/* number_get_wide, but it wraps in either language, as C code expects. */
int number_get_bits(Tcl_Interp *interp, Tcl_Obj *obj, int64_t *integer);

/* A count or a length, which in Tcl 8.6 is an int. It may be negative. */
int number_get_count(Tcl_Interp *interp, Tcl_Obj *obj, int64_t *count);

/* Whether Tcl 9's errors call a value that is no number a list, rather than show it. */
COLD bool number_is_taken_for_list(Tcl_Obj *obj);

/* Reads true, false, yes, no, on or off, in any case and abbreviated as far as is unique. */
bool number_boolean_word(Text text, bool *truth);

/* number_check_integer, but a text such as "1.5" does not become a double on the way. */
int number_expect_integer(Tcl_Interp *interp, Tcl_Obj *obj);

COLD int number_too_large(Tcl_Interp *interp);

/* Whether a value is an integer of any size, with the error that `incr` has if not. */
int number_check_addend(Tcl_Interp *interp, Tcl_Obj *obj);

#endif
