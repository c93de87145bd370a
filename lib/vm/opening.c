#include "vm/opening.h"

#include "interp/outcome.h"
#include "interp/poll.h"
#include "value/dict.h"

enum { FEW_KEYS = 32 };

/* A key that stands in a variable while the script runs. */
typedef struct KeyVariable {
    Tcl_Obj *key, *name; /* `key` is held; `name` is the same, or a word of the command */
    Tcl_Obj *value;      /* held while it is on its way in or out; NULL for none */
} KeyVariable;

/* What `dict update` and `dict with` open: the dictionary at a path within a variable. */
struct Opening {
    Tcl_Obj *variable;
    size_t depth;
    Tcl_Obj *const *path;
    size_t count;
    KeyVariable *pairs;
    bool is_update;
    size_t word_count;
    Tcl_Obj *words[]; /* held; the pairs follow them */
};

static void add_pair(Opening *opening, Tcl_Obj *key, Tcl_Obj *name, Tcl_Obj *value)
{
    opening->pairs[opening->count++] =
        (KeyVariable){obj_hold(key), name, value ? obj_hold(value) : NULL};
}

static int set_variables(Tcl_Interp *interp, const Opening *opening)
{
    for (KeyVariable *pair = opening->pairs; pair < opening->pairs + opening->count; pair++) {
        if (interrupt_is_due())
            return error_shortage(interp);
        if (!pair->value)
            var_unset(interp, pair->name, NULL, 0);
        else if (!var_write(interp, pair->name, pair->value))
            return TCL_ERROR;
        obj_assign(&pair->value, NULL);
    }
    return TCL_OK;
}

/* A path that has lost a key leads nowhere, which is no error; one through a non-dictionary is. */
static int follow_path(Tcl_Interp *interp, const Opening *opening, Tcl_Obj *obj, bool *exists)
{
    for (size_t i = 0; obj && i < opening->depth; i++) {
        if (!dict_get(interp, obj))
            return TCL_ERROR;
        obj = dict_find(dict_of(obj), opening->path[i]);
    }
    *exists = obj != NULL;
    return !obj || dict_get(interp, obj) ? TCL_OK : TCL_ERROR;
}

static size_t count_new_keys(const KeyVariable *first, const KeyVariable *end, const Dict *dict)
{
    size_t count = 0;
    /* Where all would fit, there is no need to look. */
    if (dict->used + (size_t)(end - first) > dict->capacity)
        for (const KeyVariable *pair = first; pair < end && !interrupt_is_due(); pair++)
            count += pair->value && !dict_find(dict, pair->key);
    return count;
}

/* Changes `whole`, which is unshared, by the pairs before `end`. Runs no trace. */
static bool put_values(Tcl_Interp *interp, const Opening *opening, Tcl_Obj *whole,
                       const KeyVariable *first, const KeyVariable *end)
{
    Tcl_Obj *dict = dict_descend_for_change(interp, whole, opening->depth, opening->path, false);
    if (!dict || !dict_reserve(dict, count_new_keys(first, end, dict_of(dict))))
        return false;
    for (const KeyVariable *pair = first; pair < end && !interrupt_is_due(); pair++) {
        if (pair->value)
            dict_put(dict, pair->key, pair->value);
        else
            dict_remove(dict, pair->key);
    }
    return true;
}

static bool has_value(const Place *place, const Tcl_Obj *value)
{
    return place->cell->tag == CELL_OBJ && place->cell->obj == value;
}

/* Whether `whole` is held by its variable and the caller alone. */
static bool is_own(Tcl_Interp *interp, const Opening *opening, const Tcl_Obj *whole)
{
    Place place;
    return whole->refCount == 2 && var_locate(interp, opening->variable, NULL, 0, "read", &place) &&
           has_value(&place, whole);
}

/*
 * Reads the values into the pairs, and gives the first that is yet to be put in `whole`, which is
 * held. Tcl changes a dictionary in place key by key, so it is brought up to date for a variable
 * that could tell: one that is traced, or is the dictionary's own.
 */
