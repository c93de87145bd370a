/* Reading, writing and unsetting variables. */
#include "interp/var.h"

#include "arith/integer.h"
#include "interp/backtrace.h"
#include "interp/var_trace.h"
#include "value/chars.h"
#include "value/deferred.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/list.h"
#include "value/view.h"

void place_error(Tcl_Interp *interp, const Place *place, const char *action, const char *reason,
                 const char *code)
{
    if (!(place->flags & TCL_LEAVE_ERR_MSG))
        return;
    Text index = place->has_index ? place->index : TEXT("");
    error_set(interp, code, "can't %s \"%.*s%s%.*s%s\": %s", action, (int)place->name.length,
              place->name.bytes, place->has_index ? "(" : "", (int)index.length, index.bytes,
              place->has_index ? ")" : "", reason);
}

void var_end_search(ArraySearch **link)
{
    ArraySearch *search = *link;
    *link = search->next;
    search->has_ended = true;
    if (!search->is_of_loop)
        memory_free(search);
}

void var_end_searches(Array *array)
{
    while (array->searches)
        var_end_search(&array->searches);
}

Tcl_Obj *var_default(const Var *var)
{
    const Array *array = var ? var_array_of(var) : NULL;
    return array ? array->default_value : NULL;
}

void var_put_default(Array *array, Tcl_Obj *value)
{
    Tcl_Obj *spare = array->default_value;
    obj_assign(&array->default_value, value);
    obj_assign(&spare, value);
    array->element_flags &= ~(uint32_t)VAR_MAY_DEFAULT;
    array->element_flags |= value ? VAR_MAY_DEFAULT : 0;
}

void var_set_default(Array *array, Tcl_Obj *value)
{
    bool is_first = value && !array->default_value;
    var_array_will_change(array);
    var_put_default(array, value);
    if (!is_first || var_count_elements(array) == array->elements.numEntries)
        return;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &array->elements, &search)
        if (var_of_entry(entry)->cell.tag == CELL_EMPTY)
            var_of_entry(entry)->flags |= VAR_MAY_DEFAULT;
}

void var_make_constant(Var *var)
{
    if (!(var->flags & VAR_CONSTANT))
        obj_hold(cell_box(&var->cell));
    var->flags |= VAR_CONSTANT;
}

void var_end_constant(Var *var)
{
    if (likely(!(var->flags & VAR_CONSTANT)))
        return;
    var->flags &= ~(uint32_t)VAR_CONSTANT;
    obj_release(var->cell.obj);
}

static bool refuses_as_constant(Tcl_Interp *interp, const Place *place, const char *action,
                                const char *code)
{
    if (likely(!place->var || !(place->var->flags & VAR_CONSTANT)))
        return false;
    place_error(interp, place, action, "variable is a constant", code);
    return true;
}

COLD static void tell_journal_of_leaving(Journal *journal, Var *var)
{
    if (var->flags & VAR_MADE) {
        var->flags &= ~(uint32_t)VAR_MADE;
        journal_remove_made(var->entry.clientData);
    } else if (journal) {
        journal->recorder->variable_leaving(journal, var);
    }
}

static void leave_array(Array *array, const Var *element)
{
    var_end_searches(array);
    array->stamp = 0;
    if (array->newest == element)
        array->newest = NULL;
}

static void leave_table(Tcl_Interp *interp, Var *var)
{
    if (!(var->flags & VAR_IN_TABLE))
        return;
    if (unlikely(var->flags & (VAR_GUARDED | VAR_SAVED | VAR_MADE | VAR_KEPT)))
        tell_journal_of_leaving(interp->journal, var);
    if (var->flags & VAR_CACHED && var->flags & VAR_OF_FRAME)
        CONTAINER_OF(var->entry.tablePtr, ExtraLocals, table)->stamp = registry_stamp();
    else if (var->flags & VAR_CACHED)
        interp->variable_stamp = registry_stamp();
    if (var->flags & VAR_NAMED)
        interp->named_stamp = registry_stamp();
    if (var->flags & VAR_ELEMENT)
        leave_array(CONTAINER_OF(var->entry.tablePtr, Array, elements), var);
    hash_unlink(&var->entry);
    var->flags &= ~(uint32_t)VAR_IN_TABLE;
}

