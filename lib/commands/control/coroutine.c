/*
 * A running coroutine has a fiber for its C stack. If it yields from its first dispatch loop,
 * nothing is left on that, and it waits without one. Otherwise whatever is under way there simply
 * waits. The exception is code that keeps state outside the Machine, or in another interpreter:
 * that raises a barrier. Foreign code runs on the thread's own stack, and so pins the coroutine
 * that called it.
 *
 * A suspended coroutine is deleted by resuming it with an error that nothing can catch.
 */
#include "commands/control/coroutine.h"

#include "commands/families.h"
#include "interp/backtrace.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "thread/fiber.h"
#include "value/list.h"
#include "vm/eval.h"
#include "vm/start.h"

typedef enum CoroutineState {
    COROUTINE_YIELDED,    /* waits for one value */
    COROUTINE_YIELDED_TO, /* waits for a list */
    COROUTINE_GUARDED,    /* waits in one of those ways, and has since a checkpoint */
    COROUTINE_RUNNING,
    COROUTINE_FINISHED,
} CoroutineState;

/* The side that is not running is kept here: the coroutine's own, or else its resumer's. */
typedef struct Side {
    Machine machine;
    Frame *frame;
    Namespace *outermost; /* the global frame's, which an `unknown` handler changes for a while */
} Side;

/* A call that `coroprobe` is waiting for. */
typedef struct Probe {
    size_t count;
    Tcl_Obj *const *words;
    int code;
} Probe;

typedef struct Coroutine {
    Side other; /* first, for machine_resumer */
    Tcl_Interp *interp;
    struct Carrier *carrier; /* or NULL */
    Activation *entry; /* its first code, if that was started (vm/start.h) and has not ended... */
    Sequel *sequel;    /* ...and what is to follow it */
    CoroutineState state, unguarded_state;
    bool is_doomed;      /* it is being unwound */
    bool is_discarded;   /* it was made while its name was being freed, so it goes without traces */
    bool has_errand;     /* a probe or injections, to be run where it waits */
    int code;            /* once it has finished */
    Command *command;    /* NULL once that is deleted */
    Tcl_Obj *words;      /* the call that it makes */
    Namespace *lookup;   /* where that is looked up; held */
    Tcl_Obj *handover;   /* what `yieldto` leaves to the resumer, in the form of a tail call */
    Probe *probe;        /* or NULL */
    Tcl_Obj *injections; /* a list of calls that lack their last word, the oldest first; or NULL */
    struct Coroutine *next, **link;
} Coroutine;

/* A fiber that runs one coroutine after another. */
typedef struct Carrier {
    FiberTask task;
    Fiber *fiber;
    Coroutine *passenger; /* NULL while it is idle */
} Carrier;

typedef struct Coroutines {
    InterpPart part;
    Coroutine *first;
    Carrier *idle[4];
    size_t idle_count;
} Coroutines;

static void finish(Coroutine *coroutine, int code)
{
    Tcl_Interp *interp = coroutine->interp;
    coroutine->code = eval_settle(interp, code);
    if (code == TCL_ERROR && !coroutine->is_doomed)
        backtrace_add_command(interp, coroutine->words, 1);
    stack_free(&interp->machine);
    coroutine->state = COROUTINE_FINISHED;
}

static int report_doom(Tcl_Interp *interp)
{
    return error_set(interp, "TCL COROUTINE DELETED", "coroutine deleted");
}

/* For when its first dispatch loop has returned. */
ALWAYS_INLINE void leave_loop(Coroutine *coroutine, int code)
{
    Machine *machine = &coroutine->interp->machine;
    if (likely(machine->activation)) {
        coroutine->state = COROUTINE_YIELDED;
        return;
    }
    machine->floor = coroutine->entry = NULL;
    machine->depth--;
    finish(coroutine, start_finish(coroutine->interp, coroutine->sequel, code));
}

