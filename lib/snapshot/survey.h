/* Looking an interpreter over. No script runs meanwhile, and nothing wakes. */
#ifndef HEDDLE_SNAPSHOT_SURVEY_H
#define HEDDLE_SNAPSHOT_SURVEY_H

#include "interp/command.h"
#include "interp/var.h"

/*
 * Visits each namespace that has a name, parents first, until `visit` gives false or the command is
 * spoiled. Children that a visit adds to its own namespace are visited too.
 */
bool survey_namespaces(Tcl_Interp *interp, bool (*visit)(Namespace *ns, void *data), void *data);

/* The same from any namespace. */
bool survey_below(Namespace *ns, bool (*visit)(Namespace *ns, void *data), void *data);

/* Whether a namespace can be reached by name. */
bool survey_is_named(const Namespace *ns);

/* Whether a variable has a trace that `trace` did not make. */
bool survey_has_host_trace(const Var *var);

/* A table from addresses to records. Start it with address_map_init, and end it as any other. */

static inline void address_map_init(Tcl_HashTable *map)
{
    Tcl_InitHashTable(map, TCL_ONE_WORD_KEYS);
}

static inline void *address_map_get(Tcl_HashTable *map, const void *address)
{
    const Tcl_HashEntry *entry = Tcl_FindHashEntry(map, address);
    return entry ? entry->clientData : NULL;
}

static inline void address_map_put(Tcl_HashTable *map, const void *address, void *record)
{
    int is_new;
    Tcl_CreateHashEntry(map, address, &is_new)->clientData = record;
}

#endif
