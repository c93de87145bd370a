/* The dupIntRepProc for a representation that is not worth copying: the copy is a plain string. */
#ifndef HEDDLE_VALUE_COPYING_H
#define HEDDLE_VALUE_COPYING_H

#include "value/obj.h"

/* For a value that always has its string. */
static inline void copying_keep_text(Tcl_Obj *obj UNUSED, Tcl_Obj *copy)
{
    copy->typePtr = NULL;
}

static inline void copying_make_text(Tcl_Obj *obj, Tcl_Obj *copy)
{
    if (!copy->bytes)
        obj_put_text(copy, obj_text(obj));
}

#endif
