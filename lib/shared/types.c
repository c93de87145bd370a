#include "shared/types.h"

#include "base/memory.h"

static RegisteredType *_Atomic newest;

const RegisteredType *types_first(void)
{
    return atomic_load(&newest);
}

static RegisteredType *find_from(RegisteredType *node, const char *name)
{
    while (node && strcmp(atomic_load(&node->type)->name, name) != 0)
        node = node->next;
    return node;
}

const Tcl_ObjType *types_find(const char *name)
{
    RegisteredType *node = find_from(atomic_load(&newest), name);
    return node ? atomic_load(&node->type) : NULL;
}

void types_register(const Tcl_ObjType *type)
{
    RegisteredType *node = memory_alloc(sizeof *node), *first = atomic_load(&newest), *same;
    atomic_init(&node->type, type);
    while (!(same = find_from(first, type->name))) {
        node->next = first;
        if (atomic_compare_exchange_weak(&newest, &first, node)) {
            memory_disown(node);
            return;
        }
    }
    atomic_store(&same->type, type);
    memory_free(node);
}
