#include "support.h"

static void string_keys_come_in_stock_order(void **state UNUSED)
{
    Tcl_HashTable table;
    Tcl_HashSearch search;
    Tcl_InitHashTable(&table, TCL_STRING_KEYS);
    for (char key[] = "ka"; key[1] <= 'p'; key[1]++) {
        int is_new;
        Tcl_CreateHashEntry(&table, key, &is_new);
        assert_true(is_new);
    }
    char order[32] = "", *at = order;
    for (Tcl_HashEntry *entry = Tcl_FirstHashEntry(&table, &search); entry;
         entry = Tcl_NextHashEntry(&search))
        *at++ = ((char *)Tcl_GetHashKey(&table, entry))[1];
    assert_string_equal(order, "mnopabcdefghijkl");
    Tcl_DeleteHashTable(&table);
}

static void word_and_array_keys(void **state UNUSED)
{
    enum { COUNT = 1000 };
    static int keys[COUNT][2];
    for (int type = TCL_ONE_WORD_KEYS; type <= 2; type++) {
        Tcl_HashTable table;
        Tcl_InitHashTable(&table, type);
        for (int i = 0, is_new; i < COUNT; i++) {
            keys[i][0] = i;
            keys[i][1] = i % 7;
            Tcl_SetHashValue(Tcl_CreateHashEntry(&table, keys[i], &is_new), keys[i]);
        }
        for (int i = 0; i < COUNT; i += 2)
            Tcl_DeleteHashEntry(Tcl_FindHashEntry(&table, keys[i]));
        assert_int_equal(table.numEntries, COUNT / 2);
        for (int i = 0; i < COUNT; i++) {
            Tcl_HashEntry *entry = Tcl_FindHashEntry(&table, keys[i]);
            assert_ptr_equal(entry ? Tcl_GetHashValue(entry) : NULL, i % 2 ? keys[i] : NULL);
        }
        Tcl_DeleteHashTable(&table);
    }
}

static void creating_without_a_flag_only_looks_up(void **state UNUSED)
{
    static const int key[2] = {'k', 0};
    for (int type = TCL_STRING_KEYS; type <= 2; type++) {
        Tcl_HashTable table;
        int is_new;
        Tcl_InitHashTable(&table, type);
        assert_null(Tcl_CreateHashEntry(&table, key, NULL));
        assert_int_equal(table.numEntries, 0);
        Tcl_HashEntry *entry = Tcl_CreateHashEntry(&table, key, &is_new);
        assert_ptr_equal(Tcl_CreateHashEntry(&table, key, NULL), entry);
        assert_int_equal(table.numEntries, 1);
        Tcl_DeleteHashTable(&table);
    }
}

#ifdef HEDDLE
static void colliding_keys_do_not_make_long_chains(void **state UNUSED)
{
    enum { PAIRS = 13 };
    Tcl_HashTable table;
    Tcl_InitHashTable(&table, TCL_STRING_KEYS);
    for (int i = 0, is_new; i < 1 << PAIRS; i++) {
        char key[2 * PAIRS + 1] = "";
        for (int pair = 0; pair < PAIRS; pair++)
            memcpy(key + 2 * pair, i >> pair & 1 ? "aj" : "ba", 3); /* alike to the usual hash */
        assert_ptr_equal(Tcl_CreateHashEntry(&table, key, &is_new)->tablePtr, &table);
        assert_non_null(Tcl_FindHashEntry(&table, key));
    }
    assert_int_equal(table.numEntries, 1 << PAIRS);
    for (int i = 0; i < table.numBuckets; i++) {
        int length = 0;
        for (Tcl_HashEntry *entry = table.buckets[i]; entry; entry = entry->nextPtr)
            length++;
        assert_in_range(length, 0, 40);
    }
    Tcl_DeleteHashTable(&table);
}

static void colliding_values_do_not_make_long_chains(void **state UNUSED)
{
    enum { PAIRS = 11 };
    Tcl_HashTable table;
    Tcl_InitObjHashTable(&table);
    for (int i = 0, is_new; i < 2 << PAIRS; i++) {
        Tcl_Obj *key = Tcl_NewObj();
        Tcl_IncrRefCount(key);
        for (int pair = 0; pair < PAIRS; pair++)
            Tcl_AppendToObj(key, i >> pair & 1 ? "aj" : "ba", 2);
        Tcl_CreateHashEntry(&table, key, &is_new);
        assert_int_equal(is_new, i < 1 << PAIRS);
        Tcl_DecrRefCount(key);
    }
    for (int i = 0; i < table.numBuckets; i++) {
        int length = 0;
        for (Tcl_HashEntry *entry = table.buckets[i]; entry; entry = entry->nextPtr)
            length++;
        assert_in_range(length, 0, 40);
    }
    Tcl_DeleteHashTable(&table);
}
#endif

int main(void)
{
    Tcl_FindExecutable(NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(string_keys_come_in_stock_order),
        cmocka_unit_test(word_and_array_keys),
        cmocka_unit_test(creating_without_a_flag_only_looks_up),
#ifdef HEDDLE
        cmocka_unit_test(colliding_keys_do_not_make_long_chains),
        cmocka_unit_test(colliding_values_do_not_make_long_chains),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
