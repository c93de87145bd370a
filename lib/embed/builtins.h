/* The seed (interp/namespace.h) from which an interpreter's built-in members wake. */
#ifndef HEDDLE_EMBED_BUILTINS_H
#define HEDDLE_EMBED_BUILTINS_H

#include "interp/namespace.h"

extern const Seed builtins_seed;

#endif
