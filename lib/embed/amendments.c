#include "embed/amendments.h"

#include <stdio.h>
#include <stdlib.h>

#include "language/commands.h"

#define X(name, namespace) extern const Builtin name##_commands[];
NEW_FAMILIES(X)
#undef X

#define X(name, namespace) {namespace, name##_commands},
const Amendment amendments[] = {NEW_FAMILIES(X){0}};
#undef X

bool amendments_remove(Text home, const char *name)
{
#define X(home, name) {home, name},
    static const struct {
        const char *home, *name;
    } lacking[] = {LACKING(X)};
#undef X
    for (size_t i = 0; i < COUNT_OF(lacking); i++)
        if (strcmp(lacking[i].name, name) == 0 && text_is(home, lacking[i].home))
            return true;
    return false;
}

static const Builtin *find_in(const Builtin *rows, const char *name)
{
    while (rows->name && strcmp(rows->name, name) != 0)
        rows++;
    return rows->name ? rows : NULL;
}

static const Builtin *find_replacement(Text home, const char *name)
{
    const Builtin *found = NULL;
    for (const Amendment *each = amendments; each->rows && !found; each++)
        found = text_is(home, each->home) ? find_in(each->rows, name) : NULL;
    return found;
}

static size_t count_rows(const Builtin *rows)
{
    size_t count = 0;
    while (rows[count].name)
        count++;
    return count;
}

static Builtin *take_rows(size_t count)
{
    static Builtin space[512];
    static size_t used;
    if (count > COUNT_OF(space) - used)
        Tcl_Panic("the catalog of built-ins is full");
    used += count;
    return &space[used - count];
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const Builtin *)a)->name, ((const Builtin *)b)->name);
}

/* A copy of an ensemble's row, followed by its subcommands. */
static const Builtin *amend_ensemble(Text home, const Builtin *ensemble)
{
    size_t most = count_rows(ensemble->subcommands), count = 0;
    for (const Amendment *each = amendments; each->rows; each++)
        most += text_is(home, each->home) ? count_rows(each->rows) : 0;
    Builtin *copy = take_rows(1 + most + 1), *rows = copy + 1;
    for (const Builtin *old = ensemble->subcommands; old->name; old++) {
        const Builtin *row = amendments_apply(home, old);
        if (row)
            rows[count++] = *row;
    }
    for (const Amendment *each = amendments; each->rows; each++)
        for (const Builtin *row = each->rows; row->name && text_is(home, each->home); row++)
            if (!find_in(rows, row->name))
                rows[count++] = *row;
    qsort(rows, count, sizeof *rows, compare_names);
    *copy = *ensemble;
    copy->subcommands = rows;
    return copy;
}

const Builtin *amendments_apply(Text home, const Builtin *row)
{
    if (amendments_remove(home, row->name))
        return NULL;
    const Builtin *replacement = find_replacement(home, row->name);
    if (replacement || !row->subcommands)
        return replacement ? replacement : row;
    char inner[64];
    Text outer = text_is(home, "::") ? TEXT("::tcl") : home;
    (void)snprintf(inner, sizeof inner, "%.*s::%s", (int)outer.length, outer.bytes, row->name);
    return amend_ensemble(text_of(inner), row);
}
