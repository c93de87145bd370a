/*
 * errorInfo and the error stack. While an error unwinds, each level only adds a record to a value
 * of its own type; the text is put together if and when someone reads it.
 */
#ifndef HEDDLE_INTERP_BACKTRACE_H
#define HEDDLE_INTERP_BACKTRACE_H

#include "interp/interp.h"

/* How much of a command's text, and of a name, errorInfo shows. */
enum { BACKTRACE_COMMAND_LIMIT = 150, BACKTRACE_NAME_LIMIT = 60 };

/* Starts errorInfo with the result, and errorCode with NONE, unless they have been started. */
void backtrace_begin(Tcl_Interp *interp);

/* Records the command that failed, unless the error came with its own account of that. */
void backtrace_add_command(Tcl_Interp *interp, Tcl_Obj *source, int line);

/* Adds "(BEFORE SUBJECT AFTER line N)" with the error's line. The strings are static; `subject` may
 * be NULL. */
void backtrace_add_place(Tcl_Interp *interp, const char *before, Tcl_Obj *subject, size_t limit,
                         const char *after);

/* Adds `("COMMAND" body line N)`. */
void backtrace_add_body(Tcl_Interp *interp, const char *command);

/* Adds any other line; the format starts at the opening parenthesis. */
PRINTF_LIKE(2, 3) void backtrace_add_note(Tcl_Interp *interp, const char *format, ...);

/*
 * Leaves the error stack of the error at hand empty, since some caller's argument may be a
 * password. errorInfo has no values but the text of commands, from which known secrets are cut
 * (base/hooks.h).
 */
void backtrace_withhold_arguments(Tcl_Interp *interp);

/* Whether an errorInfo is empty, found without putting its text together. */
bool backtrace_is_empty(Tcl_Obj *info);

#endif