void var_tidy(Tcl_Interp *interp, Var *var)
{
    if (!var || var->holders > 0 || var->cell.tag != CELL_EMPTY)
        return;
    if (var->flags & VAR_DEAD)
        var_trace_discard(var);
    else if (var->flags & (VAR_TRACED | VAR_DECLARED | VAR_KEPT))
        return;
    leave_table(interp, var);
    if (likely(!(var->flags & VAR_SAVED)))
        memory_free(var);
}

void place_hold(const Place *place)
{
    if (place->var)
        place->var->holders++;
    if (place->array)
        place->array->holders++;
}

void place_release(Tcl_Interp *interp, const Place *place)
{
    if (place->var)
        var_release(interp, place->var);
    if (place->array)
        var_release(interp, place->array);
}

static bool is_traced(const Place *place)
{
    return (place->var && place->var->traces) || (place->array && place->array->traces);
}

static const char *why_no_value(const Place *place)
{
    if (place->cell->tag == CELL_ARRAY)
        return "variable is array";
    return place->has_index && place->array && place->array->cell.tag != CELL_EMPTY
               ? "no such element in array"
               : "no such variable";
}

Tcl_Obj *var_get_at(Tcl_Interp *interp, const Place *place)
{
    if (likely(cell_has_value(place->cell) && !is_traced(place)))
        return cell_box(place->cell);
    Tcl_Obj *value = NULL;
    place_hold(place);
    if (is_traced(place) && var_trace_fire(interp, place, TCL_TRACE_READS) != TCL_OK) {
        if (place->flags & TCL_LEAVE_ERR_MSG)
            error_set_code(interp, "TCL", "READ", "VARNAME", (char *)NULL);
    } else if (cell_has_value(place->cell)) {
        value = cell_box(place->cell);
    } else if (var_default(place->var)) {
        value = var_default(place->var);
    } else {
        place_error(interp, place, "read", why_no_value(place), "TCL READ VARNAME");
    }
    place_release(interp, place);
    return value;
}

Tcl_Obj *var_get(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags)
{
    Cell *cell =
        index || flags & VAR_SCOPE_FLAGS ? NULL : var_known_cell(interp, name, FOR_READING);
    if (cell && cell->tag != CELL_EMPTY)
        return cell_box(cell);
    Place place;
    /* A read trace on the array may supply the element. */
    if (!var_locate(interp, name, index, flags | LOCATE_CREATE_ELEMENT, "read", &place))
        return NULL;
    return var_get_at(interp, &place);
}

ALWAYS_INLINE bool make_unshared(Cell *cell)
{
    if (!obj_is_shared(cell_box(cell)))
        return true;
    Tcl_Obj *copy = obj_copy(cell->obj);
    if (interrupt_spoiled()) {
        obj_free(copy);
        return false;
    }
    cell_set(cell, copy);
    return true;
}

/* The old value, which the host may hold too, keeps its type. */
static bool append_for_host(Tcl_Interp *interp, Cell *cell, Tcl_Obj *value, bool is_element)
{
    if (cell->tag == CELL_EMPTY)
        cell_set(cell, obj_new_empty());
    else if (obj_is_shared(cell_box(cell)) && cell->obj->typePtr == &dict_type)
        cell_set(cell, Tcl_DuplicateObj(cell->obj)); /* with references of its own */
    else if (!make_unshared(cell))
        return false;
    if (!is_element) {
        Tcl_AppendObjToObj(cell->obj, value);
        return !interrupt_spoiled();
    }
    if (Tcl_ListObjAppendElement(interp, cell->obj, value) == TCL_OK)
        return true;
    if (interp && !interrupt_spoiled())
        Tcl_SetObjErrorCode(interp, obj_new_string("TCL WRITE VARNAME"));
    return false;
}

