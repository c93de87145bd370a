/* For the public functions that change a value in place. */
#ifndef HEDDLE_VALUE_SETTER_H
#define HEDDLE_VALUE_SETTER_H

#include "value/obj.h"

/* Changing a shared value is a fault of the C code that asks for it, which no script can cause. */
static inline void setter_check(const Tcl_Obj *obj, const char *function)
{
    if (unlikely(obj_is_shared(obj)))
        Tcl_Panic("%s called with shared object", function);
}

/* Gives `obj` the representation of a new value that has no string, and frees what is left. */
static inline void setter_replace(Tcl_Obj *obj, Tcl_Obj *fresh, const char *function)
{
    setter_check(obj, function);
    obj_set_type(obj, fresh->typePtr);
    obj->internalRep = fresh->internalRep;
    obj_drop_text(obj);
    fresh->typePtr = NULL;
    obj_free(fresh);
}

/* Exchanges the contents, so that the new ones may have been made from the old. */
static inline void setter_become(Tcl_Obj *obj, Tcl_Obj *fresh)
{
    Tcl_Obj old = *obj;
    *obj = *fresh;
    obj->refCount = old.refCount;
    *fresh = old;
    fresh->refCount = 0;
    obj_free(fresh);
}

#endif
