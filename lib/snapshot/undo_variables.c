/* Undoing changes to variables. An array gets its elements back in the order that it had. */
#include "interp/api/link.h"
#include "interp/var_trace.h"
#include "oo/fields.h"
#include "snapshot/undo.h"
#include "startup/variables.h"
#include "thread/callouts.h"
#include "value/cached.h"

static void guard(Journal *journal, Var *var)
{
    if (cell_has_value(&var->cell))
        obj_hold(cell_box(&var->cell));
    var->flags = (var->flags & ~(uint32_t)VAR_SAVED) | VAR_GUARDED;
    var->entry.clientData = journal;
}

static void guard_at_first(Journal *journal, Var *var)
{
    guard(journal, var);
    if (var->cell.tag == CELL_OBJ)
        cached_mark_old(var->cell.obj);
}

void undo_guard_variable(Checkpoint *checkpoint, Var *var)
{
    if (var->flags & VAR_KEPT)
        return;
    guard_at_first(&checkpoint->journal, var);
    /* `variable` is too quick to tell the journal, and shows only on one that has no value. */
    if (var->cell.tag == CELL_EMPTY && !(var->flags & VAR_DECLARED))
        (void)LIST_ADD(checkpoint->undeclared, var);
    if (var->cell.tag != CELL_ARRAY)
        return;
    Array *array = var->cell.array;
    array->journal = &checkpoint->journal;
    array->has_gaps = true;
    if (array->default_value)
        cached_mark_old(array->default_value);
    array->is_changed = array->has_saved_order = false;
    var_end_searches(array);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &array->elements, &search)
        guard_at_first(array->journal, var_of_entry(entry));
}

static void unguard_array(Array *array)
{
    if (!array->journal)
        return;
    array->journal = NULL;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &array->elements, &search)
        undo_unguard_variable(var_of_entry(entry));
}

void undo_unguard_variable(Var *var)
{
    if (var->flags & VAR_GUARDED && var->cell.tag == CELL_OBJ)
        obj_release(var->cell.obj);
    var->flags &= ~(uint32_t)VAR_GUARDED;
    if (var->cell.tag == CELL_ARRAY)
        unguard_array(var->cell.array);
}

/* Names */

static Array *array_of(const Tcl_HashTable *elements)
{
    return CONTAINER_OF(elements, Array, elements);
}

/* Where a variable is, which it forgets when it leaves its table. */
typedef struct Home {
    const Var *whole; /* itself, or its array */
    Namespace *ns;    /* NULL if that had left already */
} Home;

static Home home_of(const Var *var)
{
    const Var *whole = var->flags & VAR_ELEMENT ? array_of(var->entry.tablePtr)->owner : var;
    return (Home){whole, whole->flags & VAR_IN_TABLE ? var_namespace(whole) : NULL};
}

/* The names that a variable's traces are given. `full_name` is to be freed. */
static Place place_for(const Var *var, Home home, Buffer *full_name)
{
    Text name = text_of(hash_key(&home.whole->entry));
    if (home.ns)
        namespace_qualify(full_name, home.ns, name);
    else
        buffer_add(full_name, name);
    return (Place){.name = buffer_text(full_name),
                   .index = text_of(hash_key(&var->entry)),
                   .has_index = home.whole != var,
                   .flags = TCL_GLOBAL_ONLY};
}

/* Traces */

static VarTrace *find_link(const Var *var)
{
    VarTrace *trace = var->traces;
    while (trace && !link_is_trace(trace->proc))
        trace = trace->next;
    return trace;
}

/* For an array that is new. A link would answer its end by making it again. */
static void unlink_elements(Array *array)
{
    if (!array->is_watched)
        return;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &array->elements, &search) {
        Var *element = var_of_entry(entry);
        if (find_link(element))
            link_end(element, find_link(element));
    }
}

static bool is_same_trace(const VarTrace *a, const VarTrace *b)
{
    return a->proc == b->proc && a->data == b->data && a->flags == b->flags;
}

static bool has_trace(const VarTrace *list, const VarTrace *trace)
{
    while (list && !is_same_trace(list, trace))
        list = list->next;
    return list != NULL;
}