bool var_append_text(Cell *cell, Tcl_Obj *value)
{
    if (cell->tag == CELL_EMPTY) {
        cell_set(cell, value);
        return true;
    }
    return make_unshared(cell) && chars_append_obj(cell->obj, value);
}

ALWAYS_INLINE bool change_cell(Tcl_Interp *interp, const Place *place, Tcl_Obj *value)
{
    Tcl_Interp *reporter = place->flags & TCL_LEAVE_ERR_MSG ? interp : NULL;
    bool appends = place->flags & TCL_APPEND_VALUE;
    if (place->flags & TCL_LIST_ELEMENT) {
        if (!appends)
            cell_clear(place->cell);
        return append_for_host(reporter, place->cell, value, true);
    }
    if (appends && place->flags & VAR_BY_HOST && place->cell->tag != CELL_EMPTY)
        return append_for_host(reporter, place->cell, value, false);
    if (appends)
        return var_append_text(place->cell, value);
    cell_set(place->cell, value);
    return true;
}

/* Appending to an element that has no value starts from its array's default. */
NOINLINE static bool store_over_default(Tcl_Interp *interp, const Place *place, Tcl_Obj *value)
{
    Tcl_Obj *start = place->cell->tag == CELL_EMPTY ? var_default(place->var) : NULL;
    if (start)
        cell_set(place->cell, start);
    bool is_stored = change_cell(interp, place, value);
    if (is_stored)
        place->var->flags &= ~(uint32_t)VAR_MAY_DEFAULT;
    else if (start)
        cell_clear(place->cell);
    return is_stored;
}

static bool store(Tcl_Interp *interp, const Place *place, Tcl_Obj *value)
{
    if (interrupt_spoiled())
        return false;
    var_will_change(place->var);
    if (unlikely(place->var && place->var->flags & VAR_MAY_DEFAULT))
        return store_over_default(interp, place, value);
    return change_cell(interp, place, value);
}

static bool is_writable(Tcl_Interp *interp, const Place *place)
{
    if (refuses_as_constant(interp, place, "set", "TCL WRITE VARNAME"))
        return false;
    if (place->var && place->var->flags & VAR_DEAD) {
        bool is_element = place->var->flags & VAR_ELEMENT;
        place_error(interp, place, "set",
                    is_element ? "upvar refers to element in deleted array"
                               : "upvar refers to variable in deleted namespace",
                    "TCL WRITE VARNAME");
        return false;
    }
    if (place->cell->tag == CELL_ARRAY)
        place_error(interp, place, "set", "variable is array", "TCL WRITE VARNAME");
    return place->cell->tag != CELL_ARRAY;
}

static bool passes_traces(Tcl_Interp *interp, const Place *place, int event)
{
    if (!is_traced(place) || var_trace_fire(interp, place, event) == TCL_OK)
        return true;
    if (place->flags & TCL_LEAVE_ERR_MSG)
        error_set_code(interp, "TCL", "WRITE", "VARNAME", (char *)NULL);
    return false;
}

Tcl_Obj *var_set_at(Tcl_Interp *interp, const Place *place, Tcl_Obj *value)
{
    Tcl_Obj *result = NULL;
    obj_hold(value);
    place_hold(place);
    if ((!(place->flags & TCL_TRACE_READS) || passes_traces(interp, place, TCL_TRACE_READS)) &&
        is_writable(interp, place) && store(interp, place, value) &&
        passes_traces(interp, place, TCL_TRACE_WRITES))
        result = cell_has_value(place->cell) ? cell_box(place->cell) : view_of_constant("");
    place_release(interp, place);
    obj_release(value);
    return result;
}

Tcl_Obj *var_set(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, Tcl_Obj *value, int flags)
{
    Cell *cell =
        index || flags & ~TCL_LEAVE_ERR_MSG ? NULL : var_known_cell(interp, name, FOR_WRITING);
    if (cell && likely(!interrupt_spoiled())) {
        cell_set(cell, value);
        return value;
    }
    Place place;
    obj_hold(value);
    Tcl_Obj *result = var_locate(interp, name, index, flags | LOCATE_CREATE, "set", &place)
                          ? var_set_at(interp, &place, value)
                          : NULL;
    obj_release(value);
    return result;
}

