/*
 * Each thread's recent patterns, found by the hash that a value keeps with its string. So a value
 * that serves as a pattern keeps its representation, and holds nothing that belongs to a thread.
 *
 * A pattern grows as it is used, so it is weighed again whenever a user lets go of one that has.
 * Then those that were used longest ago make room.
 */
#include "regexp/compiled.h"

#include "thread/ownership.h"
#include "thread/registry.h"

enum { ROW_COUNT = 64, ROW_SIZE = 4, SLOT_COUNT = ROW_COUNT * ROW_SIZE, WEIGHT_LIMIT = 8 << 20 };

typedef struct CacheSlot {
    Regexp *regexp;
    uint32_t hash;
    uint64_t last_use;
} CacheSlot;

typedef struct RegexpCache {
    Part part;
    CacheSlot slots[SLOT_COUNT];
    uint64_t uses;
    size_t weight; /* the sum of the patterns' cached_weight */
    Regexp *kept;
} RegexpCache;

static void evict(RegexpCache *cache, CacheSlot *slot)
{
    Regexp *regexp = slot->regexp;
    if (!regexp)
        return;
    *slot = (CacheSlot){0};
    cache->weight -= regexp->cached_weight;
    regexp->cached_weight = 0;
    regexp_release(regexp);
}

static void close_cache(Part *part)
{
    RegexpCache *cache = (RegexpCache *)part;
    for (size_t i = 0; i < SLOT_COUNT; i++)
        evict(cache, &cache->slots[i]);
    Regexp *kept = cache->kept;
    cache->kept = NULL;
    if (kept)
        regexp_release(kept);
}

static RegexpCache *current_cache(void)
{
    return REGISTRY_PART(PART_REGEXPS, RegexpCache, close_cache);
}

void regexp_keep_until_next(Regexp *regexp)
{
    RegexpCache *cache = current_cache();
    Regexp *old = cache->kept;
    cache->kept = regexp;
    if (old)
        regexp_release(old);
}

/* A pattern that could not fit even alone goes first, and spares the others. */
static CacheSlot *next_to_go(RegexpCache *cache)
{
    CacheSlot *oldest = NULL;
    for (CacheSlot *slot = cache->slots; slot < cache->slots + SLOT_COUNT; slot++) {
        if (!slot->regexp)
            continue;
        if (slot->regexp->cached_weight > WEIGHT_LIMIT)
            return slot;
        if (!oldest || slot->last_use < oldest->last_use)
            oldest = slot;
    }
    return oldest;
}

static void weigh(RegexpCache *cache, Regexp *regexp)
{
    cache->weight -= regexp->cached_weight;
    regexp->cached_weight = regexp_weight(regexp);
    cache->weight += regexp->cached_weight;
    for (CacheSlot *slot; cache->weight > WEIGHT_LIMIT && (slot = next_to_go(cache));)
        evict(cache, slot);
}

void regexp_reweigh(Regexp *regexp)
{
    regexp->automata.has_grown = false;
    if (regexp->cached_weight > 0)
        weigh(current_cache(), regexp);
}

/* Takes the place of the row's oldest. An empty slot counts as oldest of all. */
static void admit(RegexpCache *cache, CacheSlot *row, Regexp *regexp, uint32_t hash)
{
    CacheSlot *oldest = row;
    for (CacheSlot *slot = row + 1; slot < row + ROW_SIZE; slot++) {
        if (slot->last_use < oldest->last_use)
            oldest = slot;
    }
    evict(cache, oldest);
    *oldest = (CacheSlot){regexp, hash, ++cache->uses};
    regexp->holders++;
    weigh(cache, regexp);
}

Regexp *regexp_acquire(Tcl_Interp *interp, Tcl_Obj *pattern, int flags)
{
    RegexpCache *cache = current_cache();
    if (interp_follows(interp, RULE_LONE_SURROGATES))
        flags |= FLAG_LONE_SURROGATES;
    Text source = obj_text(pattern);
    uint32_t hash = obj_hash(pattern);
    CacheSlot *row = &cache->slots[(size_t)(hash % ROW_COUNT) * ROW_SIZE];
    for (CacheSlot *slot = row; slot < row + ROW_SIZE; slot++) {
        if (slot->hash == hash && slot->regexp && regexp_is_from(slot->regexp, source, flags)) {
            slot->last_use = ++cache->uses;
            slot->regexp->holders++;
            return slot->regexp;
        }
    }
    Regexp *regexp = regexp_compile(interp, source, flags);
    if (regexp)
        admit(cache, row, regexp, hash);
    return regexp;
}
