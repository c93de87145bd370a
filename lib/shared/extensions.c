#include "shared/extensions.h"

#include <stdlib.h>

static Extension *_Atomic newest;

Extension *extensions_newest(void)
{
    return newest;
}

static Extension *find(Extension *extension, const Extension *model)
{
    while (extension &&
           !(strcmp(extension->file, model->file) == 0 &&
             strcmp(extension->prefix, model->prefix) == 0 &&
             strcmp(extension->native, model->native) == 0 && extension->init == model->init &&
             extension->safe_init == model->safe_init))
        extension = extension->next;
    return extension;
}

static Extension *copy_of(const Extension *model)
{
    Extension *copy = malloc(sizeof *copy + strlen(model->file) + strlen(model->prefix) +
                             strlen(model->native) + 3);
    if (!copy)
        return NULL;
    char *file = (char *)(copy + 1), *prefix = stpcpy(file, model->file) + 1,
         *native = stpcpy(prefix, model->prefix) + 1;
    stpcpy(native, model->native);
    *copy = (Extension){NULL, file, prefix, native, model->init, model->safe_init, 0};
    return copy;
}

Extension *extensions_intern(const Extension *model)
{
    Extension *first = newest, *fresh = NULL, *found;
    while (!(found = find(first, model))) {
        if (!fresh)
            fresh = copy_of(model);
        if (!fresh)
            return NULL;
        fresh->next = first;
        if (atomic_compare_exchange_strong(&newest, &first, fresh))
            return fresh;
    }
    free(fresh);
    return found;
}
