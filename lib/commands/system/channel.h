#ifndef HEDDLE_COMMANDS_SYSTEM_CHANNEL_H
#define HEDDLE_COMMANDS_SYSTEM_CHANNEL_H

#include "interp/builtin.h"

/* `wrong # args` for a command such as `read`, which has two forms. */
COLD int command_wrong_forms(Tcl_Interp *interp, Tcl_Obj *const objv[], const char *first,
                             const char *second);

#endif
