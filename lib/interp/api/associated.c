#include "interp/api/associated.h"

#include "interp/manifest.h"
#include "thread/callouts.h"

typedef struct Association {
    struct Association *next, **link; /* among those without a name */
    struct Association *twin;         /* an older one of them with the same data */
    Tcl_InterpDeleteProc *proc;
    ClientData data;
    bool is_made_again; /* in a copy, by an initializer or an extension */
} Association;

typedef struct Associations {
    InterpPart part;
    Tcl_HashTable named;
    Association *nameless; /* newest first */
    Tcl_HashTable by_data; /* the newest of those for each */
} Associations;

static void detach(Tcl_Interp *interp, Association *association)
{
    Association copy = *association;
    memory_free(association);
    if (copy.proc)
        callout_with_interp(copy.proc, copy.data, interp);
}

static void detach_entry(Tcl_Interp *interp, Tcl_HashEntry *entry)
{
    Association *association = entry->clientData;
    Tcl_DeleteHashEntry(entry);
    detach(interp, association);
}

/* The newest without a name that has this procedure and data, taken out; or NULL. */
static Association *take_nameless(Associations *associations, Tcl_InterpDeleteProc *proc,
                                  ClientData data)
{
    Tcl_HashEntry *entry = Tcl_FindHashEntry(&associations->by_data, data);
    Association *newest = entry ? entry->clientData : NULL, **twin = &newest;
    while (*twin && (*twin)->proc != proc)
        twin = &(*twin)->twin;
    Association *found = *twin;
    if (!found)
        return NULL;
    *twin = found->twin;
    entry->clientData = newest;
    if (!newest)
        Tcl_DeleteHashEntry(entry);
    *found->link = found->next;
    if (found->next)
        found->next->link = found->link;
    return found;
}

/* The callbacks may attach and detach others. */
static void close_associations(Tcl_Interp *interp, InterpPart *part)
{
    Associations *associations = (Associations *)part;
    for (size_t cursor = 0;;) {
        Association *first = associations->nameless;
        Tcl_HashEntry *entry = first ? NULL : hash_any(&associations->named, &cursor);
        if (first) {
            detach(interp, take_nameless(associations, first->proc, first->data));
        } else if (entry) {
            detach_entry(interp, entry);
        } else {
            break;
        }
    }
    Tcl_DeleteHashTable(&associations->named);
    Tcl_DeleteHashTable(&associations->by_data);
}

static Associations *associations_if_any(const Tcl_Interp *interp)
{
    return (Associations *)interp->parts[INTERP_PART_ASSOCIATED];
}

const char *associated_find_unique(const Tcl_Interp *interp)
{
    if (!associations_if_any(interp))
        return NULL;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &associations_if_any(interp)->named, &search)
        if (!((const Association *)entry->clientData)->is_made_again)
            return hash_key(entry);
    return NULL;
}

static Associations *associations_of(Tcl_Interp *interp)
{
    if (associations_if_any(interp))
        return associations_if_any(interp);
    Associations *associations =
        INTERP_PART(interp, INTERP_PART_ASSOCIATED, Associations, close_associations);
    hash_init(&associations->named);
    Tcl_InitHashTable(&associations->by_data, TCL_ONE_WORD_KEYS);
    return associations;
}

static Tcl_HashEntry *find_present(const Tcl_Interp *interp, const char *name)
{
    const Associations *associations = associations_if_any(interp);
    return associations ? hash_find(&associations->named, text_of(name)) : NULL;
}

static Tcl_HashEntry *find_named(Tcl_Interp *interp, const char *name)
{
    Tcl_HashEntry *entry = find_present(interp, name);
    if (entry || !manifest_first(interp))
        return entry;
    manifest_demand_name(interp, NAME_DATA, text_of(name));
    return find_present(interp, name);
}

void Tcl_SetAssocData(Tcl_Interp *interp, const char *name, Tcl_InterpDeleteProc *proc,
                      ClientData clientData)
{
    if (REFUSED(interp))
        return;
    bool is_own = strncmp(name, ASSOCIATED_OWN, strlen(ASSOCIATED_OWN)) == 0;
    if (!find_named(interp, name) && !is_own && manifest_open(interp))
        manifest_note_name(interp->manifest, NAME_DATA, NULL, text_of(name), true);
    Tcl_HashEntry *entry = hash_add(&associations_of(interp)->named, text_of(name));
    Association *association = entry->clientData ? entry->clientData : NEW(Association);
    association->proc = proc;
    association->data = clientData;
    association->is_made_again |= is_own || interp->manifest || interp->maker;
    entry->clientData = association;
}

ClientData Tcl_GetAssocData(Tcl_Interp *interp, const char *name, Tcl_InterpDeleteProc **procPtr)
{
    const Tcl_HashEntry *entry = REFUSED(interp) ? NULL : find_named(interp, name);
    if (!entry)
        return NULL;
    const Association *association = entry->clientData;
    if (procPtr)
        *procPtr = association->proc;
    return association->data;
}

void Tcl_DeleteAssocData(Tcl_Interp *interp, const char *name)
{
    Tcl_HashEntry *entry = REFUSED(interp) ? NULL : find_named(interp, name);
    if (entry)
        detach_entry(interp, entry);
}

void Tcl_CallWhenDeleted(Tcl_Interp *interp, Tcl_InterpDeleteProc *proc, ClientData clientData)
{
    if (REFUSED(interp))
        return;
    Associations *associations = associations_of(interp);
    Association *association = NEW(Association);
    int is_new;
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&associations->by_data, clientData, &is_new);
    *association = (Association){associations->nameless,
                                 &associations->nameless,
                                 entry->clientData,
                                 proc,
                                 clientData,
                                 false};
    if (association->next)
        association->next->link = &association->next;
    entry->clientData = associations->nameless = association;
}

void Tcl_DontCallWhenDeleted(Tcl_Interp *interp, Tcl_InterpDeleteProc *proc, ClientData clientData)
{
    if (!REFUSED(interp) && associations_if_any(interp))
        memory_free(take_nameless(associations_if_any(interp), proc, clientData));
}
