/*
 * Slabs: where base/memory.h gets its small blocks. A slab is one aligned piece of malloc's, cut
 * into blocks of one size, so that a block's address tells its slab and a value needs no header.
 *
 * Each slab belongs to a SlabPool, which one thread at a time uses. Any thread may give a block
 * back: one that does not own the pool leaves it on a list, for the owner to collect. A pool
 * outlasts its thread and passes to another, with whatever blocks are still in use.
 */
#ifndef HEDDLE_BASE_SLAB_H
#define HEDDLE_BASE_SLAB_H

#include <stdatomic.h>

#include "base/memory.h"

enum { SLAB_SIZE = 16 << 10 };

/* Common blocks have slabs to themselves: this is added to their class. */
enum { SLAB_COMMON = MEMORY_CLASSES, SLAB_CLASSES = 2 * MEMORY_CLASSES };

typedef struct SlabPool {
    struct Slab *open[SLAB_CLASSES]; /* those with a block to give */
    struct Slab *spare;              /* empty, and of no class */
    size_t spare_count;
    _Alignas(CACHE_LINE) FreeBlock *_Atomic returned;
} SlabPool;

/* A chain of at least one and at most *count blocks, and in *count how many; or NULL. */
FreeBlock *slab_take(SlabPool *pool, size_t class, size_t *count);

/* `own` is the calling thread's pool, or NULL. */
void slab_give(SlabPool *own, FreeBlock *block);

/* Gives malloc back all that the pool does not need. */
void slab_trim(SlabPool *pool);

/* base/slab_pools.c: finds the calling thread a pool, and puts it in its supply; or NULL. */
SlabPool *slab_pool_claim(void);

/* Lets go of the calling thread's pool, and trims all that have no thread. */
void slab_pool_abandon(void);

/* base/slab_map.c: where the process's slabs are. Adding fails if memory does. */
bool slab_map_add(const struct Slab *slab);
void slab_map_remove(const struct Slab *slab);

/* Whether any address lies in a slab. What is there is not read. */
bool slab_map_has(const void *address);

#endif
