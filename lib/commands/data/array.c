/* `array`. Elements come in the order of the hash table, which is stock Tcl's. */
#include "commands/data/array.h"

#include <stdlib.h>

#include "commands/families.h"
#include "interp/var_trace.h"
#include "regexp/regexp.h"
#include "text/glob.h"
#include "value/choice.h"
#include "value/dict.h"
#include "value/list.h"
#include "vm/merged.h"

int array_find(Tcl_Interp *interp, Tcl_Obj *name, Var **found)
{
    Place place;
    *found = NULL;
    if (!var_locate(interp, name, NULL, 0, "access", &place) || !place.var)
        return TCL_OK;
    int code = TCL_OK;
    place_hold(&place);
    place.flags |= TCL_LEAVE_ERR_MSG;
    if (place.var->traces && !cell_has_value(place.cell))
        code = var_trace_fire(interp, &place, TCL_TRACE_ARRAY);
    if (place.cell->tag == CELL_ARRAY)
        *found = place.var;
    place_release(interp, &place);
    return code;
}

int array_refuse(Tcl_Interp *interp, Tcl_Obj *name)
{
    return error_about(interp, "TCL LOOKUP ARRAY", obj_text(name), "\"%s\" isn't an array",
                       obj_string(name));
}

Array *array_require(Tcl_Interp *interp, Tcl_Obj *name)
{
    Var *var;
    if (array_find(interp, name, &var) != TCL_OK)
        return NULL;
    if (!var)
        array_refuse(interp, name);
    return var ? var->cell.array : NULL;
}

static bool is_element(const Tcl_HashEntry *entry)
{
    return var_of_entry(entry)->cell.tag != CELL_EMPTY;
}

typedef enum Mode { MODE_EXACT, MODE_GLOB, MODE_REGEXP } Mode;

/* A walk over the elements whose names match, during which no script may run. */
typedef struct Selection {
    Tcl_HashSearch search;
    Tcl_HashEntry *pending;
    Tcl_Obj *glob; /* NULL for all */
    bool is_single;
} Selection;

static void select_elements(Selection *selection, Array *array, Tcl_Obj *pattern, Mode mode)
{
    selection->is_single = pattern && (mode == MODE_EXACT || glob_is_literal(obj_text(pattern)));
    selection->glob = selection->is_single ? NULL : pattern;
    if (selection->is_single) {
        Var *element = var_element(array, obj_text(pattern), false);
        selection->pending = element ? &element->entry : NULL;
    } else {
        selection->pending = Tcl_FirstHashEntry(&array->elements, &selection->search);
    }
}

static Var *next_element(Selection *selection)
{
    while (selection->pending && !interrupt_is_due()) {
        const Tcl_HashEntry *entry = selection->pending;
        selection->pending = selection->is_single ? NULL : Tcl_NextHashEntry(&selection->search);
        if (is_element(entry) && (!selection->glob || glob_match(obj_text(selection->glob),
                                                                 text_of(hash_key(entry)), false)))
            return var_of_entry(entry);
    }
    return NULL;
}

static Tcl_Obj *name_of(const Var *element)
{
    return obj_new_string(hash_key(&element->entry));
}

static Tcl_Obj *matching_names(Array *array, Tcl_Obj *pattern, Mode mode)
{
    Tcl_Obj *names = list_new(0, NULL);
    if (!pattern)
        list_for_change(names, (size_t)array->elements.numEntries);
    Selection selection;
    select_elements(&selection, array, pattern, mode);
    for (const Var *element; (element = next_element(&selection));)
        list_append(names, name_of(element));
    return names;
}

