/* Coroutines: each runs on a fiber, with a Machine of its own. */
#ifndef HEDDLE_COMMANDS_CONTROL_COROUTINE_H
#define HEDDLE_COMMANDS_CONTROL_COROUTINE_H

#include "interp/command.h"

/* `info coroutine`, which takes no arguments. */
BuiltinProc coroutine_info;

bool coroutine_is_command(const Command *command);

/* For a coroutine's command: "yield" or "yieldto", or NULL if it is running. */
const char *coroutine_waits_in(const Command *command);

/* For the command of one that waits: makes a call in it, when it is next resumed or at once. */
int coroutine_inject(const Command *command, size_t count, Tcl_Obj *const words[]);
int coroutine_probe(const Command *command, size_t count, Tcl_Obj *const words[]);

/* Whether the current coroutine is being thrown away, with no script to be told. */
bool coroutine_is_discarded(const Tcl_Interp *interp);

/* For a checkpoint: resuming the coroutine of this command is to make a rollback fail. */
void coroutine_guard(const Command *command);

#endif
