#include "shared/catalog.h"

#include <pthread.h>
#include <stdatomic.h>

#include <tcl.h>

#include "thread/process.h"

enum { CAPACITY = 896, BUCKETS = 2048, NAME_SPACE = 1536 };

/* Chains hold one more than a position, so that zero ends them. */
struct Catalog {
    atomic_bool is_complete;
    uint16_t count, heads[BUCKETS], links[CAPACITY];
    size_t joined_length;
    char joined[NAME_SPACE];
    CatalogEntry entries[CAPACITY];
};

static Catalog catalogs[LANGUAGE_COUNT];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

HOLD_ACROSS_FORK(lock)

const Catalog *catalog_open(Language language, void (*fill)(Catalog *catalog, Language language))
{
    Catalog *catalog = &catalogs[language];
    if (likely(atomic_load_explicit(&catalog->is_complete, memory_order_acquire)))
        return catalog;
    pthread_mutex_lock(&lock);
    if (!catalog->is_complete)
        fill(catalog, language);
    atomic_store_explicit(&catalog->is_complete, true, memory_order_release);
    pthread_mutex_unlock(&lock);
    return catalog;
}

/* No script can add a name, so a look at its ends will do for a hash. */
static size_t bucket_of(Text name)
{
    if (name.length == 0)
        return 0;
    size_t first = (unsigned char)name.bytes[0], last = (unsigned char)text_end(name)[-1];
    return (first * 521 + last * 31 + name.length) % BUCKETS;
}

const CatalogEntry *catalog_find(const Catalog *catalog, Text name, const CatalogEntry *previous)
{
    size_t at =
        previous ? catalog->links[previous - catalog->entries] : catalog->heads[bucket_of(name)];
    for (; at; at = catalog->links[at - 1])
        if (text_equal(catalog->entries[at - 1].name, name))
            return &catalog->entries[at - 1];
    return NULL;
}

const CatalogEntry *catalog_next(const Catalog *catalog, const CatalogEntry *previous)
{
    const CatalogEntry *next = previous ? previous + 1 : catalog->entries;
    return next < catalog->entries + catalog->count ? next : NULL;
}

const CatalogEntry *catalog_add(Catalog *catalog, CatalogEntry entry)
{
    for (const CatalogEntry *old = NULL; (old = catalog_find(catalog, entry.name, old));)
        if (old->kind == entry.kind && text_equal(old->home, entry.home))
            return old;
    if (catalog->count == CAPACITY)
        Tcl_Panic("the catalog of built-ins is full");
    uint16_t *head = &catalog->heads[bucket_of(entry.name)];
    catalog->entries[catalog->count] = entry;
    catalog->links[catalog->count] = *head;
    *head = ++catalog->count;
    return &catalog->entries[catalog->count - 1];
}

Text catalog_join(Catalog *catalog, Text home, Text name)
{
    char *space = catalog->joined + catalog->joined_length;
    size_t length = home.length + 2 + name.length;
    if (length > NAME_SPACE - catalog->joined_length)
        Tcl_Panic("the catalog of built-ins is full");
    text_copy(text_copy(text_copy(space, home), TEXT("::")), name);
    catalog->joined_length += length;
    return (Text){space, length};
}
