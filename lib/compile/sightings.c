#include "compile/sightings.h"

#include <stdatomic.h>

#include "thread/registry.h"

/* The hashes of scripts that the thread has run lately. */
typedef struct Sightings {
    Part part;
    uint16_t marks[1024];
} Sightings;

static bool was_run_here(uint32_t hash)
{
    Sightings *sightings = REGISTRY_PART(PART_SIGHTINGS, Sightings, NULL);
    /* Each text has two places, so that a pair which take turns do not keep each other out. */
    uint16_t *pair = &sightings->marks[hash % (COUNT_OF(sightings->marks) / 2) * 2];
    uint16_t mark = (uint16_t)(hash / COUNT_OF(sightings->marks)) | 1;
    if (pair[0] == mark || pair[1] == mark)
        return true;
    pair[1] = pair[0];
    pair[0] = mark;
    return false;
}

/* A host's threads all run the same long scripts. */
static bool was_run_anywhere(uint32_t hash)
{
    static _Atomic uint32_t hashes[4096];
    _Atomic uint32_t *place = &hashes[hash % COUNT_OF(hashes)];
    return atomic_load_explicit(place, memory_order_relaxed) == hash ||
           atomic_exchange_explicit(place, hash, memory_order_relaxed) == hash;
}

bool sightings_favour_sharing(Tcl_Obj *source)
{
    enum { LONG_SCRIPT = 512 };
    if (source->length == 0 || obj_has_tag(source, BLOCK_SHARED | BLOCK_LASTING))
        return true;
    uint32_t hash = obj_hash(source);
    return was_run_here(hash) || (source->length >= LONG_SCRIPT && was_run_anywhere(hash));
}

bool sightings_favour_sharing_index(Tcl_Obj *source)
{
    enum { PATIENCE = 32 };
    static _Atomic uint8_t readings[4096];
    _Atomic uint8_t *place = &readings[obj_hash(source) % COUNT_OF(readings)];
    uint8_t count = atomic_load_explicit(place, memory_order_relaxed);
    if (count == PATIENCE)
        return true;
    atomic_store_explicit(place, count + 1, memory_order_relaxed);
    return false;
}
