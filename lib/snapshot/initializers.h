/*
 * Initializers: callbacks that set up a host's own state in a model, and again in each copy. The
 * commands, the traces in C and the associated data that one makes are noted, so that an image can
 * leave them to it.
 */
#ifndef HEDDLE_SNAPSHOT_INITIALIZERS_H
#define HEDDLE_SNAPSHOT_INITIALIZERS_H

#include "snapshot/image.h"

typedef struct Initializers {
    InterpPart part;
    ROW(Initializer) row;
    bool is_ready;
    unsigned running;
    Tcl_HashTable commands;  /* from each Command, held, to the full name that it was given */
    Tcl_HashTable data;      /* the names of associated data */
    Tcl_HashTable variables; /* of Var, held */
} Initializers;

static inline Initializers *initializers_if_any(const Tcl_Interp *interp)
{
    return (Initializers *)interp->parts[INTERP_PART_INITIALIZERS];
}

/* Runs one, and keeps it if it succeeds. */
int initializers_add(Tcl_Interp *interp, Initializer initializer);

#endif
