/*
 * Rolling back. First the handlers run and what is new is deleted, which may run any script. Then,
 * if nothing has been lost for good, what is old gets its state back, and no script runs.
 */
#include "commands/control/coroutine.h"
#include "interp/cancel.h"
#include "io/channel/background_error.h"
#include "oo/call.h"
#include "snapshot/checkpoint.h"
#include "snapshot/handlers.h"
#include "snapshot/undo.h"
#include "vm/eval.h"

/* Of deleting what the scripts of the round before have made. */
enum { ROUND_LIMIT = 32 };

/* Deleting what is new */

static bool has_made(const Journal *journal)
{
    return journal->made.next != &journal->made;
}

/* Destructors and traces expect the rest to be there still, and often delete it themselves. */
static bool has_last_words(const Made *made)
{
    const Command *command = made->kind == MEMBER_COMMAND ? made->command : NULL;
    return command && (command->traces || command->obj_proc == call_object_command ||
                       coroutine_is_command(command));
}

static bool is_variable(const Made *made)
{
    return made->kind == MEMBER_VARIABLE;
}

static bool is_command(const Made *made)
{
    return made->kind == MEMBER_COMMAND;
}

static bool is_namespace(const Made *made)
{
    return made->kind == MEMBER_CHILD;
}

static void delete_one(Tcl_Interp *interp, Made *entry)
{
    Made made = *entry;
    journal_remove_made(entry);
    if (made.kind == MEMBER_COMMAND) {
        made.command->made = NULL;
        command_delete(made.command);
    } else if (made.kind == MEMBER_CHILD) {
        made.ns->made = NULL;
        namespace_delete(made.ns);
    } else {
        made.var->flags &= ~(uint32_t)VAR_MADE;
        undo_delete_variable(interp, made.var);
    }
}

static void move_after(Made *made, Made *place)
{
    made->previous->next = made->next;
    made->next->previous = made->previous;
    made->previous = place;
    made->next = place->next;
    made->next->previous = made;
    place->next = made;
}

/* They wait on a ring of their own, since deleting one may delete others, or make more.
 * Returns whether there were any. */
static bool delete_made(Journal *journal, bool (*is_due)(const Made *), bool starts_with_oldest)
{
    Made due = {.next = &due, .previous = &due};
    for (Made *made = journal->made.next, *next; made != &journal->made; made = next) {
        next = made->next;
        if (is_due(made))
            move_after(made, starts_with_oldest ? due.previous : &due);
    }
    bool has_any = due.next != &due;
    while (due.next != &due)
        delete_one(journal->interp, due.next); /* NOLINT(clang-analyzer-unix.Malloc): it leaves */
    return has_any;
}

static void protect_old(Journal *journal)
{
    for (Change *change = journal->newest; change; change = change->older)
        if (change->kind->protect)
            change->kind->protect(journal, change);
}

static void clean_old(Journal *journal)
{
    for (Change *change = journal->newest; change; change = change->older)
        if (change->kind->clean)
            change->kind->clean(journal, change);
}

/* An owner is older than its parts and goes first. What C made may rest on what it made before. */
static void delete_round(Journal *journal)
{
    protect_old(journal);
    bool has_run_scripts = delete_made(journal, has_last_words, true);
    if (has_run_scripts && background_error_is_pending(journal->interp))
        rollback_handlers_repeat(journal->interp);
    background_error_deliver(journal->interp);
    clean_old(journal);
    delete_made(journal, is_variable, false);
    protect_old(journal);
    delete_made(journal, is_command, false);
    protect_old(journal);
    delete_made(journal, is_namespace, false);
}

static bool has_round_to_do(const Journal *journal)
{
    return has_made(journal) || background_error_is_pending(journal->interp) ||
           rollback_handlers_are_due(journal->interp);
}

/* Until a round has neither made nor changed anything. */
static void delete_new(Journal *journal)
{
    Tcl_Interp *interp = journal->interp;
    for (int round = 0; round < ROUND_LIMIT && !interp->is_deleted; round++) {
        rollback_handlers_run(journal);
        if (has_round_to_do(journal))
            delete_round(journal);
        result_reset(interp); /* which may set errorInfo */
        const Change *newest = journal->newest;
        clean_old(journal);
        result_reset(interp);
        if (!has_round_to_do(journal) && journal->newest == newest)
            return;
    }
    journal_fail(journal, "cleanup", NULL, "goes on making new things");
}

