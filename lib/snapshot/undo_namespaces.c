/* Undoing changes to namespaces themselves. Their members have records of their own. */
#include "commands/control/coroutine.h"
#include "interp/import.h"
#include "snapshot/undo.h"

void undo_set_standings(Tcl_HashTable *commands, Standing standing)
{
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, commands, &search) {
        Command *command = entry->clientData;
        if (command->standing != STANDING_SAVED)
            command->standing = standing;
        if (standing == STANDING_GUARDED && coroutine_is_command(command))
            coroutine_guard(command);
    }
}

bool undo_guard_namespace(Checkpoint *checkpoint, Namespace *ns)
{
    if (!LIST_ADD(checkpoint->namespaces, ns))
        return false;
    namespace_hold(ns)->standing = STANDING_GUARDED;
    undo_set_standings(&ns->members[MEMBER_COMMAND], STANDING_GUARDED);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &ns->members[MEMBER_VARIABLE], &search)
        undo_guard_variable(checkpoint, var_of_entry(entry));
    if (object_of_namespace(ns))
        undo_guard_object(object_of_namespace(ns));
    return true;
}

void undo_unguard_namespace(Namespace *ns)
{
    ns->standing = STANDING_NEW;
    undo_set_standings(&ns->members[MEMBER_COMMAND], STANDING_NEW);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &ns->members[MEMBER_VARIABLE], &search)
        undo_unguard_variable(var_of_entry(entry));
    Object *object = object_of_namespace(ns);
    if (object && object->standing == STANDING_GUARDED)
        object->standing = STANDING_NEW;
}

typedef struct SavedNamespace {
    Change change;
    Namespace *ns, *parent; /* the checkpoint holds both */
    const Seed *seed;
    Tcl_Obj *exports, *unknown_handler;
    size_t path_length;
    Namespace *path[]; /* held */
} SavedNamespace;

static bool has_same_path(const SavedNamespace *saved)
{
    const Namespace *ns = saved->ns;
    return ns->path_length == saved->path_length &&
           (!ns->path || memcmp(ns->path, saved->path, ns->path_length * sizeof(Namespace *)) == 0);
}

static void restore_namespace(Journal *journal UNUSED, Change *change)
{
    const SavedNamespace *saved = (SavedNamespace *)change;
    Namespace *ns = saved->ns;
    if (ns->state != NAMESPACE_LIVE)
        namespace_revive(ns, saved->parent);
    ns->seed = saved->seed;
    import_clear_exports(ns);
    obj_assign(&ns->exports, saved->exports);
    obj_assign(&ns->unknown_handler, saved->unknown_handler);
    if (!has_same_path(saved))
        namespace_set_path(ns, saved->path_length, saved->path);
    ns->standing = STANDING_GUARDED;
}

static void release_namespace(Journal *journal UNUSED, Change *change)
{
    SavedNamespace *saved = (SavedNamespace *)change;
    obj_assign(&saved->exports, NULL);
    obj_assign(&saved->unknown_handler, NULL);
    for (size_t i = 0; i < saved->path_length; i++)
        namespace_release(saved->path[i]);
}

void undo_save_namespace(Journal *journal, Namespace *ns)
{
    static const ChangeKind kind = {.undo = restore_namespace, .release = release_namespace};
    SavedNamespace *saved = (SavedNamespace *)journal_add(
        journal, &kind, sizeof *saved + ns->path_length * sizeof(Namespace *));
    saved->ns = ns;
    saved->parent = namespace_parent(ns);
    saved->seed = ns->seed;
    obj_assign(&saved->exports, ns->exports);
    obj_assign(&saved->unknown_handler, ns->unknown_handler);
    for (; saved->path_length < ns->path_length; saved->path_length++)
        saved->path[saved->path_length] = namespace_hold(ns->path[saved->path_length]);
    ns->standing = STANDING_SAVED;
}

/* Only what has a record can be saved, so the built-ins that have none yet get theirs. */
void undo_namespace_ending(Journal *journal, Namespace *ns)
{
    namespace_members(ns, MEMBER_COMMAND);
    namespace_will_change(ns);
    if (ns->public.deleteProc && !namespace_is_global(ns))
        journal_fail(journal, "namespace", namespace_name(ns),
                     "has a delete procedure in C, and has been deleted");
}
