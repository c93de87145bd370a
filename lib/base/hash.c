#include "base/hash.h"

#include <endian.h>

#include "base/buffer.h"
#include "base/fill.h"
#include "base/interrupt.h"
#include "base/keyed_hash.h"
#include "base/memory.h"

enum { LOAD_LIMIT = 3, GROWTH = 4, SUSPICIOUS_CHAIN = 96, FIRST_SHIFT = 28 };

/*
 * The struct is fixed by the ABI, so a table of strings puts three fields to uses of its own:
 * `downShift` is no less than the length of its longest key; a negative `rebuildSize` counts the
 * chains that an interrupted growth has yet to spread; and `typePtr` marks a table that has gone,
 * or is going, over to the keyed hash.
 */
static const Tcl_HashKeyType keyed_strings = {.version = TCL_HASH_KEY_TYPE_VERSION},
                             half_keyed_strings = {.version = TCL_HASH_KEY_TYPE_VERSION};

static bool is_growing(const Tcl_HashTable *table)
{
    return unlikely(table->rebuildSize < 0);
}

static bool has_custom_keys(const Tcl_HashTable *table)
{
    return table->keyType < 0;
}

static uint32_t stored_hash(const Tcl_HashEntry *entry)
{
    return (uint32_t)(uintptr_t)entry->hash;
}

/* A string's length is kept above its hash, so that one comparison rules out most entries. */
static void store_hash(Tcl_HashEntry *entry, uint64_t hash)
{
    entry->hash = (void *)(uintptr_t)hash; /* NOLINT(performance-no-int-to-ptr): the ABI's type */
}

/* Eight bytes as the digits of a number in base 9, the lowest byte being the first digit. */
ALWAYS_INLINE uint32_t in_base_nine(uint64_t bytes)
{
    uint64_t pairs = (bytes & 0x00ff00ff00ff00ff) * 9 + (bytes >> 8 & 0x00ff00ff00ff00ff);
    uint64_t fours = (pairs & 0x0000ffff0000ffff) * 81 + (pairs >> 16 & 0x0000ffff0000ffff);
    return (uint32_t)fours * 6561 + (uint32_t)(fours >> 32);
}

ALWAYS_INLINE uint64_t load_digits(const char *at, size_t size)
{
    return le64toh(bytes_load(at, size));
}

/* Tcl's hash reads the key as a number in base 9. The odd bytes go first, after leading zeros. */
ALWAYS_INLINE uint32_t tcl_hash(Text key)
{
    if (key.length == 0)
        return 0;
    const char *at = key.bytes;
    size_t odd = (key.length - 1) % 8 + 1;
    uint64_t head;
    if (key.length >= 8)
        head = load_digits(at, 8);
    else if (odd >= 4)
        head = load_digits(at, 4) | load_digits(at + odd - 4, 4) << 8 * (odd - 4);
    else
        head = load_digits(at, 1) | load_digits(at + odd / 2, 1) << 8 * (odd / 2) |
               load_digits(at + odd - 1, 1) << 8 * (odd - 1);
    uint32_t hash = in_base_nine(head << 8 * (8 - odd));
    for (at += odd; at < text_end(key); at += 8)
        hash = hash * 6561 * 6561 + in_base_nine(load_digits(at, 8));
    return hash;
}

uint32_t hash_as_tcl_does(Text key)
{
    return tcl_hash(key);
}

ALWAYS_INLINE uint64_t hash_text(const Tcl_HashTable *table, Text key)
{
    interrupt_note_pass(key.length);
    return (uint64_t)key.length << 32 |
           (unlikely(table->typePtr) ? keyed_hash(key) : tcl_hash(key));
}

static Tcl_HashEntry **bucket_of(const Tcl_HashTable *table, uint32_t hash)
{
    bool scatter =
        table->keyType > 0 ||
        (has_custom_keys(table) &&
         (!table->typePtr->hashKeyProc || table->typePtr->flags & TCL_HASH_KEY_RANDOMIZE_HASH));
    if (scatter)
        hash = hash * 1103515245U >> table->downShift;
    return &table->buckets[hash & (uint32_t)table->mask];
}

static void push(Tcl_HashTable *table, Tcl_HashEntry *entry)
{
    Tcl_HashEntry **bucket = bucket_of(table, stored_hash(entry));
    entry->nextPtr = *bucket;
    *bucket = entry;
}

