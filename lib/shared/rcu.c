/*
 * The "bp" flavour is used because the others abort when a host that also uses liburcu registers
 * a thread twice. _LGPL_SOURCE stays undefined: inlining liburcu would bind every host's licence.
 *
 * Hosts such as PostgreSQL expect to stay single-threaded. So small tables are grown by their
 * writers, automatic resizing having a thread of its own, and the thread that frees retired blocks
 * and grows large tables starts only when there is such work.
 */
#include "shared/rcu.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>

#include <urcu/urcu-bp.h>

#include <urcu/rculfhash.h>

#include <tcl.h>

#include "base/memory.h"
#include "platform/sanitizers.h"
#include "thread/registry.h"

/* ThreadSanitizer cannot see liburcu's ordering; these tell it of the two promises in rcu.h. */
#if THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
#define HAPPENS_BEFORE(address) __tsan_release(address)
#define HAPPENS_AFTER(address) __tsan_acquire(address)
#else
#define HAPPENS_BEFORE(address) ((void)(address))
#define HAPPENS_AFTER(address) ((void)(address))
#endif

_Static_assert(sizeof(RcuNode) == sizeof(struct cds_lfht_node), "RcuNode has room for a node");

enum { FIRST_SIZE = 512, LARGE_SIZE = 32768, BATCH_BLOCKS = 2048, BATCH_BYTES = 1 << 20 };

static char grace_period; /* an address for the annotations */

typedef struct Batch {
    struct Batch *next;
    size_t count, bytes;
    void *blocks[BATCH_BLOCKS];
} Batch;

/* Unlike call_rcu's, this thread can be ended and joined, and a forked child starts without it. */
static struct {
    pthread_mutex_t lock;
    pthread_cond_t has_news;
    Batch *waiting;
    RcuTable *to_grow;
    pthread_t thread;
    bool exists, must_end;
} reclaimer = {.lock = PTHREAD_MUTEX_INITIALIZER, .has_news = PTHREAD_COND_INITIALIZER};

static RcuTable *tables; /* under the same lock */

/* A new thread inherits its starter's mask, and must not take the host's signals. */
static sigset_t block_signals(void)
{
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &previous);
    return previous;
}

static void before_fork(void)
{
    pthread_mutex_lock(&reclaimer.lock);
    urcu_bp_before_fork();
}

static void after_fork_in_parent(void)
{
    urcu_bp_after_fork_parent();
    pthread_mutex_unlock(&reclaimer.lock);
}

static void after_fork_in_child(void)
{
    urcu_bp_after_fork_child();
    reclaimer.exists = reclaimer.must_end = false;
    for (; reclaimer.to_grow; reclaimer.to_grow = reclaimer.to_grow->next_to_grow)
        reclaimer.to_grow->is_growing = false;
    pthread_cond_init(&reclaimer.has_news, NULL);
    pthread_mutex_unlock(&reclaimer.lock);
}

static void watch_forks(void)
{
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

void rcu_enter(void)
{
    urcu_bp_read_lock();
}

void rcu_leave(void)
{
    HAPPENS_BEFORE(&grace_period);
    urcu_bp_read_unlock();
}

void rcu_table_init(RcuTable *table, bool (*matches)(const RcuNode *node, Text key))
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    table->buckets = cds_lfht_new_flavor(FIRST_SIZE, FIRST_SIZE, 0, 0, &urcu_bp_flavor, NULL);
    if (!table->buckets)
        Tcl_Panic("unable to create a shared table");
    table->matches = matches;
    table->size = FIRST_SIZE;
    pthread_mutex_lock(&reclaimer.lock);
    table->next = tables;
    tables = table;
    pthread_mutex_unlock(&reclaimer.lock);
}

typedef struct Probe {
    const RcuTable *table;
    Text key;
} Probe;

static int probe_matches(struct cds_lfht_node *node, const void *argument)
{
    const Probe *probe = argument;
    HAPPENS_AFTER(node);
    return probe->table->matches((const RcuNode *)node, probe->key);
}

