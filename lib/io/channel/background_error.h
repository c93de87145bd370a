/*
 * Errors that have no caller to go to. Tcl_BackgroundException queues one, and an idle call passes
 * its message and options to the interpreter's handler.
 */
#ifndef HEDDLE_IO_CHANNEL_BACKGROUND_ERROR_H
#define HEDDLE_IO_CHANNEL_BACKGROUND_ERROR_H

#include "interp/interp.h"

/* The command prefix of `interp bgerror`, which is a list with at least one item. */
Tcl_Obj *background_error_handler(Tcl_Interp *interp);
void background_error_set_handler(Tcl_Interp *interp, Tcl_Obj *prefix);

/* Evaluates a callback in the global frame, and queues what goes wrong. Returns its code. */
int background_eval(Tcl_Interp *interp, Tcl_Obj *script);

/* The same, with a last line for errorInfo. */
int background_eval_as(Tcl_Interp *interp, Tcl_Obj *script, const char *place);

/* Writes to the thread's standard error channel, if it has one. This discards the message. */
void background_error_print(Tcl_Obj *message);

/* Whether errors await the event loop. The second hands them to the handler now. */
bool background_error_is_pending(const Tcl_Interp *interp);
void background_error_deliver(Tcl_Interp *interp);

#endif