static int names_by_regexp(Tcl_Interp *interp, Array *array, Tcl_Obj *pattern)
{
    Regexp *regexp = regexp_acquire(interp, pattern, TCL_REG_ADVANCED);
    if (!regexp)
        return TCL_ERROR;
    Tcl_Obj *names = list_new(0, NULL);
    Selection selection;
    select_elements(&selection, array, NULL, MODE_GLOB);
    for (const Var *element; (element = next_element(&selection));) {
        Tcl_Obj *name = obj_hold(name_of(element));
        if (regexp_matches(regexp, name))
            list_append(names, name);
        obj_release(name);
    }
    regexp_release(regexp);
    return result_set(interp, names);
}

static int names_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const modes[] = {
        [MODE_EXACT] = "-exact", [MODE_GLOB] = "-glob", [MODE_REGEXP] = "-regexp", NULL};
    Var *var;
    if (array_find(interp, objv[1], &var) != TCL_OK)
        return TCL_ERROR;
    int mode = objc == 4 ? choice_find(interp, objv[2], modes, "option") : MODE_GLOB;
    if (mode < 0)
        return TCL_ERROR;
    if (!var)
        return TCL_OK;
    if (mode == MODE_REGEXP)
        return names_by_regexp(interp, var->cell.array, objv[3]);
    return result_set(
        interp, matching_names(var->cell.array, objc > 2 ? objv[objc - 1] : NULL, (Mode)mode));
}

/* Names and values; or NULL if a trace wants to see the reading. */
static Tcl_Obj *untraced_pairs(const Var *var, Tcl_Obj *pattern)
{
    if (var->traces)
        return NULL;
    Tcl_Obj *pairs = list_new(0, NULL);
    if (!pattern)
        list_for_change(pairs, 2 * (size_t)var->cell.array->elements.numEntries);
    Selection selection;
    select_elements(&selection, var->cell.array, pattern, MODE_GLOB);
    for (Var *element; (element = next_element(&selection));) {
        if (element->traces) {
            obj_free(pairs);
            return NULL;
        }
        list_append(pairs, name_of(element));
        list_append(pairs, cell_box(&element->cell));
    }
    return pairs;
}

/* An element that cannot be read is left out, unless the whole array has gone. */
static int get_traced(Tcl_Interp *interp, Tcl_Obj *name, Var *var, Tcl_Obj *pattern)
{
    Tcl_Obj *names = matching_names(var->cell.array, pattern, MODE_GLOB),
            *pairs = obj_hold(list_new(0, NULL));
    int code = TCL_OK;
    var->holders++;
    for (size_t i = 0; i < list_of(names)->count && code == TCL_OK && !interrupt_is_due(); i++) {
        Tcl_Obj *index = list_of(names)->items[i],
                *value = var_get(interp, name, index, TCL_LEAVE_ERR_MSG);
        if (value)
            list_splice(pairs, list_of(pairs)->count, 0, 2, (Tcl_Obj *[]){index, value});
        else if (var->cell.tag == CELL_ARRAY)
            result_reset(interp);
        else
            code = TCL_ERROR;
    }
    var_release(interp, var);
    if (code == TCL_OK)
        result_set(interp, pairs);
    obj_release(pairs);
    obj_free(names);
    return code;
}

static int get_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Var *var;
    int code = array_find(interp, objv[1], &var);
    if (code != TCL_OK || !var)
        return code;
    Tcl_Obj *pattern = objc > 2 ? objv[2] : NULL, *pairs = untraced_pairs(var, pattern);
    return pairs ? result_set(interp, pairs) : get_traced(interp, objv[1], var, pattern);
}

static bool set_element(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, Tcl_Obj *value)
{
    return !interrupt_is_due() && var_set(interp, name, index, value, TCL_LEAVE_ERR_MSG);
}

static int set_from_dict(Tcl_Interp *interp, Tcl_Obj *name, Dict *dict)
{
    bool ok = true;
    dict_hold(dict);
    DICT_FOR_EACH(entry, dict) {
        if (!(ok = set_element(interp, name, entry->key, entry->value)))
            break;
    }
    dict_release(dict);
    return ok ? TCL_OK : TCL_ERROR;
}

