/* The subcommands of `dict` that run a script. They are in dict_script.c. */
#ifndef HEDDLE_COMMANDS_DATA_DICT_H
#define HEDDLE_COMMANDS_DATA_DICT_H

#include "interp/builtin.h"

#define DICT_UPDATE_USAGE "dictVarName key varName ?key varName ...? script"

BuiltinProc dict_for_command, dict_map_command, dict_update_command, dict_with_command;

/* `dict filter DICTIONARY script ...` */
BuiltinProc dict_filter_by_script;

#endif
