/*
 * The instructions that work on lists, dictionaries, strings and variables.
 *
 * Each returns the value for its destination, with a reference. An empty cell means, from a
 * shortcut, that it has changed nothing and the command must be called; from any other, an error.
 */
#ifndef HEDDLE_VM_SHORTCUTS_H
#define HEDDLE_VM_SHORTCUTS_H

#include "value/list.h"
#include "vm/operators.h"

typedef Cell Handler(Tcl_Interp *interp, Activation *act, const Instruction *pc);

/* Shortcuts */
Handler shortcut_append, shortcut_dict_exists, shortcut_dict_get, shortcut_dict_incr,
    shortcut_dict_set, shortcut_exists, shortcut_incr, shortcut_lappend, shortcut_lappend_all,
    shortcut_lindex, shortcut_list, shortcut_llength, shortcut_lset, shortcut_set,
    shortcut_string_equal, shortcut_string_index, shortcut_string_length, shortcut_string_range,
    shortcut_dict_append, shortcut_unset;

/* Those in vm/links.c */
Handler shortcut_global, shortcut_namespace_upvar, shortcut_upvar, shortcut_variable;

/* The others, in vm/words.c */
Handler word_concat, word_element, word_name_element, word_start_walk;
bool word_unpack(Tcl_Interp *interp, Activation *act, const Instruction *pc);

/* For a command whose value nobody wants. */
#define SHORTCUT_DONE cell_of_int(0)

/* The item of what is already a list, at `c`, already an integer; or NULL. */
ALWAYS_INLINE Tcl_Obj **shortcut_item(Vm vm, const Instruction *pc, Shape shape, const Cell *list)
{
    int64_t index;
    if (unlikely(list->tag != CELL_OBJ || list->obj->typePtr != &list_type ||
                 !operator_ready_int(vm, operand_c(vm, pc, shape), pc->c, &index)))
        return NULL;
    return likely((uint64_t)index < list_of(list->obj)->count) ? &list_of(list->obj)->items[index]
                                                               : NULL;
}

/* `lset`, for its effect alone, on a list that nothing else holds. */
ALWAYS_INLINE bool shortcut_try_lset(Vm vm, const Instruction *pc, Shape shape)
{
    const Cell *list = operand_b(vm, pc, shape);
    Tcl_Obj **item = likely(pc->a == NOWHERE) ? shortcut_item(vm, pc, shape, list) : NULL;
    if (!item)
        return false;
    Tcl_Obj *obj = list->obj, *old = *item;
    Operand operand = vm.act->unit->sites[pc->x].words[3];
    const Cell *value = operand_cell(vm, operand);
    if (unlikely(obj_is_shared(obj) || !list_is_ready_for_change(obj) || operand == pc->b ||
                 !cell_has_value(value)))
        return false;
    if (value->obj == old && value->tag == CELL_OBJ && !operand_is_spent(vm, operand))
        return true;
    *item = operand_fetch(vm, operand);
    obj_release(old);
    return true;
}

ALWAYS_INLINE bool shortcut_try_incr(Vm vm, const Instruction *pc, Shape shape)
{
    Cell *variable = operand_b(vm, pc, shape);
    int64_t sum;
    if (unlikely(variable->tag != CELL_INT)) {
        variable = cell_followed(variable, FOR_WRITING);
        if (variable->tag != CELL_INT)
            return false;
    }
    if (unlikely(!operator_ready_int(vm, operand_c(vm, pc, shape), pc->c, &sum) ||
                 __builtin_add_overflow(variable->integer, sum, &sum)))
        return false;
    if (unlikely(pc->a != NOWHERE)) {
        Cell *to = operand_cell(vm, pc->a);
        if (to->tag >= CELL_OBJ)
            return false;
        to->integer = sum;
        to->tag = CELL_INT;
    }
    variable->integer = sum;
    return true;
}

/* `set` of a local, whose value is wanted in a temporary. */
ALWAYS_INLINE bool shortcut_try_set(Vm vm, const Instruction *pc)
{
    Cell *variable = cell_followed(operand_cell(vm, pc->b), FOR_WRITING),
         *from = operand_cell(vm, pc->c);
    if (variable->tag > CELL_OBJ || !cell_has_value(from) || !operand_is_spent(vm, pc->a))
        return false;
    Cell value = operand_take(vm, pc->c, from);
    if (value.tag == CELL_OBJ)
        obj_hold(value.obj);
    cell_replace(variable, value);
    cell_replace(operand_register(vm, pc->a), value);
    return true;
}

/* An item, with a reference. A number leaves its box if it would be spelled the same, as one of a
 * single digit is. */
ALWAYS_INLINE Cell shortcut_read_item(Tcl_Obj *item)
{
    if (item->typePtr == &int_type && (!item->bytes || item->length == 1))
        return cell_of_int(item->internalRep.wideValue);
    return cell_of_held(obj_hold(item));
}

ALWAYS_INLINE bool shortcut_try_lindex(Vm vm, const Instruction *pc, Shape shape)
{
    Cell *list = operand_b(vm, pc, shape);
    if (unlikely(list->tag != CELL_OBJ))
        list = cell_followed(list, FOR_READING);
    Tcl_Obj *const *item = shortcut_item(vm, pc, shape, list);
    Cell *to = operand_cell(vm, pc->a);
    if (unlikely(!item || to->tag > CELL_OBJ))
        return false;
    if (unlikely(operand_is_spent(vm, pc->b))) {
        if (!obj_is_shared(list->obj))
            return false;
        list->obj->refCount--;
        list->tag = CELL_EMPTY;
    }
    cell_replace(to, shortcut_read_item(*item));
    return true;
}

ALWAYS_INLINE bool shortcut_try_llength(Vm vm, const Instruction *pc)
{
    const Cell *list = cell_followed(operand_cell(vm, pc->b), FOR_READING);
    Cell *to = operand_cell(vm, pc->a);
    if (list->tag != CELL_OBJ || list->obj->typePtr != &list_type || to->tag >= CELL_OBJ ||
        operand_is_spent(vm, pc->b))
        return false;
    to->integer = (int64_t)list_of(list->obj)->count;
    to->tag = CELL_INT;
    return true;
}

ALWAYS_INLINE void shortcut_link(Cell *local, Var *var)
{
    var->holders++;
    local->var = var;
    local->tag = CELL_LINK;
}

/* `variable`, when its site still knows which. */
ALWAYS_INLINE bool shortcut_try_variable(Vm vm, const Instruction *pc)
{
    const CallSite *site = &vm.act->unit->sites[pc->x];
    Cell *local = operand_register(vm, pc->b);
    if (local->tag != CELL_EMPTY || site->stamp != vm.interp->variable_stamp ||
        site->scope != vm.act->frame.ns->stamp || site->var->cell.tag == CELL_LINK)
        return false;
    site->var->flags |= VAR_DECLARED;
    shortcut_link(local, site->var);
    return true;
}

#endif
