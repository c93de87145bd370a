/* Importing as `namespace import` does, with commands loaded on demand first. */
#ifndef HEDDLE_COMMANDS_NAMESPACE_IMPORT_H
#define HEDDLE_COMMANDS_NAMESPACE_IMPORT_H

#include "interp/namespace.h"

/* The pattern ends in a NUL. */
int import_after_loading(Namespace *ns, Text pattern, bool overwrites);

#endif
