#include "shared/edition.h"

#include <pthread.h>

#include "base/keyed_hash.h"
#include "base/memory.h"
#include "thread/registry.h"

void edition_init(Edition *edition, void (*destroy)(Edition *edition))
{
    edition->destroy = destroy;
    atomic_init(&edition->open_leases, EDITION_LEASES);
    for (size_t i = 0; i < EDITION_LEASES; i++)
        edition->leases[i] = (Lease){.users = 1, .edition = edition};
}

void edition_withdraw(Edition *edition)
{
    for (size_t i = 0; edition && i < EDITION_LEASES; i++)
        lease_end(&edition->leases[i]);
}

/* A count that has reached zero stays there. */
Lease *edition_lease(Edition *edition)
{
    Lease *lease = &edition->leases[registry_current()->id % EDITION_LEASES];
    for (size_t users = atomic_load(&lease->users); users > 0;)
        if (atomic_compare_exchange_weak(&lease->users, &users, users + 1))
            return lease;
    return NULL;
}

void lease_end(Lease *lease)
{
    Edition *edition = lease->edition;
    if (atomic_fetch_sub(&lease->users, 1) > 1 || atomic_fetch_sub(&edition->open_leases, 1) > 1)
        return;
    edition->destroy(edition);
    rcu_retire(edition); /* a reader may be looking at its counts */
}

/* Inside a section. An edition that has been withdrawn has already been replaced. */
static Lease *take(Shelf *shelf)
{
    Lease *lease = NULL;
    for (Edition *edition; !lease && (edition = atomic_load(&shelf->current));)
        lease = edition_lease(edition);
    return lease;
}

Lease *shelf_take(Shelf *shelf)
{
    rcu_enter();
    Lease *lease = take(shelf);
    rcu_leave();
    return lease;
}

/* Returns the edition that was there. An empty shelf stays so. */
static Edition *exchange(Shelf *shelf, Edition *edition)
{
    Edition *old = atomic_load(&shelf->current);
    while (old && !atomic_compare_exchange_weak(&shelf->current, &old, edition))
        continue;
    return old;
}

bool shelf_replace(Shelf *shelf, Edition *edition)
{
    Edition *old = exchange(shelf, edition);
    edition_withdraw(old ? old : edition);
    return old != NULL;
}

typedef struct NamedShelf {
    RcuNode node;
    Shelf shelf;
    size_t length;
    char name[];
} NamedShelf;

static RcuTable table;
static pthread_once_t table_once = PTHREAD_ONCE_INIT;
static _Atomic uint64_t last_number;

static bool matches(const RcuNode *node, Text key)
{
    const NamedShelf *named = (const NamedShelf *)node;
    return text_equal((Text){named->name, named->length}, key);
}

static void create_table(void)
{
    rcu_table_init(&table, matches);
}

/* Starts a section, which the caller ends. */
static NamedShelf *enter_and_find(Text name)
{
    pthread_once(&table_once, create_table);
    rcu_enter();
    return (NamedShelf *)rcu_table_find(&table, name, keyed_hash(name));
}

bool shelves_add(Text name, Edition *edition)
{
    NamedShelf *named = memory_alloc_common(sizeof *named + name.length);
    *named = (NamedShelf){.shelf = {edition}, .length = name.length};
    memcpy(named->name, name.bytes, name.length);
    bool is_added = !enter_and_find(name) &&
                    rcu_table_add(&table, name, keyed_hash(name), &named->node) == &named->node;
    rcu_leave();
    rcu_table_balance(&table);
    if (!is_added) {
        memory_free(named);
        edition_withdraw(edition);
    }
    return is_added;
}

Lease *shelves_take(Text name)
{
    NamedShelf *named = enter_and_find(name);
    Lease *lease = named ? take(&named->shelf) : NULL;
    rcu_leave();
    return lease;
}

bool shelves_replace(Text name, Edition *edition)
{
    NamedShelf *named = enter_and_find(name);
    Edition *old = named ? exchange(&named->shelf, edition) : NULL;
    if (old && !edition)
        rcu_table_remove(&table, &named->node);
    rcu_leave();
    if (old && !edition)
        rcu_retire(named);
    edition_withdraw(old ? old : edition);
    return old != NULL;
}

uint64_t shelves_number(void)
{
    return atomic_fetch_add(&last_number, 1) + 1;
}
