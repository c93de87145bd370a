/* The subcommands of `file` that make, move and remove files, from file_change.c. */
#ifndef HEDDLE_COMMANDS_SYSTEM_FILE_H
#define HEDDLE_COMMANDS_SYSTEM_FILE_H

#include "interp/builtin.h"

#define FILE_TRANSFER_USAGE "?-option value ...? source ?source ...? target"

BuiltinProc file_attributes_command, file_tempdir_command, file_copy_command, file_delete_command,
    file_link_command, file_mkdir_command, file_readlink_command, file_rename_command,
    file_tempfile_command;

#endif