static const KeyVariable *read_values(Tcl_Interp *interp, const Opening *opening, Tcl_Obj *whole,
                                      bool *was_watched)
{
    const KeyVariable *first = opening->pairs, *end = first + opening->count;
    for (KeyVariable *pair = opening->pairs; pair < end && !interrupt_is_due(); pair++) {
        Place place;
        bool is_found = var_locate(interp, pair->name, NULL, 0, "read", &place);
        if (is_found && !place.array && (!place.var || var_is_plain(place.var, FOR_READING)) &&
            !has_value(&place, whole)) {
            obj_assign(&pair->value, var_get_at(interp, &place));
            continue;
        }
        *was_watched = true;
        if (is_found && first < pair && is_own(interp, opening, whole) && dict_get(NULL, whole)) {
            whole->refCount--;
            if (put_values(interp, opening, whole, first, pair))
                first = pair;
            obj_hold(whole);
        }
        obj_assign(&pair->value, var_get(interp, pair->name, NULL, 0));
    }
    return first;
}

static int write_back(Tcl_Interp *interp, const Opening *opening, bool *is_gone)
{
    Tcl_Obj *whole = var_get(interp, opening->variable, NULL, 0);
    *is_gone = !whole;
    bool exists, was_watched = false;
    if (error_if_spoiled(interp) != TCL_OK ||
        follow_path(interp, opening, whole, &exists) != TCL_OK)
        return TCL_ERROR;
    if (!exists)
        return TCL_OK;
    Tcl_Obj *held = obj_hold(whole);
    const KeyVariable *first = read_values(interp, opening, whole, &was_watched);
    if (error_if_spoiled(interp) != TCL_OK || !dict_get(interp, whole)) {
        obj_release(held);
        return TCL_ERROR;
    }
    if (was_watched ? !is_own(interp, opening, whole) : whole->refCount > 2)
        whole = obj_copy_representation(whole);
    obj_release(held);
    put_values(interp, opening, whole, first, opening->pairs + opening->count);
    return var_write(interp, opening->variable, whole) ? TCL_OK : TCL_ERROR;
}

/* The usual case: nothing is traced, and every key is there and keeps a value. */
static bool try_write_back(Tcl_Interp *interp, const Opening *opening)
{
    const Cell *variable =
        opening->depth == 0 ? var_known_cell(interp, opening->variable, FOR_WRITING) : NULL;
    Tcl_Obj *whole = variable && variable->tag == CELL_OBJ ? variable->obj : NULL;
    if (!whole || whole->typePtr != &dict_type || obj_is_shared(whole) || opening->count > FEW_KEYS)
        return false;
    Dict *dict = dict_of(whole);
    if (dict->holders > 1 || dict->string_size > 0)
        return false;
    DictEntry *entries[FEW_KEYS];
    Cell *cells[FEW_KEYS];
    for (size_t i = 0; i < opening->count; i++) {
        cells[i] = var_known_cell(interp, opening->pairs[i].name, FOR_READING);
        entries[i] = dict_find_entry(dict, opening->pairs[i].key);
        if (!cells[i] || !cell_has_value(cells[i]) || cells[i] == variable || !entries[i])
            return false;
    }
    obj_drop_text(whole);
    for (size_t i = 0; i < opening->count; i++)
        obj_assign(&entries[i]->value, cell_box(cells[i]));
    return true;
}

/* Whether a variable is there, with or without a value. */
static bool is_declared(Tcl_Interp *interp, Tcl_Obj *name)
{
    Place place;
    return var_locate(interp, name, NULL, 0, "read", &place);
}

/* Not in line, to keep the saved outcome out of the frame that the script runs above. */
NOINLINE static int close_dictionary(Tcl_Interp *interp, const Opening *opening, int code)
{
    SavedOutcome saved;
    outcome_save(interp, code, &saved);
    /* Should the dictionary be gone, a command that is not merged goes on with the errorInfo. */
    if (code != TCL_OK && (code != TCL_ERROR || interp->outcome.is_logged))
        result_reset(interp);
    bool is_gone;
    if (write_back(interp, opening, &is_gone) != TCL_OK) {
        outcome_discard(&saved);
        return TCL_ERROR;
    }
    outcome_restore(interp, &saved);
    /* Such a `dict update` also keeps the errorCode of its failure to read the variable. */
    if (is_gone && opening->is_update && code == TCL_ERROR && !interp->outcome.is_logged &&
        !poll_is_unwinding(interp) && is_declared(interp, opening->variable))
        obj_assign(&interp->outcome.error_code, obj_new_string("TCL READ VARNAME"));
    return code;
}

