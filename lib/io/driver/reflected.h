/* Drivers whose methods are Tcl commands: `chan create` and `chan push`. */
#ifndef HEDDLE_IO_DRIVER_REFLECTED_H
#define HEDDLE_IO_DRIVER_REFLECTED_H

#include "io/channel/channel.h"

/* Each of these leaves the channel's name as the result. */
int reflected_create(Tcl_Interp *interp, Tcl_Obj *mode, Tcl_Obj *prefix);
int reflected_push(Tcl_Interp *interp, Channel *channel, Tcl_Obj *prefix);

int reflected_post_event(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *events);

#endif
