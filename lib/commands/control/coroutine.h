/* Coroutines: each runs on a fiber, with a Machine of its own. */
#ifndef HEDDLE_COMMANDS_CONTROL_COROUTINE_H
#define HEDDLE_COMMANDS_CONTROL_COROUTINE_H

#include "interp/command.h"

/* `info coroutine`, which takes no arguments. */
BuiltinProc coroutine_info;

bool coroutine_is_command(const Command *command);

/* Whether the current coroutine is being thrown away, with no script to be told. */
bool coroutine_is_discarded(const Tcl_Interp *interp);

/* For a checkpoint: resuming the coroutine of this command is to make a rollback fail. */
void coroutine_guard(const Command *command);

#endif
