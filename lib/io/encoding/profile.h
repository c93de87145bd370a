/* Profiles say what becomes of bytes that mean nothing, and of characters that have no bytes. */
#ifndef HEDDLE_IO_ENCODING_PROFILE_H
#define HEDDLE_IO_ENCODING_PROFILE_H

#include "value/obj.h"

typedef enum Profile {
    PROFILE_NONE, /* what Tcl 8.6 does. It goes by the name tcl8, though that is not quite it. */
    PROFILE_REPLACE,
    PROFILE_STRICT,
    PROFILE_TCL8,
} Profile;

const char *profile_name(Profile profile);
int profile_get(Tcl_Interp *interp, Tcl_Obj *name, Profile *profile);

/* A new list. */
Tcl_Obj *profile_names(void);

/* The character that a byte which means nothing stands for, unless it is replaced or refused. */
uint32_t profile_stray_char(Profile profile, char byte);

#endif