static int set_from_list(Tcl_Interp *interp, Tcl_Obj *name, List *list)
{
    bool ok = true;
    list_hold(list);
    for (size_t i = 0; ok && i < list->count; i += 2)
        ok = set_element(interp, name, list->items[i], list->items[i + 1]);
    list_release(list);
    return ok ? TCL_OK : TCL_ERROR;
}

static bool is_scalar(const Place *place)
{
    return cell_has_value(place->cell) || place->var->flags & VAR_ELEMENT;
}

int array_make(Tcl_Interp *interp, const Place *place, const char *action)
{
    if (place->cell->tag == CELL_ARRAY)
        return TCL_OK;
    if (is_scalar(place))
        place_error(interp, place, action, "variable isn't array", "TCL WRITE ARRAY");
    else if (place->var->flags & VAR_DEAD)
        place_error(interp, place, action, "upvar refers to variable in deleted namespace",
                    "TCL WRITE ARRAY");
    else
        var_make_array(place->var);
    return place->cell->tag == CELL_ARRAY ? TCL_OK : TCL_ERROR;
}

static int set_elements(Tcl_Interp *interp, const Place *place, Tcl_Obj *name, Tcl_Obj *pairs)
{
    if (place->has_index)
        return error_about(interp, "TCL LOOKUP VARNAME", obj_text(name),
                           "can't set \"%s\": variable isn't array", obj_string(name));
    if (is_scalar(place) && merged_is_running(interp))
        return array_make(interp, place, "array set"); /* which says what is wrong */
    if (pairs->typePtr == &dict_type && !pairs->bytes && dict_of(pairs)->count > 0)
        return set_from_dict(interp, name, dict_of(pairs));
    List *list = list_get(interp, pairs);
    if (!list)
        return TCL_ERROR;
    if (list->count % 2 != 0)
        return error_set(interp, "TCL ARGUMENT FORMAT",
                         "list must have an even number of elements");
    return list->count > 0 ? set_from_list(interp, name, list)
                           : array_make(interp, place, "array set");
}

static int set_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Var *var;
    Place place;
    if (array_find(interp, objv[1], &var) != TCL_OK ||
        !var_locate(interp, objv[1], NULL, LOCATE_CREATE | LOCATE_BOX | TCL_LEAVE_ERR_MSG, "set",
                    &place))
        return TCL_ERROR;
    place_hold(&place);
    int code = set_elements(interp, &place, objv[1], objv[2]);
    place_release(interp, &place);
    return code;
}

static int unset_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Var *var;
    int code = array_find(interp, objv[1], &var);
    if (code != TCL_OK || !var)
        return code;
    if (objc == 2)
        return var_unset(interp, objv[1], NULL, 0);
    Tcl_Obj *names = matching_names(var->cell.array, objv[2], MODE_GLOB);
    for (size_t i = 0; i < list_of(names)->count && !interrupt_is_due(); i++)
        var_unset(interp, objv[1], list_of(names)->items[i], 0);
    obj_free(names);
    return TCL_OK;
}

static int exists_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Var *var;
    return array_find(interp, objv[1], &var) == TCL_OK ? result_set_int(interp, var != NULL)
                                                       : TCL_ERROR;
}

static int size_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Var *var;
    if (array_find(interp, objv[1], &var) != TCL_OK)
        return TCL_ERROR;
    int64_t size = var ? var_count_elements(var->cell.array) : 0;
    if (size < 0) {
        Selection selection;
        select_elements(&selection, var->cell.array, NULL, MODE_GLOB);
        for (size = 0; next_element(&selection);)
            size++;
    }
    return result_set_int(interp, size);
}

static int statistics_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Array *array = array_require(interp, objv[1]);
    if (!array)
        return TCL_ERROR;
    char *report = Tcl_HashStats(&array->elements);
    result_set_text(interp, text_of(report));
    Tcl_Free(report);
    return TCL_OK;
}

