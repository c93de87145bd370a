#include "vm/sightings.h"

#include <stdatomic.h>

#include "thread/registry.h"

enum {
    LONG_SCRIPT = 512,
    /* Each search for a package reads all the indexes again, and yet they are soon done with. */
    REREADINGS = 32,
};

typedef struct Sighting {
    uint16_t mark;
    uint8_t reader;     /* some bits of its address */
    uint8_t rereadings; /* that are still to get private code */
} Sighting;

typedef struct Sightings {
    Part part;
    Sighting pairs[512][2]; /* so that two texts which take turns do not keep each other out */
} Sightings;

/* A host's threads all run the same long scripts. */
static bool was_run_anywhere(uint32_t hash)
{
    static _Atomic uint32_t hashes[4096];
    _Atomic uint32_t *place = &hashes[hash % COUNT_OF(hashes)];
    return atomic_load_explicit(place, memory_order_relaxed) == hash ||
           atomic_exchange_explicit(place, hash, memory_order_relaxed) == hash;
}

static uint8_t mark_of_reader(const Tcl_Interp *reader)
{
    return (uint8_t)((uintptr_t)reader % 251);
}

static bool see_again(Sighting *sighting, const Tcl_Interp *reader)
{
    if (sighting->rereadings > 0 && sighting->reader == mark_of_reader(reader)) {
        sighting->rereadings--;
        return false;
    }
    sighting->rereadings = 0;
    return true;
}

bool sightings_favour_sharing(Tcl_Obj *source, const Tcl_Interp *reader)
{
    if (source->length == 0 || obj_has_tag(source, BLOCK_SHARED | BLOCK_LASTING))
        return true;
    Sightings *sightings = REGISTRY_PART(PART_SIGHTINGS, Sightings, NULL);
    uint32_t hash = obj_hash(source);
    Sighting *pair = sightings->pairs[hash % COUNT_OF(sightings->pairs)];
    uint16_t mark = (uint16_t)(hash / COUNT_OF(sightings->pairs)) | 1;
    for (size_t i = 0; i < 2; i++)
        if (pair[i].mark == mark)
            return see_again(&pair[i], reader);
    bool is_common = source->length >= LONG_SCRIPT && was_run_anywhere(hash);
    pair[1] = pair[0];
    pair[0] = (Sighting){mark, mark_of_reader(reader), reader && !is_common ? REREADINGS : 0};
    return is_common;
}