static NOINLINE void begin(Coroutine *coroutine)
{
    Tcl_Interp *interp = coroutine->interp;
    const List *words = list_of(coroutine->words);
    Activation *entry = start_words(interp, coroutine->lookup, words);
    if (!entry) {
        finish(coroutine, eval_forward(interp, coroutine->lookup, words->count, words->items));
        return;
    }
    interp->machine.floor = coroutine->entry = entry;
    coroutine->sequel = entry->sequel;
    leave_loop(coroutine, vm_execute(interp, entry));
}

/* It then waits as it did before, in `state`. */
static void run_probe(Coroutine *coroutine, CoroutineState state)
{
    Tcl_Interp *interp = coroutine->interp;
    Probe *probe = coroutine->probe;
    coroutine->probe = NULL;
    coroutine->has_errand = coroutine->injections != NULL;
    interp->machine.barriers++;
    probe->code = eval_words(interp, probe->count, probe->words);
    interp->machine.barriers--;
    coroutine->state = state;
}

static int run_injection(Tcl_Interp *interp, Tcl_Obj *injection)
{
    const List *words = list_of(injection);
    Tcl_Obj *call = list_try_new_sized(words->count + 1);
    if (!call)
        return error_shortage(interp);
    for (size_t i = 0; i < words->count; i++)
        list_push(call, words->items[i]);
    list_push(call, result_get(interp));
    int code = eval_words(interp, list_of(call)->count, list_of(call)->items);
    obj_free(call);
    return code;
}

/* Each turns the result into another. One that yields does not set off those that remain. */
static int run_injections(Coroutine *coroutine)
{
    Tcl_Obj *injections = coroutine->injections;
    coroutine->injections = NULL;
    coroutine->has_errand = false;
    int code = TCL_OK;
    for (size_t i = injections ? list_of(injections)->count : 0; code == TCL_OK && i-- > 0;)
        code = run_injection(coroutine->interp, list_of(injections)->items[i]);
    obj_assign(&injections, NULL);
    return code;
}

/* For one that has yielded from its first dispatch loop. */
static NOINLINE void run_errand_in_loop(Coroutine *coroutine)
{
    if (coroutine->probe) {
        run_probe(coroutine, COROUTINE_YIELDED);
        return;
    }
    int code = run_injections(coroutine);
    leave_loop(coroutine, vm_resume(coroutine->interp, coroutine->entry, code));
}

static void carry(FiberTask *task)
{
    Carrier *carrier = (Carrier *)task;
    for (Coroutine *coroutine; (coroutine = carrier->passenger); fiber_suspend(carrier->fiber)) {
        if (unlikely(coroutine->has_errand))
            run_errand_in_loop(coroutine);
        else if (likely(coroutine->entry))
            leave_loop(coroutine, vm_resume(coroutine->interp, coroutine->entry, TCL_OK));
        else
            begin(coroutine);
        carrier->passenger = NULL;
    }
}

static NOINLINE Carrier *carrier_new(void)
{
    Carrier *carrier = NEW(Carrier);
    carrier->task.run = carry;
    carrier->fiber = interrupt_spoiled() ? NULL : fiber_new(&carrier->task, FIBER_SIZE);
    if (carrier->fiber)
        return carrier;
    memory_free(carrier);
    return NULL;
}

/* For an idle one, whose task this lets return. */
static NOINLINE void carrier_free(Carrier *carrier)
{
    fiber_resume(carrier->fiber);
    fiber_free(carrier->fiber);
    memory_free(carrier);
}

/* False if the command is spoiled. */
ALWAYS_INLINE bool board(Tcl_Interp *interp, Coroutine *coroutine)
{
    Coroutines *all = (Coroutines *)interp->parts[INTERP_PART_COROUTINES];
    coroutine->carrier =
        likely(all && all->idle_count > 0) ? all->idle[--all->idle_count] : carrier_new();
    if (coroutine->carrier)
        coroutine->carrier->passenger = coroutine;
    return coroutine->carrier != NULL;
}

ALWAYS_INLINE void alight(Tcl_Interp *interp, Coroutine *coroutine)
{
    Coroutines *all = (Coroutines *)interp->parts[INTERP_PART_COROUTINES];
    if (likely(all && all->idle_count < COUNT_OF(all->idle)))
        all->idle[all->idle_count++] = coroutine->carrier;
    else
        carrier_free(coroutine->carrier);
    coroutine->carrier = NULL;
}

