/* `file attributes`. Which there are is up to the file system. */
#include "commands/system/file.h"

#include "io/file/native.h"
#include "io/vfs/vfs.h"
#include "value/choice.h"
#include "value/list.h"

/* A held list of our own; or NULL with an error. */
static Tcl_Obj *list_names(Tcl_Interp *interp, Tcl_Obj *path)
{
    Tcl_Obj *given = NULL;
    const char *const *strings = Tcl_FSFileAttrStrings(path, &given);
    if (!strings && !given) {
        native_fail(interp, "could not read \"%s\"", obj_string(path));
        return NULL;
    }
    Tcl_Obj *names = obj_hold(list_new(0, NULL));
    for (; strings && *strings; strings++)
        list_append(names, obj_new_string(*strings));
    const List *list = given ? list_get(interp, obj_hold(given)) : NULL;
    if (list)
        list_splice(names, 0, 0, list->count, list->items);
    else if (given)
        obj_assign(&names, NULL);
    obj_assign(&given, NULL);
    return names;
}

static Tcl_Obj *get(Tcl_Interp *interp, Tcl_Obj *path, size_t index)
{
    Tcl_Obj *value = NULL;
    return Tcl_FSFileAttrsGet(interp, (int)index, path, &value) != TCL_OK ? NULL
           : value                                                        ? value
                                                                          : obj_new_empty();
}

static int get_all(Tcl_Interp *interp, Tcl_Obj *path, const List *names)
{
    Tcl_Obj *all = list_new(0, NULL);
    for (size_t i = 0; i < names->count; i++) {
        Tcl_Obj *value = get(interp, path, i);
        if (!value) {
            obj_free(all);
            return TCL_ERROR;
        }
        list_append(all, names->items[i]);
        list_append(all, value);
    }
    return result_set(interp, all);
}

/* Its index, or -1 with an error. */
static int find(Tcl_Interp *interp, const List *names, Tcl_Obj *option)
{
    if (names->count == 0) {
        error_set(interp, "TCL OPERATION FATTR NONE",
                  "bad option \"%s\", there are no file attributes in this filesystem",
                  obj_string(option));
        return -1;
    }
    const char **table = (const char **)memory_try_alloc_array(names->count + 1, sizeof *table);
    if (!table) {
        error_shortage(interp);
        return -1;
    }
    for (size_t i = 0; i <= names->count; i++)
        table[i] = i < names->count ? obj_string(names->items[i]) : NULL;
    Tcl_Obj *word = obj_hold(obj_new_text(obj_text(option))); /* which would remember the table */
    int index = choice_find(interp, word, table, "option");
    obj_release(word);
    memory_free((void *)table);
    return index;
}

static int get_or_set(Tcl_Interp *interp, const List *names, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 2; i < objc; i += 2) {
        int index = find(interp, names, objv[i]);
        if (index < 0 || error_if_spoiled(interp) != TCL_OK)
            return TCL_ERROR;
        if (objc == 3)
            return result_set_or_fail(interp, get(interp, objv[1], (size_t)index));
        if (i + 1 == objc)
            return error_set(interp, "TCL OPERATION FATTR NOVALUE", "value for \"%s\" missing",
                             obj_string(objv[i]));
        if (Tcl_FSFileAttrsSet(interp, index, objv[1], objv[i + 1]) != TCL_OK)
            return TCL_ERROR;
    }
    return TCL_OK;
}

int file_attributes_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *names = list_names(interp, objv[1]);
    if (!names)
        return TCL_ERROR;
    int code = objc == 2 ? get_all(interp, objv[1], list_of(names))
                         : get_or_set(interp, list_of(names), objc, objv);
    obj_release(names);
    return code;
}
