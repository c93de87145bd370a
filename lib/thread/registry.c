#include "thread/registry.h"

#include <sched.h>
#include <stdlib.h>

#include <heddle.h>

#include "base/stack.h"
#include "thread/crash.h"
#include "thread/strict.h"

enum { MOVABLE_CHAINS = 4096 };

/* The lock is taken when a thread starts or ends and to report a violation; never to evaluate. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static uint64_t last_id;

/* The live ones: the threads' own in the first chain, and the rest by id. */
static Registry *chains[1 + MOVABLE_CHAINS];

static void lock_registries(void)
{
    pthread_mutex_lock(&lock);
}

static void unlock_registries(void)
{
    pthread_mutex_unlock(&lock);
}

static Registry **chain_of_movable(uint64_t id)
{
    return &chains[1 + id % MOVABLE_CHAINS];
}

static void unchain(const Registry *registry)
{
    *registry->link = registry->next;
    if (registry->next)
        registry->next->link = registry->link;
}

static void close_descriptors(Registry *registry)
{
    Readiness *readiness = atomic_exchange(&registry->readiness, NULL);
    if (readiness)
        readiness->free(readiness);
    mailbox_close(&registry->mailbox);
}

/* In the child of a fork only the forking thread goes on, and the registries that it can enter. */
static void forget_other_threads(void)
{
    const ThreadState *state = thread_state_if_any();
    const Registry *current = state ? state->registry : NULL;
    uint64_t own = !current ? 0 : current->is_movable ? current->guest : current->id;
    for (size_t i = 0; i < COUNT_OF(chains); i++) {
        for (Registry *registry = chains[i]; registry; registry = registry->next) {
            uint64_t user = registry->is_movable ? registry->guest : registry->id;
            if (registry->id == own)
                registry->system_id = system_thread_id();
            if (user == own || user == 0)
                close_descriptors(registry);
            else
                unchain(registry);
        }
    }
    unlock_registries();
}

static void prepare_process(void)
{
    pthread_atfork(lock_registries, unlock_registries, forget_other_threads);
    strict_start();
}

void registry_prepare_process(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare_process);
}

void registry_enlist(Registry *registry, ThreadState *state)
{
    registry->state = state;
    lock_registries();
    registry->id = ++last_id;
    registry->link = registry->is_movable ? chain_of_movable(registry->id) : &chains[0];
    registry->next = *registry->link;
    if (registry->next)
        registry->next->link = &registry->next;
    *registry->link = registry;
    unlock_registries();
    state->registry = registry;
    state->registry_id = registry->id;
}

void registry_delist(Registry *registry)
{
    lock_registries();
    unchain(registry);
    unlock_registries();
    close_descriptors(registry);
    registry->state->registry = NULL;
    registry->state->registry_id = 0;
}

Registry *registry_open(void)
{
    /* A host may still be filling in this thread's arguments, as Rivet's lazy bridge is. Stock's
     * slow start always lets the creator go first; this makes it likely. */
    sched_yield();
    registry_prepare_process();
    ThreadState *state = thread_state();
    memory_open_cache();
    if (!state->stack_floor)
        stack_measure();
    Registry *registry = NEW(Registry);
    registry->thread = pthread_self();
    registry->system_id = system_thread_id();
    registry_enlist(registry, state);
    state->at_end = registry_close;
    if (strict_is_on())
        crash_prepare_thread();
    return registry;
}

uint64_t registry_start_stamps(void)
{
    static _Atomic uint64_t runs;
    uint64_t first = atomic_fetch_add(&runs, 1) * STAMP_RUN + 1;
    thread_state()->last_stamp = first;
    return first;
}

Part *registry_add_part(PartKind kind, size_t size, void (*close)(Part *))
{
    Part *part = memory_alloc_zeroed(size);
    part->close = close;
    thread_state()->registry->parts[kind] = part;
    return part;
}

PartKind registry_assign_kind(PartKey *key)
{
    static PartKind next = PART_FIRST_KEYED;
    lock_registries();
    if (!key->kind && next <= PART_LAST_KEYED)
        key->kind = next++;
    unlock_registries();
    if (!key->kind)
        Tcl_Panic("PART_LAST_KEYED must be raised for another key");
    return key->kind;
}

/* Starts again from the first each time, because closing one part may bring back another. */
static bool close_first_part(Registry *registry)
{
    for (size_t i = 0; i < PART_COUNT; i++) {
        Part *part = registry->parts[i];
        if (!part)
            continue;
        if (part->close)
            part->close(part);
        registry->parts[i] = NULL;
        memory_free(part);
        return true;
    }
    return false;
}

