/* `array for`. It is a search, so adding or removing an element ends it. */
#include "commands/data/array.h"
#include "interp/backtrace.h"
#include "interp/builtin.h"
#include "value/list.h"
#include "vm/eval.h"

/* If a trace keeps the element from being read, the value's variable is left as it is. */
static bool bind(Tcl_Interp *interp, const List *names, Tcl_Obj *array_name, Tcl_Obj *key)
{
    Tcl_Obj *value = NULL;
    obj_hold(key);
    obj_assign(&value, var_get(interp, array_name, key, 0));
    bool is_bound = var_write(interp, names->items[0], key) &&
                    (!value || var_write(interp, names->items[1], value));
    obj_assign(&value, NULL);
    obj_release(key);
    return is_bound;
}

static int run_rounds(Tcl_Interp *interp, ArraySearch *search, const List *names,
                      Tcl_Obj *array_name, Tcl_Obj *body)
{
    while (!search->has_ended) {
        Tcl_Obj *key = array_next_name(search);
        if (!key)
            return TCL_OK;
        if (!bind(interp, names, array_name, key))
            return TCL_ERROR;
        interp->command_count += interp->counts_commands;
        int code = eval_obj(interp, body);
        if (code == TCL_ERROR)
            backtrace_add_body(interp, "array for");
        if (code != TCL_OK && code != TCL_CONTINUE)
            return code == TCL_BREAK ? TCL_OK : code;
    }
    result_reset(interp);
    return error_set(interp, "TCL READ array for", "array changed during iteration");
}

static int walk(Tcl_Interp *interp, const List *names, Tcl_Obj *array_name, Tcl_Obj *body)
{
    Array *array = array_require(interp, array_name);
    if (!array)
        return TCL_ERROR;
    ArraySearch *search = NEW(ArraySearch);
    search->is_of_loop = true;
    array_start_search(array, search);
    int code = run_rounds(interp, search, names, array_name, body);
    if (!search->has_ended) {
        ArraySearch **link = &array->searches;
        while (*link != search)
            link = &(*link)->next;
        var_end_search(link);
    }
    memory_free(search);
    if (code == TCL_OK)
        result_reset(interp);
    return code;
}

static int for_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    List *names = list_read(interp, objv[1]);
    if (!names)
        return TCL_ERROR;
    if (names->count != 2)
        return error_set(interp, "TCL SYNTAX array for", "must have two variable names");
    int code = walk(interp, list_hold(names), objv[2], objv[3]);
    list_release(names);
    return code;
}

const Builtin array_for_commands[] = {
    BUILTIN("for", for_command, 3, 3, "l", "{key value} arrayName script"),
    {0},
};
