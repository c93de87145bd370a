#include "vm/shortcuts.h"

#include "value/chars.h"
#include "value/dict.h"
#include "value/index.h"

#define MISS ((Cell){0})

static const CallSite *site_of(Vm vm, const Instruction *pc)
{
    return &vm.act->unit->sites[pc->x];
}

static Cell lent(Tcl_Obj *obj)
{
    return cell_of_held(obj_hold(obj));
}

/* Ends a shortcut that has changed the variable `b`: its value, if that is wanted. */
ALWAYS_INLINE Cell changed(Vm vm, const Instruction *pc, const Cell *variable)
{
    operand_spend(vm, pc->b);
    if (pc->a == NOWHERE)
        return SHORTCUT_DONE;
    return variable->tag == CELL_OBJ ? lent(variable->obj)
                                     : (Cell){.integer = variable->integer, .tag = variable->tag};
}

/* Ends a shortcut on one or two values. */
ALWAYS_INLINE Cell answered(Vm vm, const Instruction *pc, size_t arguments, Cell answer)
{
    operand_spend(vm, pc->b);
    if (arguments > 1)
        operand_spend(vm, pc->c);
    return answer;
}

ALWAYS_INLINE Cell *scalar(Vm vm, Operand operand)
{
    Cell *cell = operand_variable_cell(vm, operand, FOR_WRITING, true);
    return cell && cell->tag != CELL_ARRAY ? cell : NULL;
}

ALWAYS_INLINE bool can_peek_from(Vm vm, const CallSite *site, size_t first)
{
    for (size_t i = first; i < site->count; i++)
        if (!operand_peek(vm, site->words[i]))
            return false;
    return true;
}

/* Makes the variable's value one that may be changed in place. */
ALWAYS_INLINE Tcl_Obj *unshared(Cell *variable)
{
    if (unlikely(obj_is_shared(variable->obj)))
        cell_set(variable, obj_copy_representation(variable->obj));
    return variable->obj;
}

Cell shortcut_set(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    bool is_word = operand_cell(vm, pc->c)->tag == CELL_WORD;
    Cell *value = is_word ? NULL : operand_peek(vm, pc->c);
    Cell *variable = value || is_word ? scalar(vm, pc->b) : NULL;
    Tcl_Obj *word = variable && is_word ? operand_fetch_slowly(interp, act, pc->c) : NULL;
    if (!variable || (is_word && !word))
        return MISS;
    cell_replace(variable, is_word ? cell_of_held(word) : operand_take(vm, pc->c, value));
    return changed(vm, pc, variable);
}

ALWAYS_INLINE bool peek_int(Vm vm, Operand operand, int64_t *integer)
{
    const Cell *cell = operand_peek(vm, operand);
    if (cell && cell->tag == CELL_OBJ && !cell->obj->typePtr)
        number_kind(cell->obj);
    return cell && cell_to_int(cell, integer);
}

Cell shortcut_incr(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    int64_t amount, sum = 0;
    Cell *variable = peek_int(vm, pc->c, &amount) ? scalar(vm, pc->b) : NULL;
    if (variable && variable->tag == CELL_OBJ && !variable->obj->typePtr)
        number_kind(variable->obj);
    if (!variable || (variable->tag != CELL_EMPTY && !cell_to_int(variable, &sum)) ||
        __builtin_add_overflow(sum, amount, &sum))
        return MISS;
    cell_replace(variable, cell_of_int(sum));
    operand_spend(vm, pc->c);
    return changed(vm, pc, variable);
}

/* Whether one of several values is the variable's own, which would be changed before it is read. */
ALWAYS_INLINE bool rereads(Vm vm, const CallSite *site, const Cell *variable)
{
    for (size_t i = 2; site->count > 3 && i < site->count; i++)
        if (operand_peek(vm, site->words[i]) == variable)
            return true;
    return false;
}

/* Appending several values is all or nothing. What is still shared has not been changed. */
COLD static void take_back(Cell *variable, Extent old)
{
    if (!old.exists)
        cell_clear(variable);
    else if (!obj_is_shared(variable->obj))
        chars_cut_back(variable->obj, old);
}

