/*
 * Undoing changes to commands. One that the library made can be brought back after its deletion,
 * since the record holds what its delete procedure lets go of.
 */
#include "commands/control/coroutine.h"
#include "commands/interp/interp.h"
#include "interp/alias.h"
#include "interp/command_trace.h"
#include "interp/poll.h"
#include "interp/relatives.h"
#include "oo/call.h"
#include "snapshot/undo.h"
#include "thread/callouts.h"
#include "vm/ensemble.h"

/* What a command's data is. */
typedef enum Nature {
    NATURE_PLAIN, /* nothing that needs holding */
    NATURE_PROC,
    NATURE_IMPORT,
    NATURE_ENSEMBLE,
    NATURE_ALIAS,
    NATURE_OBJECT,
    NATURE_MORTAL, /* its deletion cannot be undone */
} Nature;

typedef struct SavedCommand {
    Change change;
    Command *command; /* held */
    Command was;      /* whose namespace and data are held, and whose traces are copies */
    Nature nature;
    Tcl_HashTable *table;
    union {
        struct {
            Tcl_Obj *options[ENSEMBLE_OPTIONS];
            bool takes_prefixes;
        } ensemble;
        struct {
            Tcl_Interp *target;
            bool holds_target; /* an ancestor outlasts the checkpoint, but not if it is held */
            List *words;
            char *token;
        } alias;
    };
    char name[];
} SavedCommand;

/* A host may have given a command of the library's another delete procedure. */
static Nature nature_of(Command *command)
{
    bool is_intact = command->delete_proc && command->delete_data == command->obj_data;
    if (command->kind == COMMAND_IMPORT)
        return command->delete_proc ? NATURE_MORTAL : NATURE_IMPORT;
    if (command->kind == COMMAND_BUILTIN || command->is_shareable)
        return command->delete_proc ? NATURE_MORTAL : NATURE_PLAIN;
    if (!is_intact)
        return NATURE_MORTAL;
    if (command->kind == COMMAND_PROC)
        return NATURE_PROC;
    if (command->obj_proc == call_object_command || command->obj_proc == call_my_command)
        return NATURE_OBJECT;
    return command->obj_proc == interp_call_alias ? NATURE_ALIAS : NATURE_MORTAL;
}

static Ensemble *own_ensemble(Command *command)
{
    Ensemble *ensemble = command->kind == COMMAND_IMPORT ? NULL : ensemble_of(command);
    return ensemble && command->delete_data == ensemble ? ensemble : NULL;
}

/* Traces */

static bool has_trace(const CommandTrace *list, const CommandTrace *trace)
{
    while (list &&
           (list->proc != trace->proc || list->data != trace->data || list->flags != trace->flags))
        list = list->next;
    return list != NULL;
}

/* The oldest comes first in the copy. */
static CommandTrace *copy_traces(const CommandTrace *trace)
{
    CommandTrace *copies = NULL;
    for (; trace; trace = trace->next) {
        CommandTrace *copy = memory_alloc(sizeof *copy);
        *copy = (CommandTrace){copies, trace->proc, trace->data, NULL, trace->flags, .holders = 1};
        obj_assign(&copy->script, trace->script);
        copies = copy;
    }
    return copies;
}

/* Foreign code frees its data when it hears that the command has gone. */
static void end_new_foreign_traces(const SavedCommand *saved)
{
    Command *command = saved->command;
    TraceSet set = command_trace_set(command, TCL_TRACE_DELETE);
    for (size_t i = 0; i < set.count; i++) {
        CommandTrace *trace = set.traces[i];
        if (!trace->flags || trace->script || has_trace(saved->was.traces, trace))
            continue;
        command_trace_remove(command, trace);
        Tcl_Obj *name = obj_hold(command_full_name(command));
        callout_command_trace(trace->proc, trace->data, command->interp, obj_string(name), NULL,
                              TCL_TRACE_DELETE | TCL_TRACE_DESTROYED);
        obj_release(name);
    }
    command_trace_free_set(set);
}

/* The steps */

static void set_aside(Journal *journal, Command *command)
{
    char key[2 * sizeof(uintptr_t) + sizeof "0x"];
    (void)snprintf(key, sizeof key, "%p", (void *)command);
    command_move(command, journal->interp->global, &checkpoint_of(journal)->aside, text_of(key));
}

