/* Steps for lists as values. */
#include "player.h"

STEP(Tcl_SetListObj)
{
    Tcl_Obj *items[4], *list = unshared_value();
    int count = some_values(items, COUNT_OF(items), list);
    Tcl_SetListObj(list, count, count || one_in(2) ? items : NULL);
}

STEP(list_with_room)
{
    keep(Tcl_NewListObj(between(-1, 3), NULL));
}

STEP(Tcl_ListObjGetElements)
{
    int count = -1;
    Tcl_Obj **items = NULL;
    Tcl_Interp *used = interp_or_null();
    if (see_code(used, Tcl_ListObjGetElements(used, any_value(), &count, &items)))
        see_int(items != NULL);
    see_int(count);
}

STEP(Tcl_ListObjLength)
{
    int length = -1;
    Tcl_Interp *used = interp_or_null();
    see_code(used, Tcl_ListObjLength(used, any_value(), &length));
    see_int(length);
}

STEP(Tcl_ListObjIndex)
{
    Tcl_Obj *item;
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *list = any_value();
    if (see_code(used, Tcl_ListObjIndex(used, list, between(-1, 3), &item)))
        keep(item);
}

STEP(Tcl_ListObjAppendElement)
{
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *list = unshared_value();
    see_code(used, Tcl_ListObjAppendElement(used, list, value_to_store(list)));
}

STEP(Tcl_ListObjAppendList)
{
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *list = unshared_value();
    see_code(used, Tcl_ListObjAppendList(used, list, value_other_than(list)));
}

STEP(Tcl_ListObjReplace)
{
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *items[3], *list = unshared_value();
    int first = between(-1, 4), removed = between(-1, 3);
    int count = some_values(items, COUNT_OF(items), list);
    see_code(used, Tcl_ListObjReplace(used, list, first, removed, count, count ? items : NULL));
}
