/* A type of the host's. It shows when a value is copied, printed, converted or freed. */
#include "player.h"

static const Tcl_ObjType host_type;

static const char *text_of(const Tcl_Obj *obj)
{
    return obj->internalRep.twoPtrValue.ptr1;
}

static void install(Tcl_Obj *obj, const char *text)
{
    obj->typePtr = &host_type;
    obj->internalRep.twoPtrValue.ptr1 = strdup(text);
}

static void free_text(Tcl_Obj *obj)
{
    event("freed", text_of(obj));
    free(obj->internalRep.twoPtrValue.ptr1);
}

static void copy_text(Tcl_Obj *obj, Tcl_Obj *copy)
{
    event("copied", text_of(obj));
    install(copy, text_of(obj));
}

static void update_string(Tcl_Obj *obj)
{
    event("printed", text_of(obj));
    obj->length = (int)strlen(text_of(obj));
    obj->bytes = memcpy(Tcl_Alloc(obj->length + 1), text_of(obj), obj->length + 1);
}

static int convert(Tcl_Interp *used UNUSED, Tcl_Obj *obj)
{
    const char *text = Tcl_GetString(obj);
    if (obj->typePtr && obj->typePtr->freeIntRepProc)
        obj->typePtr->freeIntRepProc(obj);
    install(obj, text);
    return TCL_OK;
}

static const Tcl_ObjType host_type = {"host", free_text, copy_text, update_string, convert};

static Tcl_Obj *new_host_value(const char *string)
{
    Tcl_Obj *obj = Tcl_NewObj();
    Tcl_InvalidateStringRep(obj);
    install(obj, string);
    return obj;
}

Tcl_Obj *value_to_store(const Tcl_Obj *container)
{
    if (!one_in(4))
        return value_other_than(container);
    note(" new");
    return new_host_value(any_string());
}

STEP(new_host_value)
{
    keep(new_host_value(any_string()));
}

STEP(convert_to_host_type)
{
    see_code(NULL, Tcl_ConvertToType(NULL, any_value(), &host_type));
}