/* A word at a time: copying the struct would load in pairs what has just been stored singly. */
ALWAYS_INLINE void swap_sides(Tcl_Interp *interp, Side *other)
{
    _Pragma("GCC unroll 16") for (size_t at = 0; at < sizeof(Machine); at += sizeof(uint64_t))
    {
        char *own = (char *)&interp->machine + at, *kept = (char *)&other->machine + at;
        uint64_t word = bytes_load(own, sizeof word);
        memcpy(own, kept, sizeof word);
        memcpy(kept, &word, sizeof word);
    }
    Side own = {.frame = interp->frame, .outermost = interp->global_frame.ns};
    interp->frame = other->frame;
    interp->global_frame.ns = other->outermost;
    other->frame = own.frame;
    other->outermost = own.outermost;
}

/*
 * Runs it until it yields or finishes. While it waits, its depth is counted from its own floor. One
 * that is doomed needs no carrier, since it cannot yield.
 */
ALWAYS_INLINE void enter(Tcl_Interp *interp, Coroutine *coroutine)
{
    int floor = interp->machine.depth;
    coroutine->state = COROUTINE_RUNNING;
    swap_sides(interp, &coroutine->other);
    interp->machine.depth += floor;
    if (likely(coroutine->carrier))
        fiber_resume(coroutine->carrier->fiber);
    else
        leave_loop(coroutine, vm_resume(interp, coroutine->entry, report_doom(interp)));
    swap_sides(interp, &coroutine->other);
    coroutine->other.machine.depth -= floor;
    if (coroutine->carrier && !coroutine->carrier->passenger)
        alight(interp, coroutine);
}

static void unwind(Coroutine *coroutine)
{
    Tcl_Interp *interp = coroutine->interp;
    bool was_spoiled = interrupt_spoiled();
    Shortage shortage = thread_state()->interrupts.shortage;
    Tcl_Interp *previous = poll_switch_to(interp);
    unsigned was_unwinding = interp->unwinding & UNWINDING_COROUTINE;
    SavedOutcome saved;
    outcome_save(interp, TCL_OK, &saved);
    interp->unwinding |= UNWINDING_COROUTINE;
    coroutine->is_doomed = true;
    coroutine->other.machine.floor = NULL;
    enter(interp, coroutine);
    interp->unwinding = (interp->unwinding & ~(unsigned)UNWINDING_COROUTINE) | was_unwinding;
    outcome_restore(interp, &saved);
    poll_switch_to(previous);
    if (was_spoiled)
        interrupt_spoil(shortage);
}

/* For one that has no command and is not running. */
static void dispose(Coroutine *coroutine)
{
    *coroutine->link = coroutine->next;
    if (coroutine->next)
        coroutine->next->link = coroutine->link;
    if (coroutine->state != COROUTINE_FINISHED)
        unwind(coroutine);
    obj_assign(&coroutine->injections, NULL);
    obj_release(coroutine->words);
    namespace_release(coroutine->lookup);
    memory_free(coroutine);
}

static void command_deleted(ClientData data)
{
    Coroutine *coroutine = data;
    coroutine->is_discarded = coroutine->state != COROUTINE_RUNNING && !coroutine->command->entry &&
                              !coroutine->command->traces;
    command_release(coroutine->command);
    coroutine->command = NULL;
    if (coroutine->state == COROUTINE_RUNNING)
        return;
    Tcl_Interp *interp = coroutine->interp;
    interp_hold(interp);
    dispose(coroutine);
    interp_release(interp);
}

bool coroutine_is_discarded(const Tcl_Interp *interp)
{
    return interp->machine.coroutine && interp->machine.coroutine->is_discarded;
}

static int resume_departed(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                           Tcl_Obj *const objv[])
{
    return error_about(interp, "TCL LOOKUP COMMAND", obj_text(objv[0]),
                       "invalid command name \"%s\"", obj_string(objv[0]));
}