/* The oldest comes first in the copy. */
static VarTrace *copy_traces(const VarTrace *trace)
{
    VarTrace *copies = NULL;
    for (; trace; trace = trace->next) {
        VarTrace *copy = memory_alloc(sizeof *copy);
        *copy = (VarTrace){copies, trace->proc, trace->data, trace->flags, 1, NULL};
        obj_assign(&copy->script, trace->script);
        copies = copy;
    }
    return copies;
}

static void free_traces(VarTrace *copies)
{
    for (VarTrace *copy; (copy = copies); memory_free(copy)) {
        copies = copy->next;
        obj_assign(&copy->script, NULL);
    }
}

/* Foreign code frees its data when it hears that the trace has gone. A link would come back. */
static void end_foreign_trace(Tcl_Interp *interp, const Place *place, VarTrace *trace)
{
    VarTrace ended = *trace;
    if (link_is_trace(trace->proc)) {
        link_end(place->var, trace);
        return;
    }
    var_trace_remove(place->var, trace);
    if (!(ended.flags & TCL_TRACE_UNSETS))
        return;
    char *message =
        callout_variable_trace(ended.proc, ended.data, interp, place->name.bytes,
                               place->has_index ? place->index.bytes : NULL,
                               TCL_TRACE_UNSETS | TCL_TRACE_DESTROYED | TCL_GLOBAL_ONLY);
    if (message && ended.flags & TCL_TRACE_RESULT_OBJECT)
        obj_release((Tcl_Obj *)message);
    else if (message && ended.flags & TCL_TRACE_RESULT_DYNAMIC)
        Tcl_Free(message);
}

static void end_new_foreign_traces(Tcl_Interp *interp, const Place *place, const VarTrace *old)
{
    VarTrace *present = copy_traces(place->var->traces);
    for (const VarTrace *each = present; each; each = each->next) {
        VarTrace *trace = each->script || has_trace(old, each) ? NULL : place->var->traces;
        while (trace && !is_same_trace(trace, each))
            trace = trace->next;
        if (trace)
            end_foreign_trace(interp, place, trace);
    }
    free_traces(present);
}

/* What a variable was */

typedef struct SavedVariable {
    Change change;
    Var *var;
    Home home;
    Cell cell; /* with a reference; an array is the very one */
    bool is_declared, is_constant;
    VarTrace *traces;
} SavedVariable;

static bool has_old_array(const SavedVariable *saved)
{
    const Cell *cell = &saved->var->cell;
    return cell->tag == CELL_ARRAY && saved->cell.tag == CELL_ARRAY &&
           cell->array == saved->cell.array;
}

static void check_foreign_traces(Journal *journal, const SavedVariable *saved, Text name)
{
    for (const VarTrace *old = saved->traces; old; old = old->next)
        if (!old->script && !variables_is_own_trace(old->proc) &&
            !has_trace(saved->var->traces, old))
            journal_fail(journal, "variable", obj_new_text(name), "has lost a trace that is in C");
}

static void clean_variable(Journal *journal, Change *change)
{
    const SavedVariable *saved = (SavedVariable *)change;
    Var *var = saved->var;
    bool has_new_array = var->cell.tag == CELL_ARRAY && !has_old_array(saved);
    if (likely(!has_new_array && !var->traces && !saved->traces))
        return;
    Buffer name = {0};
    Place place = place_for(var, saved->home, &name);
    place.var = var;
    if (has_new_array) {
        Cell content = var->cell;
        unlink_elements(content.array);
        var->cell.tag = CELL_EMPTY;
        var_discard_content(journal->interp, content, &place);
    }
    end_new_foreign_traces(journal->interp, &place, saved->traces);
    check_foreign_traces(journal, saved, place.name);
    buffer_free(&name);
}

static void restore_traces(Var *var, const VarTrace *copies)
{
    var_trace_discard(var);
    for (const VarTrace *copy = copies; copy; copy = copy->next) {
        var_trace_add(var, copy->flags, copy->proc, copy->data);
        obj_assign(&var->traces->script, copy->script);
    }
}