static void protect_command(Journal *journal, Change *change)
{
    Command *command = ((SavedCommand *)change)->command;
    if (command->entry && command->ns->standing == STANDING_NEW)
        set_aside(journal, command);
}

static Tcl_Obj *old_name(const SavedCommand *saved)
{
    Buffer name = {0};
    namespace_qualify(&name, saved->was.ns, text_of(saved->name));
    return obj_from_buffer(&name);
}

static void clean_command(Journal *journal, Change *change)
{
    const SavedCommand *saved = (SavedCommand *)change;
    const Command *command = saved->command;
    end_new_foreign_traces(saved);
    for (const CommandTrace *old = saved->was.traces; old; old = old->next)
        if (!old->script && !has_trace(command->traces, old))
            journal_fail(journal, "command", old_name(saved), "has lost a trace that is in C");
    if (!command->is_deleted)
        return;
    if (saved->nature == NATURE_ALIAS && saved->alias.target->is_deleted)
        journal_fail(journal, "command", old_name(saved), "leads to a deleted interpreter");
    if (saved->nature == NATURE_MORTAL || command->delete_proc != saved->was.delete_proc)
        journal_fail(journal, "command", old_name(saved), "is written in C, and has been deleted");
}

/* Gives a deleted command's data what the deletion took. Returns that data. */
static ClientData revive_data(const SavedCommand *saved)
{
    Command *command = saved->command;
    if (saved->nature == NATURE_PROC) {
        Proc *proc = saved->was.obj_data;
        proc->holders++;
        proc->command = command;
    } else if (saved->nature == NATURE_ENSEMBLE) {
        Ensemble *ensemble = saved->was.obj_data;
        ensemble->holders++;
        ensemble->command = command;
        namespace_add_hook(ensemble->ns, &ensemble->hook);
    } else if (saved->nature == NATURE_OBJECT && saved->was.obj_proc == call_my_command) {
        object_hold(saved->was.obj_data)->my = command;
    } else if (saved->nature == NATURE_OBJECT) {
        object_hold(saved->was.obj_data)->command = command_hold(command);
    } else if (saved->nature == NATURE_ALIAS) {
        Alias *alias = alias_restore(command->interp, text_of(saved->alias.token),
                                     saved->alias.target, saved->alias.words);
        alias->command = command;
        return alias;
    }
    return saved->was.obj_data;
}

static void restore_behaviour(const SavedCommand *saved)
{
    Command *command = saved->command;
    const Command *was = &saved->was;
    ClientData data = command->is_deleted ? revive_data(saved) : was->obj_data;
    if (was->kind == COMMAND_IMPORT)
        command_set_source(command, data);
    else
        command_reimplement(command, was->obj_proc, data);
    command->kind = was->kind;
    command->nr_proc = was->nr_proc;
    command->relay = was->relay;
    command->start = was->start;
    command->string_proc = was->string_proc;
    command->string_data = was->string_data;
    command->delete_proc = was->delete_proc;
    command->delete_data = saved->nature == NATURE_ALIAS ? data : was->delete_data;
    if (saved->nature != NATURE_ENSEMBLE)
        return;
    for (EnsembleOption option = 0; option < ENSEMBLE_OPTIONS; option++)
        ensemble_set_option(data, option, saved->ensemble.options[option]);
    ensemble_set_prefixes(data, saved->ensemble.takes_prefixes);
}

/* Whoever has the name is old too, and has yet to get its own back. */
static void restore_name(Journal *journal, const SavedCommand *saved)
{
    Command *holder = hash_get(saved->table, text_of(saved->name));
    if (holder == saved->command)
        return;
    if (holder)
        set_aside(journal, holder);
    command_move(saved->command, saved->was.ns, saved->table, text_of(saved->name));
}

static void restore_command(Journal *journal, Change *change)
{
    const SavedCommand *saved = (SavedCommand *)change;
    Command *command = saved->command;
    restore_behaviour(saved);
    if (command->is_deleted)
        command_hold(command)->is_deleted = false;
    command_trace_discard(command);
    for (const CommandTrace *old = saved->was.traces; old; old = old->next)
        obj_assign(&command_trace_add(command, old->flags, old->proc, old->data)->script,
                   old->script);
    restore_name(journal, saved);
    command->standing = STANDING_GUARDED;
}

/* Holding */