void hash_abandon(Tcl_HashTable *table)
{
    if (table->buckets != table->staticBuckets)
        memory_free(table->buckets);
}

void hash_restart(Tcl_HashTable *table)
{
    Tcl_HashEntry *(*find)(Tcl_HashTable *, const char *) = table->findProc;
    hash_abandon(table);
    hash_init(table);
    table->findProc = find;
}

/* Until they are spread, the old chains stay where they were, at the start of the new buckets. */
static Tcl_HashEntry **old_bucket_of(const Tcl_HashTable *table, uint32_t hash)
{
    return &table->buckets[hash & (uint32_t)table->mask / GROWTH];
}

static void spread_chains(Tcl_HashTable *table)
{
    bool rekeys = table->typePtr == &half_keyed_strings;
    for (size_t left = (size_t)-table->rebuildSize, step = 0; left > 0; left--, step++) {
        if (table->keyType == TCL_STRING_KEYS && interrupt_is_due_at(step)) {
            table->rebuildSize = -(int)left;
            return;
        }
        Tcl_HashEntry *entry = table->buckets[left - 1];
        table->buckets[left - 1] = NULL;
        for (Tcl_HashEntry *next; entry; entry = next) {
            next = entry->nextPtr;
            if (rekeys)
                store_hash(entry, hash_text(table, text_of(hash_key(entry))));
            push(table, entry);
        }
    }
    table->rebuildSize = table->numBuckets * LOAD_LIMIT;
    if (rekeys)
        table->typePtr = &keyed_strings;
}

/* A table that cannot grow still works, with longer chains; so want of memory spoils nothing. */
static void grow(Tcl_HashTable *table, bool rekeys)
{
    size_t old_size = (size_t)table->numBuckets * sizeof(Tcl_HashEntry *);
    Tcl_HashEntry **buckets = memory_resize_if_possible(NULL, old_size * GROWTH);
    if (!buckets)
        return;
    /* A host's command may go on inserting after it has been told to stop. */
    if (table->numEntries / 2 > table->rebuildSize) {
        memset(buckets, 0, old_size * GROWTH);
    } else if (!fill_bytes(buckets, 0, old_size * GROWTH)) {
        memory_free(buckets);
        return;
    }
    memcpy(buckets, table->buckets, old_size);
    hash_abandon(table);
    table->buckets = buckets;
    table->rebuildSize = -table->numBuckets;
    table->numBuckets *= GROWTH;
    table->mask = table->numBuckets - 1;
    if (table->keyType != TCL_STRING_KEYS && table->downShift >= 2)
        table->downShift -= 2;
    if (rekeys)
        table->typePtr = &half_keyed_strings;
    spread_chains(table);
}

bool hash_chain_is_suspicious(const Tcl_HashEntry *chain)
{
    size_t length = 0;
    for (; chain; chain = chain->nextPtr)
        length++;
    return length > SUSPICIOUS_CHAIN;
}

static void insert(Tcl_HashTable *table, Tcl_HashEntry *entry, uint64_t hash)
{
    entry->tablePtr = table;
    store_hash(entry, hash);
    push(table, entry);
    table->numEntries++;
    bool rekeys =
        table->keyType == TCL_STRING_KEYS && !table->typePtr && hash_chain_is_suspicious(entry);
    if (is_growing(table))
        spread_chains(table);
    else if (table->numEntries >= table->rebuildSize || rekeys)
        grow(table, rekeys);
}

/* A key ends at a NUL byte, which only a host can put into a string. */
static Text up_to_nul(Text key)
{
    return (Text){key.bytes, strnlen(key.bytes, key.length)};
}

ALWAYS_INLINE bool has_zero_byte(uint64_t word)
{
    return (word - 0x0101010101010101) & ~word & 0x8080808080808080;
}

ALWAYS_INLINE bool has_nul(Text key)
{
    if (key.length < 4)
        return key.length > 0 && !(key.bytes[0] && key.bytes[key.length / 2] && text_end(key)[-1]);
    if (key.length <= 8)
        return has_zero_byte(bytes_load(key.bytes, 4) << 32 | bytes_load(text_end(key) - 4, 4));
    if (key.length <= 16)
        return has_zero_byte(bytes_load(key.bytes, 8)) ||
               has_zero_byte(bytes_load(text_end(key) - 8, 8));
    return memchr(key.bytes, 0, key.length) != NULL;
}

