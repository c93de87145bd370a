/* The seeds (interp/namespace.h) from which an interpreter's built-in members wake. */
#ifndef HEDDLE_EMBED_BUILTINS_H
#define HEDDLE_EMBED_BUILTINS_H

#include "interp/command.h"

/* What Tcl_CreateInterp gives; and for the global namespace, that and what Tcl_Init adds. */
extern const Seed builtins_seed, initialised_seed;

/*
 * Calls `visit` for whatever has the name of one of Tcl's unsafe commands, subcommands first, and
 * deletes the other unsafe built-ins. The interpreter has been marked as safe.
 */
void builtins_visit_unsafe(Tcl_Interp *interp, void (*visit)(Command *command));

#endif
