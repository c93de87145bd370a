/*
 * Raising errors. Each of these sets an interpreter's result and error code, and returns
 * TCL_ERROR. A NULL interpreter means that the caller wants no message.
 *
 * `code` is the error code as a list's string, such as "TCL VALUE INDEX"; NULL leaves it as NONE.
 * The arguments may point into the current result.
 */
#ifndef HEDDLE_VALUE_ERROR_H
#define HEDDLE_VALUE_ERROR_H

#include "thread/strict.h"
#include "value/obj.h"

COLD PRINTF_LIKE(3, 4) int error_set(Tcl_Interp *interp, const char *code, const char *format, ...);

/* The same, with `subject` as one more element of the code. */
COLD PRINTF_LIKE(4, 5) int error_about(Tcl_Interp *interp, const char *code, Text subject,
                                       const char *format, ...);

/* Reports the shortage that spoiled the command. */
COLD int error_shortage(Tcl_Interp *interp);

/* To be asked before an effect outside the interpreter, lest that use a spoiled string. */
static inline int error_if_spoiled(Tcl_Interp *interp)
{
    return interrupt_spoiled() ? error_shortage(interp) : TCL_OK;
}

/* Reports the thread's last violation of ownership. */
COLD int error_violation(Tcl_Interp *interp);

/* Only the code, from words that end with NULL. */
__attribute__((sentinel)) void error_set_code(Tcl_Interp *interp, ...);

#endif
