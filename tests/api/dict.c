/* Dictionaries. */
#include "support.h"

static Tcl_Obj *held(const char *string)
{
    Tcl_Obj *obj = Tcl_NewStringObj(string, -1);
    Tcl_IncrRefCount(obj);
    return obj;
}

static void puts_gets_and_removes(void **state)
{
    Tcl_Obj *dict = Tcl_NewDictObj(), *key = held("k"), *value;
    int size;
    assert_int_equal(Tcl_DictObjPut(*state, dict, key, Tcl_NewIntObj(1)), TCL_OK);
    assert_int_equal(Tcl_DictObjPut(*state, dict, key, Tcl_NewIntObj(2)), TCL_OK);
    assert_int_equal(Tcl_DictObjGet(*state, dict, key, &value), TCL_OK);
    assert_string_equal(Tcl_GetString(value), "2");
    assert_int_equal(Tcl_DictObjSize(*state, dict, &size), TCL_OK);
    assert_int_equal(size, 1);
    assert_int_equal(Tcl_DictObjRemove(*state, dict, key), TCL_OK);
    assert_int_equal(Tcl_DictObjGet(*state, dict, key, &value), TCL_OK);
    assert_null(value);
    assert_int_equal(Tcl_DictObjSize(*state, key, &size), TCL_ERROR);
    assert_result(*state, "missing value to go with key");
    Tcl_DecrRefCount(key);
    Tcl_DecrRefCount(dict);
}

static void an_unheld_key_outlives_a_put(void **state)
{
    Tcl_Obj *dict = held("k 1"), *key = Tcl_NewStringObj("k", -1), *value;
    assert_int_equal(Tcl_DictObjPut(*state, dict, key, Tcl_NewIntObj(2)), TCL_OK);
    assert_int_equal(Tcl_DictObjGet(*state, dict, key, &value), TCL_OK);
    assert_string_equal(Tcl_GetString(value), "2");
    Tcl_DecrRefCount(dict);
}

static void a_duplicate_holds_each_value(void **state)
{
    Tcl_Obj *dict = Tcl_NewDictObj(), *key = held("k"), *value = Tcl_NewStringObj("one", -1);
    Tcl_DictObjPut(*state, dict, key, value);
    Tcl_Obj *copy = Tcl_DuplicateObj(dict);
    assert_int_equal(key->refCount, 3);
    assert_int_equal(value->refCount, 2);
    Tcl_DecrRefCount(dict);
    assert_int_equal(value->refCount, 1);
    assert_string_equal(Tcl_GetString(copy), "k one");
    Tcl_DecrRefCount(copy);
    Tcl_DecrRefCount(key);
}

static void follows_paths(void **state)
{
    Tcl_Obj *dict = held("x 1"), *keys[] = {held("a"), held("b")};
    assert_int_equal(Tcl_DictObjRemoveKeyList(*state, dict, 2, keys), TCL_ERROR);
    assert_result(*state, "key \"a\" not known in dictionary");
    assert_int_equal(Tcl_DictObjPutKeyList(*state, dict, 2, keys, Tcl_NewIntObj(2)), TCL_OK);
    assert_string_equal(Tcl_GetString(dict), "x 1 a {b 2}");
    assert_int_equal(Tcl_DictObjRemoveKeyList(*state, dict, 2, keys), TCL_OK);
    assert_string_equal(Tcl_GetString(dict), "x 1 a {}");
    Tcl_DecrRefCount(keys[0]);
    Tcl_DecrRefCount(keys[1]);
    Tcl_DecrRefCount(dict);
}

static void a_search_outlives_its_value(void **state)
{
    Tcl_Obj *dict = held("a 1 b 2"), *key, *value;
    Tcl_DictSearch search;
    int is_done;
    assert_int_equal(Tcl_DictObjFirst(*state, dict, &search, &key, NULL, &is_done), TCL_OK);
    assert_string_equal(Tcl_GetString(key), "a");
    Tcl_DecrRefCount(dict);
    Tcl_DictObjNext(&search, NULL, &value, &is_done);
    assert_false(is_done);
    assert_string_equal(Tcl_GetString(value), "2");
    Tcl_DictObjNext(&search, &key, &value, &is_done);
    assert_true(is_done);
    Tcl_DictObjDone(&search);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(puts_gets_and_removes),        INTERP_TEST(an_unheld_key_outlives_a_put),
        INTERP_TEST(a_duplicate_holds_each_value), INTERP_TEST(follows_paths),
        INTERP_TEST(a_search_outlives_its_value),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