RcuNode *rcu_table_find(RcuTable *table, Text key, uint32_t hash)
{
    struct cds_lfht_iter found;
    cds_lfht_lookup(table->buckets, hash, probe_matches, &(Probe){table, key}, &found);
    return (RcuNode *)cds_lfht_iter_get_node(&found);
}

RcuNode *rcu_table_add(RcuTable *table, Text key, uint32_t hash, RcuNode *node)
{
    *node = (RcuNode){0};
    HAPPENS_BEFORE(node);
    RcuNode *holder = (RcuNode *)cds_lfht_add_unique(
        table->buckets, hash, probe_matches, &(Probe){table, key}, (struct cds_lfht_node *)node);
    if (holder == node)
        atomic_fetch_add_explicit(&table->count, 1, memory_order_relaxed);
    return holder;
}

void rcu_table_remove(RcuTable *table, RcuNode *node)
{
    cds_lfht_del(table->buckets, (struct cds_lfht_node *)node);
    atomic_fetch_sub_explicit(&table->count, 1, memory_order_relaxed);
}

bool rcu_table_walk(RcuTable *table, bool (*visit)(void *data, RcuNode *node), void *data)
{
    struct cds_lfht_iter walk;
    bool goes_on = true;
    rcu_enter();
    for (cds_lfht_first(table->buckets, &walk); goes_on && cds_lfht_iter_get_node(&walk);
         cds_lfht_next(table->buckets, &walk)) {
        HAPPENS_AFTER(cds_lfht_iter_get_node(&walk));
        goes_on = visit(data, (RcuNode *)cds_lfht_iter_get_node(&walk));
    }
    rcu_leave();
    return goes_on;
}

/* liburcu aborts if it cannot allocate buckets, so that is tried first, with room to spare. */
static bool has_room_for(size_t buckets)
{
    void *volatile trial = malloc(4 * buckets * sizeof(RcuNode));
    bool has_room = trial != NULL;
    free(trial);
    return has_room;
}

/* Growing waits for no grace period. Shrinking would, so a table never shrinks. */
static void grow(RcuTable *table)
{
    sigset_t mask = block_signals();
    for (size_t goal = 4 * table->size; table->size < goal && has_room_for(table->size);) {
        table->size = 2 * table->size;
        cds_lfht_resize(table->buckets, table->size);
    }
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    table->is_growing = false;
}

typedef struct Retired {
    Part part;
    Batch *batch;
} Retired;

static void free_batches(Batch *batch)
{
    urcu_bp_synchronize_rcu();
    HAPPENS_AFTER(&grace_period);
    for (Batch *next; batch; batch = next) {
        next = batch->next;
        for (size_t i = 0; i < batch->count; i++)
            memory_free(batch->blocks[i]);
        memory_free(batch);
    }
}

/* Grace periods disturb every thread, so it lets batches gather for a while before each. */
static void *reclaim(void *unused UNUSED)
{
    enum { GATHERING_MS = 10 };
    pthread_mutex_lock(&reclaimer.lock);
    while (reclaimer.waiting || reclaimer.to_grow || !reclaimer.must_end) {
        RcuTable *table = reclaimer.to_grow;
        if (table) {
            reclaimer.to_grow = table->next_to_grow;
            pthread_mutex_unlock(&reclaimer.lock);
            grow(table);
            pthread_mutex_lock(&reclaimer.lock);
            continue;
        }
        Batch *batches = reclaimer.waiting;
        if (!batches) {
            pthread_cond_wait(&reclaimer.has_news, &reclaimer.lock);
            continue;
        }
        reclaimer.waiting = NULL;
        int pause = reclaimer.must_end ? 0 : GATHERING_MS;
        pthread_mutex_unlock(&reclaimer.lock);
        free_batches(batches);
        poll(NULL, 0, pause);
        pthread_mutex_lock(&reclaimer.lock);
    }
    pthread_mutex_unlock(&reclaimer.lock);
    return NULL;
}

