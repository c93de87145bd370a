/*
 * The instructions of expressions. The inline part handles unboxed numbers in registers; the rest,
 * in vm/operators.c, looks through boxes and links, and in the end asks value/arith.h.
 */
#ifndef HEDDLE_VM_OPERATORS_H
#define HEDDLE_VM_OPERATORS_H

#include "value/integer.h"
#include "vm/operands.h"

/* Works out a double; false if the operator takes none, or the answer is an error. */
ALWAYS_INLINE bool operator_try_doubles(Operator op, double x, double y, double *result)
{
    switch (op) {
    case OPERATOR_ADD:
        *result = x + y;
        break;
    case OPERATOR_SUBTRACT:
        *result = x - y;
        break;
    case OPERATOR_MULTIPLY:
        *result = x * y;
        break;
    case OPERATOR_DIVIDE:
        *result = x / y;
        break;
    default:
        return false;
    }
    return !__builtin_isnan(*result);
}

ALWAYS_INLINE bool operator_try_arithmetic(Vm vm, const Instruction *pc, Operator op)
{
    const Cell *x = operand_cell(vm, pc->b), *y = operand_cell(vm, pc->c);
    Cell *to = operand_cell(vm, pc->a);
    if (unlikely(to->tag >= CELL_OBJ))
        return false;
    if (likely(x->tag == CELL_INT && y->tag == CELL_INT)) {
        int64_t integer;
        if (unlikely(!integer_try(op, x->integer, y->integer, &integer)))
            return false;
        to->integer = integer;
        to->tag = CELL_INT;
        return true;
    }
    double real;
    if (x->tag != CELL_DOUBLE || y->tag != CELL_DOUBLE ||
        !operator_try_doubles(op, x->real, y->real, &real))
        return false;
    to->real = real;
    to->tag = CELL_DOUBLE;
    return true;
}

#define OPERATOR_HOLDS(op, x, y)                   \
    ((op) == OPERATOR_LESS            ? (x) < (y)  \
     : (op) == OPERATOR_GREATER       ? (x) > (y)  \
     : (op) == OPERATOR_LESS_EQUAL    ? (x) <= (y) \
     : (op) == OPERATOR_GREATER_EQUAL ? (x) >= (y) \
                                      : (x) == (y))

typedef enum Truth { TRUTH_FALSE, TRUTH_TRUE, TRUTH_ERROR } Truth;

Truth operator_compare_slowly(Tcl_Interp *interp, Activation *act, const Instruction *pc,
                              Operator op);

/* For <, >, <=, >= and ==. */
ALWAYS_INLINE Truth operator_compare(Vm vm, const Instruction *pc, Operator op)
{
    const Cell *x = operand_cell(vm, pc->b), *y = operand_cell(vm, pc->c);
    if (likely(x->tag == CELL_INT && y->tag == CELL_INT))
        return OPERATOR_HOLDS(op, x->integer, y->integer);
    if (x->tag == CELL_DOUBLE && y->tag == CELL_DOUBLE)
        return OPERATOR_HOLDS(op, x->real, y->real);
    return operator_compare_slowly(vm.interp, vm.act, pc, op);
}

Truth operator_same(Tcl_Interp *interp, Activation *act, const Instruction *pc);
Truth operator_truth(Tcl_Interp *interp, Activation *act, const Instruction *pc);

/* These give the value, or an empty cell after an error. */
Cell operator_binary(Tcl_Interp *interp, Activation *act, const Instruction *pc);
Cell operator_unary(Tcl_Interp *interp, Activation *act, const Instruction *pc);
Cell operator_normalise(Tcl_Interp *interp, Activation *act, const Instruction *pc);

/* A shortcut: the value, or an empty cell if the function must be called. */
Cell operator_math(Tcl_Interp *interp, Activation *act, const Instruction *pc);

#endif
