/* Foreign code runs on its thread's own stack, whatever called it. */
#include <pthread.h>

#include "support.h"

static int strays, visits;

static void note_stack(void)
{
    pthread_attr_t attributes;
    void *lowest;
    size_t size;
    assert_int_equal(pthread_getattr_np(pthread_self(), &attributes), 0);
    assert_int_equal(pthread_attr_getstack(&attributes, &lowest, &size), 0);
    pthread_attr_destroy(&attributes);
    strays += (uintptr_t)__builtin_frame_address(0) - (uintptr_t)lowest >= size;
    visits++;
}

static int probe(ClientData data UNUSED, Tcl_Interp *interp UNUSED, int objc UNUSED,
                 Tcl_Obj *const objv[] UNUSED)
{
    note_stack();
    return TCL_OK;
}

static int probe_strings(ClientData data UNUSED, Tcl_Interp *interp UNUSED, int argc UNUSED,
                         const char *argv[] UNUSED)
{
    note_stack();
    return TCL_OK;
}

static int evaluate(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                    Tcl_Obj *const objv[])
{
    note_stack();
    return Tcl_EvalObjEx(interp, objv[1], 0);
}

static void on_callback(ClientData data UNUSED)
{
    note_stack();
}

static char *on_trace(ClientData data UNUSED, Tcl_Interp *interp UNUSED, const char *name UNUSED,
                      const char *index UNUSED, int flags UNUSED)
{
    note_stack();
    return NULL;
}

static void assert_visits(Tcl_Interp *interp, const char *script, int expected)
{
    strays = visits = 0;
    if (Tcl_Eval(interp, script) != TCL_OK)
        fail_msg("%s", Tcl_GetStringResult(interp));
    assert_int_equal(visits, expected);
    assert_int_equal(strays, 0);
}

static void commands_in_coroutines(void **state)
{
    Tcl_CreateObjCommand(*state, "probe", probe, NULL, NULL);
    Tcl_CreateObjCommand(*state, "tcl::mathfunc::probe", probe, NULL, NULL);
    Tcl_CreateCommand(*state, "strings", probe_strings, NULL, NULL);
    Tcl_CreateObjCommand(*state, "evaluate", evaluate, NULL, NULL);
    assert_visits(*state, "coroutine a apply {{} {probe; yield; strings; expr {probe()}}}; a", 3);
    assert_visits(*state, "coroutine a coroutine b coroutine c probe", 1);
    assert_visits(*state, "interp alias {} also {} probe; coroutine a also", 1);
    assert_visits(*state,
                  "coroutine a apply {{} {yield; probe}}\n"
                  "coroutine b evaluate {a; coroutine c evaluate probe}",
                  4);
}

static void callbacks_in_coroutines(void **state)
{
    Tcl_CreateObjCommand(*state, "doomed", probe, NULL, on_callback);
    Tcl_TraceVar(*state, "traced", TCL_TRACE_WRITES, on_trace, NULL);
    Tcl_CreateTimerHandler(0, on_callback, NULL);
    Tcl_DoWhenIdle(on_callback, NULL);
    assert_visits(*state, "coroutine a apply {{} {set ::traced 1; rename doomed {}; update}}", 4);
}

static int descend(int levels)
{
    volatile char frame[4096];
    frame[0] = frame[sizeof frame - 1] = 1;
    return levels == 0 ? 0 : descend(levels - 1) + frame[0];
}

static int use_a_megabyte(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                          Tcl_Obj *const objv[] UNUSED)
{
    note_stack();
    Tcl_SetObjResult(interp, Tcl_NewIntObj(descend(256)));
    return TCL_OK;
}

static void room_to_recurse(void **state)
{
    Tcl_CreateObjCommand(*state, "deep", use_a_megabyte, NULL, NULL);
    assert_eval(*state, "coroutine a deep", TCL_OK, "256");
    Tcl_SetRecursionLimit(*state, 100000);
    assert_visits(
        *state,
        "proc down n {if {$n % 1000 == 0} deep; if {$n} {uplevel 0 [list down [incr n -1]]}}\n"
        "down 15000",
        16);
}

static int after_script(ClientData data[] UNUSED, Tcl_Interp *interp UNUSED, int code)
{
    note_stack();
    return code;
}

static int schedule(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                    Tcl_Obj *const objv[])
{
    note_stack();
    Tcl_NRAddCallback(interp, after_script, NULL, NULL, NULL, NULL);
    return Tcl_NREvalObj(interp, objv[1], 0);
}

static int schedule_and_run(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    return Tcl_NRCallObjProc(interp, schedule, data, objc, objv);
}

static int call_directly(ClientData data UNUSED, Tcl_Interp *interp, int objc,
                         Tcl_Obj *const objv[])
{
    Tcl_CmdInfo info;
    assert_true(Tcl_GetCommandInfo(interp, Tcl_GetString(objv[1]), &info));
    return info.objProc(info.objClientData, interp, objc - 1, objv + 1);
}

static void only_a_command_that_is_made_for_it_lets_a_yield_through(void **state)
{
    Tcl_NRCreateCommand(*state, "aware", schedule_and_run, schedule, NULL, NULL);
    Tcl_CreateObjCommand(*state, "unaware", schedule_and_run, NULL, NULL);
    Tcl_CreateObjCommand(*state, "directly", call_directly, NULL, NULL);
    assert_visits(*state, "coroutine a aware yield; a", 2);
    assert_eval(*state, "coroutine a unaware yield", TCL_ERROR, "cannot yield: C stack busy");
    assert_eval(*state, "proc pause {} yield; coroutine a directly pause", TCL_ERROR,
                "cannot yield: C stack busy");
    assert_eval(*state, "coroutine a unaware {coroutine b apply {{} {yield 1; return 2}}; b}",
                TCL_OK, "2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(commands_in_coroutines),
        INTERP_TEST(callbacks_in_coroutines),
        INTERP_TEST(room_to_recurse),
        INTERP_TEST(only_a_command_that_is_made_for_it_lets_a_yield_through),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
