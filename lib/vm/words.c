/* The instructions that make up words, and that start loops. */
#include "vm/shortcuts.h"

#include "value/chars.h"
#include "value/nested.h"

#define FAILED ((Cell){0})

enum { FEW_PARTS = 8, LONG_START = 256 };

static bool add_operand(Vm vm, Buffer *buffer, Operand operand)
{
    const Cell *cell = operand_peek(vm, operand);
    if (likely(cell)) {
        char space[NUMERAL_SIZE];
        buffer_add(buffer, cell_text(cell, space));
        operand_spend(vm, operand);
        return true;
    }
    Tcl_Obj *obj = operand_fetch(vm, operand);
    if (!obj)
        return false;
    buffer_add(buffer, obj_text(obj));
    obj_release(obj);
    return true;
}

/* A long first part that nothing else holds is appended to, so that `subst` takes linear time. */
static Tcl_Obj *take_long_start(Vm vm, const CallSite *site)
{
    if (site->count == 0 || !operand_is_spent(vm, site->words[0]))
        return NULL;
    Cell *first = operand_register(vm, site->words[0]);
    if (first->tag != CELL_OBJ || obj_is_shared(first->obj) || !first->obj->bytes ||
        first->obj->length < LONG_START)
        return NULL;
    first->tag = CELL_EMPTY;
    return first->obj;
}

/* Joins a few plain values straight into a string of the right size; or returns NULL. */
ALWAYS_INLINE Tcl_Obj *join_few(Vm vm, const CallSite *site)
{
    Text parts[FEW_PARTS];
    char spaces[FEW_PARTS][NUMERAL_SIZE];
    size_t count = site->count, length = 0;
    for (size_t i = 0; i < count; i++) {
        const Cell *cell = operand_peek(vm, site->words[i]);
        if (unlikely(!cell))
            return NULL;
        if (cell->tag == CELL_OBJ && unlikely(!cell->obj->bytes) && cell->obj->typePtr != &int_type)
            return NULL;
        parts[i] = cell_text(cell, spaces[i]);
        length += parts[i].length;
    }
    if (unlikely(count == 0 || length == parts[0].length || length > WORK_BETWEEN_LOOKS ||
                 (parts[0].length >= LONG_START && operand_is_spent(vm, site->words[0]))))
        return NULL;
    Tcl_Obj *joined = obj_try_new_short(length);
    if (unlikely(!joined))
        return NULL;
    char *at = joined->bytes;
    for (size_t i = 0; i < count; i++)
        at = text_copy(at, parts[i]);
    for (size_t i = 0; i < count; i++)
        operand_spend(vm, site->words[i]);
    return joined;
}

/* As in stock Tcl, a value to which nothing is added stays as it is: so `$l[set l {}]` has no
 * string. */
static Cell *find_lone_value(Vm vm, const CallSite *site)
{
    if (site->count < 2 || operand_constant_text(vm, site->words[0]).bytes)
        return NULL;
    for (size_t i = 1; i < site->count; i++) {
        const Tcl_Obj *part = operand_peek_obj(vm, site->words[i]);
        if (!part || !(obj_is_plainly_empty(part) ||
                       (nested_is_unprinted(part) && obj_is_empty((Tcl_Obj *)part))))
            return NULL;
    }
    return operand_peek(vm, site->words[0]);
}

/* Byte arrays stay bytes when they are joined, for hosts store those in another way than text. */
static bool may_join_bytes(Vm vm, const CallSite *site)
{
    const Cell *first = site->count > 0 ? operand_peek(vm, site->words[0]) : NULL;
    return !first || (first->tag == CELL_OBJ &&
                      (first->obj->bytes ? first->obj->length == 0 : bytes_is_pure(first->obj)));
}

static Cell join_values(Vm vm, const CallSite *site)
{
    Tcl_Obj *parts[FEW_PARTS];
    size_t count = 0;
    while (count < site->count && count < FEW_PARTS &&
           (parts[count] = operand_peek_obj(vm, site->words[count])))
        count++;
    if (count > 1 && count == site->count) {
        Tcl_Obj *whole = obj_hold(chars_join(count, parts));
        for (size_t i = 0; i < count; i++)
            operand_spend(vm, site->words[i]);
        return cell_of_held(whole);
    }
    Tcl_Obj *joined = obj_hold(obj_new_empty());
    for (size_t i = 0; i < site->count; i++) {
        Tcl_Obj *part = operand_fetch(vm, site->words[i]);
        if (!part) {
            obj_release(joined);
            return FAILED;
        }
        chars_append_obj(joined, part);
        obj_release(part);
    }
    return cell_of_held(joined);
}