/* Deletes it, whether or not its command will say so. */
static void abandon(Coroutine *coroutine)
{
    Command *command = coroutine->command;
    if (command && coroutine_is_command(command))
        command_reimplement(command, resume_departed, NULL); /* traces may still call it */
    if (command && command->is_deleted && command->delete_proc == command_deleted)
        command->delete_proc = NULL; /* its traces are running */
    if (!command)
        dispose(coroutine);
    else if (!command->is_deleted && command->delete_proc == command_deleted)
        command_delete(command);
    else
        command_deleted(coroutine);
}

static NOINLINE int conclude(Tcl_Interp *interp, Coroutine *coroutine)
{
    int code = coroutine->state == COROUTINE_FINISHED ? coroutine->code : TCL_OK;
    Tcl_Obj *handover = coroutine->handover;
    coroutine->handover = NULL;
    if (coroutine->state == COROUTINE_FINISHED || !coroutine->command)
        abandon(coroutine);
    interp->tailcall = handover;
    return code;
}

/* The value to resume it with is the result, and so is the value that it yields. */
ALWAYS_INLINE int resume(Tcl_Interp *interp, Coroutine *coroutine)
{
    if (!coroutine->carrier && unlikely(!board(interp, coroutine)))
        return error_shortage(interp);
    enter(interp, coroutine);
    return likely(coroutine->state == COROUTINE_YIELDED && coroutine->command)
               ? TCL_OK
               : conclude(interp, coroutine);
}

/* A trace may do this as another coroutine unwinds, whose plight is not this one's. */
static NOINLINE int resume_carefully(Tcl_Interp *interp, Coroutine *coroutine)
{
    unsigned was_unwinding = interp->unwinding & UNWINDING_COROUTINE;
    interp->unwinding &= ~was_unwinding;
    int code = resume(interp, coroutine);
    interp->unwinding |= was_unwinding;
    return code;
}

static Tcl_ObjCmdProc resume_command;

void coroutine_guard(const Command *command)
{
    Coroutine *coroutine = command->obj_data;
    if (coroutine->state == COROUTINE_GUARDED)
        return;
    coroutine->unguarded_state = coroutine->state;
    coroutine->state = COROUTINE_GUARDED;
}

COLD static void lift_guard(Coroutine *coroutine, const char *happening)
{
    Journal *journal = coroutine->interp->journal;
    if (coroutine->state != COROUTINE_GUARDED)
        return;
    if (journal)
        journal_fail(journal, "coroutine", command_full_name(coroutine->command), happening);
    coroutine->state = coroutine->unguarded_state;
}

COLD static int resume_guarded(Coroutine *coroutine, int objc, Tcl_Obj *const objv[])
{
    lift_guard(coroutine, "has been resumed");
    return resume_command(coroutine, coroutine->interp, objc, objv);
}

static int resume_command(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (command_is_called_directly(interp))
        return command_call_directly(resume_command, data, interp, objc, objv);
    Coroutine *coroutine = data;
    if (likely(coroutine->state == COROUTINE_YIELDED)) {
        if (unlikely(objc > 2))
            return builtin_wrong_arguments(interp, 1, objv, "?arg?");
        if (objc == 2)
            result_set(interp, objv[1]);
    } else if (coroutine->state == COROUTINE_YIELDED_TO) {
        result_set(interp, list_new((size_t)objc - 1, objv + 1));
        if (interrupt_spoiled())
            return error_shortage(interp);
    } else if (coroutine->state == COROUTINE_GUARDED) {
        return resume_guarded(coroutine, objc, objv);
    } else {
        return error_set(interp, "TCL COROUTINE BUSY", "coroutine \"%s\" is already running",
                         obj_string(objv[0]));
    }
    return unlikely(interp->unwinding) ? resume_carefully(interp, coroutine)
                                       : resume(interp, coroutine);
}

