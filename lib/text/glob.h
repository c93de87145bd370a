/* Glob patterns, as in `string match`. */
#ifndef HEDDLE_TEXT_GLOB_H
#define HEDDLE_TEXT_GLOB_H

#include "platform/common.h"

/* Takes at most time proportional to the product of the lengths, and gives false if interrupted. */
bool glob_match(Text pattern, Text text, bool ignores_case);

/* Whether the pattern matches only itself. */
bool glob_is_literal(Text pattern);

#endif
