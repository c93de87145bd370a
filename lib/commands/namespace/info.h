/* The subcommands of `info` that have files of their own. */
#ifndef HEDDLE_COMMANDS_NAMESPACE_INFO_H
#define HEDDLE_COMMANDS_NAMESPACE_INFO_H

#include "interp/builtin.h"

/* info_names.c: those that list the names that match a pattern. */
BuiltinProc info_command_names, info_functions, info_globals, info_locals, info_procs, info_vars;

/* info_frame.c */
BuiltinProc info_frame;

#endif
