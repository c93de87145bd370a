/*
 * The instructions of expressions. The inline part handles unboxed numbers in registers; the rest,
 * in vm/operators.c, looks through boxes and links, and in the end asks arith/arith.h.
 */
#ifndef HEDDLE_VM_OPERATORS_H
#define HEDDLE_VM_OPERATORS_H

#include "arith/integer.h"
#include "text/spelling.h"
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

/* An operand's value as an unboxed number; an empty cell if it is not plainly one. */
ALWAYS_INLINE Cell operator_peek_number(Vm vm, Operand operand)
{
    const Cell *cell = operand_cell(vm, operand);
    if (cell->tag > CELL_OBJ) {
        cell = operand_peek_slowly(vm.interp, vm.act, operand);
        if (!cell)
            return (Cell){0};
    }
    if (cell->tag != CELL_OBJ)
        return (Cell){.integer = cell->integer, .tag = cell->tag};
    const Tcl_Obj *obj = cell->obj;
    CellTag tag = obj->typePtr == &int_type      ? CELL_INT
                  : obj->typePtr == &double_type ? CELL_DOUBLE
                                                 : CELL_EMPTY;
    return (Cell){.integer = obj->internalRep.wideValue, .tag = tag};
}

/* The same for an operand that has an integer and need not be spent. */
ALWAYS_INLINE bool operator_ready_int(Vm vm, Cell *cell, Operand operand, int64_t *integer)
{
    if (likely(cell->tag == CELL_INT)) {
        *integer = cell->integer;
        return true;
    }
    return !operand_is_spent(vm, operand) && cell_to_int(cell_followed(cell, FOR_READING), integer);
}

/*
 * An operand's value as a number, if that takes no call; any other tag if not. A register gives
 * up its box if it loses nothing by that, so that the next instruction finds it ready.
 */
ALWAYS_INLINE Cell operator_ready_number(Cell *own, bool is_register)
{
    if (own->tag < CELL_OBJ)
        return (Cell){.integer = own->integer, .tag = own->tag};
    const Cell *cell = cell_followed(own, FOR_READING);
    if (cell->tag != CELL_OBJ)
        return (Cell){.integer = cell->integer, .tag = cell->tag};
    Tcl_Obj *obj = cell->obj;
    if (obj->typePtr != &int_type && obj->typePtr != &double_type)
        return (Cell){0};
    Cell number = {.integer = obj->internalRep.wideValue,
                   .tag = obj->typePtr == &int_type ? CELL_INT : CELL_DOUBLE};
    if (cell == own && is_register && !obj->bytes && obj_is_shared(obj)) {
        obj->refCount--;
        own->integer = number.integer;
        own->tag = number.tag;
    }
    return number;
}

ALWAYS_INLINE void operator_spend_both(Vm vm, const Instruction *pc)
{
    operand_spend(vm, pc->b);
    operand_spend(vm, pc->c);
}

/* For two unboxed numbers of one kind. */
ALWAYS_INLINE bool operator_try_arithmetic(Vm vm, const Instruction *pc, Operator op, Shape shape)
{
    Cell *to = operand_a(vm, pc, shape);
    const Cell *x = operand_b(vm, pc, shape), *y = operand_c(vm, pc, shape);
    int64_t integer;
    double real;
    if (unlikely(to->tag >= CELL_OBJ || x->tag != y->tag))
        return false;
    if (likely(x->tag == CELL_INT)) {
        if (unlikely(!integer_try(op, x->integer, y->integer, &integer)))
            return false;
        to->integer = integer;
        to->tag = CELL_INT;
        return true;
    }
    if (x->tag != CELL_DOUBLE || !operator_try_doubles(op, x->real, y->real, &real))
        return false;
    to->real = real;
    to->tag = CELL_DOUBLE;
    return true;
}

/* For any two numbers that take no call to get at. The caller spends them. */
ALWAYS_INLINE bool operator_try_boxed(Vm vm, const Instruction *pc, Operator op, Shape shape,
                                      Cell *value)
{
    Cell x = operator_ready_number(operand_b(vm, pc, shape), shape != SHAPE_ANY || pc->b >= 0);
    Cell y = operator_ready_number(operand_c(vm, pc, shape),
                                   shape == SHAPE_ANY ? pc->c >= 0 : shape == SHAPE_REGISTERS);
    if (x.tag == CELL_INT && y.tag == CELL_INT) {
        value->tag = CELL_INT;
        return integer_try(op, x.integer, y.integer, &value->integer);
    }
    if ((x.tag != CELL_INT && x.tag != CELL_DOUBLE) || (y.tag != CELL_INT && y.tag != CELL_DOUBLE))
        return false;
    value->tag = CELL_DOUBLE;
    return operator_try_doubles(op, x.tag == CELL_INT ? (double)x.integer : x.real,
                                y.tag == CELL_INT ? (double)y.integer : y.real, &value->real);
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

/* For <, >, <=, >= and ==, of two numbers of one kind. */
ALWAYS_INLINE bool operator_try_comparison(Vm vm, const Instruction *pc, Operator op, bool *holds)
{
    Cell x = operator_ready_number(operand_cell(vm, pc->b), pc->b >= 0);
    Cell y = operator_ready_number(operand_cell(vm, pc->c), pc->c >= 0);
    if (x.tag == CELL_INT && y.tag == CELL_INT)
        *holds = OPERATOR_HOLDS(op, x.integer, y.integer);
    else if (x.tag == CELL_DOUBLE && y.tag == CELL_DOUBLE)
        *holds = OPERATOR_HOLDS(op, x.real, y.real);
    else if (x.tag == CELL_DOUBLE && y.tag == CELL_INT && y.integer == (int32_t)y.integer)
        *holds = OPERATOR_HOLDS(op, x.real, (double)y.integer);
    else
        return false;
    operator_spend_both(vm, pc);
    return true;
}

/* For two strings that are at hand. */
ALWAYS_INLINE bool operator_try_same(Vm vm, const Instruction *pc, bool *holds)
{
    const Cell *x = operand_cell(vm, pc->b), *y = operand_cell(vm, pc->c);
    if (x->tag != CELL_OBJ || y->tag != CELL_OBJ || !x->obj->bytes || !y->obj->bytes)
        return false;
    Text a = {x->obj->bytes, (size_t)x->obj->length}, b = {y->obj->bytes, (size_t)y->obj->length};
    *holds = a.length == b.length && bytes_equal(a.bytes, b.bytes, a.length);
    if (!*holds && unlikely(spelling_may_be_equal(a, b)))
        return false;
    operator_spend_both(vm, pc);
    return true;
}

Truth operator_same(Tcl_Interp *interp, Activation *act, const Instruction *pc);
Truth operator_truth(Tcl_Interp *interp, Activation *act, const Instruction *pc);

/*
 * Unboxes the values if each, written into an expression, would be read as that same number; and
 * if `needs_spelling`, as that same string. Otherwise changes none.
 */
bool operator_unbox_numerals(Cell *cells, size_t count, bool needs_spelling);

/* These give the value, or an empty cell after an error. */
Cell operator_binary(Tcl_Interp *interp, Activation *act, const Instruction *pc);
Cell operator_unary(Tcl_Interp *interp, Activation *act, const Instruction *pc);
Cell operator_normalise(Tcl_Interp *interp, Activation *act, const Instruction *pc);

/* Shortcuts: the value, or an empty cell if the function must be called. */
Cell operator_math(Tcl_Interp *interp, Activation *act, const Instruction *pc);
Cell operator_math_of_two(Tcl_Interp *interp, Activation *act, const Instruction *pc);

#endif
