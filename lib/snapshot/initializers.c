#include "snapshot/initializers.h"

#include "interp/api/associated.h"
#include "snapshot/freeze.h"
#include "snapshot/survey.h"
#include "thread/callouts.h"

static void close_initializers(Tcl_Interp *interp, InterpPart *part)
{
    Initializers *initializers = (Initializers *)part;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &initializers->commands, &search) {
        command_release(Tcl_GetHashKey(&initializers->commands, entry));
        obj_release(entry->clientData);
    }
    HASH_FOR_EACH(entry, &initializers->variables, &search)
        var_release(interp, entry->clientData);
    Tcl_DeleteHashTable(&initializers->commands);
    Tcl_DeleteHashTable(&initializers->variables);
    Tcl_DeleteHashTable(&initializers->data);
    memory_free(initializers->row.items);
}

static Initializers *initializers_of(Tcl_Interp *interp)
{
    Initializers *initializers =
        INTERP_PART(interp, INTERP_PART_INITIALIZERS, Initializers, close_initializers);
    if (!initializers->is_ready) {
        address_map_init(&initializers->commands);
        address_map_init(&initializers->variables);
        hash_init(&initializers->data);
    }
    initializers->is_ready = true;
    return initializers;
}

/* Notes what is in C and has not been noted in `known`, which may be NULL. */
typedef struct Inventory {
    Initializers *noted, *known;
} Inventory;

static bool note_members(Namespace *ns, void *data)
{
    Initializers *noted = ((Inventory *)data)->noted, *known = ((Inventory *)data)->known;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &ns->members[MEMBER_COMMAND], &search) {
        Command *command = entry->clientData;
        if (freeze_is_foreign(command) && !address_map_get(&noted->commands, command) &&
            !(known && address_map_get(&known->commands, command)))
            address_map_put(&noted->commands, command_hold(command),
                            obj_hold(command_full_name(command)));
    }
    HASH_FOR_EACH(entry, &ns->members[MEMBER_VARIABLE], &search) {
        Var *var = var_of_entry(entry);
        if (survey_has_host_trace(var) && !address_map_get(&noted->variables, var) &&
            !(known && address_map_get(&known->variables, var))) {
            var->holders++;
            address_map_put(&noted->variables, var, var);
        }
    }
    return true;
}

static void note_data(const Tcl_Interp *interp, Initializers *noted, const Initializers *known)
{
    Tcl_HashTable *names = associated_names(interp);
    if (!names)
        return;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, names, &search)
        if (!known || !hash_find(&known->data, text_of(hash_key(entry))))
            hash_add(&noted->data, text_of(hash_key(entry)));
}

static bool remember(Initializers *initializers, Initializer initializer)
{
    Initializer *items =
        memory_try_grow(initializers->row.items, (initializers->row.count + 1) * sizeof *items);
    if (!items)
        return false;
    initializers->row.items = items;
    items[initializers->row.count++] = initializer;
    return true;
}

/* One that an initializer adds, as by loading an extension, is run again by that one. */
int initializers_add(Tcl_Interp *interp, Initializer initializer)
{
    interp_hold(interp);
    Initializers *initializers = initializers_of(interp), before = {0};
    size_t count = initializers->row.count;
    address_map_init(&before.commands);
    address_map_init(&before.variables);
    hash_init(&before.data);
    note_data(interp, &before, NULL);
    initializers->running++;
    int code = survey_namespaces(interp, note_members, &(Inventory){&before, NULL})
                   ? callout_initializer(initializer.proc, initializer.data, interp)
                   : error_shortage(interp);
    initializers->running--;
    if (interp->journal)
        journal_fail(interp->journal, "initializer", NULL, "has been added");
    if (code == TCL_OK) {
        initializers->row.count = count;
        note_data(interp, initializers, &before);
        if (!remember(initializers, initializer) ||
            !survey_namespaces(interp, note_members, &(Inventory){initializers, &before}))
            code = error_shortage(interp);
    }
    close_initializers(interp, &before.part);
    interp_release(interp);
    return code;
}
