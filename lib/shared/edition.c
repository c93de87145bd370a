#include "shared/edition.h"

#include <pthread.h>

#include "base/keyed_hash.h"
#include "base/memory.h"

void edition_release(Edition *edition)
{
    if (!edition || atomic_fetch_sub(&edition->users, 1) > 1)
        return;
    edition->destroy(edition);
    rcu_retire(edition); /* a reader may be looking at its count */
}

/* Inside a section. An edition with no users has already been replaced. */
static Edition *take(Shelf *shelf)
{
    for (Edition *edition; (edition = atomic_load(&shelf->current));)
        for (size_t users = atomic_load(&edition->users); users > 0;)
            if (atomic_compare_exchange_weak(&edition->users, &users, users + 1))
                return edition;
    return NULL;
}

Edition *shelf_take(Shelf *shelf)
{
    rcu_enter();
    Edition *edition = take(shelf);
    rcu_leave();
    return edition;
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
    edition_release(old ? old : edition);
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
    NamedShelf *named = memory_alloc_zeroed(sizeof *named + name.length);
    atomic_init(&named->shelf.current, edition);
    named->length = name.length;
    memcpy(named->name, name.bytes, name.length);
    bool is_added = !enter_and_find(name) &&
                    rcu_table_add(&table, name, keyed_hash(name), &named->node) == &named->node;
    rcu_leave();
    rcu_table_balance(&table);
    if (!is_added) {
        memory_free(named);
        edition_release(edition);
    }
    return is_added;
}

Edition *shelves_take(Text name)
{
    NamedShelf *named = enter_and_find(name);
    Edition *edition = named ? take(&named->shelf) : NULL;
    rcu_leave();
    return edition;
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
    edition_release(old ? old : edition);
    return old != NULL;
}

uint64_t shelves_number(void)
{
    return atomic_fetch_add(&last_number, 1) + 1;
}
