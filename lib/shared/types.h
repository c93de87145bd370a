/* The value types that hosts and extensions have registered. Any thread may call any of this. */
#ifndef HEDDLE_SHARED_TYPES_H
#define HEDDLE_SHARED_TYPES_H

#include <stdatomic.h>
#include <tcl.h>

/* The list only grows, at its front, so it is read without a lock. */
typedef struct RegisteredType {
    struct RegisteredType *next;
    const Tcl_ObjType *_Atomic type;
} RegisteredType;

const RegisteredType *types_first(void);

/* The type of this name, or NULL. */
const Tcl_ObjType *types_find(const char *name);

/* Replaces any type of the same name. */
void types_register(const Tcl_ObjType *type);

#endif
