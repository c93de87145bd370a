#ifndef HEDDLE_COMMANDS_TEXT_ENCODING_H
#define HEDDLE_COMMANDS_TEXT_ENCODING_H

#include "interp/builtin.h"

/* `encoding system`, which Tcl 9 has in a row of its own. */
BuiltinProc encoding_system_command;

#endif