Cell shortcut_append(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const CallSite *site = site_of(vm, pc);
    Cell *variable = can_peek_from(vm, site, 2) ? scalar(vm, pc->b) : NULL;
    if (!variable || rereads(vm, site, variable))
        return MISS;
    Extent old = site->count > 3 && variable->tag != CELL_EMPTY ? chars_extent(cell_box(variable))
                                                                : (Extent){0};
    size_t next = 2;
    for (; next < site->count && !interrupt_spoiled(); next++) {
        Tcl_Obj *addition = operand_fetch(vm, site->words[next]);
        var_append_text(variable, addition);
        obj_release(addition);
    }
    if (likely(!interrupt_spoiled()))
        return changed(vm, pc, variable);
    if (site->count > 3 && next > 2)
        take_back(variable, old);
    return SHORTCUT_DONE;
}

Cell shortcut_lappend(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const CallSite *site = site_of(vm, pc);
    const Cell *own = cell_followed(operand_cell(vm, pc->b), FOR_WRITING);
    if (likely(site->count == 3 && own->tag == CELL_OBJ && own->obj->typePtr == &list_type &&
               !obj_is_shared(own->obj) && list_has_room(own->obj) &&
               cell_has_value(operand_cell(vm, pc->c)) && operand_cell(vm, pc->c) != own)) {
        List *list = list_of(own->obj);
        list->items[list->count++] = operand_fetch(vm, pc->c);
        return changed(vm, pc, own);
    }
    Cell *variable = can_peek_from(vm, site, 2) ? scalar(vm, pc->b) : NULL;
    if (!variable || rereads(vm, site, variable))
        return MISS;
    if (variable->tag == CELL_EMPTY)
        cell_set(variable, list_new(0, NULL));
    if (variable->tag != CELL_OBJ || !list_get(NULL, variable->obj))
        return MISS;
    if (site->count > 3 && !list_for_change(unshared(variable), site->count - 2))
        return SHORTCUT_DONE;
    for (size_t i = 2; i < site->count; i++) {
        Tcl_Obj *item = operand_fetch(vm, site->words[i]);
        list_append(unshared(variable), item);
        obj_release(item);
    }
    return changed(vm, pc, variable);
}

Cell shortcut_lappend_all(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const Cell *source = operand_peek(vm, pc->c);
    if (!source || source->tag != CELL_OBJ || source->obj->typePtr != &list_type ||
        list_of(source->obj)->count == 0)
        return MISS;
    Cell *variable = scalar(vm, pc->b);
    if (!variable || variable->tag != CELL_OBJ || !list_get(NULL, variable->obj))
        return MISS;
    Tcl_Obj *additions = operand_fetch(vm, pc->c), *list = unshared(variable);
    list_splice(list, list_of(list)->count, 0, list_of(additions)->count,
                list_of(additions)->items);
    obj_release(additions);
    return changed(vm, pc, variable);
}

/* The position in a list or string that an operand's value means, which may lie outside it. */
ALWAYS_INLINE bool peek_index(Vm vm, Operand operand, size_t count, int64_t *position)
{
    const Cell *index = operand_peek(vm, operand);
    if (index && index->tag == CELL_INT)
        return (*position = index->integer) == (int32_t)index->integer;
    return index && index->tag == CELL_OBJ &&
           index_get(NULL, index->obj, count, position) == TCL_OK;
}

/* The same, if it is within it. */
ALWAYS_INLINE bool peek_position(Vm vm, Operand operand, size_t count, int64_t *position)
{
    return peek_index(vm, operand, count, position) && (uint64_t)*position < count;
}

/* For an operand that is about to be read as a string, which a number may as well keep. */
ALWAYS_INLINE Tcl_Obj *peek_string(Vm vm, Operand operand)
{
    Cell *cell = operand_peek(vm, operand);
    return cell && (cell->tag == CELL_OBJ || operand >= 0) ? cell_box(cell) : NULL;
}

Cell shortcut_lset(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Operand new_item = site_of(vm, pc)->words[3];
    Cell *variable = operand_variable_cell(vm, pc->b, FOR_WRITING, false);
    int64_t position;
    if (!variable || variable->tag != CELL_OBJ || variable->obj->typePtr != &list_type ||
        !operand_peek(vm, new_item) ||
        !peek_position(vm, pc->c, list_of(variable->obj)->count, &position))
        return MISS;
    Tcl_Obj *item = operand_fetch(vm, new_item), *obj = unshared(variable);
    list_store(obj, (size_t)position, item);
    obj_release(item);
    operand_spend(vm, pc->c);
    return changed(vm, pc, variable);
}

