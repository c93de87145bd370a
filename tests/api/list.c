/* Lists, as values and as strings. */
#include "support.h"

static Tcl_Obj *word(const char *string)
{
    return Tcl_NewStringObj(string, -1);
}

static Tcl_Obj *held(Tcl_Obj *obj)
{
    Tcl_IncrRefCount(obj);
    return obj;
}

static void reads_items(void **state)
{
    Tcl_Obj *list = held(word("a {b c}")), **items, *item;
    int count;
    assert_int_equal(Tcl_ListObjGetElements(*state, list, &count, &items), TCL_OK);
    assert_int_equal(count, 2);
    assert_string_equal(Tcl_GetString(items[1]), "b c");
    assert_int_equal(Tcl_ListObjIndex(*state, list, 0, &item), TCL_OK);
    assert_ptr_equal(item, items[0]);
    assert_int_equal(Tcl_ListObjIndex(*state, list, -1, &item), TCL_OK);
    assert_null(item);
    Tcl_SetStringObj(list, "{", -1);
    assert_int_equal(Tcl_ListObjLength(*state, list, &count), TCL_ERROR);
    assert_result(*state, "unmatched open brace in list");
    Tcl_DecrRefCount(list);
}

static void edits_in_place(void **state)
{
    Tcl_Obj *list = held(Tcl_NewListObj(4, NULL)), *added[] = {word("x"), word("y z")};
    assert_int_equal(Tcl_ListObjAppendElement(*state, list, word("a")), TCL_OK);
    assert_int_equal(Tcl_ListObjReplace(*state, list, 9, 9, 2, added), TCL_OK);
    Tcl_Obj *copy = held(Tcl_DuplicateObj(list));
    assert_int_equal(Tcl_ListObjAppendList(*state, list, copy), TCL_OK);
    assert_int_equal(Tcl_ListObjReplace(*state, list, -1, 2, 0, NULL), TCL_OK);
    assert_string_equal(Tcl_GetString(list), "{y z} a x {y z}");
    assert_string_equal(Tcl_GetString(copy), "a x {y z}");
    Tcl_SetListObj(list, 1, &copy);
    assert_string_equal(Tcl_GetString(list), "{a x {y z}}");
    Tcl_DecrRefCount(list);
    Tcl_DecrRefCount(copy);
}

static void merges_and_splits(void **state)
{
    const char *const words[] = {"#", "", "a b", "{", "\\"}, **parts;
    char *list = Tcl_Merge(5, words);
    assert_string_equal(list, "{#} {} {a b} \\{ \\\\");
    int count;
    assert_int_equal(Tcl_SplitList(*state, list, &count, &parts), TCL_OK);
    assert_int_equal(count, 5);
    for (int i = 0; i < count; i++)
        assert_string_equal(parts[i], words[i]);
    assert_null(parts[count]);
    Tcl_Free((char *)parts);
    Tcl_Free(list);
    assert_int_equal(Tcl_SplitList(*state, "\"a\"b", &count, &parts), TCL_ERROR);
    assert_result(*state, "list element in quotes followed by \"b\" instead of space");
}

static void concatenates(void **state UNUSED)
{
    char *joined = Tcl_Concat(3, (const char *[]){" a ", "", "b c\n"});
    assert_string_equal(joined, "a b c");
    Tcl_Free(joined);
}

static void assert_converts(const char *element, int options, const char *expected)
{
    int flags;
    char *out = malloc((size_t)Tcl_ScanElement(element, &flags) + 1);
    assert_int_equal(Tcl_ConvertElement(element, out, flags | options), strlen(expected));
    assert_string_equal(out, expected);
    free(out);
}

static void converts_elements(void **state UNUSED)
{
    assert_converts("a b", 0, "{a b}");
    assert_converts("a b", TCL_DONT_USE_BRACES, "a\\ b");
    assert_converts("", TCL_DONT_USE_BRACES, "{}");
    assert_converts("#a", 0, "{#a}");
    assert_converts("#a", TCL_DONT_QUOTE_HASH, "#a");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(reads_items),  INTERP_TEST(edits_in_place),    INTERP_TEST(merges_and_splits),
        INTERP_TEST(concatenates), INTERP_TEST(converts_elements),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
