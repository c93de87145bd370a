#include "vm/operators.h"

#include <math.h>

static double to_double(Cell number)
{
    return number.tag == CELL_INT ? (double)number.integer : number.real;
}

/* Whether comparing it as a double is exact. */
static bool fits_double(Cell number)
{
    return number.tag == CELL_DOUBLE ||
           (number.tag == CELL_INT && number.integer == (int32_t)number.integer);
}

static bool fetch_both(Vm vm, const Instruction *pc, Tcl_Obj **x, Tcl_Obj **y)
{
    if (!(*x = operand_fetch(vm, pc->b)))
        return false;
    if (!(*y = operand_fetch(vm, pc->c)))
        obj_release(*x);
    return *y != NULL;
}

static Cell result_or_error(Tcl_Obj *result)
{
    return result ? cell_of_result(obj_hold(result)) : (Cell){0};
}

NOINLINE static Cell binary_on_values(Vm vm, const Instruction *pc)
{
    Tcl_Obj *x, *y;
    if (!fetch_both(vm, pc, &x, &y))
        return (Cell){0};
    Cell result = result_or_error(arith_binary(vm.interp, (Operator)pc->x, x, y));
    obj_release(x);
    obj_release(y);
    return result;
}

Cell operator_binary(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Cell x = operator_peek_number(vm, pc->b), y = operator_peek_number(vm, pc->c);
    int64_t integer;
    double real;
    if (x.tag == CELL_INT && y.tag == CELL_INT) {
        if (!integer_try((Operator)pc->x, x.integer, y.integer, &integer))
            return binary_on_values(vm, pc);
        operator_spend_both(vm, pc);
        return cell_of_int(integer);
    }
    if (x.tag == CELL_EMPTY || y.tag == CELL_EMPTY ||
        !operator_try_doubles((Operator)pc->x, to_double(x), to_double(y), &real))
        return binary_on_values(vm, pc);
    operator_spend_both(vm, pc);
    return cell_of_double(real);
}

NOINLINE static Truth compare_values(Vm vm, const Instruction *pc, Operator op)
{
    Tcl_Obj *x, *y;
    if (!fetch_both(vm, pc, &x, &y))
        return TRUTH_ERROR;
    bool truth;
    int code = arith_compare(vm.interp, op, x, y, &truth);
    obj_release(x);
    obj_release(y);
    return code == TCL_OK ? (Truth)truth : TRUTH_ERROR;
}

Truth operator_compare_slowly(Tcl_Interp *interp, Activation *act, const Instruction *pc,
                              Operator op)
{
    Vm vm = vm_for(interp, act);
    Tcl_Obj *a = operand_peek_obj(vm, pc->b), *b = operand_peek_obj(vm, pc->c);
    if (op == OPERATOR_EQUAL && a && b && b->bytes && number_is_plainly_text(a)) {
        bool is_equal = spelling_equal(obj_text(a), obj_text(b));
        operator_spend_both(vm, pc);
        return is_equal;
    }
    Cell x = operator_peek_number(vm, pc->b), y = operator_peek_number(vm, pc->c);
    bool are_ints = x.tag == CELL_INT && y.tag == CELL_INT;
    if (op == OPERATOR_IN || (!are_ints && (!fits_double(x) || !fits_double(y))))
        return compare_values(vm, pc, pc->x >> 1 ? (Operator)(pc->x >> 1) : op);
    operator_spend_both(vm, pc);
    return are_ints ? OPERATOR_HOLDS(op, x.integer, y.integer)
                    : OPERATOR_HOLDS(op, to_double(x), to_double(y));
}

Truth operator_same(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const Cell *x = operand_peek(vm, pc->b), *y = operand_peek(vm, pc->c);
    if (x && y && x->tag == CELL_INT && y->tag == CELL_INT)
        return x->integer == y->integer;
    if (!x || !y || (x->tag == CELL_OBJ && !x->obj->bytes) ||
        (y->tag == CELL_OBJ && !y->obj->bytes))
        return compare_values(vm, pc, OPERATOR_SAME);
    char spaces[2][NUMERAL_SIZE];
    bool is_same = spelling_equal(cell_text(x, spaces[0]), cell_text(y, spaces[1]));
    operator_spend_both(vm, pc);
    return is_same;
}

Truth operator_truth(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Tcl_Obj *obj = operand_fetch(vm, pc->b);
    if (!obj)
        return TRUTH_ERROR;
    bool truth, is_negated = pc->x & 2;
    int code = number_get_boolean(is_negated ? NULL : interp, obj, &truth);
    if (code != TCL_OK && is_negated)
        obj_discard(arith_unary(interp, OPERATOR_NOT, obj));
    obj_release(obj);
    return code == TCL_OK ? (Truth)truth : TRUTH_ERROR;
}

static Cell unary_on_value(Vm vm, const Instruction *pc)
{
    Tcl_Obj *obj = operand_fetch(vm, pc->b);
    if (!obj)
        return (Cell){0};
    Cell result = result_or_error(pc->op == OP_UNARY ? arith_unary(vm.interp, (Operator)pc->x, obj)
                                                     : arith_normalise(vm.interp, obj));
    obj_release(obj);
    return result;
}

static bool is_number(Cell number)
{
    return number.tag == CELL_INT || (number.tag == CELL_DOUBLE && !isnan(number.real));
}

