/* `fpclassify`, the functions of `expr` that ask the same question, and an int() of any size. */
#include "commands/math/mathfunc.h"

#include <math.h>

#include "arith/integer.h"

/* These are bits, so that one call can ask about several. */
typedef enum FloatClass {
    FLOAT_NONE = 0,
    FLOAT_ZERO = 1 << 0,
    FLOAT_SUBNORMAL = 1 << 1,
    FLOAT_NORMAL = 1 << 2,
    FLOAT_INFINITE = 1 << 3,
    FLOAT_NAN = 1 << 4,
} FloatClass;

/* That of the nearest double; or FLOAT_NONE with an error. */
static FloatClass classify(Tcl_Interp *interp, Tcl_Obj *value)
{
    double real = 0;
    if (number_kind(value) == NUMBER_DOUBLE)
        real = value->internalRep.doubleValue;
    else if (number_check(interp, value) != TCL_OK ||
             number_get_double(interp, value, &real) != TCL_OK)
        return FLOAT_NONE;
    if (!isfinite(real))
        return isnan(real) ? FLOAT_NAN : FLOAT_INFINITE;
    return real == 0 ? FLOAT_ZERO : isnormal(real) ? FLOAT_NORMAL : FLOAT_SUBNORMAL;
}

static int fpclassify_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    static const char *const names[] = {[FLOAT_ZERO] = "zero",
                                        [FLOAT_SUBNORMAL] = "subnormal",
                                        [FLOAT_NORMAL] = "normal",
                                        [FLOAT_INFINITE] = "infinite",
                                        [FLOAT_NAN] = "nan"};
    FloatClass class = classify(interp, objv[1]);
    return class == FLOAT_NONE ? TCL_ERROR : result_set_text(interp, text_of(names[class]));
}

/* Whether any argument is of one of the classes. */
static int has_class(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], size_t arity,
                     unsigned classes)
{
    if (mathfunc_check_arity(interp, arity, objc, objv) != TCL_OK)
        return TCL_ERROR;
    unsigned found = 0;
    for (size_t i = 1; i < objc; i++) {
        FloatClass class = classify(interp, objv[i]);
        if (class == FLOAT_NONE)
            return TCL_ERROR;
        found |= class;
    }
    return result_set_int(interp, (found & classes) != 0);
}

/* Defines NAME_command. */
#define PREDICATE(name, arity, classes)                                               \
    static int name##_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]) \
    {                                                                                 \
        return has_class(interp, objc, objv, (arity), (classes));                     \
    }

PREDICATE(isfinite, 1, FLOAT_ZERO | FLOAT_SUBNORMAL | FLOAT_NORMAL)
PREDICATE(isinf, 1, FLOAT_INFINITE)
PREDICATE(isnan, 1, FLOAT_NAN)
PREDICATE(isnormal, 1, FLOAT_NORMAL)
PREDICATE(issubnormal, 1, FLOAT_SUBNORMAL)
PREDICATE(isunordered, 2, FLOAT_NAN)

/* Compiled code relies on int() to give a number in its usual form. */
static int int_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (mathfunc_check_arity(interp, 1, objc, objv) != TCL_OK ||
        number_check(interp, objv[1]) != TCL_OK)
        return TCL_ERROR;
    return result_set_or_fail(interp, number_is_integer(objv[1]) ? arith_normalise(interp, objv[1])
                                                                 : integer_part(interp, objv[1]));
}

const Builtin fpclassify_commands[] = {
    BUILTIN("fpclassify", fpclassify_command, 1, 1, PURE, "floatValue"),
    {0},
};

/* Each checks its own arity. */
const Builtin new_mathfunc_commands[] = {
    BUILTIN("int", int_command, 0, MANY, PURE, NULL),
    BUILTIN("isfinite", isfinite_command, 0, MANY, PURE, NULL),
    BUILTIN("isinf", isinf_command, 0, MANY, PURE, NULL),
    BUILTIN("isnan", isnan_command, 0, MANY, PURE, NULL),
    BUILTIN("isnormal", isnormal_command, 0, MANY, PURE, NULL),
    BUILTIN("issubnormal", issubnormal_command, 0, MANY, PURE, NULL),
    BUILTIN("isunordered", isunordered_command, 0, MANY, PURE, NULL),
    {0},
};
