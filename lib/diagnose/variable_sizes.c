#include "diagnose/variable_sizes.h"

#include <stdlib.h>

#include "interp/var.h"
#include "value/nested.h"

typedef struct Sized {
    const Var *var;
    size_t size;
} Sized;

static size_t measure_value(const Cell *cell)
{
    if (cell->tag != CELL_OBJ)
        return cell_has_value(cell) ? sizeof cell->integer : 0;
    return size_min(nested_size(cell->obj, LENGTH_LIMIT, false), LENGTH_LIMIT);
}

static size_t measure(const Var *var)
{
    if (var->cell.tag != CELL_ARRAY)
        return measure_value(&var->cell);
    size_t size = 0, steps = 0;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &var->cell.array->elements, &search) {
        if (interrupt_is_due_at(++steps) || interrupt_spoiled())
            break;
        size += hash_key_length(entry) + measure_value(&var_of_entry(entry)->cell);
    }
    return size;
}

/* All that have a record, parents first. The caller frees the array. NULL if memory is short. */
static Namespace **list_namespaces(Tcl_Interp *interp, size_t *count)
{
    Namespace **all = memory_alloc(sizeof(Namespace *));
    size_t capacity = *count = 1;
    all[0] = interp->global;
    for (size_t i = 0; i < *count; i++) {
        Tcl_HashTable *children = &all[i]->members[MEMBER_CHILD];
        if (*count + (size_t)children->numEntries > capacity) {
            capacity = 2 * (*count + (size_t)children->numEntries);
            Namespace **grown = memory_try_resize(all, capacity * sizeof(Namespace *));
            if (!grown) {
                memory_free(all);
                return NULL;
            }
            all = grown;
        }
        Tcl_HashSearch search;
        HASH_FOR_EACH(entry, children, &search)
            all[(*count)++] = entry->clientData;
    }
    return all;
}

/* The same for the variables that hold anything. */
static Sized *list_variables(Namespace *const namespaces[], size_t namespace_count, size_t *count)
{
    size_t capacity = 1;
    for (size_t i = 0; i < namespace_count; i++)
        capacity += (size_t)namespaces[i]->members[MEMBER_VARIABLE].numEntries;
    Sized *all = memory_try_alloc_array(capacity, sizeof *all);
    for (size_t i = 0; all && i < namespace_count && !interrupt_spoiled(); i++) {
        Tcl_HashSearch search;
        HASH_FOR_EACH(entry, &namespaces[i]->members[MEMBER_VARIABLE], &search) {
            Sized sized = {var_of_entry(entry), measure(var_of_entry(entry))};
            if (sized.size > 0)
                all[(*count)++] = sized;
        }
    }
    return all;
}

static int compare_sizes(const void *first, const void *second)
{
    const Sized *a = first, *b = second;
    return (a->size < b->size) - (a->size > b->size);
}

Tcl_Obj *variable_sizes(Tcl_Interp *interp)
{
    size_t namespace_count, count = 0;
    Namespace **namespaces = list_namespaces(interp, &namespace_count);
    Sized *variables = namespaces ? list_variables(namespaces, namespace_count, &count) : NULL;
    if (count > 0)
        qsort(variables, count, sizeof *variables, compare_sizes);
    Tcl_Obj *sizes = list_new(0, NULL);
    for (size_t i = 0; i < count && !interrupt_spoiled(); i++) {
        const Var *var = variables[i].var;
        Buffer name = {0};
        namespace_qualify(&name, var_namespace(var), text_of(hash_key(&var->entry)));
        list_append(sizes, obj_from_buffer(&name));
        list_append(sizes, number_new_int((int64_t)variables[i].size));
    }
    memory_free(variables);
    memory_free(namespaces);
    return sizes;
}