int opening_close(Tcl_Interp *interp, const Opening *opening, int code)
{
    if (code == TCL_OK && !interp->outcome.is_set && try_write_back(interp, opening))
        return error_if_spoiled(interp);
    return close_dictionary(interp, opening, code);
}

void opening_free(Opening *opening)
{
    for (size_t i = 0; i < opening->count; i++) {
        obj_release(opening->pairs[i].key);
        obj_assign(&opening->pairs[i].value, NULL);
    }
    for (size_t i = 0; i < opening->word_count; i++)
        obj_release(opening->words[i]);
    memory_free(opening);
}

Opening *opening_new(Tcl_Interp *interp, bool is_update, size_t count, Tcl_Obj *const words[])
{
    size_t depth = is_update ? 0 : count - 1;
    Tcl_Obj *obj = var_read(interp, words[0]);
    if (obj && depth > 0)
        obj = dict_descend(interp, obj, depth, words + 1);
    const Dict *dict = obj ? dict_get(interp, obj) : NULL;
    if (!dict)
        return NULL;
    size_t keys = is_update ? count / 2 : dict->count;
    Opening *opening =
        memory_try_alloc(sizeof *opening + count * sizeof(Tcl_Obj *) + keys * sizeof(KeyVariable));
    if (!opening) {
        error_shortage(interp);
        return NULL;
    }
    *opening = (Opening){.variable = words[0],
                         .depth = depth,
                         .path = opening->words + 1,
                         .pairs = (KeyVariable *)(opening->words + count),
                         .is_update = is_update,
                         .word_count = count};
    for (size_t i = 0; i < count; i++)
        opening->words[i] = obj_hold(words[i]);
    if (is_update) {
        for (size_t i = 1; i < count; i += 2)
            add_pair(opening, words[i], words[i + 1], dict_find(dict, words[i]));
    } else {
        DICT_FOR_EACH(entry, dict) {
            add_pair(opening, entry->key, entry->key, entry->value);
        }
    }
    if (set_variables(interp, opening) == TCL_OK)
        return opening;
    opening_free(opening);
    return NULL;
}

/* An Opening in a temporary, where no script sees it. */
static void free_in_value(Tcl_Obj *obj)
{
    opening_free(obj->internalRep.twoPtrValue.ptr1);
}

static const Tcl_ObjType opening_type = {"opening", free_in_value, NULL, NULL, NULL};

Cell opening_begin(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    const CallSite *site = &act->unit->sites[pc->x];
    Tcl_Obj *words[MOST_OPENING_WORDS];
    size_t count = 0;
    act->pc = pc;
    while (count < site->count &&
           (words[count] = operand_fetch(vm_for(interp, act), site->words[count])))
        obj_text(words[count++]);
    Opening *opening = count > 0 && count == site->count && !interrupt_spoiled()
                           ? opening_new(interp, pc->b, count, words)
                           : NULL;
    while (count > 0)
        obj_release(words[--count]);
    if (!opening)
        return (Cell){0};
    Tcl_Obj *obj = obj_new_typed(&opening_type);
    obj->internalRep.twoPtrValue.ptr1 = opening;
    return cell_of_held(obj_hold(obj));
}

Cell opening_end(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Cell *own = operand_register(vm, pc->b);
    int code = (int)operand_register(vm, pc->c)->integer;
    act->pc = pc;
    if (code == TCL_ERROR)
        interp->outcome.is_logged = true;
    bool is_closed = opening_close(interp, own->obj->internalRep.twoPtrValue.ptr1, code) == code &&
                     !(code == TCL_ERROR && interp->result);
    cell_clear(own);
    return is_closed ? SHORTCUT_DONE : (Cell){0};
}
