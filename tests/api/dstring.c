#include "support.h"

enum { LONG_LENGTH = 5000 };

static void make_long(Tcl_DString *string)
{
    Tcl_DStringInit(string);
    Tcl_DStringSetLength(string, LONG_LENGTH);
    memset(Tcl_DStringValue(string), 'x', LONG_LENGTH);
}

static void appending_and_cutting(void **state UNUSED)
{
    Tcl_DString string;
    Tcl_DStringInit(&string);
    assert_string_equal(Tcl_DStringAppend(&string, "abcdef", 3), "abc");
    for (int i = 0; i < 10; i++)
        Tcl_DStringAppend(&string, Tcl_DStringValue(&string), Tcl_DStringLength(&string));
    assert_int_equal(Tcl_DStringLength(&string), 3 << 10);
    assert_int_equal(strspn(Tcl_DStringValue(&string), "abc"), 3 << 10);
    Tcl_DStringTrunc(&string, 4);
    assert_string_equal(Tcl_DStringValue(&string), "abca");
    Tcl_DStringSetLength(&string, -1);
    assert_int_equal(Tcl_DStringLength(&string), 0);
    Tcl_DStringFree(&string);
    assert_string_equal(Tcl_DStringAppend(&string, "again", -1), "again");
}

static void sublists(void **state UNUSED)
{
    Tcl_DString list;
    Tcl_DStringInit(&list);
    Tcl_DStringStartSublist(&list);
    Tcl_DStringStartSublist(&list);
    Tcl_DStringAppendElement(&list, "a b");
    Tcl_DStringEndSublist(&list);
    Tcl_DStringAppendElement(&list, "c");
    Tcl_DStringStartSublist(&list);
    Tcl_DStringEndSublist(&list);
    Tcl_DStringEndSublist(&list);
    assert_string_equal(Tcl_DStringAppendElement(&list, ""), "{{{a b}} c {}} {}");
    Tcl_DStringFree(&list);
}

static void the_buffer_moves_to_the_result_and_back(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_DString string;
    make_long(&string);
    const char *buffer = Tcl_DStringValue(&string);
    Tcl_DStringResult(interp, &string);
#ifdef HEDDLE /* stock Tcl may copy it */
    assert_ptr_equal(Tcl_GetStringResult(interp), buffer);
#endif
    assert_int_equal(strlen(Tcl_GetStringResult(interp)), LONG_LENGTH);
    assert_int_equal(Tcl_DStringLength(&string), 0);

    Tcl_DStringAppend(&string, "replaced", -1);
    Tcl_DStringGetResult(interp, &string);
#ifdef HEDDLE /* stock Tcl moves it only "if possible" */
    assert_ptr_equal(Tcl_DStringValue(&string), buffer);
#endif
    assert_int_equal(Tcl_DStringLength(&string), LONG_LENGTH);
    assert_result(interp, "");
    assert_int_equal(strlen(Tcl_DStringAppend(&string, "y", 1)), LONG_LENGTH + 1);
    Tcl_DStringFree(&string);
}

static void a_shared_result_is_copied(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_DString string;
    Tcl_DStringInit(&string);
    Tcl_Obj *shared = Tcl_NewStringObj("shared", -1);
    Tcl_IncrRefCount(shared);
    Tcl_SetObjResult(interp, shared);
    Tcl_DStringGetResult(interp, &string);
    assert_string_equal(Tcl_DStringAppend(&string, "!", 1), "shared!");
    assert_string_equal(Tcl_GetString(shared), "shared");
    Tcl_DStringResult(interp, &string);
    assert_result(interp, "shared!");
    Tcl_DecrRefCount(shared);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(appending_and_cutting),
        cmocka_unit_test(sublists),
        INTERP_TEST(the_buffer_moves_to_the_result_and_back),
        INTERP_TEST(a_shared_result_is_copied),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
