/* Taking a checkpoint, and giving it up. */
#include "snapshot/checkpoint.h"

#include "interp/package/package.h"
#include "interp/relatives.h"
#include "snapshot/handlers.h"
#include "snapshot/restart.h"
#include "snapshot/survey.h"
#include "snapshot/thaw.h"
#include "snapshot/undo.h"
#include "vm/eval.h"

/* The work recurses on children. */
enum { NESTING_LIMIT = 16 };

static const Recorder recorder = {
    .save_variable = undo_save_variable,
    .variable_leaving = undo_variable_leaving,
    .array_adding = undo_array_adding,
    .save_array = undo_save_array,
    .save_command = undo_save_command,
    .command_ending = undo_command_ending,
    .save_namespace = undo_save_namespace,
    .namespace_ending = undo_namespace_ending,
    .save_object = undo_save_object,
    .using_channels = undo_using_channels,
    .channel_leaving = undo_channel_leaving,
    .channel_configuring = undo_channel_configuring,
    .close = checkpoint_give_up,
};

bool undo_grow(void **items, size_t *capacity, size_t size)
{
    size_t more = 2 * *capacity + 4;
    void *grown = memory_try_grow(*items, more * size);
    if (!grown)
        return false;
    *items = grown;
    *capacity = more;
    return true;
}

TypeNotes *checkpoint_type_notes(void)
{
    Journal *journal = journal_over(thread_state()->running);
    return journal ? &checkpoint_of(journal)->types : NULL;
}

/* Giving up */

static void forget_made(Journal *journal)
{
    for (Made *made; (made = journal->made.next) != &journal->made; journal_remove_made(made)) {
        if (made->kind == MEMBER_COMMAND)
            made->command->made = NULL;
        else if (made->kind == MEMBER_CHILD)
            made->ns->made = NULL;
        else
            made->var->flags &= ~(uint32_t)VAR_MADE;
    }
}

/* Letting go may call foreign code, which may make more. */
static void forget_changes(Journal *journal)
{
    forget_made(journal);
    for (Change *change; (change = journal->newest); memory_free(change)) {
        journal->newest = change->older;
        if (change->kind->release)
            change->kind->release(journal, change);
        forget_made(journal);
    }
}

static void give_up_children(const Checkpoint *checkpoint)
{
    for (size_t i = 0; i < checkpoint->children.count; i++) {
        Tcl_Interp *child = checkpoint->children.items[i].interp;
        if (child->journal && checkpoint_of(child->journal)->is_of_parent) {
            checkpoint_of(child->journal)->is_of_parent = false;
            checkpoint_give_up(child->journal);
        }
        interp_release(child);
    }
}

void checkpoint_give_up(Journal *journal)
{
    Checkpoint *checkpoint = checkpoint_of(journal);
    Tcl_Interp *interp = journal->interp;
    if (checkpoint->is_busy)
        return;
    checkpoint->is_busy = true;
    interp_hold(interp);
    for (size_t i = 0; i < checkpoint->namespaces.count; i++)
        undo_unguard_namespace(checkpoint->namespaces.items[i]);
    undo_set_standings(&relatives_of(interp)->hidden, STANDING_NEW);
    undo_unguard_channels(checkpoint);
    forget_changes(journal);
    interp->journal = NULL;

    for (size_t i = 0; i < checkpoint->namespaces.count; i++)
        namespace_release(checkpoint->namespaces.items[i]);
    for (size_t i = 0; i < COUNT_OF(checkpoint->error_variables); i++)
        if (checkpoint->error_variables[i])
            var_release(interp, checkpoint->error_variables[i]);
    give_up_children(checkpoint);
    undo_release_settings(&checkpoint->settings);
    obj_assign(&journal->failure, NULL);
    obj_assign(&journal->failure_code, NULL);
    obj_assign(&journal->environment, NULL);
    obj_assign(&checkpoint->environment, NULL);
    cached_free_notes(&checkpoint->types);
    Tcl_DeleteHashTable(&checkpoint->aside);
    memory_free((void *)checkpoint->namespaces.items);
    memory_free((void *)checkpoint->undeclared.items);
    memory_free(checkpoint->channels.items);
    memory_free(checkpoint->children.items);
    memory_free(checkpoint);
    interp->holders--; /* the caller holds it too, or is deleting it */
}

/* Taking */

/*
 * The built-ins of the library's own namespaces stay dormant, for an ensemble is quicker while its
 * subcommands have no records. They depend on nothing, and are guarded as they wake.
 */
static bool wake_namespace(Namespace *ns, void *data UNUSED)
{
    thaw_members(ns);
    if (namespace_is_global(ns) || !thaw_base_seed(ns) || !thaw_base_seed(ns)->is_catalog)
        namespace_members(ns, MEMBER_COMMAND);
    namespace_wake_pending(ns);
    namespace_members(ns, MEMBER_VARIABLE);
    namespace_members(ns, MEMBER_CHILD);
    const Object *object = object_of_namespace(ns);
    if (object && object->as_class)
        class_wake_dependents(object->as_class);
    return true;
}

static bool wake_all(Tcl_Interp *interp)
{
    package_table(interp);
    if (relatives_of(interp)->wake_aliases)
        relatives_of(interp)->wake_aliases(interp, NULL);
    return survey_namespaces(interp, wake_namespace, NULL);
}

