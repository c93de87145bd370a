/* What an operator can ask of a running process. Safe interpreters have none of these commands. */
#ifndef HEDDLE_DIAGNOSE_COMMANDS_H
#define HEDDLE_DIAGNOSE_COMMANDS_H

#include "interp/builtin.h"

extern const Builtin diagnose_commands[];

#endif
