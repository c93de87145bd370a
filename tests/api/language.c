/* Interpreters that speak Tcl 9, beside those that speak Tcl 8.6. */
#include <heddle.h>

#include "support.h"

static Tcl_Interp *new_interp(int major)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    assert_int_equal(Heddle_SetLanguage(interp, major), TCL_OK);
    assert_int_equal(Tcl_Init(interp), TCL_OK);
    return interp;
}

typedef struct Pair {
    Tcl_Interp *old, *new;
} Pair;

static int create_pair(void **state)
{
    static Pair pair;
    Tcl_FindExecutable(NULL);
    pair = (Pair){new_interp(8), new_interp(9)};
    *state = &pair;
    return 0;
}

static int delete_pair(void **state)
{
    Pair *pair = *state;
    Tcl_DeleteInterp(pair->old);
    Tcl_DeleteInterp(pair->new);
    return 0;
}

#define PAIR_TEST(name) cmocka_unit_test_setup_teardown(name, create_pair, delete_pair)

static void a_version_is_chosen_before_first_use(void **state)
{
    Tcl_Interp *interp = *state;
    assert_int_equal(Heddle_SetLanguage(interp, 7), TCL_ERROR);
    assert_result(interp, "bad Tcl version \"7\": must be 8 or 9");
    assert_int_equal(Heddle_SetLanguage(interp, 8), TCL_OK);
    assert_int_equal(Heddle_SetLanguage(interp, 9), TCL_OK);
    assert_eval(interp, "info patchlevel", TCL_OK, "9.0.4");
    assert_int_equal(Heddle_SetLanguage(interp, 9), TCL_OK);
    assert_int_equal(Heddle_SetLanguage(interp, 8), TCL_ERROR);
    assert_result(interp,
                  "can't change the Tcl version of an interpreter that has been used or made safe");
    assert_eval(interp, "info tclversion", TCL_OK, "9.0");
}

static void c_code_is_told_the_version_of_the_interface(void **state)
{
    Pair *pair = *state;
    const char *names[] = {"Tcl", "tcl::tommath"};
    for (size_t i = 0; i < 2; i++) {
        void *expected = NULL, *stubs = NULL;
        assert_non_null(Tcl_PkgRequireEx(pair->old, names[i], "8.6", 0, &expected));
        assert_string_equal(Tcl_PkgRequireEx(pair->new, names[i], "8.5", 0, &stubs),
                            TCL_PATCH_LEVEL);
        assert_non_null(stubs);
        assert_ptr_equal(stubs, expected);
    }
    assert_string_equal(Tcl_PkgInitStubsCheck(pair->new, "8.6", 1), TCL_PATCH_LEVEL);
    assert_string_equal(Tcl_PkgPresent(pair->new, "Tcl", "8.5-", 0), TCL_PATCH_LEVEL);
    assert_string_equal(Tcl_PkgRequire(pair->new, "Tcl", "9", 0), "9.0.4");
    assert_null(Tcl_PkgRequire(pair->new, "Tcl", "8.7", 0));
    assert_null(Tcl_PkgRequire(pair->old, "Tcl", "9", 0));
    assert_eval(pair->new, "package require Tcl 8.6", TCL_ERROR,
                "version conflict for package \"Tcl\": have 9.0.4, need 8.6");
}

static void children_inherit_the_version(void **state)
{
    Pair *pair = *state;
    const char *script = "lmap flag {-- -safe} {[interp create $flag] eval info tclversion}";
    assert_eval(pair->old, script, TCL_OK, "8.6 8.6");
    assert_eval(pair->new, script, TCL_OK, "9.0 9.0");
    Tcl_Interp *child = Tcl_CreateSlave(pair->new, "child", 0);
    assert_eval(child, "expr 010", TCL_OK, "10");
}