const char *coroutine_waits_in(const Command *command)
{
    const Coroutine *coroutine = command->obj_data;
    CoroutineState state =
        coroutine->state == COROUTINE_GUARDED ? coroutine->unguarded_state : coroutine->state;
    return state == COROUTINE_YIELDED ? "yield" : state == COROUTINE_YIELDED_TO ? "yieldto" : NULL;
}

int coroutine_inject(const Command *command, size_t count, Tcl_Obj *const words[])
{
    Coroutine *coroutine = command->obj_data;
    Tcl_Obj *call = obj_hold(list_new(count, words));
    list_append(call, obj_new_string(coroutine_waits_in(command)));
    if (!coroutine->injections)
        coroutine->injections = obj_hold(list_new(0, NULL));
    if (!interrupt_spoiled()) {
        lift_guard(coroutine, "has had a command injected");
        list_append(coroutine->injections, call);
        coroutine->has_errand = true;
    }
    obj_release(call);
    return error_if_spoiled(coroutine->interp);
}

int coroutine_probe(const Command *command, size_t count, Tcl_Obj *const words[])
{
    Coroutine *coroutine = command->obj_data;
    Tcl_Interp *interp = coroutine->interp;
    if (!coroutine->carrier && !board(interp, coroutine))
        return error_shortage(interp);
    lift_guard(coroutine, "has been probed");
    Probe probe = {count, words, TCL_OK};
    coroutine->probe = &probe;
    coroutine->has_errand = true;
    unsigned was_unwinding = interp->unwinding & UNWINDING_COROUTINE;
    interp->unwinding &= ~was_unwinding;
    enter(interp, coroutine);
    interp->unwinding |= was_unwinding;
    if (!coroutine->command)
        abandon(coroutine);
    return probe.code;
}

static void close_coroutines(Tcl_Interp *interp UNUSED, InterpPart *part)
{
    Coroutines *coroutines = (Coroutines *)part;
    while (coroutines->first)
        abandon(coroutines->first);
    while (coroutines->idle_count > 0)
        carrier_free(coroutines->idle[--coroutines->idle_count]);
}

/* A namespace waits for its frames, which would wait for the commands in it: so these go first. */
typedef struct Sweep {
    NamespaceHook hook;
    Namespace *ns;
} Sweep;

static void sweep_namespace(NamespaceHook *hook)
{
    Namespace *ns = ((Sweep *)hook)->ns;
    memory_free(hook);
    Tcl_HashTable *table = &ns->members[MEMBER_COMMAND];
    Command **doomed =
        ns->frames > 0 ? memory_try_alloc_array((size_t)table->numEntries + 1, sizeof(Command *))
                       : NULL;
    if (!doomed)
        return;
    size_t count = 0;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, table, &search)
        if (coroutine_is_command(entry->clientData))
            doomed[count++] = command_hold(entry->clientData);
    for (size_t i = 0; i < count; i++) {
        command_delete(doomed[i]);
        command_release(doomed[i]);
    }
    memory_free(doomed);
}

static void watch_namespace(Namespace *ns)
{
    if (namespace_is_global(ns) || ns->state != NAMESPACE_LIVE)
        return;
    for (const NamespaceHook *hook = ns->hooks; hook; hook = hook->next)
        if (hook->on_delete == sweep_namespace)
            return;
    Sweep *sweep = NEW(Sweep);
    *sweep = (Sweep){{.on_delete = sweep_namespace}, ns};
    namespace_add_hook(ns, &sweep->hook);
}

static Coroutine *coroutine_new(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Coroutine *coroutine = NEW(Coroutine);
    coroutine->words = obj_hold(list_new(objc, objv));
    if (interrupt_spoiled() || !board(interp, coroutine)) {
        obj_release(coroutine->words);
        memory_free(coroutine);
        return NULL;
    }
    coroutine->interp = interp;
    coroutine->state = COROUTINE_RUNNING;
    coroutine->lookup = namespace_hold(interp->frame->ns);
    coroutine->other = (Side){{.coroutine = coroutine}, &interp->global_frame, interp->global};

    Coroutines *coroutines =
        INTERP_PART(interp, INTERP_PART_COROUTINES, Coroutines, close_coroutines);
    coroutine->next = coroutines->first;
    coroutine->link = &coroutines->first;
    if (coroutine->next)
        coroutine->next->link = &coroutine->next;
    coroutines->first = coroutine;
    return coroutine;
}

