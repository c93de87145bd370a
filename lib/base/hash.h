/*
 * Tcl_HashTable, with access by Text for tables of TCL_STRING_KEYS.
 *
 * Scripts lean on the order in which `array names` gives its answer, so a table iterates in stock
 * Tcl's order. That order comes from a hash that is easy to collide: a table whose chains grow
 * suspiciously long gives it up for the keyed hash.
 *
 * A large table takes long to grow. That may be interrupted, and goes on with the next insertion.
 */
#ifndef HEDDLE_BASE_HASH_H
#define HEDDLE_BASE_HASH_H

#include <tcl.h>

#include "platform/common.h"

static inline void hash_init(Tcl_HashTable *table)
{
    Tcl_InitHashTable(table, TCL_STRING_KEYS);
}

static inline const char *hash_key(const Tcl_HashEntry *entry)
{
    return (const char *)entry + offsetof(Tcl_HashEntry, key);
}

static inline size_t hash_key_length(const Tcl_HashEntry *entry)
{
    return (uintptr_t)entry->hash >> 32;
}

/* A key ends at a zero byte. */
Tcl_HashEntry *hash_find(const Tcl_HashTable *table, Text key);

/* The value under a key, or NULL. */
static inline ClientData hash_get(const Tcl_HashTable *table, Text key)
{
    const Tcl_HashEntry *entry = hash_find(table, key);
    return entry ? entry->clientData : NULL;
}

/* Finds a key's entry, or adds one whose value is NULL. */
Tcl_HashEntry *hash_add(Tcl_HashTable *table, Text key);

/* For an entry that is the last member of its owner: its size with its key, and joining and leaving
 * a table. */
static inline size_t hash_entry_size(Text key)
{
    return size_max(sizeof(Tcl_HashEntry), offsetof(Tcl_HashEntry, key) + key.length + 1);
}

void hash_link(Tcl_HashTable *table, Tcl_HashEntry *entry, Text key);
void hash_unlink(Tcl_HashEntry *entry);

/* Whether adding this key could make the table grow, and so change its order. */
bool hash_may_grow(const Tcl_HashTable *table, Text key);

/* Moves an entry to just before another, or to the end if that is NULL, within its own chain. */
void hash_move_before(Tcl_HashEntry *entry, const Tcl_HashEntry *next);

/* Gives a table of strings the size that it once had, and these entries, all of it, their order. */
void hash_shrink(Tcl_HashTable *table, size_t bucket_count, size_t count,
                 Tcl_HashEntry *const entries[]);

/* Tcl's own hash of a string, for tables with other kinds of key that come in its order too. */
uint32_t hash_as_tcl_does(Text key);

/* The createProc for every kind of key but strings. */
Tcl_HashEntry *hash_create_other(Tcl_HashTable *table, const char *key, int *is_new);

/* Whether the chain that a new entry heads is too long to be an accident. */
bool hash_chain_is_suspicious(const Tcl_HashEntry *chain);

/* Hashes the keys of a table of TCL_CUSTOM_PTR_KEYS anew, by another type's hashKeyProc. */
void hash_change_type(Tcl_HashTable *table, const Tcl_HashKeyType *type);

/* Makes a table of strings as it was when new, so that its entries can be linked again. */
void hash_restart(Tcl_HashTable *table);

/* Ends a table whose entries their owner frees all at once. */
void hash_abandon(Tcl_HashTable *table);

/*
 * Some entry, or NULL if the table is empty: for emptying a table while callbacks change it.
 * `cursor` starts at zero, and keeps the whole job linear.
 */
Tcl_HashEntry *hash_any(const Tcl_HashTable *table, size_t *cursor);

/* Visits every entry. The body may delete the one it is visiting, and no other. */
#define HASH_FOR_EACH(entry, table, search)                                        \
    for (Tcl_HashEntry * (entry) = Tcl_FirstHashEntry((table), (search)); (entry); \
         (entry) = Tcl_NextHashEntry(search))

#endif
