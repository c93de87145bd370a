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

/* The first member of a block of base/memory.h, which is freed some time after `destroy`. */
typedef struct Edition {
    atomic_size_t users;
    void (*destroy)(struct Edition *edition);
} Edition;

typedef struct Shelf {
    Edition *_Atomic current;
} Shelf;

void edition_release(Edition *edition);

/* The current edition, held; or NULL if the shelf has been emptied. */
Edition *shelf_take(Shelf *shelf);

/* Takes over the hold on an edition, which may be NULL. False if the shelf has been emptied. */
bool shelf_replace(Shelf *shelf, Edition *edition);

/* The same for shelves that the whole process knows by name. Replacing with NULL removes one. */
bool shelves_add(Text name, Edition *edition);
Edition *shelves_take(Text name);
bool shelves_replace(Text name, Edition *edition);

/* A number that has not been given before in this process. */
uint64_t shelves_number(void);

#endif
