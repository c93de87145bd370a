/* The commands that schedule scripts and run the event loop. */
#include "commands/system/event.h"

#include <inttypes.h>

#include "base/hash.h"
#include "commands/families.h"
#include "interp/poll.h"
#include "interp/var_trace.h"
#include "io/channel/background_error.h"
#include "io/event/loop.h"
#include "io/event/timer.h"
#include "io/event/wait.h"
#include "value/choice.h"
#include "value/list.h"

typedef struct After {
    struct After *next, **link;
    Tcl_Interp *interp;
    Tcl_Obj *script;
    Tcl_HashEntry *entry; /* whose key is the id */
    Tcl_TimerToken timer;
    IdleCall *idle;
    int64_t deadline;
    uint64_t number;
    uint64_t era; /* of the journal that it was made under, or zero */
} After;

typedef struct Afters {
    InterpPart part;
    After *newest;
    Tcl_HashTable by_id;
    bool is_ready;
    uint64_t noted_in; /* the era of a journal that knows that there are new ones */
} Afters;

static void cancel(After *after)
{
    Tcl_DeleteTimerHandler(after->timer);
    if (after->idle)
        timer_remove_idle_call(after->idle);
    *after->link = after->next;
    if (after->next)
        after->next->link = after->link;
    Tcl_DeleteHashEntry(after->entry);
    obj_release(after->script);
    memory_free(after);
}

static void close_afters(Tcl_Interp *interp UNUSED, InterpPart *part)
{
    Afters *afters = (Afters *)part;
    while (afters->newest)
        cancel(afters->newest);
    Tcl_DeleteHashTable(&afters->by_id);
}

static Afters *afters_of(Tcl_Interp *interp)
{
    Afters *afters = INTERP_PART(interp, INTERP_PART_EVENTS, Afters, close_afters);
    if (!afters->is_ready)
        hash_init(&afters->by_id);
    afters->is_ready = true;
    return afters;
}

static bool is_guarded(const After *after)
{
    return after->interp->journal && after->era != after->interp->journal->era;
}

static void run(ClientData data)
{
    After *after = data;
    Tcl_Interp *interp = after->interp;
    if (is_guarded(after))
        journal_fail(interp->journal, "event", obj_new_string(hash_key(after->entry)), "has run");
    Tcl_Obj *script = obj_hold(after->script);
    after->timer = NULL;
    after->idle = NULL;
    cancel(after);
    background_eval_as(interp, script, "\"after\" script");
    obj_release(script);
}

/* With a reference; or NULL if the command is spoiled. */
static Tcl_Obj *join(size_t count, Tcl_Obj *const words[])
{
    Tcl_Obj *script = obj_hold(count == 1 ? words[0] : Tcl_ConcatObj((int)count, words));
    if (interrupt_spoiled())
        obj_assign(&script, NULL);
    return script;
}

/* Takes over the hold on the script. The caller starts its timer or its idle call. */
static After *add_after(Tcl_Interp *interp, Tcl_Obj *script, uint64_t number)
{
    Afters *afters = afters_of(interp);
    After **link = &afters->newest;
    while (*link && (*link)->number > number)
        link = &(*link)->next;
    char id[sizeof "after#" + TCL_INTEGER_SPACE];
    (void)snprintf(id, sizeof id, "after#%" PRIu64, number);
    After *after = NEW(After);
    *after = (After){.next = *link,
                     .link = link,
                     .interp = interp,
                     .script = script,
                     .entry = hash_add(&afters->by_id, text_of(id)),
                     .number = number};
    if (after->next)
        after->next->link = &after->next;
    after->entry->clientData = *link = after;
    return after;
}

/* Under a checkpoint */

static void cancel_new(Journal *journal, Change *change UNUSED)
{
    const Afters *afters = afters_of(journal->interp);
    while (afters->newest && !is_guarded(afters->newest))
        cancel(afters->newest);
}

static void enter_in_journal(Journal *journal, After *after)
{
    static const ChangeKind kind = {.clean = cancel_new, .undo = cancel_new};
    Afters *afters = afters_of(journal->interp);
    if (afters->noted_in != journal->era)
        JOURNAL_ADD(journal, Change, &kind);
    after->era = afters->noted_in = journal->era;
}

typedef struct SavedAfter {
    Change change;
    After was; /* whose script is held */
} SavedAfter;

static void restore_after(Journal *journal, Change *change)
{
    const After *was = &((SavedAfter *)change)->was;
    After *after = add_after(journal->interp, obj_hold(was->script), was->number);
    after->deadline = was->deadline;
    if (was->idle)
        after->idle = timer_add_idle_call(run, after);
    else
        after->timer = timer_start(was->deadline, run, after);
}

static void release_saved(Journal *journal UNUSED, Change *change)
{
    obj_release(((SavedAfter *)change)->was.script);
}

static void save_after(const After *after)
{
    static const ChangeKind kind = {.undo = restore_after, .release = release_saved};
    JOURNAL_ADD(after->interp->journal, SavedAfter, &kind)->was = *after;
    obj_hold(after->script);
}

/* The commands */

/* Leaves the id as the result. NULL if the command is spoiled. */
static After *schedule(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[])
{
    Tcl_Obj *script = join(count, words);
    if (!script)
        return NULL;
    After *after = add_after(interp, script, timer_next_event_number());
    if (interp->journal)
        enter_in_journal(interp->journal, after);
    result_set_text(interp, text_of(hash_key(after->entry)));
    return after;
}

static int after_idle(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    After *after = schedule(interp, objc - 1, objv + 1);
    if (!after)
        return error_shortage(interp);
    after->idle = timer_add_idle_call(run, after);
    return TCL_OK;
}

