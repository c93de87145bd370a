/* Steps of every sequence: making values of each type, copying them, reading their strings. */
#include "player.h"

STEP(Tcl_NewObj)
{
    keep(Tcl_NewObj());
}

STEP(Tcl_NewStringObj)
{
    if (one_in(30)) {
        note(" NULL 0");
        keep(Tcl_NewStringObj(NULL, 0));
        return;
    }
    Counted text = any_counted();
    keep(Tcl_NewStringObj(text.bytes, text.length));
}

STEP(Tcl_NewWideIntObj)
{
    keep(Tcl_NewWideIntObj(any_wide()));
}

STEP(Tcl_NewDoubleObj)
{
    keep(Tcl_NewDoubleObj(any_double()));
}

STEP(Tcl_NewByteArrayObj)
{
    const char *bytes = any_string();
    keep(Tcl_NewByteArrayObj((const unsigned char *)bytes, (int)strlen(bytes) + one_in(4)));
}

STEP(Tcl_NewListObj)
{
    Tcl_Obj *items[4];
    int count = some_values(items, COUNT_OF(items), NULL);
    keep(Tcl_NewListObj(count, count || one_in(2) ? items : NULL));
}

STEP(Tcl_NewDictObj)
{
    keep(Tcl_NewDictObj());
}

STEP(Tcl_DuplicateObj)
{
    keep(duplicate(any_value()));
}

STEP(Tcl_IncrRefCount)
{
    keep(any_value());
}

STEP(Tcl_GetStringFromObj)
{
    int length = -1;
    Tcl_Obj *obj = any_value();
    see_string(Tcl_GetStringFromObj(obj, one_in(3) ? NULL : &length));
    see_int(length);
}

STEP(Tcl_InvalidateStringRep)
{
    static const char *const printable[] = {"int", "double", "bignum", "list", "dict", "bytearray"};
    Tcl_Obj *obj = unshared_value();
    for (int i = 0; obj->typePtr && i < COUNT_OF(printable); i++)
        if (strcmp(obj->typePtr->name, printable[i]) == 0)
            Tcl_InvalidateStringRep(obj);
}

STEP(Tcl_ConvertToType)
{
    static const char *const names[] = {"int",  "double",    "boolean", "list",
                                        "dict", "bytearray", "string"};
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *obj = any_value();
    see_code(used, Tcl_ConvertToType(used, obj, Tcl_GetObjType(ONE_OF(names))));
}
