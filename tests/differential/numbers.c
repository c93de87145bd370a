/* Steps for numbers and booleans. What a failed call leaves in its output is compared too. */
#include "player.h"

#include <tclTomMath.h>

enum { UNTOUCHED = 12345 };

static void any_bignum(mp_int *big)
{
    static const char *const digits[] = {"0",
                                         "-5",
                                         "7fffffffffffffff",
                                         "8000000000000000",
                                         "-8000000000000000",
                                         "-8000000000000001",
                                         "ffffffffffffffff",
                                         "10000000000000000",
                                         "-123456789abcdef0123456789abcdef"};
    if (mp_init(big) != MP_OKAY || mp_read_radix(big, ONE_OF(digits), 16) != MP_OKAY)
        abort();
}

static void see_bignum(mp_int *big)
{
    note(" -> %c", big->sign ? '-' : '+');
    for (int i = big->used; i-- > 0;)
        note("%07x", big->dp[i]);
    mp_clear(big);
}

STEP(Tcl_NewIntObj)
{
    keep(Tcl_NewIntObj((int)any_wide()));
}

STEP(Tcl_NewBooleanObj)
{
    keep(Tcl_NewBooleanObj(between(-1, 2)));
}

STEP(Tcl_NewBignumObj)
{
    mp_int big;
    any_bignum(&big);
    keep(Tcl_NewBignumObj(&big));
    see_int(big.used);
}

STEP(Tcl_SetIntObj)
{
    Tcl_Obj *obj = unshared_value();
    Tcl_SetIntObj(obj, (int)any_wide());
}

STEP(Tcl_SetWideIntObj)
{
    Tcl_Obj *obj = unshared_value();
    Tcl_SetWideIntObj(obj, any_wide());
}

STEP(Tcl_SetBooleanObj)
{
    Tcl_Obj *obj = unshared_value();
    Tcl_SetBooleanObj(obj, between(-1, 2));
}

STEP(Tcl_SetDoubleObj)
{
    Tcl_Obj *obj = unshared_value();
    Tcl_SetDoubleObj(obj, any_double());
}

STEP(Tcl_SetBignumObj)
{
    mp_int big;
    Tcl_Obj *obj = unshared_value();
    any_bignum(&big);
    Tcl_SetBignumObj(obj, &big);
}

/* A step for a function that reads a number from a value or from a string. */
#define READING(function, type, source, format)              \
    STEP(function)                                           \
    {                                                        \
        type number = UNTOUCHED;                             \
        Tcl_Interp *used = interp_or_null();                 \
        see_code(used, (function)(used, source(), &number)); \
        note(" -> " format, number);                         \
    }

READING(Tcl_GetIntFromObj, int, any_value, "%d")
READING(Tcl_GetLongFromObj, long, any_value, "%ld")
READING(Tcl_GetWideIntFromObj, Tcl_WideInt, any_value, "%" TCL_LL_MODIFIER "d")
READING(Tcl_GetDoubleFromObj, double, any_value, "%a")
READING(Tcl_GetBooleanFromObj, int, any_value, "%d")
READING(Tcl_GetInt, int, any_string, "%d")
READING(Tcl_GetDouble, double, any_string, "%a")
READING(Tcl_GetBoolean, int, any_string, "%d")

STEP(Tcl_GetBignumFromObj)
{
    mp_int big;
    Tcl_Interp *used = interp_or_null();
    if (see_code(used, Tcl_GetBignumFromObj(used, any_value(), &big)))
        see_bignum(&big);
}

STEP(Tcl_TakeBignumFromObj)
{
    mp_int big;
    Tcl_Interp *used = interp_or_null();
    if (see_code(used, Tcl_TakeBignumFromObj(used, any_value(), &big)))
        see_bignum(&big);
}

STEP(Tcl_InitBignumFromDouble)
{
    mp_int big;
    Tcl_Interp *used = interp_or_null();
    double number = any_double();
    if (number == number && see_code(used, Tcl_InitBignumFromDouble(used, number, &big)))
        see_bignum(&big);
}

STEP(Tcl_PrintDouble)
{
    char digits[TCL_DOUBLE_SPACE];
    Tcl_Interp *used = interp_or_null();
    Tcl_PrintDouble(used, any_double(), digits);
    see_string(digits);
}