/* Were these made and deleted for each error that is caught, no cache of variables would last. */
static void hold_error_variables(Checkpoint *checkpoint)
{
    static const char *const names[] = {"errorCode", "errorInfo"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Var *var = var_in_namespace(checkpoint->journal.interp->global, text_of(names[i]), true);
        if (var)
            var->holders++;
        checkpoint->error_variables[i] = var;
    }
}

static bool guard_namespace(Namespace *ns, void *checkpoint)
{
    return undo_guard_namespace(checkpoint, ns);
}

static bool take(Tcl_Interp *interp);

static bool take_children(Checkpoint *checkpoint)
{
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &relatives_of(checkpoint->journal.interp)->children, &search) {
        Tcl_Interp *child = entry->clientData;
        if (!LIST_ADD(checkpoint->children, ((OldChild){child, *limits_of(child)})))
            return false;
        interp_hold(child);
    }
    for (size_t i = 0; i < checkpoint->children.count; i++) {
        Tcl_Interp *child = checkpoint->children.items[i].interp;
        if (!take(child))
            return false;
        checkpoint_of(child->journal)->is_of_parent = true;
    }
    return true;
}

/* What was private to the last checkpoint is part of this one. Returns a held value, or NULL. */
static Tcl_Obj *replace_earlier(Tcl_Interp *interp)
{
    Tcl_Obj *environment = NULL;
    if (!interp->journal)
        return NULL;
    obj_assign(&environment, interp->journal->environment);
    if (checkpoint_of(interp->journal)->is_of_parent && interp->parent->journal)
        journal_fail(interp->parent->journal, "interpreter", relatives_path(interp->parent, interp),
                     "has taken another checkpoint");
    checkpoint_give_up(interp->journal);
    return environment;
}

/* False if the command is spoiled, or the interpreter deleted. */
static bool take(Tcl_Interp *interp)
{
    result_reset(interp);
    Tcl_Obj *environment = replace_earlier(interp);
    if (interp->is_deleted || !wake_all(interp)) {
        obj_assign(&environment, NULL);
        return false;
    }
    Checkpoint *checkpoint = NEW(Checkpoint);
    Journal *journal = &checkpoint->journal;
    *journal = (Journal){.recorder = &recorder,
                         .interp = interp,
                         .made = {.next = &journal->made, .previous = &journal->made},
                         .era = registry_stamp()};
    obj_assign(&journal->environment, checkpoint->environment = environment);
    hash_init(&checkpoint->aside);
    hold_error_variables(checkpoint);
    undo_save_settings(interp, &checkpoint->settings);
    undo_guard_channels(checkpoint);
    for (RollbackHandler *handler = rollback_handlers(interp); handler; handler = handler->next)
        handler->is_new = false;
    interp->journal = journal;
    undo_set_standings(&relatives_of(interp)->hidden, STANDING_GUARDED);
    if (survey_namespaces(interp, guard_namespace, checkpoint) && take_children(checkpoint))
        return true;
    if (interp->journal)
        checkpoint_give_up(interp->journal);
    return false;
}

/*
 * Why it or a descendant is not ready, or NULL. What is nested too deeply for a checkpoint is no
 * obstacle to a rollback: it is new, and will be deleted.
 */
static const char *find_obstacle(const Tcl_Interp *interp, size_t depth, bool is_taking)
{
    if (interp->is_deleted)
        return "it has been deleted";
    if (!interp_is_idle(interp) || (interp->journal && checkpoint_of(interp->journal)->is_busy))
        return depth == 0 ? "it is in use" : "one of its children is in use";
    if (depth > NESTING_LIMIT)
        return is_taking ? "its children are nested too deeply" : NULL;
    Relatives *relatives = relatives_if_any(interp);
    if (!relatives || relatives->children.numEntries == 0)
        return NULL;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &relatives->children, &search) {
        const char *obstacle = find_obstacle(entry->clientData, depth + 1, is_taking);
        if (obstacle)
            return obstacle;
    }
    return NULL;
}

int checkpoint_check_idle(Tcl_Interp *interp)
{
    const char *obstacle = find_obstacle(interp, 0, false);
    if (!obstacle)
        return TCL_OK;
    return error_set(interp, "HEDDLE ROLLBACK BUSY", "can't roll back the interpreter: %s",
                     obstacle);
}

int checkpoint_take(Tcl_Interp *interp)
{
    const char *obstacle = find_obstacle(interp, 0, true);
    if (obstacle)
        return error_set(interp, "HEDDLE CHECKPOINT BUSY",
                         "can't take a checkpoint of the interpreter: %s", obstacle);
    Entry entry;
    eval_enter(interp, &entry, TCL_EVAL_GLOBAL);
    if (restart_all(interp) != TCL_OK)
        return eval_leave(interp, &entry, TCL_ERROR);
    Respite respite = poll_begin_respite();
    bool is_taken = take(interp);
    poll_end_respite(respite);
    if (!is_taken && !interrupt_spoiled())
        error_set(interp, "TCL IDELETE", "can't take a checkpoint of a deleted interpreter");
    return eval_leave(interp, &entry, is_taken ? TCL_OK : TCL_ERROR);
}
