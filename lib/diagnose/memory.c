#include "diagnose/memory.h"

#include "base/arena.h"
#include "diagnose/variable_sizes.h"
#include "interp/limit.h"
#include "interp/relatives.h"
#include "packages/thread/variables/store.h"
#include "snapshot/versions.h"
#include "value/list.h"

int Heddle_GetMemoryUsage(Tcl_Interp *interp, size_t *usagePtr, size_t *peakPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    MemoryUse use = limit_memory_use(interp);
    if (usagePtr)
        *usagePtr = use.usage;
    if (peakPtr)
        *peakPtr = use.peak;
    return TCL_OK;
}

typedef struct Row {
    struct Row *next;
    Heddle_SharedMemory info;
    char name[];
} Row;

/* Gathered first, so that the caller's procedure runs under no lock. */
typedef struct Rows {
    Arena arena;
    Row *first, **end;
    bool has_failed;
} Rows;

static void add_row(Rows *rows, Text name, Heddle_SharedMemory info)
{
    Row *row =
        rows->has_failed ? NULL : arena_try_alloc(&rows->arena, sizeof *row + name.length + 1);
    if (!row) {
        rows->has_failed = true;
        return;
    }
    text_copy(row->name, name);
    row->info = info;
    row->info.name = row->name;
    *rows->end = row;
    rows->end = &row->next;
}

static void add_array(void *rows, Text name, size_t count, size_t bytes)
{
    add_row(rows, name, (Heddle_SharedMemory){.kind = "array", .count = count, .bytes = bytes});
}

static void add_version(void *rows, const Version *version, size_t copies)
{
    add_row(rows, text_of(version->name),
            (Heddle_SharedMemory){.kind = "blueprint",
                                  .version = version->number,
                                  .count = copies,
                                  .bytes = version->bytes});
}

int Heddle_VisitSharedMemory(Heddle_SharedMemoryProc *proc, void *clientData)
{
    Rows rows = {.end = &rows.first};
    Heddle_SharedMemory strings = {.kind = "strings"};
    rows.has_failed = !shared_measure(&strings.count, &strings.bytes);
    add_row(&rows, TEXT(""), strings);
    store_visit_arrays(add_array, &rows);
    versions_visit(add_version, &rows);
    for (const Row *row = rows.first; row && !rows.has_failed; row = row->next)
        proc(clientData, &row->info);
    arena_free(&rows.arena);
    return rows.has_failed ? TCL_ERROR : TCL_OK;
}

static Tcl_Obj *list_of_fields(size_t count, Tcl_Obj *const fields[])
{
    Tcl_Obj *list = list_new(0, NULL);
    for (size_t i = 0; i < count; i++)
        list_append(list, fields[i]);
    return list;
}

static int interp_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Interp *target = objc > 1 ? relatives_find(interp, objv[1]) : interp;
    if (!target)
        return TCL_ERROR;
    MemoryUse use = limit_memory_use(target);
    Tcl_Obj *fields[] = {obj_new_string("usage"), number_new_int((int64_t)use.usage),
                         obj_new_string("peak"), number_new_int((int64_t)use.peak)};
    return result_set(interp, list_of_fields(COUNT_OF(fields), fields));
}

static int variables_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Interp *target = objc > 1 ? relatives_find(interp, objv[1]) : interp;
    return target ? result_set(interp, variable_sizes(target)) : TCL_ERROR;
}

static void describe(void *list, const Heddle_SharedMemory *info)
{
    Tcl_Obj *fields[] = {
        obj_new_string("kind"),    obj_new_string(info->kind),
        obj_new_string("name"),    obj_new_string(info->name),
        obj_new_string("version"), number_new_int(info->version),
        obj_new_string("count"),   number_new_int((int64_t)info->count),
        obj_new_string("bytes"),   number_new_int((int64_t)info->bytes),
    };
    list_append(list, list_of_fields(COUNT_OF(fields), fields));
}

static int shared_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    Tcl_Obj *list = list_new(0, NULL);
    Heddle_VisitSharedMemory(describe, list); /* which spoils the command if it fails */
    return result_set(interp, list);
}

static int memory_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const Builtin subcommands[] = {
        BUILTIN("interp", interp_command, 0, 1, "l", "?path?"),
        BUILTIN("shared", shared_command, 0, 0, PURE, NULL),
        BUILTIN("variables", variables_command, 0, 1, "l", "?path?"),
        {0},
    };
    return builtin_dispatch(subcommands, "subcommand", interp, objc, objv);
}

const Builtin memory_commands[] = {
    UNSAFE_BUILTIN("memory", memory_command, 1, MANY, "t", "subcommand ?arg ...?"),
    {0},
};