static Cell numeral_in(const Cell *cell)
{
    if (cell->tag != CELL_OBJ)
        return *cell;
    Tcl_Obj *obj = cell->obj;
    if (obj->typePtr == &int_type || obj->typePtr == &double_type)
        return (Cell){.integer = obj->internalRep.wideValue,
                      .tag = obj->typePtr == &int_type ? CELL_INT : CELL_DOUBLE};
    /* It is only substituted, so it gets no type, by which foreign code would go. */
    Numeral numeral;
    NumberKind kind = obj->bytes && !number_is_plainly_text(obj)
                          ? numeral_parse(obj_text(obj), &numeral)
                          : NUMBER_NONE;
    if (kind == NUMBER_DOUBLE)
        return (Cell){.real = numeral.real, .tag = CELL_DOUBLE};
    return kind == NUMBER_INT ? cell_of_int(numeral.integer) : (Cell){0};
}

bool operator_unbox_numerals(Cell *cells, size_t count, bool needs_spelling)
{
    for (const Cell *cell = cells; cell < cells + count; cell++) {
        char space[NUMERAL_SIZE];
        Cell number = numeral_in(cell);
        if (!is_number(number) || (number.tag == CELL_DOUBLE && number_precision() != 0))
            return false;
        if (needs_spelling && cell->tag == CELL_OBJ && cell->obj->bytes &&
            !text_equal(obj_text(cell->obj), cell_text(&number, space)))
            return false;
    }
    for (Cell *cell = cells; cell < cells + count; cell++)
        cell_replace(cell, numeral_in(cell));
    return true;
}

Cell operator_unary(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Cell x = operator_peek_number(vm, pc->b);
    if (x.tag == CELL_INT && pc->x == OPERATOR_BIT_NOT)
        x.integer = ~x.integer;
    else if (x.tag == CELL_INT && pc->x == OPERATOR_NEGATE && x.integer != INT64_MIN)
        x.integer = -x.integer;
    else if (x.tag == CELL_DOUBLE && pc->x == OPERATOR_NEGATE && is_number(x))
        x.real = -x.real;
    else
        return unary_on_value(vm, pc);
    operand_spend(vm, pc->b);
    return x;
}

Cell operator_normalise(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Cell x = operator_peek_number(vm, pc->b);
    if (!is_number(x))
        return unary_on_value(vm, pc);
    operand_spend(vm, pc->b);
    return x;
}

static Cell of_double(double (*function)(double), Cell x)
{
    double real = function(to_double(x));
    return isnan(real) ? (Cell){0} : cell_of_double(real);
}

static Cell apply_function(MathFunction function, Cell x)
{
    switch (function) {
    case MATH_DOUBLE:
        return cell_of_double(to_double(x));
    case MATH_SQRT:
        return to_double(x) >= 0 && to_double(x) < 0x1p53 ? cell_of_double(sqrt(to_double(x)))
                                                          : (Cell){0};
    case MATH_ABS:
        if (x.tag == CELL_DOUBLE)
            return cell_of_double(fabs(x.real));
        return x.integer == INT64_MIN ? (Cell){0}
                                      : cell_of_int(x.integer < 0 ? -x.integer : x.integer);
    case MATH_SIN:
        return of_double(sin, x);
    case MATH_COS:
        return of_double(cos, x);
    case MATH_EXP:
        return of_double(exp, x);
    case MATH_LOG:
        return of_double(log, x);
    case MATH_FLOOR:
        return fits_double(x) ? of_double(floor, x) : (Cell){0};
    case MATH_CEIL:
        return fits_double(x) ? of_double(ceil, x) : (Cell){0};
    default:
        if (x.tag == CELL_INT)
            return x;
        if (function == MATH_ROUND)
            x.real = round(x.real);
        return fabs(x.real) < 0x1p62 ? cell_of_int((int64_t)x.real) : (Cell){0};
    }
}

/* operator_peek_number, but a string is read as a number if it is one. */
ALWAYS_INLINE Cell peek_argument(Vm vm, Operand operand)
{
    const Cell *cell = operand_peek(vm, operand);
    return cell ? numeral_in(cell) : (Cell){0};
}

static double apply_to_doubles(MathFunction function, double x, double y)
{
    switch (function) {
    case MATH_POW:
        return pow(x, y);
    case MATH_HYPOT:
        return hypot(x, y);
    case MATH_ATAN2:
        return atan2(x, y);
    default:
        return fmod(x, y);
    }
}

Cell operator_math_of_two(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Operand first = act->unit->sites[pc->x].words[1];
    Cell x = peek_argument(vm, first), y = is_number(x) ? peek_argument(vm, pc->b) : x, result;
    if (!is_number(y))
        return (Cell){0};
    if (pc->c < MATH_MIN) {
        result = cell_of_double(apply_to_doubles((MathFunction)pc->c, to_double(x), to_double(y)));
        if (!isfinite(result.real))
            return (Cell){0};
    } else if (x.tag == y.tag) {
        Operator op = pc->c == MATH_MIN ? OPERATOR_LESS : OPERATOR_GREATER;
        bool is_second = x.tag == CELL_INT ? OPERATOR_HOLDS(op, y.integer, x.integer)
                                           : OPERATOR_HOLDS(op, y.real, x.real);
        result = operand_take(vm, NOWHERE, operand_peek(vm, is_second ? pc->b : first));
    } else {
        return (Cell){0};
    }
    operand_spend(vm, first);
    operand_spend(vm, pc->b);
    return result;
}

Cell operator_math(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Cell x = peek_argument(vm, pc->b),
         result = is_number(x) ? apply_function((MathFunction)pc->c, x) : (Cell){0};
    if (result.tag != CELL_EMPTY)
        operand_spend(vm, pc->b);
    return result;
}
