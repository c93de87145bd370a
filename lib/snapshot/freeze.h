/* Making an image of a model. Once its extensions have all started, no script runs. */
#ifndef HEDDLE_SNAPSHOT_FREEZE_H
#define HEDDLE_SNAPSHOT_FREEZE_H

#include "snapshot/image.h"

/* A held image; or NULL, with a message in the model. */
Image *freeze(Tcl_Interp *model);

/* Whether a command is in C, and nothing says that a copy may use it. */
bool freeze_is_foreign(const Command *command);

/* Whether a command on an extension's manifest is one that only the extension can make. */
bool freeze_is_extensions(const Command *command);

/* The rest is for the files that do the work. Those that give false have left an error, or have
 * spoiled the command. */

typedef struct Freezer {
    Tcl_Interp *model;
    Image *image;
    size_t depth;          /* zero, unless the model is frozen as part of its parent */
    Tcl_HashTable records; /* by the address of what they stand for */
    Tcl_HashTable items;   /* the same, for what is on a manifest */
} Freezer;

/* The record of a Namespace, a Command, a Var or an Object, filled in when its turn comes. */
#define FROZEN(freezer, Type, original) ((Type *)freeze_record((freezer), (original), sizeof(Type)))
__attribute__((returns_nonnull)) void *freeze_record(Freezer *freezer, const void *original,
                                                     size_t size);

/* `can't freeze WHAT "NAME": REASON`. A name that nobody holds is freed. */
COLD bool freeze_refuse(const Freezer *freezer, const char *what, Tcl_Obj *name,
                        const char *reason);

/* freeze_manifests.c. These come before all else. */
bool freeze_manifests(Freezer *freezer);

/* The item for a Command, a Var, an Object or a Method, which is then present; or NULL. */
FrozenItem *freeze_item(Freezer *freezer, const void *original);

/* Has the extension of an item start with each copy. */
void freeze_eagerly(const FrozenItem *item);

/* freeze_members.c */
bool freeze_command(Freezer *freezer, Command *command);
bool freeze_variable(Freezer *freezer, const Var *var, FrozenVariable *frozen);
FrozenProc freeze_proc(Freezer *freezer, const Proc *proc);

/* freeze_objects.c. */
bool freeze_object(Freezer *freezer, Object *object);
bool freeze_world(Freezer *freezer);

#endif
