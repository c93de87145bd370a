#include "shared/catalog.h"

#include <pthread.h>
#include <stdatomic.h>

#include <tcl.h>

#include "thread/process.h"

enum { CAPACITY = 768, BUCKETS = 2048, NAME_SPACE = 1024 };

/* Chains hold one more than a position, so that zero ends them. */
static CatalogEntry entries[CAPACITY];
static uint16_t heads[BUCKETS], links[CAPACITY], count;
static char joined[NAME_SPACE];
static size_t joined_length;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool is_complete;

HOLD_ACROSS_FORK(lock)

void catalog_open(void (*fill)(void))
{
    if (likely(atomic_load_explicit(&is_complete, memory_order_acquire)))
        return;
    pthread_mutex_lock(&lock);
    if (!is_complete)
        fill();
    atomic_store_explicit(&is_complete, true, memory_order_release);
    pthread_mutex_unlock(&lock);
}

/* No script can add a name, so a look at its ends will do for a hash. */
static uint16_t *head_for(Text name)
{
    if (name.length == 0)
        return &heads[0];
    size_t first = (unsigned char)name.bytes[0], last = (unsigned char)text_end(name)[-1];
    return &heads[(first * 521 + last * 31 + name.length) % BUCKETS];
}

const CatalogEntry *catalog_find(Text name, const CatalogEntry *previous)
{
    for (size_t at = previous ? links[previous - entries] : *head_for(name); at; at = links[at - 1])
        if (text_equal(entries[at - 1].name, name))
            return &entries[at - 1];
    return NULL;
}

const CatalogEntry *catalog_next(const CatalogEntry *previous)
{
    const CatalogEntry *next = previous ? previous + 1 : entries;
    return next < entries + count ? next : NULL;
}

const CatalogEntry *catalog_add(CatalogEntry entry)
{
    for (const CatalogEntry *old = NULL; (old = catalog_find(entry.name, old));)
        if (old->kind == entry.kind && text_equal(old->home, entry.home))
            return old;
    if (count == CAPACITY)
        Tcl_Panic("the catalog of built-ins is full");
    uint16_t *head = head_for(entry.name);
    entries[count] = entry;
    links[count] = *head;
    *head = ++count;
    return &entries[count - 1];
}

Text catalog_join(Text home, Text name)
{
    Text text = {joined + joined_length, home.length + 2 + name.length};
    if (text.length > NAME_SPACE - joined_length)
        Tcl_Panic("the catalog of built-ins is full");
    memcpy(mempcpy(mempcpy(joined + joined_length, home.bytes, home.length), "::", 2), name.bytes,
           name.length);
    joined_length += text.length;
    return text;
}
