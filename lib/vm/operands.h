/*
 * Reading and writing an instruction's operands. `peek` and `variable` run no script and raise no
 * error: they give NULL when the variable is traced, unset or otherwise unusual. `fetch` and
 * `store` do whatever it takes, and go by the variable's name when they must.
 */
#ifndef HEDDLE_VM_OPERANDS_H
#define HEDDLE_VM_OPERANDS_H

#include "vm/activation.h"

/* Two words, so that it is passed in machine registers. */
typedef struct Vm {
    Tcl_Interp *interp;
    Activation *act;
} Vm;

ALWAYS_INLINE Vm vm_for(Tcl_Interp *interp, Activation *act)
{
    return (Vm){interp, act};
}

ALWAYS_INLINE Cell *operand_cell(Vm vm, Operand operand)
{
    char *base = operand < 0 ? (char *)vm.act->constants : (char *)vm.act->registers;
    return (Cell *)(base + operand);
}

/* For an operand that is known to be a local or a temporary. */
ALWAYS_INLINE Cell *operand_register(Vm vm, Operand operand)
{
    return (Cell *)((char *)vm.act->registers + operand);
}

ALWAYS_INLINE Cell *operand_constant(Vm vm, Operand operand)
{
    return (Cell *)((char *)vm.act->constants + operand);
}

/* The operands of an instruction that comes in shapes. */

ALWAYS_INLINE Cell *operand_a(Vm vm, const Instruction *pc, Shape shape)
{
    return shape == SHAPE_ANY ? operand_cell(vm, pc->a) : operand_register(vm, pc->a);
}

ALWAYS_INLINE Cell *operand_b(Vm vm, const Instruction *pc, Shape shape)
{
    return shape == SHAPE_ANY ? operand_cell(vm, pc->b) : operand_register(vm, pc->b);
}

ALWAYS_INLINE Cell *operand_c(Vm vm, const Instruction *pc, Shape shape)
{
    if (shape == SHAPE_ANY)
        return operand_cell(vm, pc->c);
    return shape == SHAPE_REGISTERS ? operand_register(vm, pc->c) : operand_constant(vm, pc->c);
}

ALWAYS_INLINE bool operand_is_spent(Vm vm, Operand operand)
{
    return operand >= vm.act->first_temporary;
}

Cell *operand_element(Tcl_Interp *interp, Activation *act, const Cell *element, VarUse use,
                      bool creates);

/* The cell that holds a variable's value or its array, or will. Any other operand's own cell. */
ALWAYS_INLINE Cell *operand_variable_cell(Vm vm, Operand operand, VarUse use, bool creates_element)
{
    Cell *cell = operand_cell(vm, operand);
    if (likely(cell->tag <= CELL_OBJ))
        return cell;
    if (cell->tag == CELL_ELEMENT)
        return operand_element(vm.interp, vm.act, cell, use, creates_element);
    if (cell->tag == CELL_NAME) {
        cell = var_through_cache(vm.interp, cell->name, use);
        if (!cell)
            return NULL;
    }
    if (cell->tag == CELL_LINK || cell->tag == CELL_BOXED)
        cell = var_is_plain(cell->var, use) ? &cell->var->cell : NULL;
    return cell && cell->tag <= CELL_ARRAY ? cell : NULL;
}

/* What a local is linked to or boxed in, if that is plain; otherwise the cell itself. */
ALWAYS_INLINE Cell *cell_followed(Cell *cell, VarUse use)
{
    return (cell->tag == CELL_LINK || cell->tag == CELL_BOXED) && var_is_plain(cell->var, use)
               ? &cell->var->cell
               : cell;
}

Cell *operand_peek_slowly(Tcl_Interp *interp, Activation *act, Operand operand);

/* The cell with an operand's value. */
ALWAYS_INLINE Cell *operand_peek(Vm vm, Operand operand)
{
    Cell *cell = operand_cell(vm, operand);
    if (likely(cell_has_value(cell)))
        return cell;
    cell = cell_followed(cell, FOR_READING);
    if (cell_has_value(cell))
        return cell;
    return operand_peek_slowly(vm.interp, vm.act, operand);
}

/* The value of an operand that has one already boxed, or NULL. */
ALWAYS_INLINE Tcl_Obj *operand_peek_obj(Vm vm, Operand operand)
{
    const Cell *cell = operand_peek(vm, operand);
    return cell && cell->tag == CELL_OBJ ? cell->obj : NULL;
}

/* After peeking: empties the operand if it is a temporary. */
ALWAYS_INLINE void operand_spend(Vm vm, Operand operand)
{
    if (operand_is_spent(vm, operand))
        activation_clear_temporary(operand_register(vm, operand));
}

