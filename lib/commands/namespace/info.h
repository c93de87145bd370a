/* The subcommands of `info` that other files need. */
#ifndef HEDDLE_COMMANDS_NAMESPACE_INFO_H
#define HEDDLE_COMMANDS_NAMESPACE_INFO_H

#include "interp/builtin.h"

/* info.c: those that Tcl 9 has other rows for. A second argument of `info loaded` is a prefix. */
BuiltinProc info_loaded, info_nameofexecutable;

/* info_names.c: those that list the names that match a pattern. */
BuiltinProc info_command_names, info_functions, info_globals, info_locals, info_procs, info_vars;

/* info_frame.c */
BuiltinProc info_frame;

#endif