static bool holds_dict(Cell *variable)
{
    if (variable && variable->tag == CELL_EMPTY)
        cell_set(variable, dict_new());
    return variable && variable->tag == CELL_OBJ && dict_get(NULL, variable->obj);
}

/* Along a path of dictionaries that are there. */
static Cell set_nested(Vm vm, const Instruction *pc, const CallSite *site)
{
    enum { MOST_WORDS = 8 };
    Tcl_Obj *words[MOST_WORDS];
    size_t count = site->count - 3, depth = count - 2;
    Cell *variable = count <= MOST_WORDS && can_peek_from(vm, site, 3)
                         ? operand_variable_cell(vm, pc->b, FOR_WRITING, false)
                         : NULL;
    Tcl_Obj *inner = variable && variable->tag == CELL_OBJ ? variable->obj : NULL;
    for (size_t i = 0; i < depth && inner && inner->typePtr == &dict_type; i++) {
        Tcl_Obj *key = peek_string(vm, site->words[3 + i]);
        inner = key ? dict_find(dict_of(inner), key) : NULL;
    }
    if (!inner || inner->typePtr != &dict_type)
        return MISS;
    for (size_t i = 0; i < count; i++)
        words[i] = operand_fetch(vm, site->words[3 + i]);
    inner = unshared(variable);
    for (size_t i = 0; i < depth && inner; i++)
        inner = dict_child_for_change(inner, words[i]);
    if (inner)
        dict_put(inner, words[depth], words[depth + 1]);
    while (count > 0)
        obj_release(words[--count]);
    return changed(vm, pc, variable);
}

Cell shortcut_dict_set(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const CallSite *site = site_of(vm, pc);
    if (unlikely(site->count > 5))
        return set_nested(vm, pc, site);
    Cell *variable = can_peek_from(vm, site, 3) ? scalar(vm, pc->b) : NULL;
    if (!holds_dict(variable))
        return MISS;
    Tcl_Obj *key = operand_fetch(vm, pc->c), *value = operand_fetch(vm, site->words[4]);
    dict_put(unshared(variable), key, value);
    obj_release(key);
    obj_release(value);
    return changed(vm, pc, variable);
}

Cell shortcut_dict_incr(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const CallSite *site = site_of(vm, pc);
    int64_t sum = 1;
    if (site->count > 4 && !peek_int(vm, site->words[4], &sum))
        return MISS;
    Tcl_Obj *key = operand_peek_obj(vm, pc->c);
    Cell *variable = key ? scalar(vm, pc->b) : NULL;
    if (!holds_dict(variable) || variable->obj == key)
        return MISS;
    uint32_t string_size = dict_of(variable->obj)->string_size;
    Dict *dict = dict_for_change(unshared(variable));
    if (dict)
        dict->string_size = string_size; /* near enough */
    Tcl_Obj *old = dict ? dict_find(dict, key) : NULL;
    if (old && obj_is_shared(old) && old->typePtr != &int_type)
        return MISS;
    if (old ? number_kind(old) != NUMBER_INT ||
                  __builtin_add_overflow(old->internalRep.wideValue, sum, &sum)
            : site->count > 4)
        return MISS;
    if (old && !obj_is_shared(old)) {
        old->typePtr = &int_type; /* it may have been a twin */
        old->internalRep.wideValue = sum;
        obj_drop_text(old);
    } else {
        dict_put(variable->obj, key, number_new_int(sum));
    }
    operand_spend(vm, pc->c);
    operand_spend(vm, site->words[site->count - 1]);
    return changed(vm, pc, variable);
}

