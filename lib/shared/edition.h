/*
 * Editions: the successive versions of something immutable. A shelf has the current one. A reader
 * takes that without waiting and keeps it for as long as it likes; the last user destroys it.
 *
 * Any thread may call any of this. All that was written to an edition before it went on a shelf is
 * visible to whoever takes it.
 */
#ifndef HEDDLE_SHARED_EDITION_H
#define HEDDLE_SHARED_EDITION_H

#include "shared/rcu.h"

typedef struct Edition Edition;

/*
 * An edition's users are counted in many places, so that threads seldom write to the same one. Its
 * keeper, which is its maker and then its shelf, counts as a user in all of them.
 */
typedef struct Lease {
    atomic_size_t users;
    Edition *edition;
    char gap[CACHE_LINE - sizeof(atomic_size_t) - sizeof(Edition *)];
} Lease;

enum { EDITION_LEASES = 32 };

/* The first member of a block of base/memory.h, which is freed some time after `destroy`. */
struct Edition {
    void (*destroy)(Edition *edition);
    atomic_size_t open_leases; /* those that have users */
    Lease leases[EDITION_LEASES];
    char gap[CACHE_LINE];
};

typedef struct Shelf {
    Edition *_Atomic current;
} Shelf;

/* The caller is the keeper, until it withdraws the edition or hands it on. */
void edition_init(Edition *edition, void (*destroy)(Edition *edition));

/* NULL is allowed. */
void edition_withdraw(Edition *edition);

/* NULL only if the edition has been withdrawn. */
Lease *edition_lease(Edition *edition);
void lease_end(Lease *lease);

/* A lease on the current edition; or NULL if the shelf has been emptied. */
Lease *shelf_take(Shelf *shelf);

/* Becomes the keeper of an edition, which may be NULL. False if the shelf has been emptied. */
bool shelf_replace(Shelf *shelf, Edition *edition);

/* The same for shelves that the whole process knows by name. Replacing with NULL removes one. */
bool shelves_add(Text name, Edition *edition);
Lease *shelves_take(Text name);
bool shelves_replace(Text name, Edition *edition);

/* A number that has not been given before in this process. */
uint64_t shelves_number(void);

#endif
