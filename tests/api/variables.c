/* Reading, writing and linking variables. */
#include "support.h"

static void values_are_set_read_and_unset(void **state)
{
    Tcl_Interp *interp = *state;
    assert_string_equal(Tcl_SetVar(interp, "x", "1", 0), "1");
    assert_string_equal(Tcl_SetVar2(interp, "a", "k", "2", 0), "2");
    assert_eval(interp, "list $x $a(k)", TCL_OK, "1 2");
    assert_string_equal(Tcl_GetVar(interp, "a(k)", 0), "2");
    assert_string_equal(Tcl_GetVar2(interp, "x", NULL, 0), "1");
    assert_int_equal(Tcl_UnsetVar2(interp, "a", "k", 0), TCL_OK);
    assert_int_equal(Tcl_UnsetVar(interp, "x", 0), TCL_OK);
    assert_eval(interp, "list [info exists x] [info exists a(k)] [info exists a]", TCL_OK, "0 0 1");
}

static void values_pass_without_copying(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Obj *name = Tcl_NewStringObj("a", -1), *index = Tcl_NewIntObj(7), *value = Tcl_NewIntObj(1);
    assert_ptr_equal(Tcl_ObjSetVar2(interp, name, index, value, 0), value);
    assert_ptr_equal(Tcl_ObjGetVar2(interp, name, index, 0), value);
    assert_ptr_equal(Tcl_GetVar2Ex(interp, "a", "7", 0), value);
    assert_ptr_equal(Tcl_SetVar2Ex(interp, "b", NULL, value, 0), value);
    assert_int_equal(value->refCount, 2);
    Tcl_Obj *both = Tcl_NewListObj(2, (Tcl_Obj *[]){name, index});
    assert_string_equal(Tcl_GetString(both), "a 7");
    Tcl_DecrRefCount(both);
}

static void flags_append_text_or_elements(void **state)
{
    Tcl_Interp *interp = *state;
    assert_string_equal(Tcl_SetVar(interp, "x", "a", TCL_APPEND_VALUE), "a");
    assert_string_equal(Tcl_SetVar(interp, "x", "b", TCL_APPEND_VALUE), "ab");
    assert_string_equal(Tcl_SetVar(interp, "x", "c d", TCL_APPEND_VALUE | TCL_LIST_ELEMENT),
                        "ab {c d}");
    assert_string_equal(Tcl_SetVar(interp, "y", "e f", TCL_LIST_ELEMENT), "{e f}");
}

static void errors_leave_a_message_only_on_request(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "set x kept", TCL_OK, "kept");
    assert_null(Tcl_GetVar(interp, "missing", 0));
    assert_null(Tcl_SetVar2(interp, "x", "k", "v", 0));
    assert_int_equal(Tcl_UnsetVar(interp, "missing", 0), TCL_ERROR);
    assert_result(interp, "kept");
    assert_null(Tcl_GetVar(interp, "missing", TCL_LEAVE_ERR_MSG));
    assert_result(interp, "can't read \"missing\": no such variable");
    assert_null(Tcl_SetVar2Ex(interp, "x", "k", Tcl_NewObj(), TCL_LEAVE_ERR_MSG));
    assert_result(interp, "can't set \"x(k)\": variable isn't array");
    assert_int_equal(Tcl_UnsetVar(interp, "missing", TCL_LEAVE_ERR_MSG), TCL_ERROR);
    assert_result(interp, "can't unset \"missing\": no such variable");
}

static void a_pending_error_shows_in_its_variables(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "error oops {} {MY CODE}", TCL_ERROR, "oops");
    assert_string_equal(Tcl_GetVar(interp, "errorCode", TCL_GLOBAL_ONLY), "MY CODE");
    Tcl_AddErrorInfo(interp, "\nmore");
    assert_string_equal(Tcl_GetVar(interp, "::errorInfo", 0),
                        "oops\n    while executing\n\"error oops {} {MY CODE}\"\nmore");
    assert_result(interp, "oops");
}

static int set_in_each_scope(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                             Tcl_Obj *const objv[] UNUSED)
{
    Tcl_SetVar(interp, "v", "local", 0);
    Tcl_SetVar(interp, "v", "global", TCL_GLOBAL_ONLY);
    Tcl_SetVar(interp, "v", "member", TCL_NAMESPACE_ONLY);
    return Tcl_UpVar2(interp, "1", "a", "k", "alias", 0);
}

static void flags_choose_the_scope(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_CreateObjCommand(interp, "fill", set_in_each_scope, NULL, NULL);
    assert_eval(
        interp,
        "namespace eval n {proc p {} {fill; set alias up; list $v $::v $::n::v $::a(k)}}; n::p",
        TCL_OK, "local global member up");
    assert_int_equal(Tcl_UpVar(interp, "#0", "v", "w", 0), TCL_OK);
    assert_string_equal(Tcl_GetVar(interp, "w", 0), "global");
    assert_int_equal(Tcl_UpVar(interp, "3", "v", "w", 0), TCL_ERROR);
    assert_result(interp, "bad level \"3\"");
}

