#include "shared/revision.h"

#include <pthread.h>

#include "base/keyed_hash.h"
#include "base/memory.h"
#include "thread/registry.h"

void revision_init(Revision *revision, void (*destroy)(Revision *revision))
{
    revision->destroy = destroy;
    atomic_init(&revision->open_leases, REVISION_LEASES);
    atomic_init(&revision->is_withdrawn, false);
    for (size_t i = 0; i < REVISION_LEASES; i++)
        revision->leases[i] = (Lease){.users = 1, .revision = revision};
}

void revision_withdraw(Revision *revision)
{
    if (!revision)
        return;
    revision->is_withdrawn = true;
    for (size_t i = 0; i < REVISION_LEASES; i++)
        lease_end(&revision->leases[i]);
}

/* A count that has reached zero stays there. */
Lease *revision_lease(Revision *revision)
{
    Lease *lease = &revision->leases[registry_current()->id % REVISION_LEASES];
    for (size_t users = atomic_load(&lease->users); users > 0;)
        if (atomic_compare_exchange_weak(&lease->users, &users, users + 1))
            return lease;
    return NULL;
}

void lease_end(Lease *lease)
{
    Revision *revision = lease->revision;
    if (atomic_fetch_sub(&lease->users, 1) > 1 || atomic_fetch_sub(&revision->open_leases, 1) > 1)
        return;
    revision->destroy(revision);
    rcu_retire(revision); /* a reader may be looking at its counts */
}

size_t revision_count_leases(const Revision *revision)
{
    size_t users = 0;
    for (size_t i = 0; i < REVISION_LEASES; i++)
        users += atomic_load(&revision->leases[i].users);
    return revision->is_withdrawn ? users : users - REVISION_LEASES;
}

/* Inside a section. A revision that has been withdrawn has already been replaced. */
static Lease *take(RevisionSlot *slot)
{
    Lease *lease = NULL;
    for (Revision *revision; !lease && (revision = atomic_load(&slot->current));)
        lease = revision_lease(revision);
    return lease;
}

Lease *revision_take(RevisionSlot *slot)
{
    rcu_enter();
    Lease *lease = take(slot);
    rcu_leave();
    return lease;
}

/* Returns the revision that was there. An empty slot stays so. */
static Revision *exchange(RevisionSlot *slot, Revision *revision)
{
    Revision *old = atomic_load(&slot->current);
    while (old && !atomic_compare_exchange_weak(&slot->current, &old, revision))
        continue;
    return old;
}

bool revision_replace(RevisionSlot *slot, Revision *revision)
{
    Revision *old = exchange(slot, revision);
    revision_withdraw(old ? old : revision);
    return old != NULL;
}

typedef struct NamedSlot {
    RcuNode node;
    RevisionSlot slot;
    size_t length;
    char name[];
} NamedSlot;

static RcuTable table;
static pthread_once_t table_once = PTHREAD_ONCE_INIT;
static _Atomic uint64_t last_number;

static bool matches(const RcuNode *node, Text key)
{
    const NamedSlot *named = (const NamedSlot *)node;
    return text_equal((Text){named->name, named->length}, key);
}

static void create_table(void)
{
    rcu_table_init(&table, matches);
}

/* Starts a section, which the caller ends. */
static NamedSlot *enter_and_find(Text name)
{
    pthread_once(&table_once, create_table);
    rcu_enter();
    return (NamedSlot *)rcu_table_find(&table, name, keyed_hash(name));
}

bool revision_add_named(Text name, Revision *revision)
{
    NamedSlot *named = memory_alloc_common(sizeof *named + name.length);
    *named = (NamedSlot){.slot = {revision}, .length = name.length};
    memcpy(named->name, name.bytes, name.length);
    bool is_added = !enter_and_find(name) &&
                    rcu_table_add(&table, name, keyed_hash(name), &named->node) == &named->node;
    rcu_leave();
    rcu_table_balance(&table);
    if (!is_added) {
        memory_free(named);
        revision_withdraw(revision);
    }
    return is_added;
}

Lease *revision_take_named(Text name)
{
    NamedSlot *named = enter_and_find(name);
    Lease *lease = named ? take(&named->slot) : NULL;
    rcu_leave();
    return lease;
}

bool revision_replace_named(Text name, Revision *revision)
{
    NamedSlot *named = enter_and_find(name);
    Revision *old = named ? exchange(&named->slot, revision) : NULL;
    if (old && !revision)
        rcu_table_remove(&table, &named->node);
    rcu_leave();
    if (old && !revision)
        rcu_retire(named);
    revision_withdraw(old ? old : revision);
    return old != NULL;
}

uint64_t revision_slot_number(void)
{
    return atomic_fetch_add(&last_number, 1) + 1;
}
