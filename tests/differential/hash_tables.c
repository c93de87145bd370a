/* Steps for hash tables, with each kind of key. After a change the table is listed in order. */
#include "player.h"

typedef enum Kind { STRINGS, WORDS, ARRAYS, VALUES, CUSTOM, KINDS } Kind;

static Tcl_HashTable tables[KINDS];

static unsigned hash_word(Tcl_HashTable *table UNUSED, void *key)
{
    return (unsigned)(uintptr_t)key / 3;
}

static Kind any_table(void)
{
    static const char *const names[] = {"strings", "words", "arrays", "values", "custom"};
    static const Tcl_HashKeyType custom = {.version = TCL_HASH_KEY_TYPE_VERSION,
                                           .hashKeyProc = hash_word};
    Kind kind = (Kind)below(KINDS);
    note(" %s", names[kind]);
    if (tables[kind].buckets)
        return kind;
    if (kind == VALUES)
        Tcl_InitObjHashTable(&tables[kind]);
    else if (kind == CUSTOM)
        Tcl_InitCustomHashTable(&tables[kind], TCL_CUSTOM_PTR_KEYS, &custom);
    else
        Tcl_InitHashTable(&tables[kind], (int)kind);
    return kind;
}

/* A value is a copy, which nothing changes while it is a key. */
static const void *any_key(Kind kind)
{
    static int pair[2];
    switch (kind) {
    case STRINGS:
        return any_string();
    case ARRAYS:
        pair[0] = between(-2, 5);
        pair[1] = between(0, 5);
        return pair;
    case VALUES:
        return one_in(2) ? Tcl_NewStringObj(any_string(), -1) : Tcl_NewIntObj(between(0, 20));
    default:
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): both players need the same word */
        return (const void *)(uintptr_t)(between(0, 40) * 8);
    }
}

static void see_key(Kind kind, Tcl_HashEntry *entry)
{
    const void *key = entry ? Tcl_GetHashKey(&tables[kind], entry) : NULL;
    if (!entry)
        note(" none");
    else if (kind == STRINGS)
        note_bytes(key, (int)strlen(key));
    else if (kind == ARRAYS)
        note(" %d,%d", ((const int *)key)[0], ((const int *)key)[1]);
    else if (kind == VALUES)
        note_value((Tcl_Obj *)key);
    else
        note(" %zu", (size_t)key);
}

static void see_table(Kind kind)
{
    Tcl_HashSearch search;
    note(" -> %d in %d:", tables[kind].numEntries, tables[kind].numBuckets);
    for (Tcl_HashEntry *entry = Tcl_FirstHashEntry(&tables[kind], &search); entry;
         entry = Tcl_NextHashEntry(&search))
        see_key(kind, entry);
}

STEP(Tcl_CreateHashEntry)
{
    Kind kind = any_table();
    for (int count = one_in(4) ? 30 : 1; count > 0; count--) {
        int is_new = -1;
        const void *key = any_key(kind);
        Tcl_HashEntry *entry = Tcl_CreateHashEntry(&tables[kind], key, one_in(8) ? NULL : &is_new);
        see_int(is_new);
        see_int(entry ? Tcl_GetHashValue(entry) != NULL : -1);
        if (entry)
            Tcl_SetHashValue(entry, tables);
    }
    see_table(kind);
}

STEP(Tcl_FindHashEntry)
{
    Kind kind = any_table();
    const void *key = kind == VALUES ? any_value() : any_key(kind);
    see_key(kind, Tcl_FindHashEntry(&tables[kind], key));
}

STEP(Tcl_DeleteHashEntry)
{
    Tcl_HashSearch search;
    Kind kind = any_table();
    int period = between(1, 4), position = 0;
    for (Tcl_HashEntry *entry = Tcl_FirstHashEntry(&tables[kind], &search); entry;
         entry = Tcl_NextHashEntry(&search))
        if (position++ % period == 0)
            Tcl_DeleteHashEntry(entry);
    see_table(kind);
}

STEP(Tcl_HashStats)
{
    char *report = Tcl_HashStats(&tables[any_table()]);
    see_string(report);
    Tcl_Free(report);
}

STEP(Tcl_DeleteHashTable)
{
    Tcl_HashTable *table = &tables[any_table()];
    Tcl_DeleteHashTable(table);
    table->buckets = NULL;
}
