/*
 * The one wrapper around liburcu: read-side sections, hash tables that are read without a lock,
 * and freeing after a grace period. Any thread may call any of this; none needs to register.
 *
 * Everything written to a node before rcu_table_add is visible to whoever finds the node, and
 * every read-side section that could have found it ends before it is freed.
 */
#ifndef HEDDLE_SHARED_RCU_H
#define HEDDLE_SHARED_RCU_H

#include <stdatomic.h>

#include "platform/common.h"

/* Room for liburcu's node, so that no other file needs its headers. */
typedef struct RcuNode {
    _Alignas(8) unsigned long opaque[2];
} RcuNode;

typedef struct RcuTable {
    struct cds_lfht *buckets;
    bool (*matches)(const RcuNode *node, Text key);
    atomic_size_t count, size;
    atomic_bool is_growing;
    struct RcuTable *next, *next_to_grow;
    RcuNode **survivors; /* for rcu_drain */
} RcuTable;

void rcu_table_init(RcuTable *table, bool (*matches)(const RcuNode *node, Text key));

/* A section must be short: no script runs in it, and nothing blocks. */
void rcu_enter(void);
void rcu_leave(void);

/* These three are called inside a section. A node that is found stays valid until it ends. */
RcuNode *rcu_table_find(RcuTable *table, Text key, uint32_t hash);
/* Returns the node that now has the key: this one, or one that was there. */
RcuNode *rcu_table_add(RcuTable *table, Text key, uint32_t hash, RcuNode *node);
/*
 * Only the thread that will retire the node may remove it. If two did, liburcu would let the second
 * return while the first had flagged the node but not yet unlinked it.
 */
void rcu_table_remove(RcuTable *table, RcuNode *node);

/* Visits the nodes until `visit` returns false, and tells whether it never did. It makes a section.
 */
bool rcu_table_walk(RcuTable *table, bool (*visit)(void *data, RcuNode *node), void *data);

/* Grows the table if it is crowded. Called after adding, outside any section. */
void rcu_table_balance(RcuTable *table);

/* Frees a block of base/memory.h once no section can see it. Waits only if no thread can start. */
void rcu_retire(void *block);

/* For shutting down: waits until what this thread, or ended ones, retired has been freed. */
void rcu_drain(void);

#endif
