/*
 * A Cell is where a value is kept: a register of the VM, a local variable, the inside of a Var.
 * Integers and doubles that have no string yet sit in it unboxed.
 */
#ifndef HEDDLE_INTERP_CELL_H
#define HEDDLE_INTERP_CELL_H

#include "value/number.h"

typedef enum CellTag {
    CELL_EMPTY,
    CELL_INT,
    CELL_DOUBLE,
    /* From here on a cell holds a reference. */
    CELL_OBJ,
    CELL_ARRAY,   /* in a Var */
    CELL_BOXED,   /* a local that moved into a Var: an array, or traced, or linked to */
    CELL_LINK,    /* made by upvar, global or variable */
    CELL_ELEMENT, /* a temporary that names an array's element: `obj` is the index */
    CELL_NOWHERE, /* the constant that a value is sent to when nobody wants it */
    CELL_NAME,    /* a constant that names a variable, to be looked up when it is used */
    CELL_WORD,    /* a constant whose text makes a new value each time it is read */
} CellTag;

typedef struct Cell {
    union {
        int64_t integer;
        double real;
        Tcl_Obj *obj;
        struct Array *array;
        struct Tcl_Var_ *var;
        struct VarCache *name;
        const struct Constant *word;
    };
    CellTag tag;
    int32_t array_operand; /* of CELL_ELEMENT */
} Cell;

ALWAYS_INLINE bool cell_has_value(const Cell *cell)
{
    return cell->tag >= CELL_INT && cell->tag <= CELL_OBJ;
}

/* For a cell that has a value: that value, which is a new one if it was unboxed. */
ALWAYS_INLINE Tcl_Obj *cell_to_obj(const Cell *cell)
{
    if (cell->tag == CELL_OBJ)
        return cell->obj;
    return cell->tag == CELL_INT ? number_new_int(cell->integer) : number_new_double(cell->real);
}

/* The same, but the cell keeps the value and lends it. */
ALWAYS_INLINE Tcl_Obj *cell_box(Cell *cell)
{
    if (unlikely(cell->tag != CELL_OBJ)) {
        cell->obj = obj_hold(cell_to_obj(cell));
        cell->tag = CELL_OBJ;
    }
    return cell->obj;
}

/* These two are for a cell that is empty or has a value. */

ALWAYS_INLINE void cell_clear(Cell *cell)
{
    CellTag tag = cell->tag;
    cell->tag = CELL_EMPTY;
    if (tag == CELL_OBJ)
        obj_release(cell->obj);
}

ALWAYS_INLINE void cell_set(Cell *cell, Tcl_Obj *obj)
{
    obj_hold(obj);
    cell_clear(cell);
    cell->obj = obj;
    cell->tag = CELL_OBJ;
}

#endif
