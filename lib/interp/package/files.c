#include "interp/package/files.h"

#include "interp/namespace.h"
#include "interp/var.h"
#include "value/list.h"
#include "value/view.h"

/* A `package require` that is under way. */
typedef struct Requiring {
    struct Requiring *next;
    const struct Coroutine *coroutine;
    Text name;
} Requiring;

#define FILES_ARRAY "::tcl::packageFiles"

Package *package_require_noting_files(Tcl_Interp *interp, const Request *request)
{
    if (!interp_follows(interp, RULE_PACKAGE_FILES))
        return package_require(interp, request);
    const Package *known = package_find(interp, request->name);
    if (known && !known->provided && !known->loading)
        package_forget_files(interp, request->name); /* of an attempt that failed */
    Packages *packages = packages_of(interp);
    Requiring requiring = {packages->requiring, interp->machine.coroutine, request->name};
    packages->requiring = &requiring;
    Package *package = package_require(interp, request);
    Requiring **link = &packages->requiring; /* coroutines finish in any order */
    while (*link != &requiring)
        link = &(*link)->next;
    *link = requiring.next;
    return package;
}

void package_note_file(Tcl_Interp *interp, Tcl_Obj *path)
{
    const Packages *packages = (Packages *)interp->parts[INTERP_PART_PACKAGES];
    const Requiring *requiring = packages ? packages->requiring : NULL;
    while (requiring && requiring->coroutine != interp->machine.coroutine)
        requiring = requiring->next;
    /* Until its own script runs, what is sourced is an index. */
    const Package *package = requiring ? package_find(interp, requiring->name) : NULL;
    if (!package || !package->loading)
        return;
    Tcl_Obj *name = obj_hold(obj_new_text(requiring->name));
    var_set(interp, view_of_constant(FILES_ARRAY), name, path,
            TCL_GLOBAL_ONLY | TCL_APPEND_VALUE | TCL_LIST_ELEMENT);
    obj_release(name);
}

Tcl_Obj *package_files(Tcl_Interp *interp, Text name)
{
    Tcl_Obj *index = obj_hold(obj_new_text(name));
    Tcl_Obj *files = var_get(interp, view_of_constant(FILES_ARRAY), index, TCL_GLOBAL_ONLY);
    obj_release(index);
    return files;
}

void package_forget_files(Tcl_Interp *interp, Text name)
{
    if (!interp_follows(interp, RULE_PACKAGE_FILES))
        return;
    Tcl_Obj *index = obj_hold(obj_new_text(name));
    var_unset(interp, view_of_constant(FILES_ARRAY), index, TCL_GLOBAL_ONLY);
    obj_release(index);
}