static void a_linked_variable_follows_both_sides(void **state)
{
    Tcl_Interp *interp = *state;
    int number = 5;
    assert_int_equal(Tcl_LinkVar(interp, "n", (char *)&number, TCL_LINK_INT), TCL_OK);
    assert_eval(interp, "incr n", TCL_OK, "6");
    assert_int_equal(number, 6);
    assert_eval(interp, "set n 0x10; set n", TCL_OK, "0x10");
    number++;
    assert_eval(interp, "set n", TCL_OK, "17");
    assert_eval(interp, "set n many", TCL_ERROR,
                "can't set \"n\": variable must have integer value");
    assert_eval(interp, "unset n; set n", TCL_OK, "17");
    assert_int_equal(Tcl_LinkVar(interp, "n", (char *)&number, TCL_LINK_INT), TCL_ERROR);
    assert_result(interp, "variable 'n' is already linked");

    assert_eval(interp, "trace add variable n write {apply {args {set ::seen $::n}}}", TCL_OK, "");
    number = 3;
    Tcl_UpdateLinkedVar(interp, "n");
    assert_eval(interp, "set seen", TCL_OK, "3");
    Tcl_UnlinkVar(interp, "n");
    assert_eval(interp, "set n many", TCL_OK, "many");
    assert_int_equal(number, 3);
}

static void each_linked_type_has_its_range(void **state)
{
    static const struct {
        int type;
        const char *given, *held, *refused, *kind;
    } cases[] = {
        {TCL_LINK_CHAR, "-0x80", "-128", "128", "char"},
        {TCL_LINK_UCHAR, "0xff", "255", "-1", "unsigned char"},
        {TCL_LINK_SHORT, "-0x8000", "-32768", "32768", "short"},
        {TCL_LINK_USHORT, "0xffff", "65535", "65536", "unsigned short"},
        {TCL_LINK_INT, "0xffffffff", "-1", "0x100000000", "integer"},
        {TCL_LINK_INT, "+", "1", "1.0", "integer"},
        {TCL_LINK_INT, "0x", "0", "0q", "integer"},
        {TCL_LINK_UINT, "0xffffffff", "4294967295", "-1", "unsigned int"},
        {TCL_LINK_WIDE_INT, "0x100000000", "4294967296", "1e3", "integer"},
        {TCL_LINK_WIDE_UINT, "0x100000000", "4294967296", "x", "unsigned wide int"},
        {TCL_LINK_FLOAT, ".5", "0.5", "1e39", "float"},
        {TCL_LINK_DOUBLE, "2e-", "2.0", "2e-x", "real"},
        {TCL_LINK_DOUBLE, ".", "0.0", "..", "real"},
        {TCL_LINK_BOOLEAN, "yes", "1", "maybe", "boolean"},
    };
    Tcl_Interp *interp = *state;
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        Tcl_WideInt space = 7;
        assert_int_equal(Tcl_LinkVar(interp, "v", (char *)&space, cases[i].type), TCL_OK);
        assert_non_null(Tcl_SetVar(interp, "v", cases[i].given, 0));
        assert_null(Tcl_SetVar(interp, "v", cases[i].refused, TCL_LEAVE_ERR_MSG));
        Tcl_Obj *message =
            Tcl_ObjPrintf("can't set \"v\": variable must have %s value", cases[i].kind);
        assert_result(interp, Tcl_GetString(message));
        Tcl_DecrRefCount(message);
        assert_string_equal(Tcl_GetVar(interp, "v", 0), cases[i].held);
        Tcl_UnlinkVar(interp, "v");
    }
}

static void strings_and_read_only_links(void **state)
{
    Tcl_Interp *interp = *state;
    char *string = NULL;
    static double real = 1.5;
    Tcl_LinkVar(interp, "s", (char *)&string, TCL_LINK_STRING);
    assert_eval(interp, "set s", TCL_OK, "NULL");
    assert_eval(interp, "set s hello; append s !", TCL_OK, "hello!");
    assert_string_equal(string, "hello!");
    Tcl_UnlinkVar(interp, "s");
    Tcl_Free(string);

    assert_eval(interp, "namespace eval n {}", TCL_OK, "");
    Tcl_LinkVar(interp, "n::r", (char *)&real, TCL_LINK_DOUBLE | TCL_LINK_READ_ONLY);
    assert_eval(interp, "set n::r 2", TCL_ERROR,
                "can't set \"n::r\": linked variable is read-only");
    assert_eval(interp, "set n::r", TCL_OK, "1.5");
    assert_eval(interp, "namespace delete n; info exists n::r", TCL_OK, "0");
    assert_int_equal(Tcl_LinkVar(interp, "n::r", (char *)&real, TCL_LINK_DOUBLE), TCL_ERROR);
    assert_result(interp, "can't set \"n::r\": parent namespace doesn't exist");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(values_are_set_read_and_unset),
        INTERP_TEST(values_pass_without_copying),
        INTERP_TEST(flags_append_text_or_elements),
        INTERP_TEST(errors_leave_a_message_only_on_request),
        INTERP_TEST(a_pending_error_shows_in_its_variables),
        INTERP_TEST(flags_choose_the_scope),
        INTERP_TEST(a_linked_variable_follows_both_sides),
        INTERP_TEST(each_linked_type_has_its_range),
        INTERP_TEST(strings_and_read_only_links),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
