/* Choosing an interpreter's version of the language. */
#ifndef HEDDLE_EMBED_LANGUAGE_H
#define HEDDLE_EMBED_LANGUAGE_H

#include "interp/builtin.h"

extern const Builtin language_commands[];

#endif