bool var_exists(Tcl_Interp *interp, Tcl_Obj *name)
{
    Place place;
    if (!var_locate(interp, name, NULL, LOCATE_CREATE_ELEMENT, "access", &place))
        return false;
    place_hold(&place);
    if (is_traced(&place))
        var_trace_fire(interp, &place, TCL_TRACE_READS);
    bool exists = place.cell->tag != CELL_EMPTY;
    place_release(interp, &place);
    return exists;
}

static void unset_held(Tcl_Interp *interp, const Place *place);

/* Its traces cannot bring it back. */
void var_bury(Tcl_Interp *interp, Place *place, Var *var)
{
    place->var = var;
    place->cell = &var->cell;
    var->holders++;
    if (var->flags & VAR_ELEMENT)
        leave_table(interp, var);
    unset_held(interp, place);
    var_trace_discard(var);
    unset_held(interp, place);
    leave_table(interp, var);
    var->flags |= VAR_DEAD;
    if (var->cell.tag != CELL_EMPTY) /* its elements' traces have made it again */
        unset_held(interp, place);
    var_release(interp, var);
}

static void free_element(Var *element)
{
    cell_clear(&element->cell);
    hash_unlink(&element->entry);
    if (element->holders == 0 && !(element->flags & VAR_SAVED))
        memory_free(element);
    else
        element->flags = (element->flags & ~(uint32_t)VAR_IN_TABLE) | VAR_DEAD;
}

static void sweep_array(Tcl_Obj *remains);

static const Tcl_ObjType deferred_array_type = {.name = "array", .freeIntRepProc = sweep_array};

/* For an array whose elements nobody watches. `cursor` is hash_any's. */
static void discard_array(Array *array, size_t cursor)
{
    for (const Tcl_HashEntry *entry; (entry = hash_any(&array->elements, &cursor));) {
        if (deferred_is_due(1)) {
            Tcl_Obj *remains = obj_new_typed(&deferred_array_type);
            remains->internalRep.ptrAndLongRep.ptr = array;
            remains->internalRep.ptrAndLongRep.value = cursor;
            deferred_add(remains);
            return;
        }
        free_element(var_of_entry(entry));
    }
    Tcl_DeleteHashTable(&array->elements);
    if (array->default_value)
        var_put_default(array, NULL);
    memory_free(array);
}

static void sweep_array(Tcl_Obj *remains)
{
    discard_array(remains->internalRep.ptrAndLongRep.ptr, remains->internalRep.ptrAndLongRep.value);
}

static void free_array(Tcl_Interp *interp, Array *array, const Place *owner)
{
    Place place = {.name = owner->name, .has_index = true, .flags = owner->flags & VAR_SCOPE_FLAGS};
    size_t cursor = 0;
    var_end_searches(array);
    for (const Tcl_HashEntry *entry;
         array->is_watched && (entry = hash_any(&array->elements, &cursor));) {
        Var *element = var_of_entry(entry);
        if (element->holders == 0 && !element->traces && !array->journal) {
            free_element(element);
        } else {
            place.index = text_of(hash_key(entry));
            var_bury(interp, &place, element);
        }
    }
    if (!array->journal)
        discard_array(array, cursor);
}

void var_discard_content(Tcl_Interp *interp, Cell content, const Place *place)
{
    if (content.tag == CELL_ARRAY)
        free_array(interp, content.array, place);
    else if (content.tag == CELL_LINK)
        var_release(interp, content.var);
    else
        cell_clear(&content);
}

