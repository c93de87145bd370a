#include <heddle.h>
#include <pthread.h>

#include "support.h"

static void *evaluate_and_pack(void *script)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Obj *words[] = {Tcl_NewStringObj("eval", -1), Tcl_NewStringObj(script, -1)};
    Tcl_Obj *command = Tcl_NewListObj(2, words);
    Tcl_AllowExceptions(interp);
    Heddle_Parcel *parcel = Heddle_PackResult(interp, Tcl_EvalObjEx(interp, command, 0));
    return *Tcl_GetStringResult(interp) ? NULL : parcel;
}

static Heddle_Parcel *from_another_thread(const char *script)
{
    pthread_t thread;
    void *parcel;
    assert_int_equal(pthread_create(&thread, NULL, evaluate_and_pack, (void *)script), 0);
    assert_int_equal(pthread_join(thread, &parcel), 0);
    assert_non_null(parcel);
    return parcel;
}

static int elsewhere(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                     Tcl_Obj *const objv[])
{
    return Heddle_UnpackResult(from_another_thread(Tcl_GetString(objv[1])), interp);
}

static void every_code_arrives_with_its_options(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_CreateObjCommand(interp, "elsewhere", elsewhere, NULL, NULL);
    Tcl_Eval(interp, "proc outcome {script args} {\n"
                     "    list [catch {elsewhere $script} result options] $result {*}[lmap key "
                     "$args {dict get $options $key}]\n"
                     "}");
    assert_eval(interp, "outcome {list a {b c}} -level", TCL_OK, "0 {a {b c}} 0");
    assert_eval(interp, "outcome {throw {A B} oops} -errorcode", TCL_OK, "1 oops {A B}");
    assert_eval(
        interp,
        "string match {*\"error oops\"*\"elsewhere $script\"*} [outcome {error oops} -errorinfo]",
        TCL_OK, "1");
    assert_eval(interp, "outcome {return -level 3 -code break -mine x v} -level -code -mine",
                TCL_OK, "2 v 2 3 x");
    assert_eval(interp, "outcome {return -level 0 -code 42 -mine y v} -mine", TCL_OK, "42 v y");
    assert_eval(interp, "binary encode hex [elsewhere {binary decode hex 00ff80}]", TCL_OK,
                "00ff80");
}

static void a_parcel_may_go_unread(void **state)
{
    Heddle_DiscardParcel(from_another_thread("error oops"));
    assert_int_equal(Heddle_UnpackResult(NULL, *state), TCL_ERROR);
    assert_non_null(strstr(Tcl_GetStringResult(*state), "no parcel"));
}

static void a_parcel_holds_no_more_than_its_source_could(void **state)
{
    Tcl_Interp *interp = *state;
    assert_int_equal(Tcl_EvalEx(interp, "lrepeat 4000 [string repeat x 100000]", -1, 0), TCL_OK);
    Heddle_SetMemoryLimit(interp, 8 << 20);
    assert_null(Heddle_PackResult(interp, TCL_OK));
    assert_string_equal(Tcl_GetStringResult(interp), "not enough memory");
    assert_eval(interp, "list goes on", TCL_OK, "goes on");
}

int main(void)
{
    const struct CMUnitTest tests[] = {INTERP_TEST(every_code_arrives_with_its_options),
                                       INTERP_TEST(a_parcel_may_go_unread),
                                       INTERP_TEST(a_parcel_holds_no_more_than_its_source_could)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