ALWAYS_INLINE Tcl_HashEntry *find_in_chain(Tcl_HashEntry *entry, Text key, uint64_t hash)
{
    while (entry &&
           ((uintptr_t)entry->hash != hash || !bytes_equal(hash_key(entry), key.bytes, key.length)))
        entry = entry->nextPtr;
    return entry;
}

NOINLINE static Tcl_HashEntry *find_any(const Tcl_HashTable *table, Text key)
{
    size_t longest = (size_t)table->downShift;
    if (key.length > longest)
        key.length = strnlen(key.bytes, longest + 1);
    if (key.length > longest)
        return NULL;
    uint64_t hash = hash_text(table, key);
    Tcl_HashEntry *entry = find_in_chain(table->buckets[hash & (uint32_t)table->mask], key, hash);
    if (!entry && is_growing(table)) {
        if (table->typePtr == &half_keyed_strings)
            hash = (uint64_t)key.length << 32 | tcl_hash(key);
        entry = find_in_chain(*old_bucket_of(table, (uint32_t)hash), key, hash);
    }
    return !entry && unlikely(has_nul(key)) ? find_any(table, up_to_nul(key)) : entry;
}

/* A short key is found without a call. */
Tcl_HashEntry *hash_find(const Tcl_HashTable *table, Text key)
{
    if (table->numEntries == 0)
        return NULL;
    if (key.length > 16 || unlikely(table->typePtr))
        return find_any(table, key);
    uint64_t hash = (uint64_t)key.length << 32 | tcl_hash(key);
    Tcl_HashEntry *entry = find_in_chain(table->buckets[hash & (uint32_t)table->mask], key, hash);
    return !entry && (unlikely(has_nul(key)) || is_growing(table)) ? find_any(table, key) : entry;
}

void hash_link(Tcl_HashTable *table, Tcl_HashEntry *entry, Text key)
{
    if (unlikely(has_nul(key)))
        key = up_to_nul(key);
    char *stored = (char *)entry + offsetof(Tcl_HashEntry, key);
    if (key.bytes != stored)
        text_copy(stored, key);
    stored[key.length] = '\0';
    table->downShift = (int)size_max((size_t)table->downShift, key.length);
    insert(table, entry, hash_text(table, key));
}

Tcl_HashEntry *hash_add(Tcl_HashTable *table, Text key)
{
    Tcl_HashEntry *entry = hash_find(table, key);
    if (entry)
        return entry;
    entry = memory_alloc(hash_entry_size(key));
    entry->clientData = NULL;
    hash_link(table, entry, key);
    return entry;
}

static Tcl_HashEntry **link_to(const Tcl_HashEntry *entry, Tcl_HashEntry **link)
{
    while (*link && *link != entry)
        link = &(*link)->nextPtr;
    return link;
}

void hash_unlink(Tcl_HashEntry *entry)
{
    Tcl_HashEntry **link = link_to(entry, bucket_of(entry->tablePtr, stored_hash(entry)));
    if (unlikely(!*link))
        link = link_to(entry, old_bucket_of(entry->tablePtr, stored_hash(entry)));
    *link = entry->nextPtr;
    entry->tablePtr->numEntries--;
    entry->tablePtr = NULL;
}

bool hash_may_grow(const Tcl_HashTable *table, Text key)
{
    Tcl_HashEntry added = {.nextPtr = *bucket_of(table, (uint32_t)hash_text(table, key))};
    return table->numEntries + 1 >= table->rebuildSize || hash_chain_is_suspicious(&added);
}

void hash_move_before(Tcl_HashEntry *entry, const Tcl_HashEntry *next)
{
    Tcl_HashEntry **bucket = bucket_of(entry->tablePtr, stored_hash(entry));
    Tcl_HashEntry **link = link_to(entry, bucket);
    if (!*link)
        return; /* the table is growing */
    *link = entry->nextPtr;
    link = link_to(next, bucket);
    entry->nextPtr = *link;
    *link = entry;
}