/* Bringing back what is old */

static void undo_changes(Journal *journal)
{
    Respite respite = poll_begin_respite();
    for (Change *change; (change = journal->newest); memory_free(change)) {
        journal->newest = change->older;
        if (change->kind->undo)
            change->kind->undo(journal, change);
        if (change->kind->release)
            change->kind->release(journal, change);
    }
    poll_end_respite(respite);
}

static void roll_back_children(Checkpoint *checkpoint);

static void work(Checkpoint *checkpoint)
{
    Journal *journal = &checkpoint->journal;
    Tcl_Interp *interp = journal->interp;
    Relaxation relaxation = limit_relax(interp);
    limit_rearm(interp, interp->command_count);
    Entry entry;
    eval_enter(interp, &entry, TCL_EVAL_GLOBAL);
    result_reset(interp);
    delete_new(journal);
    if (checkpoint->children.count > 0) {
        roll_back_children(checkpoint);
        delete_new(journal); /* their scripts may have called aliases */
    }
    if (interp->unwinding || interrupt_spoiled())
        journal_fail(journal, "cleanup", NULL, "was stopped by a limit or a cancellation");
    if (!journal->failure && !interp->is_deleted)
        undo_changes(journal);
    if (has_made(journal)) /* by a method's delete procedure in C */
        journal_fail(journal, "cleanup", NULL, "goes on making new things");
    eval_leave(interp, &entry, TCL_OK);
    limit_tighten(interp, &relaxation);
}

/* The caller holds the interpreter. Any failure stays in the journal. */
static void roll_back(Checkpoint *checkpoint)
{
    Journal *journal = &checkpoint->journal;
    Tcl_Interp *interp = journal->interp;
    checkpoint->is_busy = true;
    cancel_discard(interp);
    if (!interp->outcome.is_set)
        result_reset(interp);
    if (journal->newest || has_round_to_do(journal) || interp->outcome.is_set ||
        checkpoint->children.count > 0)
        work(checkpoint);
    rollback_handlers_reset(interp);
    cached_forget_old_types(&checkpoint->types);
    if (!journal->failure && !interp->is_deleted) {
        for (size_t i = 0; i < checkpoint->undeclared.count; i++)
            checkpoint->undeclared.items[i]->flags &= ~(uint32_t)VAR_DECLARED;
        obj_assign(&journal->environment, checkpoint->environment);
        undo_restore_settings(interp, &checkpoint->settings);
        journal->era = registry_stamp();
    }
    limit_rearm(interp, checkpoint->settings.command_count);
    checkpoint->is_busy = false;
}

static void roll_back_children(Checkpoint *checkpoint)
{
    Journal *journal = &checkpoint->journal;
    for (size_t i = 0; i < checkpoint->children.count; i++) {
        const OldChild *child = &checkpoint->children.items[i];
        Journal *own = child->interp->journal;
        if (!own || !checkpoint_of(own)->is_of_parent || checkpoint_of(own)->is_busy)
            continue; /* and the journal knows why */
        undo_restore_limits(journal, child);
        roll_back(checkpoint_of(own));
        if (!journal->failure) {
            obj_assign(&journal->failure, own->failure);
            obj_assign(&journal->failure_code, own->failure_code);
        }
        if (child->interp->is_deleted)
            checkpoint_give_up(own);
    }
}

static int report(Tcl_Interp *interp)
{
    Journal *journal = interp->journal;
    if (interp->is_deleted) {
        checkpoint_give_up(journal);
        return error_set(interp, "HEDDLE ROLLBACK DELETED",
                         "can't roll back the interpreter: it has been deleted");
    }
    if (!journal->failure)
        return TCL_OK;
    result_set(interp, journal->failure);
    Tcl_SetObjErrorCode(interp, journal->failure_code);
    return TCL_ERROR;
}

int checkpoint_roll_back(Tcl_Interp *interp)
{
    if (checkpoint_check_idle(interp) != TCL_OK)
        return TCL_ERROR;
    if (!interp->journal)
        return error_set(interp, "HEDDLE ROLLBACK NONE",
                         "can't roll back the interpreter: it has no checkpoint");
    interp_hold(interp);
    roll_back(checkpoint_of(interp->journal));
    int code = report(interp);
    interp_release(interp);
    return code;
}
