/* The public functions for numbers and booleans, as values and as strings. */
#include <math.h>

#include "thread/ownership.h"
#include "value/bigmath.h"
#include "value/bignum.h"
#include "value/error.h"
#include "value/number.h"
#include "value/public_int.h"
#include "value/setter.h"

Tcl_Obj *Tcl_NewIntObj(int intValue)
{
    return number_new_int(intValue);
}

Tcl_Obj *Tcl_NewLongObj(long longValue)
{
    return number_new_int(longValue);
}

Tcl_Obj *Tcl_NewWideIntObj(Tcl_WideInt wideValue)
{
    return number_new_int(wideValue);
}

Tcl_Obj *Tcl_NewBooleanObj(int intValue)
{
    return number_new_int(intValue != 0);
}

Tcl_Obj *Tcl_NewDoubleObj(double doubleValue)
{
    return number_new_double(doubleValue);
}

/* Leaves the host's number cleared. */
static Tcl_Obj *take_public(PublicInt *value)
{
    mp_int big = {0};
    bool ok = bigmath_ok(mp_init(&big)) && bigmath_ok(public_int_import(value, &big));
    public_int_clear(value);
    if (ok)
        return bignum_new(&big);
    mp_clear(&big);
    return obj_new_empty();
}

Tcl_Obj *Tcl_NewBignumObj(PublicInt *value)
{
    return take_public(value);
}

Tcl_Obj *Tcl_DbNewLongObj(long longValue, const char *file UNUSED, int line UNUSED)
{
    return number_new_int(longValue);
}

Tcl_Obj *Tcl_DbNewWideIntObj(Tcl_WideInt wideValue, const char *file UNUSED, int line UNUSED)
{
    return number_new_int(wideValue);
}

Tcl_Obj *Tcl_DbNewBooleanObj(int intValue, const char *file UNUSED, int line UNUSED)
{
    return number_new_int(intValue != 0);
}

Tcl_Obj *Tcl_DbNewDoubleObj(double doubleValue, const char *file UNUSED, int line UNUSED)
{
    return number_new_double(doubleValue);
}

Tcl_Obj *Tcl_DbNewBignumObj(PublicInt *value, const char *file UNUSED, int line UNUSED)
{
    return take_public(value);
}

void Tcl_SetIntObj(Tcl_Obj *objPtr, int intValue)
{
    setter_replace(objPtr, number_new_int(intValue), __func__);
}

void Tcl_SetLongObj(Tcl_Obj *objPtr, long longValue)
{
    setter_replace(objPtr, number_new_int(longValue), __func__);
}

void Tcl_SetWideIntObj(Tcl_Obj *objPtr, Tcl_WideInt wideValue)
{
    setter_replace(objPtr, number_new_int(wideValue), __func__);
}

void Tcl_SetBooleanObj(Tcl_Obj *objPtr, int intValue)
{
    setter_replace(objPtr, number_new_int(intValue != 0), __func__);
}

void Tcl_SetDoubleObj(Tcl_Obj *objPtr, double doubleValue)
{
    setter_replace(objPtr, number_new_double(doubleValue), __func__);
}

void Tcl_SetBignumObj(Tcl_Obj *obj, PublicInt *value)
{
    setter_replace(obj, take_public(value), __func__);
}

/*
 * As in stock Tcl, a value that is found to be no number is left with its string. The message comes
 * afterwards, since it frees a value that is the interpreter's result.
 */
static void keep_string(Tcl_Obj *obj)
{
    if (number_kind(obj) == NUMBER_NONE)
        obj_text(obj);
}

int Tcl_GetIntFromObj(Tcl_Interp *interp, Tcl_Obj *objPtr, int *intPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    LANGUAGE_SCOPE(interp_language(interp));
    if (number_get_int(NULL, objPtr, intPtr) == TCL_OK)
        return TCL_OK;
    keep_string(objPtr);
    return number_get_int(interp, objPtr, intPtr);
}

static int get_wide(Tcl_Interp *interp, Tcl_Obj *obj, int64_t *wide)
{
    LANGUAGE_SCOPE(interp_language(interp));
    if (obj->typePtr != &int_type && number_expect_integer(interp, obj) != TCL_OK)
        return TCL_ERROR;
    return number_get_bits(interp, obj, wide);
}

int Tcl_GetLongFromObj(Tcl_Interp *interp, Tcl_Obj *objPtr, long *longPtr)
{
    int64_t wide;
    if (REFUSED(interp) || get_wide(interp, objPtr, &wide) != TCL_OK)
        return TCL_ERROR;
    *longPtr = wide;
    return TCL_OK;
}