void registry_close(void)
{
    Registry *registry = thread_state()->registry;
    if (!registry || registry->is_closing)
        return;
    registry->is_closing = true;
    while (close_first_part(registry))
        continue;
    if (registry->is_movable) {
        registry->is_closing = false;
        return;
    }
    registry_delist(registry);
    thread_state()->at_end = NULL;
    memory_free(registry);
    memory_close_cache();
}

Tcl_ThreadId registry_thread_id(const Registry *registry)
{
    uintptr_t id = registry->is_movable ? 2 * registry->id + 1 : (uintptr_t)registry->thread;
    return (Tcl_ThreadId)id; // NOLINT(performance-no-int-to-ptr)
}

static Registry *find_in(Registry *chain, uint64_t id)
{
    while (chain && chain->id != id)
        chain = chain->next;
    return chain;
}

Registry *registry_visit(uint64_t id)
{
    lock_registries();
    Registry *movable = find_in(*chain_of_movable(id), id);
    return movable ? movable : find_in(chains[0], id);
}

Registry *registry_visit_thread(Tcl_ThreadId thread)
{
    lock_registries();
    uint64_t id = (uintptr_t)thread / 2;
    if (registry_id_is_movable(thread))
        return find_in(*chain_of_movable(id), id);
    Registry *registry = chains[0];
    while (registry && registry_thread_id(registry) != thread)
        registry = registry->next;
    return registry;
}

void registry_end_visit(void)
{
    unlock_registries();
}

void registry_visit_all(void (*visit)(Registry *registry, void *data), void *data)
{
    lock_registries();
    for (size_t i = 0; i < COUNT_OF(chains); i++)
        for (Registry *registry = chains[i]; registry; registry = registry->next)
            visit(registry, data);
    unlock_registries();
}

Registry *registry_carrier(Registry *registry)
{
    return registry->is_movable ? find_in(chains[0], registry->guest) : registry;
}

void registry_interrupt(Registry *registry, Interrupt interrupt)
{
    atomic_fetch_or(&registry->state->interrupts.word, interrupt);
    mailbox_alert(&registry->mailbox);
}

/* Locked. */
static ThreadName name_of(const Registry *registry)
{
    ThreadName name = {registry->id, registry->is_movable, .guest = registry->guest};
    const Registry *named = name.is_movable ? find_in(chains[0], name.guest) : registry;
    if (named)
        system_thread_name(named->thread, name.name);
    return name;
}

ThreadName registry_name(uint64_t id)
{
    const Registry *registry = registry_visit(id);
    ThreadName name =
        registry ? name_of(registry) : (ThreadName){id, .has_ended = true, .name = "ended"};
    registry_end_visit();
    return name;
}

typedef struct Snapshot {
    Heddle_ThreadInfo info;
    ThreadName name;
} Snapshot;

static Snapshot take_snapshot(const Registry *registry)
{
    ThreadName name = name_of(registry);
    const ThreadState *state = thread_state_if_any();
    ptrdiff_t memory = registry->state == state ? memory_used_by(state) : registry->memory;
    return (Snapshot){{.id = (Tcl_WideInt)registry->id,
                       .thread = registry_thread_id(registry),
                       .interps = registry->interp_count,
                       .memory = memory > 0 ? (size_t)memory : 0,
                       .violations = registry->violations,
                       .isMovable = name.is_movable,
                       .inside = (Tcl_WideInt)(name.is_movable ? name.guest : name.id)},
                      name};
}

/* Locked. With NULL it only counts. */
static size_t take_snapshots(Snapshot *snapshots)
{
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(chains); i++)
        for (const Registry *registry = chains[i]; registry; registry = registry->next, count++)
            if (snapshots)
                snapshots[count] = take_snapshot(registry);
    return count;
}

static int compare_ages(const void *first, const void *second)
{
    const Snapshot *a = first, *b = second;
    return (a->info.id > b->info.id) - (a->info.id < b->info.id);
}

int Heddle_VisitThreads(Heddle_ThreadProc *proc, void *clientData)
{
    lock_registries();
    Snapshot *snapshots = calloc(take_snapshots(NULL) + 1, sizeof *snapshots);
    size_t count = snapshots ? take_snapshots(snapshots) : 0;
    unlock_registries();
    if (!snapshots)
        return TCL_ERROR;
    qsort(snapshots, count, sizeof *snapshots, compare_ages);
    for (size_t i = 0; i < count; i++) {
        snapshots[i].info.name = snapshots[i].name.name;
        proc(clientData, &snapshots[i].info);
    }
    free(snapshots);
    return TCL_OK;
}
