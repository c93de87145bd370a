#include "diagnose/variable_sizes.h"

#include "base/sort.h"
#include "interp/var.h"
#include "value/nested.h"

typedef struct Sized {
    const Var *var;
    size_t size;
} Sized;

static bool is_stopped_at(size_t step)
{
    return interrupt_is_due_at(step) || interrupt_spoiled();
}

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
        if (is_stopped_at(++steps))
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
    for (size_t i = 0; i < *count && !is_stopped_at(i); i++) {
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
    for (size_t i = 0, steps = 0; all && i < namespace_count && !is_stopped_at(++steps); i++) {
        Tcl_HashSearch search;
        HASH_FOR_EACH(entry, &namespaces[i]->members[MEMBER_VARIABLE], &search) {
            if (is_stopped_at(++steps))
                break;
            Sized sized = {var_of_entry(entry), measure(var_of_entry(entry))};
            if (sized.size > 0)
                all[(*count)++] = sized;
        }
    }
    return all;
}

/* Their positions, the largest first. The caller frees the array. NULL if the command is spoiled.
 */
static SortEntry *rank_by_size(const Sized variables[], size_t count)
{
    SortEntry *order = memory_try_alloc_array(count + 1, sizeof *order);
    if (!order)
        return NULL;
    for (size_t i = 0; i < count; i++)
        order[i] = (SortEntry){~(uint64_t)variables[i].size, i};
    if (sort_entries(&(Sorter){0}, order, count))
        return order;
    memory_free(order);
    return NULL;
}

Tcl_Obj *variable_sizes(Tcl_Interp *interp)
{
    size_t namespace_count, count = 0;
    Namespace **namespaces = list_namespaces(interp, &namespace_count);
    Sized *variables = namespaces ? list_variables(namespaces, namespace_count, &count) : NULL;
    SortEntry *order = variables ? rank_by_size(variables, count) : NULL;
    Tcl_Obj *sizes = list_new(0, NULL);
    for (size_t i = 0; order && i < count && !is_stopped_at(i); i++) {
        const Sized *sized = &variables[order[i].position];
        const Var *var = sized->var;
        Buffer name = {0};
        namespace_qualify(&name, var_namespace(var), text_of(hash_key(&var->entry)));
        list_append(sizes, obj_from_buffer(&name));
        list_append(sizes, number_new_int((int64_t)sized->size));
    }
    memory_free(order);
    memory_free(variables);
    memory_free(namespaces);
    return sizes;
}
