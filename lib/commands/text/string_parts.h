/* The subcommands of `string` that have files of their own, and what those share. */
#ifndef HEDDLE_COMMANDS_TEXT_STRING_PARTS_H
#define HEDDLE_COMMANDS_TEXT_STRING_PARTS_H

#include "interp/builtin.h"

BuiltinProc string_is_command, string_last_command, string_map_command;

/* Makes the result the string with `addition`, or nothing, in place of the characters from `start`
 * to before `end`. */
int string_splice(Tcl_Interp *interp, Tcl_Obj *string, size_t start, size_t end, Tcl_Obj *addition);

/* Whether the word abbreviates the option, with at least one letter after the dash. */
static inline bool string_is_option(Tcl_Obj *word, const char *option)
{
    Text text = obj_text(word);
    return text.length > 1 && strncmp(text.bytes, option, text.length) == 0;
}

COLD int string_bad_option(Tcl_Interp *interp, Tcl_Obj *word, const char *choices);

#endif
