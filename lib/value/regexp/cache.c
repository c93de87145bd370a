/*
 * Each thread's recent patterns, found by the hash that a value keeps with its string. So a value
 * that serves as a pattern keeps its representation, and holds nothing that belongs to a thread.
 */
#include "value/regexp/compiled.h"

#include "thread/registry.h"

enum { ROW_COUNT = 64, ROW_SIZE = 4, WEIGHT_LIMIT = 8 << 20, USES_BETWEEN_WEIGHINGS = 1 << 12 };

typedef struct CacheSlot {
    Regexp *regexp;
    uint32_t hash;
} CacheSlot;

typedef struct RegexpCache {
    Part part;
    CacheSlot rows[ROW_COUNT][ROW_SIZE]; /* each with its latest first */
    size_t unweighed;                    /* a guess at the bytes gained since the last weighing */
    Regexp *kept;
} RegexpCache;

static void replace(Regexp **holder, Regexp *regexp)
{
    Regexp *old = *holder;
    *holder = regexp;
    if (old)
        regexp_release(old);
}

/* Lets go of all that does not fit, sparing the latest of each row longest. */
static void trim(RegexpCache *cache, size_t room)
{
    cache->unweighed = 0;
    for (size_t age = 0; age < ROW_SIZE; age++) {
        for (size_t row = 0; row < ROW_COUNT; row++) {
            Regexp **holder = &cache->rows[row][age].regexp;
            size_t weight = *holder ? regexp_weight(*holder) : 0;
            if (weight > room)
                replace(holder, NULL);
            else
                room -= weight;
        }
    }
}

static void close_cache(Part *part)
{
    RegexpCache *cache = (RegexpCache *)part;
    trim(cache, 0);
    replace(&cache->kept, NULL);
}

static RegexpCache *current_cache(void)
{
    return REGISTRY_PART(PART_REGEXPS, RegexpCache, close_cache);
}

void regexp_keep_until_next(Regexp *regexp)
{
    replace(&current_cache()->kept, regexp);
}

Regexp *regexp_acquire(Tcl_Interp *interp, Tcl_Obj *pattern, int flags)
{
    RegexpCache *cache = current_cache();
    /* Patterns grow as they are used, so uses count as well. */
    if ((cache->unweighed += WEIGHT_LIMIT / USES_BETWEEN_WEIGHINGS) > WEIGHT_LIMIT)
        trim(cache, WEIGHT_LIMIT);
    Text source = obj_text(pattern);
    uint32_t hash = obj_hash(pattern);
    CacheSlot *row = cache->rows[hash % ROW_COUNT], found;
    size_t age = 0;
    while (age < ROW_SIZE && !(row[age].hash == hash && row[age].regexp &&
                               regexp_is_from(row[age].regexp, source, flags)))
        age++;
    if (age < ROW_SIZE) {
        found = row[age];
    } else {
        found = (CacheSlot){regexp_compile(interp, source, flags), hash};
        if (!found.regexp)
            return NULL;
        cache->unweighed += regexp_weight(found.regexp);
        replace(&row[--age].regexp, NULL);
    }
    for (; age > 0; age--)
        row[age] = row[age - 1];
    row[0] = found;
    found.regexp->holders++;
    return found.regexp;
}