/* After peeking: the value, with a reference of its own if it is boxed. Spends the operand. */
ALWAYS_INLINE Cell operand_take(Vm vm, Operand operand, Cell *cell)
{
    Cell value = {.integer = cell->integer, .tag = cell->tag};
    if (value.tag == CELL_OBJ) {
        if (operand_is_spent(vm, operand))
            cell->tag = CELL_EMPTY;
        else
            obj_hold(value.obj);
    }
    return value;
}

/* The same, boxed. */
ALWAYS_INLINE Tcl_Obj *operand_take_obj(Vm vm, Operand operand, Cell *cell)
{
    return cell->tag == CELL_OBJ ? operand_take(vm, operand, cell).obj
                                 : obj_hold(cell_to_obj(cell));
}

/* The name of a variable operand. */
Tcl_Obj *operand_name(Activation *act, Operand operand);

Tcl_Obj *operand_fetch_slowly(Tcl_Interp *interp, Activation *act, Operand operand);

/* A held value, or NULL after an error. Spends the operand. An element gives its name. */
ALWAYS_INLINE Tcl_Obj *operand_fetch(Vm vm, Operand operand)
{
    Cell *cell = operand_cell(vm, operand);
    if (unlikely(!cell_has_value(cell)))
        return operand_fetch_slowly(vm.interp, vm.act, operand);
    return operand_take_obj(vm, operand, cell);
}

/* Puts a value, whose reference it takes over, into a cell that is empty or has a value. */
ALWAYS_INLINE void cell_replace(Cell *cell, Cell value)
{
    Tcl_Obj *old = cell->tag == CELL_OBJ ? cell->obj : NULL;
    cell->integer = value.integer;
    cell->tag = value.tag;
    if (old)
        obj_release(old);
}

bool operand_store_slowly(Tcl_Interp *interp, Activation *act, Operand operand, Cell value);

/* Takes over the value's reference, even when it returns false after an error. */
ALWAYS_INLINE bool operand_store(Vm vm, Operand operand, Cell value)
{
    Cell *cell = operand_cell(vm, operand);
    if (likely(cell->tag <= CELL_OBJ))
        cell_replace(cell, value);
    else if (operand == NOWHERE)
        cell_clear(&value);
    else
        return operand_store_slowly(vm.interp, vm.act, operand, value);
    return true;
}

ALWAYS_INLINE Cell cell_of_int(int64_t integer)
{
    return (Cell){.integer = integer, .tag = CELL_INT};
}

ALWAYS_INLINE Cell cell_of_double(double real)
{
    return (Cell){.real = real, .tag = CELL_DOUBLE};
}

/* For a value that the caller holds. */
ALWAYS_INLINE Cell cell_of_held(Tcl_Obj *obj)
{
    return (Cell){.obj = obj, .tag = CELL_OBJ};
}

/* The same, but a number that has no string leaves its box. */
ALWAYS_INLINE Cell cell_of_result(Tcl_Obj *obj)
{
    if (obj->bytes || (obj->typePtr != &int_type && obj->typePtr != &double_type))
        return cell_of_held(obj);
    Cell cell = {.integer = obj->internalRep.wideValue,
                 .tag = obj->typePtr == &int_type ? CELL_INT : CELL_DOUBLE};
    if (obj->refCount-- <= 1)
        memory_free_value(obj);
    return cell;
}

/* Whether a value is already known to be a 64-bit integer. */
ALWAYS_INLINE bool cell_to_int(const Cell *cell, int64_t *integer)
{
    if (cell->tag == CELL_INT)
        *integer = cell->integer;
    else if (cell->tag == CELL_OBJ && cell->obj->typePtr == &int_type)
        *integer = cell->obj->internalRep.wideValue;
    else
        return false;
    return true;
}

/* The text of a constant that is a string; otherwise one with no bytes. */
static inline Text operand_constant_text(Vm vm, Operand operand)
{
    const Cell *cell = operand < 0 ? operand_cell(vm, operand) : NULL;
    if (cell && cell->tag == CELL_WORD)
        return code_constant_text(cell->word);
    return cell && cell->tag == CELL_OBJ ? obj_text(cell->obj) : (Text){0};
}

/* A value's string, which for an unboxed number is written to `space`. */
ALWAYS_INLINE Text cell_text(const Cell *cell, char space[NUMERAL_SIZE])
{
    if (cell->tag == CELL_OBJ)
        return obj_text(cell->obj);
    return (Text){space, cell->tag == CELL_INT
                             ? numeral_format_int(cell->integer, space)
                             : numeral_format_double(cell->real, number_precision(), space)};
}

#endif
