/* The Tcl_NR* functions, and what becomes of them in a coroutine. */
#include "support.h"

#include <pthread.h>

static int codes_seen[8];

static int append_mark(ClientData data[], Tcl_Interp *interp, int code)
{
    codes_seen[code]++;
    Tcl_SetObjResult(interp,
                     Tcl_ObjPrintf("%s%s", Tcl_GetStringResult(interp), (const char *)data[0]));
    return code;
}

static int take_value(ClientData data[], Tcl_Interp *interp, int code)
{
    if (code == TCL_OK)
        Tcl_SetObjResult(interp, data[0]);
    Tcl_DecrRefCount((Tcl_Obj *)data[0]);
    return code;
}

/* `run HOW WORD...` evaluates in one of the ways, and has "12" put after the result. */
static int run(ClientData data UNUSED, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    const char *how = Tcl_GetString(objv[1]);
    Tcl_NRAddCallback(interp, append_mark, "2", NULL, NULL, NULL);
    Tcl_NRAddCallback(interp, append_mark, "1", NULL, NULL, NULL);
    if (strcmp(how, "words") == 0)
        return Tcl_NREvalObjv(interp, objc - 2, objv + 2, 0);
    if (strcmp(how, "swap") == 0)
        return Tcl_NRCmdSwap(interp, Tcl_GetCommandFromObj(interp, objv[2]), objc - 3, objv + 3, 0);
    if (strcmp(how, "subst") == 0)
        return Tcl_NRSubstObj(interp, objv[2], TCL_SUBST_COMMANDS);
    if (strcmp(how, "expr") != 0)
        return Tcl_NREvalObj(interp, objv[2], strcmp(how, "global") == 0 ? TCL_EVAL_GLOBAL : 0);
    Tcl_Obj *value = Tcl_NewObj();
    Tcl_IncrRefCount(value);
    Tcl_NRAddCallback(interp, take_value, value, NULL, NULL, NULL);
    return Tcl_NRExprObj(interp, objv[2], value);
}

static int run_wrapped(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    return Tcl_NRCallObjProc(interp, run, data, objc, objv);
}

static Tcl_Interp *with_run(Tcl_Interp *interp)
{
    memset(codes_seen, 0, sizeof codes_seen);
    Tcl_NRCreateCommand(interp, "run", run_wrapped, run, NULL, NULL);
    Tcl_CreateObjCommand(interp, "plain", run, NULL, NULL);
    return interp;
}

static void callbacks_run_last_first(void **state)
{
    Tcl_Interp *interp = with_run(*state);
    assert_eval(interp, "run script {run words list a}", TCL_OK, "a1212");
    assert_eval(interp, "plain script {plain words list a}", TCL_OK, "a1212");
    assert_eval(interp, "run swap list ignored a b", TCL_OK, "a b12");
    assert_eval(interp, "run subst {$x[list y]}", TCL_OK, "$xy12");
    assert_eval(interp, "run expr {6 * 7}", TCL_OK, "4212");
    assert_eval(interp, "apply {{} {list [run global {info level}] [run script {info level}]}}",
                TCL_OK, "012 112");
    assert_eval(interp, "run script {error no}", TCL_ERROR, "no12");
    assert_int_equal(codes_seen[TCL_ERROR], 2);
}

static void a_coroutine_yields_through_them(void **state)
{
    Tcl_Interp *interp = with_run(*state);
    assert_eval(interp,
                "coroutine c plain script {list [run expr {[yield a] + 1}] [run words yield b]}",
                TCL_OK, "a");
    assert_eval(interp, "apply {{} {eval {c 4}}}", TCL_OK, "b");
    assert_eval(interp, "c x", TCL_OK, "512 x1212");
}

static void deleting_a_coroutine_runs_its_callbacks(void **state)
{
    Tcl_Interp *interp = with_run(*state);
    assert_eval(interp, "coroutine c run script yield; rename c {}", TCL_OK, "");
    assert_int_equal(codes_seen[TCL_ERROR], 2);
}

#ifdef HEDDLE
static void *leave_one_suspended(void *unused)
{
    Tcl_Eval(with_run(Tcl_CreateInterp()), "coroutine c run script yield");
    return unused;
}

static void so_does_ending_its_thread(void **state UNUSED)
{
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, leave_one_suspended, NULL), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_int_equal(codes_seen[TCL_ERROR], 2);
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(callbacks_run_last_first),
        INTERP_TEST(a_coroutine_yields_through_them),
        INTERP_TEST(deleting_a_coroutine_runs_its_callbacks),
#ifdef HEDDLE
        cmocka_unit_test(so_does_ending_its_thread),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
