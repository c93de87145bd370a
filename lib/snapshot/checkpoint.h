/*
 * Checkpoints. Taking one wakes all that is dormant and guards it (interp/journal.h), which costs
 * what the interpreter holds. A rollback costs what has changed since.
 */
#ifndef HEDDLE_SNAPSHOT_CHECKPOINT_H
#define HEDDLE_SNAPSHOT_CHECKPOINT_H

#include "interp/builtin.h"
#include "interp/journal.h"

/* Each leaves its error in the interpreter, and otherwise an empty result. */
int checkpoint_take(Tcl_Interp *interp);
int checkpoint_roll_back(Tcl_Interp *interp);

/* For a rollback: an error unless it is idle, with its descendants. */
int checkpoint_check_idle(Tcl_Interp *interp);

/* Leaves the interpreter as it is, without a checkpoint; unless that is being rolled back. */
void checkpoint_give_up(Journal *journal);

/* ::heddle::checkpoint and its kin. */
extern const Builtin checkpoint_commands[];

/* Where to note the old values that the running interpreter makes numbers of; or NULL. */
struct TypeNotes *checkpoint_type_notes(void);

#endif
