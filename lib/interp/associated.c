#include "interp/associated.h"

typedef struct Association {
    struct Association *next; /* among those without a name */
    Tcl_InterpDeleteProc *proc;
    ClientData data;
} Association;

typedef struct Associations {
    InterpPart part;
    Tcl_HashTable named;
    Association *nameless; /* newest first */
} Associations;

static void detach(Tcl_Interp *interp, Association *association)
{
    Association copy = *association;
    memory_free(association);
    if (copy.proc)
        copy.proc(copy.data, interp);
}

static void detach_entry(Tcl_Interp *interp, Tcl_HashEntry *entry)
{
    Association *association = entry->clientData;
    Tcl_DeleteHashEntry(entry);
    detach(interp, association);
}

/* The callbacks may attach and detach others. */
static void close_associations(Tcl_Interp *interp, InterpPart *part)
{
    Associations *associations = (Associations *)part;
    for (size_t cursor = 0;;) {
        Association *first = associations->nameless;
        Tcl_HashEntry *entry = first ? NULL : hash_any(&associations->named, &cursor);
        if (first) {
            associations->nameless = first->next;
            detach(interp, first);
        } else if (entry) {
            detach_entry(interp, entry);
        } else {
            break;
        }
    }
    Tcl_DeleteHashTable(&associations->named);
}

static Associations *associations_if_any(const Tcl_Interp *interp)
{
    return (Associations *)interp->parts[INTERP_PART_ASSOCIATED];
}

Tcl_HashTable *associated_names(const Tcl_Interp *interp)
{
    return associations_if_any(interp) ? &associations_if_any(interp)->named : NULL;
}

static Associations *associations_of(Tcl_Interp *interp)
{
    if (!associations_if_any(interp))
        hash_init(
            &INTERP_PART(interp, INTERP_PART_ASSOCIATED, Associations, close_associations)->named);
    return associations_if_any(interp);
}

static Tcl_HashEntry *find_named(const Tcl_Interp *interp, const char *name)
{
    const Associations *associations = associations_if_any(interp);
    return associations ? hash_find(&associations->named, text_of(name)) : NULL;
}

void Tcl_SetAssocData(Tcl_Interp *interp, const char *name, Tcl_InterpDeleteProc *proc,
                      ClientData clientData)
{
    if (REFUSED(interp))
        return;
    Tcl_HashEntry *entry = hash_add(&associations_of(interp)->named, text_of(name));
    Association *association = entry->clientData ? entry->clientData : NEW(Association);
    *association = (Association){.proc = proc, .data = clientData};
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
    *association = (Association){associations->nameless, proc, clientData};
    associations->nameless = association;
}

void Tcl_DontCallWhenDeleted(Tcl_Interp *interp, Tcl_InterpDeleteProc *proc, ClientData clientData)
{
    if (REFUSED(interp) || !associations_if_any(interp))
        return;
    for (Association **link = &associations_if_any(interp)->nameless; *link;
         link = &(*link)->next) {
        Association *association = *link;
        if (association->proc == proc && association->data == clientData) {
            *link = association->next;
            memory_free(association);
            return;
        }
    }
}
