/* `namespace ensemble`. */
#ifndef HEDDLE_COMMANDS_ENSEMBLE_OPTIONS_H
#define HEDDLE_COMMANDS_ENSEMBLE_OPTIONS_H

#include "interp/builtin.h"

BuiltinProc ensemble_command;

#endif