/* The value of a linked variable is C's own, and stays. */
static void restore_variable(Journal *journal, Change *change)
{
    SavedVariable *saved = (SavedVariable *)change;
    Var *var = saved->var;
    Cell other = saved->cell;
    restore_traces(var, saved->traces);
    var_end_constant(var);
    if (has_old_array(saved)) {
        other.tag = CELL_EMPTY;
    } else if (!find_link(var) || !cell_has_value(&var->cell)) {
        other = var->cell;
        var->cell = saved->cell;
    }
    var->flags &= ~(uint32_t)VAR_DECLARED;
    var->flags |= saved->is_declared ? VAR_DECLARED : 0;
    if (saved->is_constant)
        var_make_constant(var);
    if (var->flags & VAR_ELEMENT && var->cell.tag == CELL_EMPTY)
        var->flags |= VAR_MAY_DEFAULT;
    guard(journal, var);
    saved->var = NULL;
    var_discard_content(journal->interp, other, &(Place){.name = TEXT("")});
}

static void release_variable(Journal *journal, Change *change)
{
    SavedVariable *saved = (SavedVariable *)change;
    free_traces(saved->traces);
    if (!saved->var)
        return;
    if (saved->cell.tag == CELL_ARRAY)
        unguard_array(saved->cell.array);
    if (!has_old_array(saved))
        var_discard_content(journal->interp, saved->cell, &(Place){.name = TEXT("")});
    saved->var->flags &= ~(uint32_t)VAR_SAVED;
    var_tidy(journal->interp, saved->var);
}

static void note_array(Array *array);

void undo_save_variable(Journal *journal, Var *var)
{
    static const ChangeKind kind = {
        .clean = clean_variable, .undo = restore_variable, .release = release_variable};
    if (var->flags & VAR_ELEMENT)
        note_array(array_of(var->entry.tablePtr));
    SavedVariable *saved = JOURNAL_ADD(journal, SavedVariable, &kind);
    saved->var = var;
    saved->home = home_of(var);
    saved->cell = var->cell; /* with the reference that was to spare */
    if (var->cell.tag == CELL_LINK)
        var->cell.var->holders++;
    saved->is_declared = var->flags & VAR_DECLARED;
    saved->is_constant = var->flags & VAR_CONSTANT;
    saved->traces = copy_traces(var->traces);
    var->flags = (var->flags & ~(uint32_t)VAR_GUARDED) | VAR_SAVED;
}

/* Where a variable was */

typedef struct Departure {
    Change change;
    Var *var; /* held, if it is kept */
    Tcl_HashTable *table;
    const Tcl_HashEntry *next; /* the old element that came after it in its chain, or NULL */
    bool is_kept;
} Departure;

static void bring_back(Journal *journal, Change *change)
{
    const Departure *departure = (Departure *)change;
    Var *var = departure->var;
    Text name = text_of(hash_key(&var->entry));
    if (departure->is_kept && hash_find(departure->table, name))
        return;
    hash_link(departure->table, &var->entry, name);
    var->flags = (var->flags & ~(uint32_t)VAR_DEAD) | VAR_IN_TABLE;
    if (var->flags & VAR_ELEMENT)
        hash_move_before(&var->entry, departure->next);
    else
        journal->interp->variable_stamp = registry_stamp(); /* it may hide a global one */
}

static void release_departure(Journal *journal, Change *change)
{
    if (((Departure *)change)->is_kept)
        var_release(journal->interp, ((Departure *)change)->var);
}

static const ChangeKind departure_kind = {.undo = bring_back, .release = release_departure};

void undo_variable_leaving(Journal *journal, Var *var)
{
    bool is_kept = var->flags & VAR_KEPT;
    if (is_kept && var_namespace(var)->standing == STANDING_NEW)
        return;
    var_will_change(var);
    Departure *departure = JOURNAL_ADD(journal, Departure, &departure_kind);
    departure->var = var;
    departure->table = var->entry.tablePtr;
    departure->next = var->entry.nextPtr;
    while (departure->next && var_of_entry(departure->next)->flags & VAR_MADE)
        departure->next = departure->next->nextPtr;
    departure->is_kept = is_kept;
    var->holders += is_kept;
}

/* Arrays */

typedef struct SavedArray {
    Change change;
    Array *array;
    Tcl_Obj *default_value; /* held, or NULL */
} SavedArray;

static void restore_array(Journal *journal UNUSED, Change *change)
{
    Array *array = ((SavedArray *)change)->array;
    array->is_changed = array->has_saved_order = false;
    var_end_searches(array);
    var_put_default(array, ((SavedArray *)change)->default_value);
}