int Tcl_GetWideIntFromObj(Tcl_Interp *interp, Tcl_Obj *objPtr, Tcl_WideInt *widePtr)
{
    int64_t wide;
    if (REFUSED(interp) || get_wide(interp, objPtr, &wide) != TCL_OK)
        return TCL_ERROR;
    *widePtr = wide;
    return TCL_OK;
}

int Tcl_GetDoubleFromObj(Tcl_Interp *interp, Tcl_Obj *objPtr, double *doublePtr)
{
    double real;
    if (REFUSED(interp))
        return TCL_ERROR;
    LANGUAGE_SCOPE(interp_language(interp));
    if (number_get_double(NULL, objPtr, &real) != TCL_OK) {
        keep_string(objPtr);
        return number_get_double(interp, objPtr, &real);
    }
    *doublePtr = real;
    return TCL_OK;
}

int Tcl_GetBooleanFromObj(Tcl_Interp *interp, Tcl_Obj *objPtr, int *intPtr)
{
    bool truth;
    if (REFUSED(interp))
        return TCL_ERROR;
    LANGUAGE_SCOPE(interp_language(interp));
    if (number_get_boolean(interp, objPtr, &truth) != TCL_OK)
        return TCL_ERROR;
    *intPtr = truth;
    return TCL_OK;
}

/* Initialises the host's number from `big`, if that was made, and clears `big`. */
static int give_public(Tcl_Interp *interp, bool is_made, mp_int *big, PublicInt *value)
{
    *value = (PublicInt){0};
    bool ok = is_made && bigmath_ok(public_int_export(big, value));
    mp_clear(big);
    return ok ? TCL_OK : error_shortage(interp);
}

static int get_bignum(Tcl_Interp *interp, Tcl_Obj *obj, PublicInt *value)
{
    LANGUAGE_SCOPE(interp_language(interp));
    if (number_expect_integer(interp, obj) != TCL_OK)
        return TCL_ERROR;
    mp_int big = {0};
    return give_public(interp, bignum_load(obj, &big), &big, value);
}

int Tcl_GetBignumFromObj(Tcl_Interp *interp, Tcl_Obj *obj, PublicInt *value)
{
    return REFUSED(interp) ? TCL_ERROR : get_bignum(interp, obj, value);
}

/* An unshared bignum gives up its number, and is left with its string or an empty one. */
int Tcl_TakeBignumFromObj(Tcl_Interp *interp, Tcl_Obj *obj, PublicInt *value)
{
    if (REFUSED(interp) || get_bignum(interp, obj, value) != TCL_OK)
        return TCL_ERROR;
    if (obj->typePtr == &bignum_type && !obj_is_shared(obj)) {
        obj_set_type(obj, NULL);
        if (!obj->bytes)
            obj_put_text(obj, TEXT(""));
    }
    return TCL_OK;
}

int Tcl_InitBignumFromDouble(Tcl_Interp *interp, double initval, PublicInt *toInit)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    if (!isfinite(initval))
        return number_too_large(interp);
    mp_int big = {0};
    return give_public(interp, bignum_from_double(initval, &big), &big, toInit);
}

int Tcl_GetInt(Tcl_Interp *interp, const char *src, int *intPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    LANGUAGE_SCOPE(interp_language(interp));
    Tcl_Obj *obj = obj_new_string(src);
    int code = number_get_int(interp, obj, intPtr);
    obj_free(obj);
    return code;
}

int Tcl_GetDouble(Tcl_Interp *interp, const char *src, double *doublePtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *obj = obj_new_string(src);
    int code = Tcl_GetDoubleFromObj(interp, obj, doublePtr);
    obj_free(obj);
    return code;
}

int Tcl_GetBoolean(Tcl_Interp *interp, const char *src, int *intPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *obj = obj_new_string(src);
    int code = boolean_type.setFromAnyProc(interp, obj);
    if (code == TCL_OK)
        *intPtr = (int)obj->internalRep.wideValue;
    obj_free(obj);
    return code;
}

void Tcl_PrintDouble(Tcl_Interp *interp, double value, char *dst)
{
    char digits[NUMERAL_SIZE] = "";
    size_t length = REFUSED(interp) ? 0 : numeral_format_double(value, number_precision(), digits);
    if (dst)
        memcpy(dst, digits, length + 1);
}
