/*
 * Byte arrays. As a string, each byte is the character of that value; as a byte array, each
 * character is its low byte. A byte array is *pure* while it has no string.
 */
#ifndef HEDDLE_VALUE_BYTES_H
#define HEDDLE_VALUE_BYTES_H

#include "value/obj.h"

typedef struct Bytes {
    size_t length;
    unsigned char data[];
} Bytes;

extern const Tcl_ObjType bytes_type;

static inline Bytes *bytes_of(const Tcl_Obj *obj)
{
    return obj->internalRep.twoPtrValue.ptr1;
}

static inline bool bytes_is_pure(const Tcl_Obj *obj)
{
    return obj->typePtr == &bytes_type && !obj->bytes;
}

static inline Text bytes_text(const Tcl_Obj *obj)
{
    return (Text){(const char *)bytes_of(obj)->data, bytes_of(obj)->length};
}

Tcl_Obj *bytes_new(const unsigned char *data, size_t length);

/* An array for the caller to fill in; or NULL. */
Tcl_Obj *bytes_try_new_sized(size_t length);

/* Converts any value. NULL only when the command is spoiled. */
Bytes *bytes_get(Tcl_Obj *obj);

/* The same, or NULL with an error. Tcl 9 refuses a character that is no byte. */
Bytes *bytes_expect(Tcl_Interp *interp, Tcl_Obj *obj);

/* That refusal in either language, for a value that has been converted. */
COLD int bytes_check(Tcl_Interp *interp, Tcl_Obj *obj);

/* Cuts or extends an unshared value, leaving it pure; or returns NULL, leaving it as it was. */
Bytes *bytes_resize(Tcl_Obj *obj, size_t length);

/* Appends a pure byte array to an unshared value. */
bool bytes_append(Tcl_Obj *obj, Tcl_Obj *addition);

/* For obj_make_text. */
void bytes_print(Tcl_Obj *obj);

#endif