static void release_array(Journal *journal UNUSED, Change *change)
{
    obj_assign(&((SavedArray *)change)->default_value, NULL);
}

static void note_array(Array *array)
{
    static const ChangeKind kind = {.undo = restore_array, .release = release_array};
    if (array->is_changed)
        return;
    SavedArray *saved = JOURNAL_ADD(array->journal, SavedArray, &kind);
    saved->array = array;
    obj_assign(&saved->default_value, array->default_value);
    array->is_changed = true;
}

void undo_save_array(Journal *journal UNUSED, Array *array)
{
    note_array(array);
}

typedef struct SavedOrder {
    Change change;
    Tcl_HashTable *table;
    size_t bucket_count, count;
    Tcl_HashEntry **entries; /* the old ones */
} SavedOrder;

static void restore_order(Journal *journal UNUSED, Change *change)
{
    const SavedOrder *saved = (SavedOrder *)change;
    hash_shrink(saved->table, saved->bucket_count, saved->count, saved->entries);
}

static void release_order(Journal *journal UNUSED, Change *change)
{
    memory_free((void *)((SavedOrder *)change)->entries);
}

/* A table that has gone over to the keyed hash, or is half grown, has no order to speak of. */
void undo_array_adding(Journal *journal, Array *array, Text index)
{
    static const ChangeKind kind = {.undo = restore_order, .release = release_order};
    Tcl_HashTable *table = &array->elements;
    note_array(array);
    if (array->has_saved_order || table->typePtr || table->rebuildSize < 0 ||
        !hash_may_grow(table, index))
        return;
    array->has_saved_order = true;
    Tcl_HashEntry **entries =
        memory_resize_if_possible(NULL, ((size_t)table->numEntries + 1) * sizeof(Tcl_HashEntry *));
    if (!entries)
        return;
    SavedOrder *saved = JOURNAL_ADD(journal, SavedOrder, &kind);
    saved->table = table;
    saved->bucket_count = (size_t)table->numBuckets;
    saved->entries = entries;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, table, &search)
        if (!(var_of_entry(entry)->flags & VAR_MADE))
            entries[saved->count++] = entry;
}

/* New variables, and kept ones */

void undo_delete_variable(Tcl_Interp *interp, Var *var)
{
    Object *object = var->holders > 0 && var->flags & VAR_IN_NAMESPACE
                         ? object_of_namespace(var_namespace(var))
                         : NULL;
    Buffer name = {0};
    bool needs_name = var->traces || var->cell.tag == CELL_ARRAY;
    Place place = needs_name ? place_for(var, home_of(var), &name) : (Place){0};
    var->holders++;
    if (object)
        fields_release(object); /* or its methods would go on using this one */
    if (find_link(var))
        link_end(var, find_link(var));
    if (var->cell.tag == CELL_ARRAY)
        unlink_elements(var->cell.array);
    var_bury(interp, &place, var);
    var_release(interp, var);
    buffer_free(&name);
}

static bool has_predecessor(const Journal *journal, const Var *var)
{
    for (const Change *change = journal->newest; change; change = change->older) {
        const Departure *departure = (const Departure *)change;
        if (change->kind == &departure_kind && departure->table == var->entry.tablePtr &&
            strcmp(hash_key(&departure->var->entry), hash_key(&var->entry)) == 0)
            return true;
    }
    return false;
}

bool undo_forget_variable(Journal *journal, Var *var)
{
    const Array *array = var->cell.tag == CELL_ARRAY ? var->cell.array : NULL;
    if (var->flags & VAR_SAVED || (array && array->journal && array->is_changed) ||
        has_predecessor(journal, var))
        return false;
    if (var->flags & VAR_MADE)
        journal_remove_made(var->entry.clientData);
    var->flags &= ~(uint32_t)VAR_MADE;
    undo_unguard_variable(var);
    Checkpoint *checkpoint = checkpoint_of(journal);
    for (size_t i = 0; i < checkpoint->undeclared.count; i++)
        if (checkpoint->undeclared.items[i] == var)
            checkpoint->undeclared.items[i] =
                checkpoint->undeclared.items[--checkpoint->undeclared.count];
    return true;
}
