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

/* The result of a script, which nothing else holds. */
static Tcl_Obj *result_of(Tcl_Interp *interp, const char *script)
{
    assert_int_equal(Tcl_EvalEx(interp, script, -1, 0), TCL_OK);
    Tcl_Obj *result = held(Tcl_GetObjResult(interp));
    Tcl_ResetResult(interp);
    return result;
}

/* Items 10 to 89 of `whole`, which has the numbers below 100: enough to share its storage. */
static Tcl_Obj *long_range(Tcl_Interp *interp)
{
    return result_of(interp, "set whole {}\n"
                             "for {set i 0} {$i < 100} {incr i} {lappend whole [expr {$i + 0}]}\n"
                             "lrange $whole 10 89");
}

static Tcl_Obj *item_at(Tcl_Obj *list, int position)
{
    Tcl_Obj *item;
    assert_int_equal(Tcl_ListObjIndex(NULL, list, position, &item), TCL_OK);
    assert_non_null(item);
    return item;
}

static void shares_items_of_ranges(void **state)
{
    Tcl_Obj *range = long_range(*state), **items;
    int count;
    assert_int_equal(Tcl_ListObjGetElements(*state, range, &count, &items), TCL_OK);
    assert_int_equal(count, 80);
    for (int i = 0; i < count; i++)
        assert_true(Tcl_IsShared(items[i]));
    assert_eval(*state, "unset whole", TCL_OK, "");
    assert_string_equal(Tcl_GetString(items[0]), "10");
    assert_string_equal(Tcl_GetString(items[79]), "89");
    Tcl_DecrRefCount(range);
}

static void shares_items_of_a_whole(void **state)
{
    Tcl_Obj *range = long_range(*state), *whole = Tcl_GetVar2Ex(*state, "whole", NULL, 0);
    assert_true(Tcl_IsShared(item_at(whole, 10)));
    assert_ptr_equal(item_at(whole, 10), item_at(range, 0));
    Tcl_Obj *item = held(item_at(whole, 50));
    Tcl_DecrRefCount(range);
    assert_eval(*state, "unset whole", TCL_OK, "");
    assert_int_equal(item->refCount, 1);
    Tcl_DecrRefCount(item);
}

static void edits_ranges(void **state)
{
    Tcl_Obj *range = long_range(*state), *whole = Tcl_GetVar2Ex(*state, "whole", NULL, 0), **items;
    int count;
    assert_int_equal(Tcl_ListObjGetElements(*state, whole, &count, &items), TCL_OK);
    assert_int_equal(Tcl_ListObjReplace(*state, range, 0, 78, 2, items), TCL_OK);
    assert_int_equal(Tcl_ListObjAppendElement(*state, range, word("x")), TCL_OK);
    assert_string_equal(Tcl_GetString(range), "0 1 88 89 x");
    assert_eval(*state, "list [llength $whole] [lindex $whole 10] [lindex $whole 90]", TCL_OK,
                "100 10 90");
    Tcl_DecrRefCount(range);
}

static void edits_the_whole_of_a_range(void **state)
{
    Tcl_Obj *range = long_range(*state), *whole = Tcl_GetVar2Ex(*state, "whole", NULL, 0), **items;
    int count;
    assert_int_equal(Tcl_ListObjGetElements(*state, range, &count, &items), TCL_OK);
    assert_int_equal(Tcl_ListObjReplace(*state, whole, 1, 98, 2, items), TCL_OK);
    assert_string_equal(Tcl_GetString(whole), "0 10 11 99");
    assert_string_equal(Tcl_GetString(items[79]), "89");
    Tcl_DecrRefCount(range);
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
        INTERP_TEST(reads_items),
        INTERP_TEST(edits_in_place),
        INTERP_TEST(merges_and_splits),
        INTERP_TEST(concatenates),
        INTERP_TEST(converts_elements),
        INTERP_TEST(shares_items_of_ranges),
        INTERP_TEST(shares_items_of_a_whole),
        INTERP_TEST(edits_ranges),
        INTERP_TEST(edits_the_whole_of_a_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