static int coroutine_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Text full = obj_text(objv[1]);
    QualifiedName name = namespace_split(full);
    Namespace *ns = namespace_walk(interp->frame->ns, name.qualifiers, false);
    if (!ns)
        return error_set(interp, "TCL LOOKUP NAMESPACE",
                         "can't create procedure \"%s\": unknown namespace", full.bytes);
    Coroutine *coroutine = memory_has_room_for_name(name.tail.length)
                               ? coroutine_new(interp, objc - 2, objv + 2)
                               : NULL;
    if (!coroutine)
        return error_shortage(interp);
    watch_namespace(ns);
    Command *command = command_new(ns, name.tail, resume_command, coroutine, command_deleted);
    coroutine->command = command ? command_hold(command) : NULL;
    return resume_carefully(interp, coroutine);
}

COLD static int refuse_yield(Tcl_Interp *interp, const char *command)
{
    return interp->machine.coroutine
               ? error_set(interp, "TCL COROUTINE CANT_YIELD", "cannot yield: C stack busy")
               : error_set(interp, "TCL COROUTINE ILLEGAL_YIELD",
                           "%s can only be called in a coroutine", command);
}

ALWAYS_INLINE bool can_yield(const Machine *machine)
{
    return machine->coroutine && machine->barriers == 0 && !thread_state()->fibers.is_pinned &&
           !machine->coroutine->is_doomed;
}

static NOINLINE int wake_unusually(Tcl_Interp *interp, Coroutine *coroutine, CoroutineState state)
{
    while (coroutine->probe) {
        run_probe(coroutine, state);
        fiber_suspend(coroutine->carrier->fiber);
    }
    return coroutine->is_doomed ? report_doom(interp) : run_injections(coroutine);
}

ALWAYS_INLINE int suspend(Tcl_Interp *interp, Coroutine *coroutine, CoroutineState state)
{
    coroutine->state = state;
    fiber_suspend(coroutine->carrier->fiber);
    return unlikely(coroutine->is_doomed | coroutine->has_errand)
               ? wake_unusually(interp, coroutine, state)
               : TCL_OK;
}

static int yield_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (unlikely(!can_yield(&interp->machine)))
        return refuse_yield(interp, "yield");
    if (objc == 2)
        result_set(interp, objv[1]);
    return suspend(interp, interp->machine.coroutine, COROUTINE_YIELDED);
}

static int yieldto_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (!can_yield(&interp->machine))
        return refuse_yield(interp, "yieldto");
    Namespace *ns = interp->frame->ns;
    if (ns->state != NAMESPACE_LIVE)
        return error_set(interp, "TCL COROUTINE YIELDTO_IN_DELETED",
                         "yieldto called in deleted namespace");
    Tcl_Obj *call = list_try_new_sized(objc);
    if (!call)
        return error_shortage(interp);
    list_push(call, namespace_name(ns));
    for (size_t i = 1; i < objc; i++)
        list_push(call, objv[i]);
    interp->machine.coroutine->handover = obj_hold(call);
    return suspend(interp, interp->machine.coroutine, COROUTINE_YIELDED_TO);
}

int coroutine_info(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    const Coroutine *coroutine = interp->machine.coroutine;
    return coroutine && coroutine->command
               ? result_set(interp, command_full_name(coroutine->command))
               : TCL_OK;
}

bool coroutine_is_command(const Command *command)
{
    return command->obj_proc == resume_command;
}

const Builtin coroutine_commands[] = {
    BUILTIN("coroutine", coroutine_command, 2, MANY, "tt", "name cmd ?arg ...?"),
    {BUILTIN_FIELDS("yield", yield_command, 0, 1, PURE, "?returnValue?"), .suspends = true},
    BUILTIN("yieldto", yieldto_command, 1, MANY, "t", "command ?arg ...?"),
    {0},
};
