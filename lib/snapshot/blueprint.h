/* `heddle::blueprint`. */
#ifndef HEDDLE_SNAPSHOT_BLUEPRINT_H
#define HEDDLE_SNAPSHOT_BLUEPRINT_H

#include "interp/builtin.h"

extern const Builtin blueprint_commands[];

#endif
