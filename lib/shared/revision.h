/*
 * Revisions: the successive versions of something immutable. A slot has the current one. A reader
 * takes that without waiting and keeps it for as long as it likes; the last user destroys it.
 *
 * Any thread may call any of this. All that was written to a revision before it went into a slot is
 * visible to whoever takes it.
 */
#ifndef HEDDLE_SHARED_REVISION_H
#define HEDDLE_SHARED_REVISION_H

#include "shared/rcu.h"

typedef struct Revision Revision;

/*
 * A revision's users are counted in many places, so that threads seldom write to the same one. Its
 * keeper, which is its maker and then its slot, counts as a user in all of them.
 */
typedef struct Lease {
    atomic_size_t users;
    Revision *revision;
    char gap[CACHE_LINE - sizeof(atomic_size_t) - sizeof(Revision *)];
} Lease;

enum { REVISION_LEASES = 32 };

/* The first member of a block of base/memory.h, which is freed some time after `destroy`. */
struct Revision {
    void (*destroy)(Revision *revision);
    atomic_size_t open_leases; /* those that have users */
    atomic_bool is_withdrawn;
    Lease leases[REVISION_LEASES];
    char gap[CACHE_LINE];
};

typedef struct RevisionSlot {
    Revision *_Atomic current;
} RevisionSlot;

/* The caller is the keeper, until it withdraws the revision or hands it on. */
void revision_init(Revision *revision, void (*destroy)(Revision *revision));

/* NULL is allowed. */
void revision_withdraw(Revision *revision);

/* NULL only if the revision has been withdrawn. */
Lease *revision_lease(Revision *revision);
void lease_end(Lease *lease);

/* How many leases have not ended. While it is being withdrawn, this may be too many. */
size_t revision_count_leases(const Revision *revision);

/* A lease on the current revision; or NULL if the slot has been emptied. */
Lease *revision_take(RevisionSlot *slot);

/* Becomes the keeper of a revision, which may be NULL. False if the slot has been emptied. */
bool revision_replace(RevisionSlot *slot, Revision *revision);

/* The same for slots that the whole process knows by name. Replacing with NULL removes one. */
bool revision_add_named(Text name, Revision *revision);
Lease *revision_take_named(Text name);
bool revision_replace_named(Text name, Revision *revision);

/* For naming a slot: a number that has not been given before in this process. */
uint64_t revision_slot_number(void);

#endif
