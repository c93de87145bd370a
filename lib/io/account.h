/* The system's users and groups, looked up in a way that is safe on any thread. */
#ifndef HEDDLE_IO_ACCOUNT_H
#define HEDDLE_IO_ACCOUNT_H

#include <sys/types.h>

#include "value/obj.h"

typedef enum AccountKind { ACCOUNT_USER, ACCOUNT_GROUP } AccountKind;

/* These two return false if there is no such account. */
bool account_add_home(Text user, Buffer *home);
bool account_find(AccountKind kind, Text name, id_t *id);

/* The name, or else the number. */
Tcl_Obj *account_name(AccountKind kind, id_t id);

#endif