void hash_shrink(Tcl_HashTable *table, size_t bucket_count, size_t count,
                 Tcl_HashEntry *const entries[])
{
    bool is_small = bucket_count == TCL_SMALL_HASH_TABLE;
    Tcl_HashEntry **buckets =
        is_small ? table->staticBuckets
                 : memory_resize_if_possible(NULL, bucket_count * sizeof(Tcl_HashEntry *));
    if (!buckets)
        return;
    hash_abandon(table);
    table->buckets = memset(buckets, 0, bucket_count * sizeof(Tcl_HashEntry *));
    table->numBuckets = (int)bucket_count;
    table->mask = table->numBuckets - 1;
    table->rebuildSize = table->numBuckets * LOAD_LIMIT;
    table->typePtr = NULL;
    while (count-- > 0) {
        store_hash(entries[count], hash_text(table, text_of(hash_key(entries[count]))));
        push(table, entries[count]);
    }
}

Tcl_HashEntry *hash_any(const Tcl_HashTable *table, size_t *cursor)
{
    if (table->numEntries == 0)
        return NULL;
    while (!table->buckets[ *cursor &= (size_t)table->mask])
        ++*cursor;
    return table->buckets[*cursor];
}

static Tcl_HashEntry *find_string(Tcl_HashTable *table, const char *key)
{
    return hash_find(table, text_of(key));
}

/* With nowhere to say that an entry is new, either create procedure only looks the key up. */
static Tcl_HashEntry *create_string(Tcl_HashTable *table, const char *key, int *is_new)
{
    if (!is_new)
        return find_string(table, key);
    int before = table->numEntries;
    Tcl_HashEntry *entry = hash_add(table, text_of(key));
    *is_new = table->numEntries > before;
    return entry;
}

/* The other kinds of key: one word, an array of ints, or whatever a Tcl_HashKeyType says. */

static size_t array_key_size(const Tcl_HashTable *table)
{
    return table->keyType > 1 ? (size_t)table->keyType * sizeof(int) : 0;
}

static uint32_t hash_other(Tcl_HashTable *table, const char *key)
{
    if (has_custom_keys(table) && table->typePtr->hashKeyProc)
        return table->typePtr->hashKeyProc(table, (void *)key);
    if (!array_key_size(table))
        return (uint32_t)(uintptr_t)key;
    uint32_t sum = 0;
    for (int i = 0; i < table->keyType; i++)
        sum += ((const uint32_t *)key)[i];
    return sum;
}

static bool other_key_is(const Tcl_HashTable *table, Tcl_HashEntry *entry, const char *key)
{
    if (has_custom_keys(table) && table->typePtr->compareKeysProc)
        return table->typePtr->compareKeysProc((void *)key, entry);
    size_t size = array_key_size(table);
    return size ? memcmp(hash_key(entry), key, size) == 0 : entry->key.oneWordValue == key;
}

static Tcl_HashEntry *find_other(Tcl_HashTable *table, const char *key)
{
    uint32_t hash = hash_other(table, key);
    Tcl_HashEntry *entry = *bucket_of(table, hash);
    while (entry && (stored_hash(entry) != hash || !other_key_is(table, entry, key)))
        entry = entry->nextPtr;
    return entry;
}

static Tcl_HashEntry *new_other_entry(Tcl_HashTable *table, const char *key)
{
    if (has_custom_keys(table) && table->typePtr->allocEntryProc)
        return table->typePtr->allocEntryProc(table, (void *)key);
    size_t size = array_key_size(table);
    Tcl_HashEntry *entry = memory_alloc_zeroed(sizeof *entry + size);
    if (size)
        memcpy((char *)entry + offsetof(Tcl_HashEntry, key), key, size);
    else
        entry->key.oneWordValue = (char *)key;
    return entry;
}

Tcl_HashEntry *hash_create_other(Tcl_HashTable *table, const char *key, int *is_new)
{
    Tcl_HashEntry *entry = find_other(table, key);
    if (!is_new)
        return entry;
    *is_new = !entry;
    if (!entry) {
        entry = new_other_entry(table, key);
        insert(table, entry, hash_other(table, key));
    }
    return entry;
}

void hash_change_type(Tcl_HashTable *table, const Tcl_HashKeyType *type)
{
    Tcl_HashEntry *all = NULL, *entry;
    for (int i = 0; i < table->numBuckets; i++) {
        while ((entry = table->buckets[i])) {
            table->buckets[i] = entry->nextPtr;
            entry->nextPtr = all;
            all = entry;
        }
    }
    table->typePtr = type;
    while ((entry = all)) {
        all = entry->nextPtr;
        store_hash(entry, hash_other(table, entry->key.oneWordValue));
        push(table, entry);
    }
}

