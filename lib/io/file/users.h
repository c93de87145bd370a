/* The system's users and groups, looked up in a way that is safe on any thread. */
#ifndef HEDDLE_IO_FILE_USERS_H
#define HEDDLE_IO_FILE_USERS_H

#include <sys/types.h>

#include "value/obj.h"

typedef enum OwnerKind { OWNER_USER, OWNER_GROUP } OwnerKind;

/* These two return false if there is no such account. */
bool users_add_home(Text user, Buffer *home);
bool users_find(OwnerKind kind, Text name, id_t *id);

/* The name, or else the number. */
Tcl_Obj *users_name(OwnerKind kind, id_t id);

#endif