/* Under its lock. False if no thread can be started. */
static bool wake_reclaimer(void)
{
    if (!reclaimer.exists) {
        sigset_t mask = block_signals();
        reclaimer.exists = pthread_create(&reclaimer.thread, NULL, reclaim, NULL) == 0;
        pthread_sigmask(SIG_SETMASK, &mask, NULL);
    }
    pthread_cond_signal(&reclaimer.has_news);
    return reclaimer.exists;
}

static bool is_crowded(const RcuTable *table)
{
    return atomic_load_explicit(&table->count, memory_order_relaxed) >=
           2 * atomic_load_explicit(&table->size, memory_order_relaxed);
}

/* Growing cannot be interrupted, so a script is not made to wait for a large table. */
static bool hand_over(RcuTable *table)
{
    pthread_mutex_lock(&reclaimer.lock);
    bool is_taken = wake_reclaimer();
    if (is_taken) {
        table->next_to_grow = reclaimer.to_grow;
        reclaimer.to_grow = table;
    }
    pthread_mutex_unlock(&reclaimer.lock);
    return is_taken;
}

void rcu_table_balance(RcuTable *table)
{
    if (!is_crowded(table) || atomic_exchange(&table->is_growing, true))
        return;
    if (!is_crowded(table) || !has_room_for(table->size))
        table->is_growing = false;
    else if (table->size < LARGE_SIZE || !hand_over(table))
        grow(table);
}

/* If no thread can be started, memory may well be short, and is worth waiting for here. */
static void send_batch(Part *part)
{
    Retired *retired = (Retired *)part;
    Batch *batch = retired->batch;
    if (!batch)
        return;
    retired->batch = NULL;
    memory_disown(batch);
    pthread_mutex_lock(&reclaimer.lock);
    batch->next = reclaimer.waiting;
    bool is_left = wake_reclaimer() || urcu_bp_read_ongoing();
    reclaimer.waiting = is_left ? batch : NULL;
    pthread_mutex_unlock(&reclaimer.lock);
    if (is_left)
        return;
    /* They have been taken off this thread's account already. */
    ptrdiff_t used = memory_used();
    free_batches(batch);
    memory_charge(used - memory_used());
}

void rcu_retire(void *block)
{
    Retired *retired = REGISTRY_PART(PART_RETIRED, Retired, send_batch);
    if (!retired->batch) {
        retired->batch = memory_alloc(sizeof(Batch));
        retired->batch->count = retired->batch->bytes = 0;
    }
    Batch *batch = retired->batch;
    batch->blocks[batch->count++] = block;
    batch->bytes += memory_capacity(block);
    memory_disown(block);
    if (batch->count == BATCH_BLOCKS || batch->bytes >= BATCH_BYTES)
        send_batch(&retired->part);
}

/* A table's own links have flags in their low bits, so a leak checker takes its nodes for lost. */
static void list_survivors(RcuTable *table)
{
    size_t room = table->count, count = 0;
    free((void *)table->survivors);
    table->survivors = (RcuNode **)calloc(room + 1, sizeof(RcuNode *));
    if (!table->survivors)
        return;
    struct cds_lfht_iter walk;
    rcu_enter();
    for (cds_lfht_first(table->buckets, &walk); cds_lfht_iter_get_node(&walk) && count < room;
         cds_lfht_next(table->buckets, &walk))
        table->survivors[count++] = (RcuNode *)cds_lfht_iter_get_node(&walk);
    rcu_leave();
}

void rcu_drain(void)
{
    if (thread_state()->registry && thread_state()->registry->parts[PART_RETIRED])
        send_batch(thread_state()->registry->parts[PART_RETIRED]);
    pthread_mutex_lock(&reclaimer.lock);
    if (reclaimer.exists && !reclaimer.must_end) {
        reclaimer.must_end = true;
        pthread_cond_signal(&reclaimer.has_news);
        pthread_mutex_unlock(&reclaimer.lock);
        pthread_join(reclaimer.thread, NULL);
        pthread_mutex_lock(&reclaimer.lock);
        reclaimer.exists = reclaimer.must_end = false;
    }
    for (RcuTable *table = tables; table; table = table->next)
        list_survivors(table);
    pthread_mutex_unlock(&reclaimer.lock);
}
