/* Return options, errorInfo, saved states, and Tcl_TransferResult. */
#include "support.h"

/* An option's value, or "(none)". Valid until the next call. */
static const char *option(Tcl_Interp *interp, int code, const char *name)
{
    static char text[1024];
    Tcl_Obj *options = Tcl_GetReturnOptions(interp, code), *key = Tcl_NewStringObj(name, -1),
            *value;
    assert_int_equal(options->refCount, 0);
    assert_int_equal(Tcl_DictObjGet(NULL, options, key, &value), TCL_OK);
    snprintf(text, sizeof text, "%s", value ? Tcl_GetString(value) : "(none)");
    Tcl_DecrRefCount(key);
    Tcl_DecrRefCount(options);
    return text;
}

#define assert_option(interp, code, name, expected) \
    assert_string_equal(option(interp, code, name), expected)

static int set_options(Tcl_Interp *interp, const char *options)
{
    return Tcl_SetReturnOptions(interp, Tcl_NewStringObj(options, -1));
}

static void options_follow_the_code(void **state)
{
    Tcl_Interp *interp = *state;
    assert_option(interp, TCL_OK, "-code", "0");
    assert_option(interp, TCL_OK, "-level", "0");
    assert_option(interp, TCL_OK, "-errorinfo", "(none)");
    assert_option(interp, TCL_RETURN, "-code", "0");
    assert_option(interp, TCL_RETURN, "-level", "1");
    assert_option(interp, 17, "-code", "17");
    Tcl_SetResult(interp, "message", TCL_STATIC);
    assert_option(interp, TCL_ERROR, "-errorinfo", "message");
    assert_option(interp, TCL_ERROR, "-errorcode", "NONE");
}

static void setting_options_gives_the_code(void **state)
{
    Tcl_Interp *interp = *state;
    assert_int_equal(set_options(interp, ""), TCL_RETURN);
    assert_int_equal(set_options(interp, "-level 0 -code continue"), TCL_CONTINUE);
    assert_int_equal(set_options(interp, "-level 2 -code return -mine {a b}"), TCL_RETURN);
    assert_option(interp, TCL_RETURN, "-level", "3");
    assert_option(interp, TCL_RETURN, "-mine", "a b");
    assert_int_equal(
        set_options(interp, "-level 0 -code 1 -errorcode {A B} -errorinfo trace -errorline 8"),
        TCL_ERROR);
    assert_option(interp, TCL_ERROR, "-errorcode", "A B");
    assert_option(interp, TCL_ERROR, "-errorinfo", "trace");
    assert_option(interp, TCL_ERROR, "-mine", "(none)");
    assert_int_equal(Tcl_GetErrorLine(interp), 8);
}

static void bad_options_are_errors(void **state)
{
    Tcl_Interp *interp = *state;
    assert_int_equal(set_options(interp, "-code"), TCL_ERROR);
    assert_result(interp, "expected dict but got \"-code\"");
    assert_int_equal(set_options(interp, "-level -1"), TCL_ERROR);
    assert_result(interp, "bad -level value: expected non-negative integer but got \"-1\"");
    assert_int_equal(set_options(interp, "-code nonsense"), TCL_ERROR);
    assert_option(interp, TCL_ERROR, "-errorcode", "TCL RESULT ILLEGAL_CODE");
}

static void error_info_starts_with_the_result(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_SetResult(interp, "message", TCL_STATIC);
    Tcl_SetErrorCode(interp, "APP", "two words", NULL);
    Tcl_AddErrorInfo(interp, "\n    (first)");
    Tcl_SetResult(interp, "changed", TCL_STATIC);
    Tcl_AddObjErrorInfo(interp, "\n    (second) and no more", 13);
    assert_option(interp, TCL_ERROR, "-errorinfo", "message\n    (first)\n    (second)");
    assert_string_equal(Tcl_GetVar(interp, "errorCode", TCL_GLOBAL_ONLY), "APP {two words}");
    Tcl_AppendObjToErrorInfo(interp, Tcl_NewIntObj(3));
    Tcl_SetObjErrorCode(interp, Tcl_NewStringObj("OTHER", -1));
    assert_eval(interp, "list $errorCode $errorInfo", TCL_OK,
                "OTHER {message\n    (first)\n    (second)3}");
}

static void options_already_read_do_not_change(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Eval(interp, "error first");
    Tcl_Obj *options = Tcl_GetReturnOptions(interp, TCL_ERROR);
    Tcl_AddErrorInfo(interp, "\n    (later)");
    assert_null(strstr(Tcl_GetString(options), "later"));
    assert_option(interp, TCL_ERROR, "-errorinfo",
                  "first\n    while executing\n\"error first\"\n    (later)");
    Tcl_DecrRefCount(options);
}

