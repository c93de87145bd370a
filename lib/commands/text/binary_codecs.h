/* The subcommands of `binary encode` and `binary decode`. */
#ifndef HEDDLE_COMMANDS_TEXT_BINARY_CODECS_H
#define HEDDLE_COMMANDS_TEXT_BINARY_CODECS_H

#include "interp/builtin.h"

extern const Builtin binary_encoders[], binary_decoders[];

#endif
