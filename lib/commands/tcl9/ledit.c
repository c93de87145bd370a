/* `ledit`, `lpop` and `lremove`. A list that only its variable holds is edited in place. */
#include "interp/builtin.h"
#include "interp/var.h"
#include "value/index.h"
#include "value/list.h"

static Tcl_Obj *unshared(Tcl_Obj *list)
{
    return obj_is_shared(list) ? obj_copy_representation(list) : list;
}

static int ledit_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *value = var_read(interp, objv[1]);
    const List *list = value ? list_get(interp, value) : NULL;
    size_t first, removed;
    if (!list || index_get_range(interp, objv + 2, list->count, &first, &removed) != TCL_OK)
        return TCL_ERROR;
    value = unshared(value);
    if (!interrupt_spoiled() && list_splice(value, first, removed, objc - 4, objv + 4))
        return result_set_or_fail(interp, var_write(interp, objv[1], value));
    obj_discard(value);
    return error_shortage(interp);
}

/* Lends the item that the indices lead to; or returns NULL with an error. */
static Tcl_Obj *find_item(Tcl_Interp *interp, Tcl_Obj *obj, size_t count, Tcl_Obj *const indices[])
{
    for (size_t i = 0; i < count; i++) {
        const List *list = list_get(interp, obj);
        int64_t position;
        if (!list || index_get(interp, indices[i], list->count, &position) != TCL_OK)
            return NULL;
        if ((uint64_t)position >= list->count) {
            index_out_of_range(interp, indices[i]);
            return NULL;
        }
        obj = list->items[position];
    }
    return obj;
}

/* For an unshared list and indices that lead to an item. False if the command is spoiled. */
static bool remove_item(Tcl_Obj *obj, size_t count, Tcl_Obj *const indices[])
{
    for (size_t i = 0;; i++) {
        int64_t position;
        if (index_get(NULL, indices[i], list_of(obj)->count, &position) != TCL_OK ||
            interrupt_is_due())
            return false;
        if (i + 1 == count)
            return list_splice(obj, (size_t)position, 1, 0, NULL);
        List *list = list_for_change(obj, 0);
        if (!list)
            return false;
        obj = unshared(list->items[position]);
        obj_assign(&list->items[position], obj);
    }
}

static int pop(Tcl_Interp *interp, Tcl_Obj *name, size_t count, Tcl_Obj *const indices[])
{
    Tcl_Obj *value = var_read(interp, name);
    Tcl_Obj *item = value ? find_item(interp, value, count, indices) : NULL;
    if (!item)
        return TCL_ERROR;
    obj_hold(item);
    value = unshared(value);
    int code;
    if (remove_item(value, count, indices)) {
        code = var_write(interp, name, value) ? result_set(interp, item) : TCL_ERROR;
    } else {
        obj_discard(value);
        code = error_shortage(interp);
    }
    obj_release(item);
    return code;
}

static int lpop_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 2)
        return pop(interp, objv[1], objc - 2, objv + 2);
    Tcl_Obj *end = obj_hold(index_new_end());
    int code = pop(interp, objv[1], 1, &end);
    obj_release(end);
    return code;
}

static int mark_items(Tcl_Interp *interp, size_t count, Tcl_Obj *const indices[], size_t total,
                      bool marks[])
{
    memset(marks, 0, total * sizeof *marks);
    for (size_t i = 0; i < count && !interrupt_is_due(); i++) {
        int64_t position;
        if (index_get(interp, indices[i], total, &position) != TCL_OK)
            return TCL_ERROR;
        if ((uint64_t)position < total)
            marks[position] = true;
    }
    return TCL_OK;
}

static int give_unmarked(Tcl_Interp *interp, const List *list, const bool marks[])
{
    Tcl_Obj *kept = list_try_new_sized(list->count);
    if (!kept)
        return error_shortage(interp);
    for (size_t i = 0; i < list->count && !interrupt_is_due_at(i); i++)
        if (!marks[i])
            list_push(kept, list->items[i]);
    return result_set(interp, kept);
}

static int lremove_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const List *list = list_read(interp, objv[1]);
    if (!list)
        return TCL_ERROR;
    if (objc == 2)
        return result_set(interp, objv[1]);
    bool *marks = memory_try_alloc_array(list->count + 1, sizeof *marks);
    if (!marks)
        return error_shortage(interp);
    int code = mark_items(interp, objc - 2, objv + 2, list->count, marks);
    if (code == TCL_OK)
        code = give_unmarked(interp, list, marks);
    memory_free(marks);
    return code;
}

const Builtin ledit_commands[] = {
    BUILTIN("ledit", ledit_command, 3, MANY, "t", "listVar first last ?element ...?"),
    BUILTIN("lpop", lpop_command, 1, MANY, "t", "listvar ?index?"),
    BUILTIN("lremove", lremove_command, 1, MANY, PURE, "list ?index ...?"),
    {0},
};
