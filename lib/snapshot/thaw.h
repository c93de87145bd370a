/*
 * Copies: interpreters made from an image. A copy starts with nothing but a seed
 * (interp/namespace.h) in its global namespace, and thaws a record when something touches its name.
 *
 * A script must not be able to tell. So whatever would be affected by a change thaws before the
 * change can be made: imports with the command that they import, links with their target, a
 * namespace's members before it is deleted, a class's dependents before it is destroyed or asked
 * about them. A dormant thing is therefore always where the image has it, and is claimed by that
 * name when it thaws.
 *
 * Thawing runs no script and cannot be refused, so it happens in a respite (interp/poll.h).
 */
#ifndef HEDDLE_SNAPSHOT_THAW_H
#define HEDDLE_SNAPSHOT_THAW_H

#include "snapshot/image.h"

/* Takes over the lease on an image. If an initializer fails, *code says so, with its message in the
 * copy; if one deletes the copy, this gives NULL. */
Tcl_Interp *thaw_interp(Lease *lease, int *code);

/* relatives_adopt, but a recursion limit lower than the parent's is kept. */
bool thaw_adopt(Tcl_Interp *parent, Text name, Tcl_Interp *child);

/* The function of every FrozenNamespace's seed. */
void thaw_wake(Namespace *ns, MemberKind kind, const Text *name);

/* For any namespace: thaws all that an image has of it, and gives the seed that lies under that. */
void thaw_members(Namespace *ns);
const Seed *thaw_base_seed(const Namespace *ns);

/* The rest is for the files that do the work. */

typedef struct Copy {
    InterpPart part;
    Tcl_Interp *interp;
    Tcl_Interp *parent; /* if it was frozen as part of that, which outlives it */
    Lease *lease;
    const Image *image;
    Tcl_HashTable namespaces; /* those that have thawed, held, by their records */
    Tcl_HashTable objects;    /* the same */
    Tcl_HashTable claims;     /* packages and hidden commands that have thawed */

    /* What pending extensions have in C, or what stands in for that: held, by their items. */
    Tcl_HashTable commands, methods;
    struct Scratch *scratch; /* if this is the state of a scratch scope; else NULL */
} Copy;

/* Gives an interpreter whose global namespace is empty the state of an image. Takes the lease. */
Copy *thaw_begin(Tcl_Interp *interp, Tcl_Interp *parent, Lease *lease, struct Scratch *scratch);

static inline Copy *copy_of(const Tcl_Interp *interp)
{
    return (Copy *)interp->parts[INTERP_PART_BLUEPRINT];
}

/* Runs a step of thawing in a respite, on a stack with room: records nest to any depth. */
typedef void ThawStep(Copy *copy, const void *record);
void thaw_run(Copy *copy, ThawStep *step, const void *record);

/* NULL for NULL. Like any view, this is to be held before the next is asked for. */
Tcl_Obj *thaw_value(Shared *string);

/* It may have been deleted since. NULL only if memory has run out, or the copy is closing. */
Namespace *thaw_namespace(Copy *copy, const FrozenNamespace *frozen);

/* Moving the keys of a table to the front of their buckets, last first, gives it their order. */
void thaw_move_first(Tcl_HashTable *table, Text key);

/* thaw_members.c. These steps do nothing if the name has been claimed. */
ThawStep thaw_command;
void thaw_variable(Copy *copy, Namespace *ns, const FrozenMember *member);

/* Held; or NULL. */
Proc *thaw_proc(Tcl_Interp *interp, const FrozenProc *frozen);

/* The namespace in which to make a command, which this claims; NULL if that is not to be. */
Namespace *thaw_claim_command(Copy *copy, const FrozenCommand *frozen);

/* The name to make it under. A hidden one has another until thaw_finish_command. */
Text thaw_command_name(const FrozenCommand *frozen);

/* Adds its traces and its imports. The command may be NULL. */
void thaw_finish_command(Copy *copy, const FrozenCommand *frozen, Command *command);

/* thaw_objects.c. It may have been destroyed since; or be NULL, as a namespace may. */
Object *thaw_object(Copy *copy, const FrozenObject *frozen);

/* Makes the object of a thawed namespace, unless that is done or under way. */
void thaw_object_in(Copy *copy, const FrozenObject *frozen, Namespace *ns);

#endif