/* The variable has gone, traces and all, by the time its unset traces run. */
static void unset_held(Tcl_Interp *interp, const Place *place)
{
    var_will_change(place->var);
    if (place->var) {
        var_end_constant(place->var);
        place->var->flags &= ~(uint32_t)VAR_DECLARED;
        place->var->flags |= var_default(place->var) ? VAR_MAY_DEFAULT : 0;
    }
    Cell old = *place->cell;
    place->cell->tag = CELL_EMPTY;
    if (place->array && place->array->cell.tag == CELL_ARRAY)
        var_end_searches(place->array->cell.array);
    if (is_traced(place)) {
        if (place->var)
            var_watch(place->var);
        var_trace_fire_unset(interp, place);
    }
    var_discard_content(interp, old, place);
}

int var_unset_at(Tcl_Interp *interp, const Place *place)
{
    if (refuses_as_constant(interp, place, "unset", "TCL UNSET CONST"))
        return TCL_ERROR;
    if (is_traced(place) && !memory_has_room_for_name(place->name.length + place->index.length))
        return TCL_ERROR;
    bool exists = place->cell->tag != CELL_EMPTY;
    place_hold(place);
    unset_held(interp, place);
    if (!exists)
        place_error(interp, place, "unset",
                    place->has_index ? "no such element in array" : "no such variable",
                    "TCL UNSET VARNAME");
    place_release(interp, place);
    return exists ? TCL_OK : TCL_ERROR;
}

int var_unset(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags)
{
    Place place;
    if (!var_locate(interp, name, index, flags, "unset", &place))
        return TCL_ERROR;
    return var_unset_at(interp, &place);
}

Tcl_Obj *var_sum(Tcl_Interp *interp, Tcl_Obj *value, Tcl_Obj *amount)
{
    if (number_check_addend(interp, value) != TCL_OK)
        return NULL;
    if (number_check_addend(interp, amount) != TCL_OK) {
        backtrace_add_note(interp, "(reading increment)");
        return NULL;
    }
    return integer_binary(interp, OPERATOR_ADD, value, amount);
}

Tcl_Obj *var_increment_at(Tcl_Interp *interp, const Place *place, Tcl_Obj *amount)
{
    if (refuses_as_constant(interp, place, "incr", "TCL WRITE CONST"))
        return NULL;
    Place quiet = *place;
    if (!is_traced(place)) /* a trace's error is not raised, but does reach errorInfo */
        quiet.flags &= ~TCL_LEAVE_ERR_MSG;
    Tcl_Obj *old = var_get_at(interp, &quiet);
    Tcl_Obj *value = obj_hold(old ? old : number_new_int(0));
    Tcl_Obj *sum = var_sum(interp, value, amount);
    Tcl_Obj *stored = sum ? var_set_at(interp, place, sum) : NULL;
    obj_release(value);
    return stored;
}

void var_clear_local(Tcl_Interp *interp, Cell *local, Tcl_Obj *name)
{
    Var *var = local->var;
    bool is_own = local->tag == CELL_BOXED;
    local->tag = CELL_EMPTY;
    if (is_own && var->holders == 1 && !(var->flags & (VAR_TRACED | VAR_CONSTANT)) &&
        var->cell.tag <= CELL_OBJ) {
        cell_clear(&var->cell);
        memory_free(var);
        return;
    }
    if (is_own)
        var_bury(interp, &(Place){.name = obj_text(name)}, var);
    var_release(interp, var);
}

void var_clear_table(Tcl_Interp *interp, Tcl_HashTable *table, Namespace *ns)
{
    size_t cursor = 0;
    for (const Tcl_HashEntry *entry; (entry = hash_any(table, &cursor));) {
        Var *var = var_of_entry(entry);
        Place place = {.name = text_of(hash_key(entry))};
        Buffer full_name = {0};
        if (ns && (var->traces || var->cell.tag == CELL_ARRAY)) {
            namespace_qualify(&full_name, ns, place.name);
            place.name = buffer_text(&full_name);
            place.flags = namespace_is_global(ns)   ? TCL_GLOBAL_ONLY
                          : ns == interp->frame->ns ? TCL_NAMESPACE_ONLY
                                                    : 0;
        }
        var_bury(interp, &place, var);
        buffer_free(&full_name);
    }
    Tcl_DeleteHashTable(table);
}
