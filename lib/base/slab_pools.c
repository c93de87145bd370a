/*
 * Which thread uses which pool (base/slab.h). There are as many as there have been threads at
 * once. The list only grows, so it needs no lock, and a fork finds it whole.
 */
#include <pthread.h>
#include <stdlib.h>

#include "base/slab.h"

typedef struct Claim {
    SlabPool pool;
    struct Claim *next;
    atomic_bool is_taken;
} Claim;

static Claim *_Atomic claims;
static pthread_key_t exit_key;
static bool has_exit_key;

/* An open cache is closed in a later round of destructors, and needs the pool until then. */
static void abandon_at_exit(void *claim)
{
    if (!thread_heap.cache_size || pthread_setspecific(exit_key, claim) != 0)
        slab_pool_abandon();
}

static void create_exit_key(void)
{
    has_exit_key = pthread_key_create(&exit_key, abandon_at_exit) == 0;
}

static bool take(Claim *claim)
{
    return !atomic_load_explicit(&claim->is_taken, memory_order_relaxed) &&
           !atomic_exchange(&claim->is_taken, true);
}

static Claim *add_claim(void)
{
    Claim *claim = aligned_alloc(_Alignof(Claim), sizeof *claim);
    if (!claim)
        return NULL;
    *claim = (Claim){.next = atomic_load(&claims), .is_taken = true};
    while (!atomic_compare_exchange_weak(&claims, &claim->next, claim))
        continue;
    return claim;
}

SlabPool *slab_pool_claim(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_exit_key);
    Claim *claim = atomic_load(&claims);
    while (claim && !take(claim))
        claim = claim->next;
    if (!claim)
        claim = add_claim();
    if (!claim)
        return NULL;
    if (has_exit_key)
        pthread_setspecific(exit_key, claim);
    thread_heap.pool = &claim->pool;
    return &claim->pool;
}

void slab_pool_abandon(void)
{
    if (thread_heap.pool) {
        atomic_store(&CONTAINER_OF(thread_heap.pool, Claim, pool)->is_taken, false);
        if (has_exit_key)
            pthread_setspecific(exit_key, NULL);
    }
    thread_heap.pool = NULL;
    for (Claim *claim = atomic_load(&claims); claim; claim = claim->next) {
        if (!take(claim))
            continue;
        slab_trim(&claim->pool);
        atomic_store(&claim->is_taken, false);
    }
}