static int after_cancel(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Afters *afters = afters_of(interp);
    Tcl_Obj *wanted = join(objc - 1, objv + 1);
    if (!wanted)
        return error_shortage(interp);
    After *found = hash_get(&afters->by_id, obj_text(wanted));
    for (After *after = afters->newest; after && !found && !interrupt_is_due(); after = after->next)
        if (obj_equal(after->script, wanted))
            found = after;
    if (found && is_guarded(found))
        save_after(found);
    if (found)
        cancel(found);
    obj_release(wanted);
    return TCL_OK;
}

static int after_info(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const Afters *afters = afters_of(interp);
    if (objc == 1) {
        Tcl_Obj *ids = list_new(0, NULL);
        for (const After *after = afters->newest; after && !interrupt_is_due(); after = after->next)
            list_append(ids, obj_new_string(hash_key(after->entry)));
        return result_set(interp, ids);
    }
    Text id = obj_text(objv[1]);
    const After *after = hash_get(&afters->by_id, id);
    if (!after)
        return error_about(interp, "TCL LOOKUP EVENT", id, "event \"%s\" doesn't exist", id.bytes);
    return result_set(
        interp,
        list_new(2, (Tcl_Obj *[]){after->script, obj_new_string(after->idle ? "idle" : "timer")}));
}

static int after_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const Builtin options[] = {
        BUILTIN("cancel", after_cancel, 1, MANY, TEXTS, "id|command"),
        BUILTIN("idle", after_idle, 1, MANY, "v", "script ?script ...?"),
        BUILTIN("info", after_info, 0, 1, PURE, "?id?"),
        {0},
    };
    int option = objv[1]->typePtr == &int_type ? -1
                                               : choice_find_row(NULL, objv[1], &options->name,
                                                                 sizeof *options, "argument", 0);
    if (option >= 0)
        return builtin_call_subcommand(&options[option], interp, objc, objv);
    int64_t milliseconds;
    if (number_get_wide(NULL, objv[1], &milliseconds) != TCL_OK)
        return error_about(interp, "TCL LOOKUP INDEX argument", obj_text(objv[1]),
                           "bad argument \"%s\": must be cancel, idle, info, or an integer",
                           obj_string(objv[1]));
    int64_t deadline = wait_deadline_after(milliseconds);
    if (objc == 2)
        return wait_for(interp, -1, 0, deadline);
    After *after = schedule(interp, objc - 2, objv + 2);
    if (!after)
        return error_shortage(interp);
    after->deadline = deadline;
    after->timer = timer_start(deadline, run, after);
    return TCL_OK;
}

int event_poll(Tcl_Interp *interp)
{
    result_reset(interp);
    if (poll_after_wait(interp) == TCL_OK)
        return TCL_OK;
    if (Tcl_LimitExceeded(interp))
        result_set_text(interp, TEXT("limit exceeded"));
    return TCL_ERROR;
}

enum { WATCH_FLAGS = TCL_GLOBAL_ONLY | TCL_TRACE_WRITES | TCL_TRACE_UNSETS };

static char *on_change(ClientData data, Tcl_Interp *interp UNUSED, const char *name UNUSED,
                       const char *index UNUSED, int flags)
{
    Watch *watch = data;
    if (!watch->fired_at)
        watch->fired_at = registry_stamp();
    watch->is_untraced = flags & TCL_TRACE_DESTROYED;
    if (watch->is_untraced && watch->is_abandoned)
        memory_free(watch);
    return NULL;
}

Watch *event_begin_watch(Tcl_Interp *interp, Tcl_Obj *name)
{
    Watch *watch = NEW(Watch);
    if (Tcl_TraceVar2(interp, obj_string(name), NULL, WATCH_FLAGS, on_change, watch) == TCL_OK)
        return watch;
    memory_free(watch);
    return NULL;
}

void event_end_watch(Tcl_Interp *interp, Tcl_Obj *name, Watch *watch)
{
    Var *var = watch->is_untraced ? NULL : var_trace_owner(interp, name, NULL, TCL_GLOBAL_ONLY);
    VarTrace *trace = var ? var->traces : NULL;
    while (trace && trace->data != watch)
        trace = trace->next;
    if (trace) {
        var_trace_remove(var, trace);
        var_tidy(interp, var);
        watch->is_untraced = true;
    }
    watch->is_abandoned = true;
    if (watch->is_untraced)
        memory_free(watch);
}

int event_wait_for_variable(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Watch *watch = event_begin_watch(interp, objv[1]);
    if (!watch)
        return TCL_ERROR;
    int code = TCL_OK;
    while (code == TCL_OK && !watch->fired_at) {
        if (event_loop_step(TCL_ALL_EVENTS))
            code = event_poll(interp);
        else
            code = error_set(interp, "TCL EVENT NO_SOURCES",
                             "can't wait for variable \"%s\": would wait forever",
                             obj_string(objv[1]));
    }
    event_end_watch(interp, objv[1], watch);
    return code;
}

int event_run_ready(Tcl_Interp *interp, int kinds)
{
    int code = TCL_OK;
    while (code == TCL_OK && event_loop_step(kinds | TCL_DONT_WAIT))
        code = event_poll(interp);
    return code;
}

static int update_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"idletasks", NULL};
    if (objc > 1 && choice_find(interp, objv[1], options, "option") < 0)
        return TCL_ERROR;
    return event_run_ready(interp, objc > 1 ? TCL_WINDOW_EVENTS | TCL_IDLE_EVENTS : TCL_ALL_EVENTS);
}

const Builtin event_commands[] = {
    BUILTIN("after", after_command, 1, MANY, "d", "option ?arg ...?"),
    BUILTIN("update", update_command, 0, 1, TEXTS, "?idletasks?"),
    BUILTIN("vwait", event_wait_for_variable, 1, 1, TEXTS, "name"),
    {0},
};
