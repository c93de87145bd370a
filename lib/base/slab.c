#include "base/slab.h"

#include <stdlib.h>

enum {
    SLAB_ROOM = SLAB_SIZE - 16, /* so that malloc's own header fits between two neighbours */
    FIRST_BLOCK = CACHE_LINE,
    SPARE_LIMIT = 128,
};

/* It is in its pool's list of open slabs exactly while it has a block to give. */
typedef struct Slab {
    SlabPool *pool;
    struct Slab *next, **link;
    FreeBlock *free;
    uint32_t class, used;
    uint32_t uncut; /* the offset from which it has never been touched */
} Slab;

_Static_assert(sizeof(Slab) <= FIRST_BLOCK, "blocks follow the header");

static size_t header_size(size_t class)
{
    return class == MEMORY_VALUE_CLASS ? 0 : sizeof(BlockHeader);
}

static BlockHeader header_of(size_t class)
{
    return (BlockHeader){(uint32_t)memory_class_capacity(class % SLAB_COMMON),
                         class >= SLAB_COMMON ? BLOCK_COMMON : 0};
}

static Slab *slab_of(FreeBlock *block)
{
    return (Slab *)((char *)block - (uintptr_t)block % SLAB_SIZE);
}

static Slab *new_slab(void)
{
    void *space;
    if (posix_memalign(&space, SLAB_SIZE, SLAB_ROOM) != 0)
        return NULL;
    if (slab_map_add(space))
        return space;
    free(space);
    return NULL;
}

static void free_slab(Slab *slab)
{
    slab_map_remove(slab);
    free(slab);
}

static void open_slab(SlabPool *pool, Slab *slab)
{
    slab->link = &pool->open[slab->class];
    slab->next = *slab->link;
    if (slab->next)
        slab->next->link = &slab->next;
    *slab->link = slab;
}

static void close_slab(Slab *slab)
{
    *slab->link = slab->next;
    if (slab->next)
        slab->next->link = slab->link;
    slab->link = NULL;
}

static Slab *add_slab(SlabPool *pool, size_t class)
{
    Slab *slab = pool->spare;
    if (slab) {
        pool->spare = slab->next;
        pool->spare_count--;
    } else {
        slab = new_slab();
        if (!slab)
            return NULL;
        memory_note_surplus(-SLAB_SIZE);
    }
    *slab = (Slab){.pool = pool, .class = (uint32_t) class, .uncut = FIRST_BLOCK};
    open_slab(pool, slab);
    return slab;
}

static void retire_slab(SlabPool *pool, Slab *slab)
{
    close_slab(slab);
    if (pool->spare_count == SPARE_LIMIT) {
        free_slab(slab);
        memory_note_surplus(SLAB_SIZE);
        return;
    }
    slab->next = pool->spare;
    pool->spare = slab;
    pool->spare_count++;
}

void slab_give(SlabPool *own, FreeBlock *block)
{
    Slab *slab = slab_of(block);
    SlabPool *pool = slab->pool;
    if (unlikely(pool != own)) {
        block->next = atomic_load_explicit(&pool->returned, memory_order_relaxed);
        while (!atomic_compare_exchange_weak(&pool->returned, &block->next, block))
            continue;
        return;
    }
    block->next = slab->free;
    slab->free = block;
    if (!slab->link)
        open_slab(pool, slab);
    if (--slab->used == 0)
        retire_slab(pool, slab);
}

static void collect_returned(SlabPool *pool)
{
    if (!atomic_load_explicit(&pool->returned, memory_order_relaxed))
        return;
    for (FreeBlock *block = atomic_exchange(&pool->returned, NULL), *next; block; block = next) {
        next = block->next;
        slab_give(pool, block);
    }
}

FreeBlock *slab_take(SlabPool *pool, size_t class, size_t *count)
{
    collect_returned(pool);
    Slab *slab = pool->open[class] ? pool->open[class] : add_slab(pool, class);
    if (!slab)
        return NULL;
    BlockHeader header = header_of(class);
    size_t taken = 0, stride = header_size(class) + header.capacity, uncut = slab->uncut;
    FreeBlock *first = NULL, **link = &first;
    for (; taken < *count && slab->free; taken++) {
        *link = slab->free;
        link = &slab->free->next;
        slab->free = *link;
    }
    for (; taken < *count && uncut + stride <= SLAB_ROOM; taken++, uncut += stride) {
        *link = (FreeBlock *)((char *)slab + uncut + header_size(class));
        if (header_size(class))
            *memory_header(*link) = header;
        link = &(*link)->next;
    }
    *link = NULL;
    slab->uncut = (uint32_t)uncut;
    slab->used += (uint32_t)taken;
    if (!slab->free && uncut + stride > SLAB_ROOM)
        close_slab(slab);
    *count = taken;
    return first;
}

void slab_trim(SlabPool *pool)
{
    collect_returned(pool);
    for (Slab *slab; (slab = pool->spare); free_slab(slab))
        pool->spare = slab->next;
    pool->spare_count = 0;
}