static void hold_data(SavedCommand *saved)
{
    ClientData data = saved->was.obj_data;
    if (saved->nature == NATURE_PROC) {
        ((Proc *)data)->holders++;
    } else if (saved->was.kind == COMMAND_IMPORT) {
        command_hold(data);
    } else if (saved->nature == NATURE_OBJECT) {
        object_hold(data);
    } else if (saved->nature == NATURE_ENSEMBLE) {
        Ensemble *ensemble = data;
        ensemble->holders++;
        for (size_t i = 0; i < ENSEMBLE_OPTIONS; i++)
            obj_assign(&saved->ensemble.options[i], ensemble->options[i]);
        saved->ensemble.takes_prefixes = ensemble->takes_prefixes;
    } else if (saved->nature == NATURE_ALIAS) {
        const Alias *alias = data;
        saved->alias.target = alias->target;
        saved->alias.holds_target = !interp_descends_from(saved->was.interp, alias->target);
        if (saved->alias.holds_target)
            interp_hold(alias->target);
        saved->alias.words = list_hold(alias->words);
        saved->alias.token = memory_copy_text(text_of(hash_key(alias->token)));
    }
}

static void release_data(SavedCommand *saved)
{
    ClientData data = saved->was.obj_data;
    if (saved->nature == NATURE_PROC) {
        proc_release(data);
    } else if (saved->was.kind == COMMAND_IMPORT) {
        command_release(data);
    } else if (saved->nature == NATURE_OBJECT) {
        object_release(data);
    } else if (saved->nature == NATURE_ENSEMBLE) {
        for (size_t i = 0; i < ENSEMBLE_OPTIONS; i++)
            obj_assign(&saved->ensemble.options[i], NULL);
        ensemble_release(data);
    } else if (saved->nature == NATURE_ALIAS) {
        list_release(saved->alias.words);
        memory_free(saved->alias.token);
        if (saved->alias.holds_target)
            interp_release(saved->alias.target);
    }
}

static void release_command(Journal *journal, Change *change)
{
    SavedCommand *saved = (SavedCommand *)change;
    Command *command = saved->command;
    if (command->standing == STANDING_SAVED)
        command->standing = STANDING_NEW;
    if (command->entry && command->entry->tablePtr == &checkpoint_of(journal)->aside)
        command_delete(command); /* with the namespace that it was in */
    for (CommandTrace *copy; (copy = saved->was.traces); command_trace_release(copy))
        saved->was.traces = copy->next;
    release_data(saved);
    namespace_release(saved->was.ns);
    command_release(command);
}

/* The target of an alias may be far gone, and is then not to be held. */
static bool leads_nowhere(const Command *command)
{
    const Alias *alias = command->obj_proc == interp_call_alias ? command->obj_data : NULL;
    return alias && (alias->target->is_deleted || !alias->token);
}

void undo_save_command(Journal *journal, Command *command)
{
    static const ChangeKind kind = {protect_command, clean_command, restore_command,
                                    release_command};
    command->standing = STANDING_SAVED;
    /* A built-in ensemble is promoted now, so that it is the same kind of thing from here on. */
    Respite respite = poll_begin_respite();
    Nature nature = own_ensemble(command) ? NATURE_ENSEMBLE : nature_of(command);
    poll_end_respite(respite);
    Text name = text_of(command_name(command));
    SavedCommand *saved =
        (SavedCommand *)journal_add(journal, &kind, sizeof *saved + name.length + 1);
    memcpy(saved->name, name.bytes, name.length);
    saved->command = command_hold(command);
    saved->was = *command;
    saved->was.traces = copy_traces(command->traces);
    saved->nature = leads_nowhere(command) ? NATURE_MORTAL : nature;
    saved->table = command->entry->tablePtr;
    namespace_hold(command->ns);
    hold_data(saved);
    if (leads_nowhere(command))
        journal_fail(journal, "command", old_name(saved), "leads to a deleted interpreter");
}

/* These have words of their own for it. clean_command tells of the rest. */
void undo_command_ending(Journal *journal, Command *command)
{
    command_will_change(command);
    if (coroutine_is_command(command))
        journal_fail(journal, "coroutine", command_full_name(command), "has been deleted");
    else if (command->obj_proc == interp_call_child)
        journal_fail(journal, "interpreter", obj_new_string(command_name(command)),
                     "has been deleted");
}
