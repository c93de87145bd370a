/*
 * An interpreter's ties to others: its parent, its children, its aliases and those that lead to
 * it; and the commands that are hidden from it. A child is deleted with its command and with its
 * parent, and an alias with its target.
 */
#ifndef HEDDLE_INTERP_RELATIVES_H
#define HEDDLE_INTERP_RELATIVES_H

#include "interp/command.h"
#include "value/list.h"

typedef struct Relatives {
    InterpPart part;
    Tcl_HashTable children; /* of Tcl_Interp */
    Tcl_HashTable aliases;  /* of Alias, by token */
    Tcl_HashTable hidden;   /* of Command */
    struct Alias *incoming;
    /* If not NULL, makes an alias that is there in principle; all of them, if given no token. */
    void (*wake_aliases)(Tcl_Interp *interp, const Text *token);
    unsigned numbered; /* the names of the form interpN before this one are known to be taken */
    size_t cursor;     /* in `children`, while they are being deleted */

    Tcl_HashEntry *entry; /* among its parent's children */
    Command *command;     /* in its parent */
    bool debugs_frames;
} Relatives;

static inline Relatives *relatives_if_any(const Tcl_Interp *interp)
{
    return (Relatives *)interp->parts[INTERP_PART_RELATIVES];
}

__attribute__((returns_nonnull)) Relatives *relatives_of(Tcl_Interp *interp);

/* The descendant that a list of names leads to; or NULL, for which the second leaves an error. */
Tcl_Interp *relatives_follow(Tcl_Interp *interp, const List *names);
Tcl_Interp *relatives_find(Tcl_Interp *interp, Tcl_Obj *path);

/* A child by its name, or NULL. */
Tcl_Interp *relatives_child(const Tcl_Interp *parent, Text name);

/* The path to a descendant as a new list; NULL if it is none. */
Tcl_Obj *relatives_path(const Tcl_Interp *interp, const Tcl_Interp *descendant);

/*
 * Makes a new interpreter a child under a free name, with a command that gets it as its data.
 * False if that cost the child its life.
 */
bool relatives_adopt(Tcl_Interp *parent, Text name, Tcl_Interp *child, Tcl_ObjCmdProc *proc);

void relatives_leave_parent(Tcl_Interp *interp);

/* Each leaves its error in the interpreter concerned. */
int relatives_hide(Tcl_Interp *interp, Text name, Text token);
int relatives_expose(Tcl_Interp *interp, Text token, Text name);

#endif
