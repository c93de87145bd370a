/* The operators of `expr` as commands, in ::tcl::mathop. */
#include "commands/math/mathop.h"

#include "commands/families.h"

/* One step of a fold: replaces the held `*total`, by NULL after an error. */
static void combine(Tcl_Interp *interp, Operator op, Tcl_Obj *a, Tcl_Obj *b, Tcl_Obj **total)
{
    obj_assign(total, interrupt_is_due() ? NULL : arith_binary(interp, op, a, b));
}

/* `**` groups from the right, and the others from the left. */
static int fold(Tcl_Interp *interp, Operator op, size_t count, Tcl_Obj *const operands[])
{
    bool is_from_right = op == OPERATOR_POWER;
    Tcl_Obj *total = obj_hold(operands[is_from_right ? count - 1 : 0]);
    for (size_t i = 1; total && i < count; i++) {
        if (is_from_right)
            combine(interp, op, operands[count - 1 - i], total, &total);
        else
            combine(interp, op, total, operands[i], &total);
    }
    int code = result_set_or_fail(interp, total);
    obj_assign(&total, NULL);
    return code;
}

/* A single operand is combined with the identity, which checks it. */
static int fold_with_identity(Tcl_Interp *interp, Operator op, int identity, size_t objc,
                              Tcl_Obj *const objv[])
{
    if (objc > 2)
        return fold(interp, op, objc - 1, objv + 1);
    if (objc == 1)
        return result_set_int(interp, identity);
    Tcl_Obj *operands[] = {objv[1], obj_hold(number_new_int(identity))};
    int code = fold(interp, op, COUNT_OF(operands), operands);
    obj_release(operands[1]);
    return code;
}

int mathop_chain(Tcl_Interp *interp, Operator op, size_t objc, Tcl_Obj *const objv[])
{
    bool holds = true;
    for (size_t i = 2; i < objc && holds && !interrupt_is_due(); i++)
        if (arith_compare(interp, op, objv[i - 1], objv[i], &holds) != TCL_OK)
            return TCL_ERROR;
    return result_set_int(interp, holds);
}

static int subtract_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 2)
        return fold(interp, OPERATOR_SUBTRACT, objc - 1, objv + 1);
    return result_set_or_fail(interp, arith_unary(interp, OPERATOR_NEGATE, objv[1]));
}

static int divide_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 2)
        return fold(interp, OPERATOR_DIVIDE, objc - 1, objv + 1);
    Tcl_Obj *operands[] = {number_new_double(1), objv[1]};
    return fold(interp, OPERATOR_DIVIDE, COUNT_OF(operands), operands);
}

/* Defines NAME_command, which returns the expression. */
#define COMMAND(name, expression)                                                            \
    static int name##_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[]) \
    {                                                                                        \
        return (expression);                                                                 \
    }

COMMAND(add, fold_with_identity(interp, OPERATOR_ADD, 0, objc, objv))
COMMAND(multiply, fold_with_identity(interp, OPERATOR_MULTIPLY, 1, objc, objv))
COMMAND(power, fold_with_identity(interp, OPERATOR_POWER, 1, objc, objv))
COMMAND(bit_and, fold_with_identity(interp, OPERATOR_BIT_AND, -1, objc, objv))
COMMAND(bit_or, fold_with_identity(interp, OPERATOR_BIT_OR, 0, objc, objv))
COMMAND(bit_xor, fold_with_identity(interp, OPERATOR_BIT_XOR, 0, objc, objv))
COMMAND(remainder, fold(interp, OPERATOR_REMAINDER, 2, objv + 1))
COMMAND(shift_left, fold(interp, OPERATOR_SHIFT_LEFT, 2, objv + 1))
COMMAND(shift_right, fold(interp, OPERATOR_SHIFT_RIGHT, 2, objv + 1))
COMMAND(less, mathop_chain(interp, OPERATOR_LESS, objc, objv))
COMMAND(less_equal, mathop_chain(interp, OPERATOR_LESS_EQUAL, objc, objv))
COMMAND(greater, mathop_chain(interp, OPERATOR_GREATER, objc, objv))
COMMAND(greater_equal, mathop_chain(interp, OPERATOR_GREATER_EQUAL, objc, objv))
COMMAND(equal, mathop_chain(interp, OPERATOR_EQUAL, objc, objv))
COMMAND(not_equal, mathop_chain(interp, OPERATOR_NOT_EQUAL, objc, objv))
COMMAND(same, mathop_chain(interp, OPERATOR_SAME, objc, objv))
COMMAND(not_same, mathop_chain(interp, OPERATOR_NOT_SAME, objc, objv))
COMMAND(in, mathop_chain(interp, OPERATOR_IN, objc, objv))
COMMAND(not_in, mathop_chain(interp, OPERATOR_NOT_IN, objc, objv))
COMMAND(negation, result_set_or_fail(interp, arith_unary(interp, OPERATOR_NOT, objv[1])))
COMMAND(bit_not, result_set_or_fail(interp, arith_unary(interp, OPERATOR_BIT_NOT, objv[1])))

const Builtin mathop_commands[] = {
    BUILTIN("!", negation_command, 1, 1, PURE, "boolean"),
    BUILTIN("!=", not_equal_command, 2, 2, PURE, "value value"),
    BUILTIN("%", remainder_command, 2, 2, PURE, "integer integer"),
    BUILTIN("&", bit_and_command, 0, MANY, PURE, NULL),
    BUILTIN("*", multiply_command, 0, MANY, PURE, NULL),
    BUILTIN("**", power_command, 0, MANY, PURE, NULL),
    BUILTIN("+", add_command, 0, MANY, PURE, NULL),
    BUILTIN("-", subtract_command, 1, MANY, PURE, "value ?value ...?"),
    BUILTIN("/", divide_command, 1, MANY, PURE, "value ?value ...?"),
    BUILTIN("<", less_command, 0, MANY, PURE, NULL),
    BUILTIN("<<", shift_left_command, 2, 2, PURE, "integer shift"),
    BUILTIN("<=", less_equal_command, 0, MANY, PURE, NULL),
    BUILTIN("==", equal_command, 0, MANY, PURE, NULL),
    BUILTIN(">", greater_command, 0, MANY, PURE, NULL),
    BUILTIN(">=", greater_equal_command, 0, MANY, PURE, NULL),
    BUILTIN(">>", shift_right_command, 2, 2, PURE, "integer shift"),
    BUILTIN("^", bit_xor_command, 0, MANY, PURE, NULL),
    BUILTIN("eq", same_command, 0, MANY, PURE, NULL),
    BUILTIN("in", in_command, 2, 2, PURE, "value list"),
    BUILTIN("ne", not_same_command, 2, 2, PURE, "value value"),
    BUILTIN("ni", not_in_command, 2, 2, PURE, "value list"),
    BUILTIN("|", bit_or_command, 0, MANY, PURE, NULL),
    BUILTIN("~", bit_not_command, 1, 1, PURE, "integer"),
    {0},
};