static void copies_inherit_the_version(void **state)
{
    Pair *pair = *state;
    Tcl_Interp *models[] = {pair->old, pair->new};
    const char *expected[] = {"8.6 8", "9.0 10"};
    for (size_t i = 0; i < 2; i++) {
        assert_eval(models[i], "proc p {} {list [info tclversion] [expr {010}]}", TCL_OK, "");
        Heddle_Blueprint *blueprint = Heddle_NewBlueprint(models[i]);
        assert_non_null(blueprint);
        Tcl_Interp *copy = Heddle_CreateInterpFrom(blueprint);
        assert_eval(copy, "p", TCL_OK, expected[i]);
        Tcl_DeleteInterp(copy);
        Heddle_ReleaseBlueprint(blueprint);
    }
}

static void threads_inherit_the_version(void **state)
{
    Pair *pair = *state;
    const char *script = "package require Thread\n"
                         "set id [thread::create -joinable]\n"
                         "set version [thread::send $id {info tclversion}]\n"
                         "thread::release $id; thread::join $id; set version";
    assert_eval(pair->old, script, TCL_OK, "8.6");
    assert_eval(pair->new, script, TCL_OK, "9.0");
}

static void one_value_is_read_in_both_ways(void **state)
{
    Pair *pair = *state;
    Tcl_Obj *value = Tcl_NewStringObj("010", -1);
    Tcl_SetVar2Ex(pair->old, "v", NULL, value, 0);
    Tcl_SetVar2Ex(pair->new, "v", NULL, value, 0);
    const char *script = "list [expr {$v + 0}] [lindex {0 1 2 3 4 5 6 7 8 9 10} $v] [format %d $v]";
    for (int round = 0; round < 4; round++) {
        assert_eval(pair->old, script, TCL_OK, "8 8 8");
        assert_eval(pair->new, script, TCL_OK, "10 10 10");
    }
    assert_string_equal(Tcl_GetString(value), "010");
}

static void pass(Tcl_Interp *source, const char *script, int code, Tcl_Interp *target)
{
    assert_int_equal(Tcl_Eval(source, script), code);
    Tcl_TransferResult(source, code, target);
    assert_result(source, "");
    Tcl_SetVar2Ex(target, "value", NULL, Tcl_GetObjResult(target), 0);
    Tcl_SetVar2Ex(target, "options", NULL, Tcl_GetReturnOptions(target, code), 0);
}

static void sqlite_serves_both_on_one_thread(void **state)
{
    Pair *pair = *state;
    const char *setup = "package require sqlite3; sqlite3 db :memory:\n"
                        "db eval {create table t(k text primary key)}";
    if (Tcl_Eval(pair->old, "package require sqlite3") != TCL_OK)
        skip();
    assert_eval(pair->old, setup, TCL_OK, "");
    assert_eval(pair->new, setup, TCL_OK, "");

    const char *store = "db eval {insert into t values($value)}; expr {$value + 1}";
    pass(pair->old, "db onecolumn {select '010'}", TCL_OK, pair->new);
    assert_eval(pair->new, store, TCL_OK, "11");
    pass(pair->new, "db onecolumn {select k from t}", TCL_OK, pair->old);
    assert_eval(pair->old, store, TCL_OK, "9");

    pass(pair->new, "db eval {insert into t values('010')}", TCL_ERROR, pair->old);
    assert_eval(pair->old, "set value", TCL_OK, "UNIQUE constraint failed: t.k");
    pass(pair->old, "db eval {select k from t} {throw {MINE 1} $k}", TCL_ERROR, pair->new);
    assert_eval(pair->new, "list $value [dict get $options -errorcode]", TCL_OK, "010 {MINE 1}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(a_version_is_chosen_before_first_use),
        PAIR_TEST(c_code_is_told_the_version_of_the_interface),
        PAIR_TEST(children_inherit_the_version),
        PAIR_TEST(copies_inherit_the_version),
        PAIR_TEST(threads_inherit_the_version),
        PAIR_TEST(one_value_is_read_in_both_ways),
        PAIR_TEST(sqlite_serves_both_on_one_thread),
    };
    cmocka_set_skip_filter(getenv("HEDDLE_LEAVE_OUT"));
    return cmocka_run_group_tests(tests, NULL, NULL);
}