void array_start_search(Array *array, ArraySearch *search)
{
    var_array_will_change(array);
    search->next = array->searches;
    search->id = search->next ? search->next->id + 1 : 1;
    search->pending = Tcl_FirstHashEntry(&array->elements, &search->position);
    array->searches = search;
}

static int startsearch_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Array *array = array_require(interp, objv[1]);
    if (!array)
        return TCL_ERROR;
    ArraySearch *search = NEW(ArraySearch);
    array_start_search(array, search);
    return result_set(interp, obj_format("s-%d-%s", search->id, obj_string(objv[1])));
}

/* The link to the search that "s-ID-NAME" stands for; or NULL with an error. */
static ArraySearch **find_search(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *token)
{
    static const char code[] = "TCL LOOKUP ARRAYSEARCH";
    Array *array = array_require(interp, name);
    if (!array)
        return NULL;
    Text text = obj_text(token);
    char *end = NULL;
    long id = strncmp(text.bytes, "s-", 2) == 0 ? strtol(text.bytes + 2, &end, 10) : 0;
    if (!end || end == text.bytes + 2 || *end != '-') {
        error_about(interp, code, text, "illegal search identifier \"%s\"", text.bytes);
        return NULL;
    }
    if (!obj_is(name, end + 1)) {
        error_about(interp, code, text, "search identifier \"%s\" isn't for variable \"%s\"",
                    text.bytes, obj_string(name));
        return NULL;
    }
    for (ArraySearch **link = &array->searches; *link; link = &(*link)->next)
        if ((*link)->id == id)
            return link;
    error_about(interp, code, text, "couldn't find search \"%s\"", text.bytes);
    return NULL;
}

static bool has_more(ArraySearch *search)
{
    while (search->pending && !is_element(search->pending))
        search->pending = Tcl_NextHashEntry(&search->position);
    return search->pending != NULL;
}

static int anymore_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    ArraySearch **link = find_search(interp, objv[1], objv[2]);
    return link ? result_set_int(interp, has_more(*link)) : TCL_ERROR;
}

Tcl_Obj *array_next_name(ArraySearch *search)
{
    if (!has_more(search))
        return NULL;
    Tcl_Obj *name = name_of(var_of_entry(search->pending));
    search->pending = Tcl_NextHashEntry(&search->position);
    return name;
}

static int nextelement_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    ArraySearch **link = find_search(interp, objv[1], objv[2]);
    return link ? result_set(interp, array_next_name(*link)) : TCL_ERROR;
}

static int donesearch_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    ArraySearch **link = find_search(interp, objv[1], objv[2]);
    if (!link)
        return TCL_ERROR;
    var_end_search(link);
    return TCL_OK;
}

static const Builtin subcommands[] = {
    BUILTIN("anymore", anymore_command, 2, 2, TEXTS, "arrayName searchId"),
    BUILTIN("donesearch", donesearch_command, 2, 2, TEXTS, "arrayName searchId"),
    BUILTIN("exists", exists_command, 1, 1, PURE, "arrayName"),
    BUILTIN("get", get_command, 1, 2, PURE, "arrayName ?pattern?"),
    BUILTIN("names", names_command, 1, 3, PURE, "arrayName ?mode? ?pattern?"),
    BUILTIN("nextelement", nextelement_command, 2, 2, TEXTS, "arrayName searchId"),
    BUILTIN("set", set_command, 2, 2, "tk", "arrayName list"),
    BUILTIN("size", size_command, 1, 1, PURE, "arrayName"),
    BUILTIN("startsearch", startsearch_command, 1, 1, TEXTS, "arrayName"),
    BUILTIN("statistics", statistics_command, 1, 1, PURE, "arrayName"),
    BUILTIN("unset", unset_command, 1, 2, TEXTS, "arrayName ?pattern?"),
    {0},
};

const Builtin array_commands[] = {
    ENSEMBLE("array", subcommands),
    {0},
};