static void a_saved_state_comes_back(void **state)
{
    Tcl_Interp *interp = *state;
    int code = Tcl_Eval(interp, "error first info {FIRST CODE}");
    Tcl_InterpState kept = Tcl_SaveInterpState(interp, code),
                    dropped = Tcl_SaveInterpState(interp, code);
    assert_result(interp, "first");
    Tcl_AddErrorInfo(interp, " more");
    Tcl_Eval(interp, "error second {} SECOND");
    Tcl_DiscardInterpState(dropped);
    assert_int_equal(Tcl_RestoreInterpState(interp, kept), TCL_ERROR);
    assert_result(interp, "first");
    assert_option(interp, TCL_ERROR, "-errorinfo", "info");
    assert_option(interp, TCL_ERROR, "-errorcode", "FIRST CODE");

    Tcl_SavedResult saved;
    Tcl_SaveResult(interp, &saved);
    assert_result(interp, "");
    Tcl_Eval(interp, "list other");
    Tcl_RestoreResult(interp, &saved);
    assert_result(interp, "first");
}

static void transfer_carries_the_options_of_every_code(void **state)
{
    static const char *const cases[] = {
        "-level 0",
        "-level 0 -mine 1",
        "-level 0 -code error",
        "-level 0 -code error -errorcode {A B} -errorinfo trace -errorline 4 -mine 2",
        "",
        "-level 3",
        "-level 2 -code break -mine 3",
        "-code error -errorcode {C D}",
        "-code error -errorinfo trace -errorline 6",
        "-level 0 -code break",
        "-level 0 -code continue -mine 4",
        "-level 0 -code 42 -mine 5",
        "-level 0 -code -3",
    };
    static const char *const names[] = {"-code",      "-level",     "-errorcode",
                                        "-errorinfo", "-errorline", "-mine"};
    enum { NAMES = sizeof names / sizeof names[0] };
    Tcl_Interp *source = *state, *target = Tcl_CreateInterp();
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        char expected[NAMES][64];
        Tcl_ResetResult(target);
        set_options(target, "-level 0 -mine stale");
        Tcl_Obj *value = Tcl_NewStringObj("value", -1);
        Tcl_SetObjResult(source, value);
        int code = set_options(source, cases[i]);
        for (size_t name = 0; name < NAMES; name++)
            snprintf(expected[name], sizeof expected[name], "%.60s",
                     option(source, code, names[name]));

        Tcl_TransferResult(source, code, target);
        assert_ptr_equal(Tcl_GetObjResult(target), value);
        for (size_t name = 0; name < NAMES; name++)
            assert_option(target, code, names[name], expected[name]);
        assert_result(source, "");
        assert_int_equal(Tcl_GetObjResult(source)->refCount, 1);
        assert_option(source, TCL_OK, "-mine", "(none)");
        assert_option(source, TCL_OK, "-errorcode", "(none)");
    }
    Tcl_DeleteInterp(target);
}

static int evaluate_in(ClientData other, Tcl_Interp *interp, int objc UNUSED, Tcl_Obj *const objv[])
{
    Tcl_AllowExceptions(other);
    int code = Tcl_EvalEx(other, Tcl_GetString(objv[1]), -1, 0);
    Tcl_TransferResult(other, code, interp);
    return code;
}

static void a_transferred_error_goes_on_unwinding(void **state)
{
    Tcl_Interp *interp = *state, *other = Tcl_CreateInterp();
    Tcl_CreateObjCommand(interp, "there", evaluate_in, other, NULL);
    assert_eval(interp, "there {error oops {} {MY CODE}}", TCL_ERROR, "oops");
    assert_option(interp, TCL_ERROR, "-errorcode", "MY CODE");
    assert_option(interp, TCL_ERROR, "-errorinfo",
                  "oops\n    while executing\n\"error oops {} {MY CODE}\"\n    invoked from "
                  "within\n\"there {error oops {} {MY CODE}}\"");
    assert_eval(interp, "proc p {} {there {return -level 2 early}; list late}; p", TCL_OK, "early");
    assert_eval(interp, "foreach i {1 2 3} {there break}; set i", TCL_OK, "1");
    Tcl_DeleteInterp(other);
}

static void transfer_takes_a_string_result_too(void **state)
{
    Tcl_Interp *source = *state, *target = Tcl_CreateInterp();
    Tcl_SetResult(source, memcpy(Tcl_Alloc(4), "old", 4), TCL_DYNAMIC);
    Tcl_TransferResult(source, TCL_OK, target);
    assert_result(target, "old");
    assert_result(source, "");
    Tcl_DeleteInterp(target);
}

static void transfer_to_itself_does_nothing(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_TransferResult(interp, Tcl_Eval(interp, "error oops info CODE"), interp);
    assert_result(interp, "oops");
    assert_option(interp, TCL_ERROR, "-errorcode", "CODE");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(options_follow_the_code),
        INTERP_TEST(setting_options_gives_the_code),
        INTERP_TEST(bad_options_are_errors),
        INTERP_TEST(error_info_starts_with_the_result),
        INTERP_TEST(options_already_read_do_not_change),
        INTERP_TEST(a_saved_state_comes_back),
        INTERP_TEST(transfer_carries_the_options_of_every_code),
        INTERP_TEST(a_transferred_error_goes_on_unwinding),
        INTERP_TEST(transfer_takes_a_string_result_too),
        INTERP_TEST(transfer_to_itself_does_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
