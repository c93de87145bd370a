/* What C code finds of numbers and expressions in an interpreter that speaks Tcl 9. */
#include "support.h"

#include <heddle.h>

static int create_interp_9(void **state)
{
    create_interp(state);
    return Heddle_SetLanguage(*state, 9);
}

static void assert_token(const Tcl_Token *token, int type, const char *start, size_t size)
{
    assert_int_equal(token->type, type);
    assert_ptr_equal(token->start, start);
    assert_int_equal(token->size, size);
}

static void tokens_avoid_comments(void **state)
{
    const char *source = "- # (\n1_0 # +\n lt f(2, 3 # )\n)";
    Tcl_Parse parse;
    assert_int_equal(Tcl_ParseExpr(*state, source, -1, &parse), TCL_OK);
    assert_int_equal(parse.numTokens, 12);
    assert_token(&parse.tokenPtr[0], TCL_TOKEN_SUB_EXPR, source, strlen(source));
    assert_token(&parse.tokenPtr[1], TCL_TOKEN_OPERATOR, strstr(source, "lt"), 2);
    assert_token(&parse.tokenPtr[3], TCL_TOKEN_OPERATOR, source, 1);
    assert_token(&parse.tokenPtr[5], TCL_TOKEN_TEXT, strstr(source, "1_0"), 3);
    Tcl_FreeParse(&parse);
    assert_int_equal(Tcl_ParseExpr(*state, "# nothing", -1, &parse), TCL_ERROR);
    assert_result(*state, "empty expression\nin expression \"# nothing\"");
}

static void fields_and_wrapping_are_as_in_8_6(void **state)
{
    Tcl_Obj *value = Tcl_NewStringObj("0xffff_ffff_ffff_fffe", -1);
    Tcl_IncrRefCount(value);
    Tcl_WideInt wide;
    assert_int_equal(Tcl_GetWideIntFromObj(*state, value, &wide), TCL_OK);
    assert_true(wide == -2);
    Tcl_SetObjResult(*state, Tcl_Format(*state, "%x", 1, &value));
    assert_result(*state, "fffffffffffffffe");
    Tcl_DecrRefCount(value);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(tokens_avoid_comments, create_interp_9, delete_interp),
        cmocka_unit_test_setup_teardown(fields_and_wrapping_are_as_in_8_6, create_interp_9,
                                        delete_interp),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
