/* `tcl::unsupported::representation`, which describes a value without changing it. */
#include "interp/builtin.h"

static int representation_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    enum { SHOWN_WHOLE = 16 };
    Tcl_Obj *value = objv[1];
    Buffer text = {0};
    buffer_format(&text, "value is a %s with a refcount of %d, object pointer at %p",
                  value->typePtr ? value->typePtr->name : "pure string", value->refCount,
                  (void *)value);
    /* Only the first word of a representation is always set. */
    if (value->typePtr == &double_type)
        buffer_format(&text, ", internal representation %g", value->internalRep.doubleValue);
    else if (value->typePtr)
        buffer_format(&text, ", internal representation %p:0x0", value->internalRep.otherValuePtr);
    if (!value->bytes) {
        buffer_add_string(&text, ", no string representation");
        return result_set_buffer(interp, &text);
    }
    buffer_add_string(&text, ", string representation \"");
    buffer_add_excerpt(&text, obj_text(value),
                       value->length > SHOWN_WHOLE ? SHOWN_WHOLE - strlen("...") : SHOWN_WHOLE);
    buffer_add_byte(&text, '"');
    return result_set_buffer(interp, &text);
}

/* It shows addresses. */
const Builtin representation_commands[] = {
    UNSAFE_BUILTIN("representation", representation_command, 1, 1, PURE, "value"),
    {0},
};
