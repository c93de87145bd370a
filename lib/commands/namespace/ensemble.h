/* `namespace ensemble`. */
#ifndef HEDDLE_COMMANDS_NAMESPACE_ENSEMBLE_H
#define HEDDLE_COMMANDS_NAMESPACE_ENSEMBLE_H

#include "interp/builtin.h"

BuiltinProc ensemble_command;

#endif