void Tcl_InitCustomHashTable(Tcl_HashTable *tablePtr, int keyType, const Tcl_HashKeyType *typePtr)
{
    bool strings = keyType == TCL_STRING_KEYS;
    *tablePtr = (Tcl_HashTable){
        .buckets = tablePtr->staticBuckets,
        .numBuckets = TCL_SMALL_HASH_TABLE,
        .rebuildSize = TCL_SMALL_HASH_TABLE * LOAD_LIMIT,
        .downShift = FIRST_SHIFT,
        .mask = TCL_SMALL_HASH_TABLE - 1,
        .keyType = keyType,
        .findProc = strings ? find_string : find_other,
        .createProc = strings ? create_string : hash_create_other,
        .typePtr = keyType < 0 ? typePtr : NULL,
    };
}

void Tcl_InitHashTable(Tcl_HashTable *tablePtr, int keyType)
{
    Tcl_InitCustomHashTable(tablePtr, keyType, NULL);
}

Tcl_HashEntry *(Tcl_FindHashEntry)(Tcl_HashTable *tablePtr, const void *key)
{
    return tablePtr->findProc(tablePtr, key);
}

Tcl_HashEntry *(Tcl_CreateHashEntry)(Tcl_HashTable *tablePtr, const void *key, int *newPtr)
{
    return tablePtr->createProc(tablePtr, key, newPtr);
}

void Tcl_DeleteHashEntry(Tcl_HashEntry *entryPtr)
{
    const Tcl_HashTable *table = entryPtr->tablePtr;
    hash_unlink(entryPtr);
    if (has_custom_keys(table) && table->typePtr->freeEntryProc)
        table->typePtr->freeEntryProc(entryPtr);
    else
        memory_free(entryPtr);
}

/* The table is left empty and valid. */
void Tcl_DeleteHashTable(Tcl_HashTable *tablePtr)
{
    if (tablePtr->numEntries == 0 && tablePtr->buckets == tablePtr->staticBuckets)
        return;
    size_t cursor = 0;
    for (Tcl_HashEntry *entry; (entry = hash_any(tablePtr, &cursor));)
        Tcl_DeleteHashEntry(entry);
    hash_abandon(tablePtr);
    Tcl_InitCustomHashTable(tablePtr, tablePtr->keyType, tablePtr->typePtr);
}

Tcl_HashEntry *Tcl_FirstHashEntry(Tcl_HashTable *tablePtr, Tcl_HashSearch *searchPtr)
{
    *searchPtr = (Tcl_HashSearch){.tablePtr = tablePtr};
    return Tcl_NextHashEntry(searchPtr);
}

Tcl_HashEntry *Tcl_NextHashEntry(Tcl_HashSearch *searchPtr)
{
    Tcl_HashEntry *entry = searchPtr->nextEntryPtr;
    while (!entry && searchPtr->nextIndex < searchPtr->tablePtr->numBuckets)
        entry = searchPtr->tablePtr->buckets[searchPtr->nextIndex++];
    searchPtr->nextEntryPtr = entry ? entry->nextPtr : NULL;
    return entry;
}

char *Tcl_HashStats(Tcl_HashTable *tablePtr)
{
    enum { LONG_CHAIN = 10 };
    size_t chains[LONG_CHAIN + 1] = {0};
    double distance = 0;
    for (int i = 0; i < tablePtr->numBuckets; i++) {
        size_t length = 0;
        for (const Tcl_HashEntry *entry = tablePtr->buckets[i]; entry; entry = entry->nextPtr)
            length++;
        if (length > 0)
            distance += (double)length / tablePtr->numEntries * (double)(length + 1) / 2;
        chains[size_min(length, LONG_CHAIN)]++;
    }
    Buffer report = {0};
    buffer_format(&report, "%d entries in table, %d buckets\n", tablePtr->numEntries,
                  tablePtr->numBuckets);
    for (size_t i = 0; i <= LONG_CHAIN; i++)
        buffer_format(&report, "number of buckets with %zu%s entries: %zu\n", i,
                      i == LONG_CHAIN ? " or more" : "", chains[i]);
    buffer_format(&report, "average search distance for entry: %.1f", distance);
    char *copy = memory_copy_text(buffer_text(&report));
    buffer_free(&report);
    return copy;
}