/* Of one value, to an entry that is there and that nothing else holds. */
Cell shortcut_dict_append(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Operand operand = site_of(vm, pc)->words[4];
    const Cell *variable = operand_variable_cell(vm, pc->b, FOR_WRITING, false),
               *value = operand_peek(vm, operand);
    Tcl_Obj *key = operand_peek_obj(vm, pc->c);
    if (!variable || variable->tag != CELL_OBJ || !key || !value || value == variable)
        return MISS;
    Tcl_Obj *dict = variable->obj;
    bool is_own =
        dict->typePtr == &dict_type && !obj_is_shared(dict) && dict_of(dict)->holders == 1;
    Tcl_Obj *old = is_own ? dict_find(dict_of(dict), key) : NULL;
    if (!old || obj_is_shared(old) || (pc->op == OP_DICT_LAPPEND && old->typePtr != &list_type) ||
        interrupt_spoiled())
        return MISS;
    Tcl_Obj *addition = operand_fetch(vm, operand);
    if (pc->op == OP_DICT_LAPPEND ? list_append(old, addition) : chars_append_obj(old, addition))
        dict_note_growth(dict, 1, &addition);
    obj_release(addition);
    operand_spend(vm, pc->c);
    return changed(vm, pc, variable);
}

Cell shortcut_exists(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const Cell *element = operand_cell(vm, pc->b);
    bool is_element = element->tag == CELL_ELEMENT;
    const Cell *cell =
        operand_variable_cell(vm, is_element ? element->array_operand : pc->b, FOR_READING, false);
    if (!cell)
        return MISS;
    if (!is_element)
        return cell_of_int(cell->tag != CELL_EMPTY);
    const Var *var =
        cell->tag == CELL_ARRAY ? var_element_by_obj(cell->array, element->obj, false) : NULL;
    return var && !var_is_plain(var, FOR_READING)
               ? MISS
               : answered(vm, pc, 1, cell_of_int(var && var->cell.tag != CELL_EMPTY));
}

/* Whether a local is an array that nothing else knows of. */
static bool is_private_array(const Cell *local)
{
    const Var *var = local->tag == CELL_BOXED ? local->var : NULL;
    return var && var->holders == 1 && !var->traces && var->cell.tag == CELL_ARRAY &&
           !var->cell.array->is_watched;
}

Cell shortcut_unset(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    bool complains = site_of(vm, pc)->count == 2;
    Cell *cell = operand_cell(vm, pc->b);
    Var *element = NULL;
    if (is_private_array(cell)) {
        var_clear_local(interp, cell, operand_name(act, pc->b));
        return SHORTCUT_DONE;
    }
    if (cell->tag == CELL_ELEMENT) {
        const Cell *array = operand_variable_cell(vm, cell->array_operand, FOR_READING, false);
        if (!array || array->tag != CELL_ARRAY || !obj_keep_text(cell->obj))
            return MISS;
        element = var_element_by_obj(array->array, cell->obj, false);
        if (!element)
            return complains ? MISS : answered(vm, pc, 1, SHORTCUT_DONE);
        if (!var_is_plain(element, FOR_WRITING) || element->holders > 0 ||
            element->flags & VAR_KEPT)
            return MISS;
        cell = &element->cell;
    }
    if (cell->tag > CELL_OBJ || (cell->tag == CELL_EMPTY && complains))
        return MISS;
    cell_clear(cell);
    var_tidy(interp, element);
    return answered(vm, pc, 1, SHORTCUT_DONE);
}

Cell shortcut_list(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const CallSite *site = site_of(vm, pc);
    Tcl_Obj *obj = can_peek_from(vm, site, 1) ? list_try_new_sized(site->count - 1) : NULL;
    if (!obj)
        return MISS;
    List *list = list_of(obj);
    for (size_t i = 1; i < site->count; i++)
        list->items[list->count++] = operand_fetch(vm, site->words[i]);
    return lent(obj);
}

Cell shortcut_llength(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Tcl_Obj *obj = operand_peek_obj(vm, pc->b);
    size_t count;
    if (!obj || !list_count(NULL, obj, &count))
        return MISS;
    return answered(vm, pc, 1, cell_of_int((int64_t)count));
}

/* list_get, but a series is left to the command. */
ALWAYS_INLINE const List *ordinary_list(Tcl_Obj *obj)
{
    if (likely(obj->typePtr == &list_type))
        return list_of(obj);
    return series_of(obj) ? NULL : list_convert(NULL, obj);
}

