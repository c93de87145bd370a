/*
 * Which thread uses which pool (base/slab.h). There are as many as there have been threads at
 * once. The list only grows, so it needs no lock, and a fork finds it whole.
 */
#include <stdlib.h>

#include "base/slab.h"

typedef struct Claim {
    SlabPool pool;
    struct Claim *next;
    atomic_bool is_taken;
} Claim;

static Claim *_Atomic claims;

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
    Claim *claim = atomic_load(&claims);
    while (claim && !take(claim))
        claim = claim->next;
    if (!claim)
        claim = add_claim();
    if (!claim)
        return NULL;
    thread_state()->supply.pool = &claim->pool;
    return &claim->pool;
}

void slab_pool_abandon(void)
{
    Supply *supply = &thread_state()->supply;
    if (supply->pool)
        atomic_store(&CONTAINER_OF(supply->pool, Claim, pool)->is_taken, false);
    supply->pool = NULL;
    for (Claim *claim = atomic_load(&claims); claim; claim = claim->next) {
        if (!take(claim))
            continue;
        slab_trim(&claim->pool);
        atomic_store(&claim->is_taken, false);
    }
}
