/* Aliases: commands that pass their arguments to a command of the same or another interpreter. */
#ifndef HEDDLE_INTERP_ALIAS_H
#define HEDDLE_INTERP_ALIAS_H

#include "interp/command.h"
#include "value/list.h"

typedef struct Alias {
    Command *command;
    Tcl_Interp *target;
    List *words;                /* the target command, and its first arguments */
    Tcl_HashEntry *token;       /* in its own interpreter; NULL once it is being deleted */
    struct Alias *next, **link; /* among those with the same target */
} Alias;

/*
 * Makes an alias whose command has `proc`, and the Alias as its data. `words` is a new list, which
 * this takes. Leaves the token or an error in `interp`.
 */
int alias_new(Tcl_Interp *interp, Tcl_Interp *source, Text name, Tcl_Interp *target, Tcl_Obj *words,
              Tcl_ObjCmdProc *proc);

/* The record alone, as it once was, under a token that is free. The caller gives it a command. */
Alias *alias_restore(Tcl_Interp *source, Text token, Tcl_Interp *target, List *words);

/* By its token, or NULL. */
Alias *alias_find(const Tcl_Interp *source, Text token);

void alias_delete(Alias *alias);

/* For a command that has just got a name: an error if it is an alias that leads back to itself. */
int alias_check_loop(Tcl_Interp *interp, const Command *command);

/* To be called once it has its command. */
void alias_finish(const Alias *alias);

#endif
