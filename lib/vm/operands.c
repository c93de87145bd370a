#include "vm/operands.h"

#include "vm/literals.h"

Cell *operand_element(Tcl_Interp *interp, Activation *act, const Cell *element, VarUse use,
                      bool creates)
{
    Vm vm = vm_for(interp, act);
    Operand name = element->array_operand;
    if (creates && name >= 0 && operand_register(vm, name)->tag == CELL_EMPTY &&
        obj_keep_text(element->obj))
        var_make_local_array(operand_register(vm, name));
    const Cell *array = operand_variable_cell(vm, name, FOR_READING, false);
    if (!array || array->tag != CELL_ARRAY || !obj_keep_text(element->obj))
        return NULL;
    Var *var = var_element_by_obj(array->array, element->obj, creates);
    return var && var_is_plain(var, use) ? &var->cell : NULL;
}

Cell *operand_peek_slowly(Tcl_Interp *interp, Activation *act, Operand operand)
{
    Vm vm = vm_for(interp, act);
    Cell *cell = operand_cell(vm, operand)->tag == CELL_ELEMENT
                     ? NULL
                     : operand_variable_cell(vm, operand, FOR_READING, false);
    return cell && cell_has_value(cell) ? cell : NULL;
}

Tcl_Obj *operand_name(Activation *act, Operand operand)
{
    if (operand >= 0)
        return act->unit->layout.names[operand / OPERAND_STEP];
    return act->unit->constants[operand / OPERAND_STEP].name->name;
}

static Tcl_Obj *element_name(Activation *act, Cell *element)
{
    Buffer name = {0};
    buffer_add(&name, obj_text(operand_name(act, element->array_operand)));
    buffer_add_byte(&name, '(');
    buffer_add(&name, obj_text(element->obj));
    buffer_add_byte(&name, ')');
    activation_clear_temporary(element);
    return obj_from_buffer(&name);
}

static Tcl_Obj *read_word(const Cell *cell)
{
    Tcl_Obj *word = obj_hold(literals_new_word(cell->word));
    if (interrupt_spoiled())
        obj_assign(&word, NULL);
    return word;
}

Tcl_Obj *operand_fetch_slowly(Tcl_Interp *interp, Activation *act, Operand operand)
{
    Cell *cell = operand_cell(vm_for(interp, act), operand);
    if (cell->tag == CELL_ELEMENT)
        return obj_hold(element_name(act, cell));
    if (cell->tag == CELL_WORD)
        return read_word(cell);
    if ((cell = operand_peek_slowly(interp, act, operand)))
        return obj_hold(cell_to_obj(cell));
    Tcl_Obj *value = var_read(interp, operand_name(act, operand));
    return value ? obj_hold(value) : NULL;
}

bool operand_store_slowly(Tcl_Interp *interp, Activation *act, Operand operand, Cell value)
{
    Cell *cell = operand_variable_cell(vm_for(interp, act), operand, FOR_WRITING, false);
    if (cell && cell->tag != CELL_ARRAY) {
        cell_replace(cell, value);
        return true;
    }
    bool is_stored = var_write(interp, operand_name(act, operand), cell_box(&value)) != NULL;
    cell_clear(&value);
    return is_stored;
}
