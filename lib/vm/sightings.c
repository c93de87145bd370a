#include "vm/sightings.h"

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

/* A file, and the interpreter that read it first, each by some of its bits. */
typedef struct Reading {
    _Alignas(uint32_t) uint16_t file;
    uint8_t reader;
    uint8_t patience; /* how many more of that one's readings are passed over */
} Reading;

/*
 * Each search for a package reads every index again, and yet they are soon done with. So a file
 * that only one interpreter reads has to come back many times.
 */
static bool is_only_reread(uint32_t hash, const Tcl_Interp *interp)
{
    enum { PATIENCE = 32 };
    static _Atomic Reading readings[4096];
    _Atomic Reading *place = &readings[hash % COUNT_OF(readings)];
    Reading last = atomic_load_explicit(place, memory_order_relaxed);
    Reading next = {(uint16_t)(hash >> 10) | 1, (uint8_t)((uintptr_t)interp % 251), PATIENCE};
    bool is_known = last.file == next.file;
    if (is_known && last.patience == 0)
        return false;
    if (is_known)
        next.patience = last.reader == next.reader ? last.patience - 1 : 0;
    atomic_store_explicit(place, next, memory_order_relaxed);
    return is_known && next.patience > 0;
}

bool sightings_favour_sharing(Tcl_Obj *source, const Tcl_Interp *reader)
{
    enum { LONG_SCRIPT = 512 };
    if (source->length == 0 || obj_has_tag(source, BLOCK_SHARED | BLOCK_LASTING))
        return true;
    uint32_t hash = obj_hash(source);
    bool was_run = was_run_here(hash) || (source->length >= LONG_SCRIPT && was_run_anywhere(hash));
    return reader && is_only_reread(hash, reader) ? false : was_run;
}