Cell shortcut_lindex(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const CallSite *site = site_of(vm, pc);
    Tcl_Obj *obj = operand_peek_obj(vm, pc->b);
    for (size_t i = 2; i < site->count; i++) {
        const List *list = obj ? ordinary_list(obj) : NULL;
        int64_t position;
        if (!list || !peek_index(vm, site->words[i], list->count, &position))
            return MISS;
        obj = (uint64_t)position < list->count ? list->items[position] : NULL;
    }
    Cell item = shortcut_read_item(obj ? obj : obj_new_empty());
    for (size_t i = 1; i < site->count; i++)
        operand_spend(vm, site->words[i]);
    return item;
}

/* Replaces a dictionary with what it has under a key, or NULL; false if either cannot be read. */
ALWAYS_INLINE bool look_up(Vm vm, Operand operand, Tcl_Obj **value)
{
    Tcl_Obj *obj = *value;
    const Cell *key = operand_peek(vm, operand);
    const Dict *dict = obj && key ? dict_get(NULL, obj) : NULL;
    if (!dict)
        return false;
    char space[NUMERAL_SIZE];
    *value = key->tag == CELL_OBJ ? dict_find(dict, key->obj)
                                  : dict_find_text(dict, cell_text(key, space));
    return true;
}

Cell shortcut_dict_get(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const CallSite *site = site_of(vm, pc);
    Tcl_Obj *value = operand_peek_obj(vm, pc->b);
    if (!look_up(vm, pc->c, &value))
        return MISS;
    for (size_t i = 4; i < site->count; i++)
        if (!look_up(vm, site->words[i], &value))
            return MISS;
    if (!value)
        return MISS;
    Cell found = lent(value);
    for (size_t i = 4; i < site->count; i++)
        operand_spend(vm, site->words[i]);
    return answered(vm, pc, 2, found);
}

Cell shortcut_dict_exists(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    const CallSite *site = site_of(vm, pc);
    Tcl_Obj *value = operand_peek_obj(vm, pc->b);
    if (!value || !can_peek_from(vm, site, 4))
        return MISS;
    for (size_t i = 3; i < site->count && value; i++)
        if (!look_up(vm, site->words[i], &value))
            return MISS;
    for (size_t i = 4; i < site->count; i++)
        operand_spend(vm, site->words[i]);
    return answered(vm, pc, 2, cell_of_int(value != NULL));
}

Cell shortcut_string_length(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Tcl_Obj *obj = peek_string(vm, pc->b);
    return obj ? answered(vm, pc, 1, cell_of_int((int64_t)chars_count(obj))) : MISS;
}

Cell shortcut_string_index(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Tcl_Obj *obj = peek_string(vm, pc->b);
    int64_t position;
    size_t count = obj ? chars_count(obj) : 0;
    if (!obj || !peek_index(vm, pc->c, count, &position))
        return MISS;
    return answered(
        vm, pc, 2,
        lent((uint64_t)position < count ? chars_range(obj, (size_t)position, 1) : obj_new_empty()));
}

/* An index as a position from zero up to `count`, after adding `shift`. */
ALWAYS_INLINE bool peek_clamped(Vm vm, Operand operand, size_t count, int shift, size_t *clamped)
{
    int64_t position;
    if (!peek_index(vm, operand, count, &position))
        return false;
    *clamped = position + shift < 0 ? 0 : size_min((size_t)(position + shift), count);
    return true;
}

Cell shortcut_string_range(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Operand last = site_of(vm, pc)->words[4];
    Tcl_Obj *obj = peek_string(vm, pc->b);
    size_t count = obj ? chars_count(obj) : 0, start, end;
    if (!obj || !peek_clamped(vm, pc->c, count, 0, &start) ||
        !peek_clamped(vm, last, count, 1, &end))
        return MISS;
    Cell range = lent(start >= end           ? obj_new_empty()
                      : end - start == count ? chars_whole_range(obj)
                                             : chars_range(obj, start, end - start));
    operand_spend(vm, last);
    return answered(vm, pc, 2, range);
}

Cell shortcut_string_equal(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    if (!operand_peek(vm, pc->b) || !operand_peek(vm, pc->c))
        return MISS;
    return cell_of_int(operator_same(interp, act, pc) == TRUTH_TRUE);
}
