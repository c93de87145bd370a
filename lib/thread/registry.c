#include "thread/registry.h"

#include <stdlib.h>

#include <heddle.h>

#include "base/slab.h"
#include "base/stack.h"
#include "thread/fiber.h"
#include "thread/strict.h"

/* The lock is taken when a thread starts or ends and to report a violation; never to evaluate. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Registry *live;
static uint64_t last_id;

static pthread_once_t once = PTHREAD_ONCE_INIT;

static void lock_registries(void)
{
    pthread_mutex_lock(&lock);
}

static void unlock_registries(void)
{
    pthread_mutex_unlock(&lock);
}

static void enlist(Registry *registry)
{
    registry->next = live;
    registry->link = &live;
    if (live)
        live->link = &registry->next;
    live = registry;
}

/* In the child of a fork, only the forking thread goes on. */
static void forget_other_threads(void)
{
    live = NULL;
    if (thread_state()->registry) {
        enlist(thread_state()->registry);
        mailbox_close(&thread_state()->registry->mailbox);
    }
    unlock_registries();
}

static void prepare_process(void)
{
    pthread_atfork(lock_registries, unlock_registries, forget_other_threads);
    strict_start();
}

Registry *registry_open(void)
{
    pthread_once(&once, prepare_process);
    memory_open_cache();
    if (!thread_state()->stack_floor)
        stack_measure();

    Registry *registry = NEW(Registry);
    registry->thread = pthread_self();
    registry->interrupts = &thread_state()->interrupts.word;
    lock_registries();
    registry->id = ++last_id;
    enlist(registry);
    unlock_registries();

    /* Apart from other threads' stamps, since a value may change threads with a cache in it. */
    thread_state()->last_stamp = registry->id << 40;
    thread_state()->registry = registry;
    thread_state()->registry_id = registry->id;
    thread_state()->at_end = registry_close;
    return registry;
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

    lock_registries();
    *registry->link = registry->next;
    if (registry->next)
        registry->next->link = registry->link;
    unlock_registries();

    mailbox_close(&registry->mailbox);
    thread_state()->at_end = NULL;
    thread_state()->registry = NULL;
    thread_state()->registry_id = 0;
    memory_free(registry);
    memory_close_cache();
}

Registry *registry_visit(uint64_t id)
{
    lock_registries();
    Registry *registry = live;
    while (registry && registry->id != id)
        registry = registry->next;
    return registry;
}

Registry *registry_visit_thread(pthread_t thread)
{
    lock_registries();
    Registry *registry = live;
    while (registry && !pthread_equal(registry->thread, thread))
        registry = registry->next;
    return registry;
}

void registry_end_visit(void)
{
    unlock_registries();
}

typedef struct Snapshot {
    Heddle_ThreadInfo info;
    char name[THREAD_NAME_SIZE];
} Snapshot;

static void take_snapshot(const Registry *registry, Snapshot *snapshot)
{
    system_thread_name(registry->thread, snapshot->name);
    ptrdiff_t memory = registry == thread_state()->registry ? memory_used() : registry->memory;
    snapshot->info = (Heddle_ThreadInfo){
        .id = (Tcl_WideInt)registry->id,
        .thread = (Tcl_ThreadId)registry->thread, // NOLINT(performance-no-int-to-ptr)
        .name = snapshot->name,
        .interps = registry->interp_count,
        .memory = memory > 0 ? (size_t)memory : 0,
        .violations = registry->violations};
}

int Heddle_VisitThreads(Heddle_ThreadProc *proc, void *clientData)
{
    lock_registries();
    size_t count = 0;
    for (const Registry *registry = live; registry; registry = registry->next)
        count++;
    Snapshot *snapshots = calloc(count + 1, sizeof *snapshots);
    size_t left = count;
    for (const Registry *registry = live; registry && snapshots; registry = registry->next)
        take_snapshot(registry, &snapshots[--left]);
    unlock_registries();
    if (!snapshots)
        return TCL_ERROR;
    for (size_t i = 0; i < count; i++)
        proc(clientData, &snapshots[i].info);
    free(snapshots);
    return TCL_OK;
}
