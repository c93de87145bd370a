/*
 * A bit for each place in the address space where a slab (base/slab.h) can be, in two levels. The
 * leaves are made as needed and never freed, so no lock is. Relaxed order is enough for the bits:
 * whoever has a block of a slab got it after the slab was added.
 */
#include <stdlib.h>

#include "base/slab.h"

enum { WORD_BITS = 64, LEAF_SLABS = 1 << 19, LEAVES = 1 << 15 };

_Static_assert((uint64_t)SLAB_SIZE *LEAF_SLABS *LEAVES == UINT64_C(1) << 48,
               "the map covers all that malloc gives");

typedef struct Leaf {
    _Atomic uint64_t words[LEAF_SLABS / WORD_BITS];
} Leaf;

static Leaf *_Atomic leaves[LEAVES];

static size_t place_of(const void *address)
{
    return (uintptr_t)address / SLAB_SIZE;
}

static uint64_t bit_of(size_t place)
{
    return UINT64_C(1) << place % WORD_BITS;
}

/* NULL if there is no leaf for it. */
static _Atomic uint64_t *word_of(size_t place)
{
    Leaf *leaf = place / LEAF_SLABS < LEAVES ? leaves[place / LEAF_SLABS] : NULL;
    return leaf ? &leaf->words[place % LEAF_SLABS / WORD_BITS] : NULL;
}

static void add_leaf(size_t index)
{
    Leaf *none = NULL, *leaf = index < LEAVES ? calloc(1, sizeof *leaf) : NULL;
    if (leaf && !atomic_compare_exchange_strong(&leaves[index], &none, leaf))
        free(leaf);
}

bool slab_map_add(const struct Slab *slab)
{
    size_t place = place_of(slab);
    if (!word_of(place))
        add_leaf(place / LEAF_SLABS);
    _Atomic uint64_t *word = word_of(place);
    if (word)
        atomic_fetch_or_explicit(word, bit_of(place), memory_order_relaxed);
    return word != NULL;
}

void slab_map_remove(const struct Slab *slab)
{
    size_t place = place_of(slab);
    atomic_fetch_and_explicit(word_of(place), ~bit_of(place), memory_order_relaxed);
}

bool slab_map_has(const void *address)
{
    size_t place = place_of(address);
    _Atomic uint64_t *word = word_of(place);
    return word && atomic_load_explicit(word, memory_order_relaxed) & bit_of(place);
}