NOINLINE static Cell join_any(Vm vm, const CallSite *site)
{
    Cell *lone = find_lone_value(vm, site);
    if (lone) {
        Cell value = operand_take(vm, site->words[0], lone);
        for (size_t i = 1; i < site->count; i++)
            operand_spend(vm, site->words[i]);
        return value;
    }
    if (may_join_bytes(vm, site))
        return join_values(vm, site);
    Tcl_Obj *start = take_long_start(vm, site);
    Buffer buffer = {0};
    size_t added = start != NULL;
    while (added < site->count && add_operand(vm, &buffer, site->words[added]))
        added++;
    if (added == site->count && !start)
        return cell_of_held(obj_hold(obj_from_buffer(&buffer)));
    if (added == site->count)
        chars_append(start, buffer_text(&buffer));
    else
        obj_assign(&start, NULL);
    buffer_free(&buffer);
    return start ? cell_of_held(start) : FAILED;
}

Cell word_concat(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const CallSite *site = &act->unit->sites[pc->x];
    Tcl_Obj *joined = likely(site->count <= FEW_PARTS) ? join_few(vm, site) : NULL;
    return likely(joined) ? cell_of_held(obj_hold(joined)) : join_any(vm, site);
}

Cell word_element(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const Cell *array = operand_variable_cell(vm, pc->b, FOR_READING, false),
               *key = operand_peek(vm, pc->c);
    char space[NUMERAL_SIZE];
    Var *element = NULL;
    if (likely(array && key && array->tag == CELL_ARRAY))
        element = key->tag == CELL_OBJ ? var_element_by_obj(array->array, key->obj, false)
                                       : var_element(array->array, cell_text(key, space), false);
    if (likely(element && var_is_plain(element, FOR_READING) && cell_has_value(&element->cell))) {
        operand_spend(vm, pc->c);
        return operand_take(vm, NOWHERE, &element->cell);
    }
    Tcl_Obj *index = operand_fetch(vm, pc->c);
    if (!index)
        return FAILED;
    Tcl_Obj *value = var_get(interp, operand_name(act, pc->b), index, TCL_LEAVE_ERR_MSG);
    Cell result = value ? cell_of_held(obj_hold(value)) : FAILED;
    obj_release(index);
    return result;
}

Cell word_name_element(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Tcl_Obj *index = operand_fetch(vm, pc->c);
    if (!index)
        return FAILED;
    operand_register(vm, pc->a)->array_operand = pc->b;
    return (Cell){.obj = index, .tag = CELL_ELEMENT};
}

bool word_unpack(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const CallSite *site = &act->unit->sites[pc->x];
    Tcl_Obj *obj = operand_peek_obj(vm, pc->b);
    if (!obj || obj->typePtr != &list_type || list_of(obj)->count < site->count)
        return false;
    for (size_t i = 0; i < site->count; i++)
        if (operand_register(vm, site->words[i])->tag > CELL_OBJ)
            return false;
    Tcl_Obj *const *items = list_of(obj_hold(obj))->items;
    operand_spend(vm, pc->b);
    for (size_t i = 0; i < site->count; i++)
        cell_replace(operand_register(vm, site->words[i]), cell_of_held(obj_hold(items[i])));
    obj_release(obj);
    return true;
}

/* The walk gets a value of its own, which no script can change or convert. */
Cell word_start_walk(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Tcl_Obj *obj = operand_fetch(vm, pc->b);
    if (!obj)
        return FAILED;
    size_t count;
    bool is_valid =
        pc->op == OP_EACH_START ? list_count(interp, obj, &count) : dict_get(interp, obj) != NULL;
    if (!is_valid)
        obj_assign(&obj, NULL);
    else if (obj_is_shared(obj))
        obj_assign(&obj, obj->typePtr == &list_type ? list_new_sharing(list_of(obj))
                         : series_of(obj)           ? series_new(series_of(obj))
                                                    : obj_copy_representation(obj));
    *operand_register(vm, pc->a + OPERAND_STEP) =
        cell_of_int(obj && pc->op == OP_PAIRS_START ? dict_first(dict_of(obj)) : 0);
    return obj ? cell_of_held(obj) : FAILED;
}
