/* `heddle::blueprint`. */
#ifndef HEDDLE_EMBED_BLUEPRINT_BLUEPRINT_H
#define HEDDLE_EMBED_BLUEPRINT_BLUEPRINT_H

#include "interp/builtin.h"

extern const Builtin blueprint_commands[];

#endif
