/* Stopping a script: limits, cancellation and async handlers. */
#include "support.h"

#include <signal.h>

static void extend_twice(ClientData data, Tcl_Interp *interp)
{
    if (++*(int *)data <= 2)
        Tcl_LimitSetCommands(interp, Tcl_LimitGetCommands(interp) + 100);
}

static void forget_count(ClientData data)
{
    *(int *)data = -1;
}

static void command_limit(void **state)
{
    Tcl_Interp *interp = *state;
    int calls = 0;
    Tcl_LimitSetCommands(interp, 100);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_COMMANDS);
    Tcl_LimitAddHandler(interp, TCL_LIMIT_COMMANDS, extend_twice, &calls, forget_count);

    assert_true(Tcl_LimitTypeEnabled(interp, TCL_LIMIT_COMMANDS));
    assert_false(Tcl_LimitTypeEnabled(interp, TCL_LIMIT_TIME));
    assert_eval(interp, "while 1 {catch pid}", TCL_ERROR, "command count limit exceeded");
    assert_int_equal(Tcl_LimitGetCommands(interp), 300);
    assert_true(Tcl_LimitExceeded(interp));
    assert_true(Tcl_LimitTypeExceeded(interp, TCL_LIMIT_COMMANDS));

    Tcl_LimitRemoveHandler(interp, TCL_LIMIT_COMMANDS, extend_twice, &calls);
    assert_int_equal(calls, -1);
    Tcl_LimitTypeReset(interp, TCL_LIMIT_COMMANDS);
    assert_false(Tcl_LimitExceeded(interp));
    assert_eval(interp, "catch {error x}", TCL_OK, "1");
}

static void time_limit(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Time past = {1, 2000003}, seen;
    Tcl_LimitSetTime(interp, &past);
    Tcl_LimitSetGranularity(interp, TCL_LIMIT_TIME, 4);
    assert_int_equal(Tcl_LimitGetGranularity(interp, TCL_LIMIT_TIME), 4);
    assert_false(Tcl_LimitReady(interp));
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
    Tcl_LimitGetTime(interp, &seen);
    assert_int_equal(seen.sec * 1000000 + seen.usec, 3000003);
    int polls = 1;
    while (!Tcl_LimitReady(interp))
        polls++;
    assert_int_equal(polls, 4);
    assert_int_equal(Tcl_LimitCheck(interp), TCL_ERROR);
    assert_result(interp, "time limit exceeded");
    assert_int_equal(Tcl_Eval(interp, "while 1 {}"), TCL_ERROR);
    assert_true(Tcl_LimitTypeExceeded(interp, TCL_LIMIT_TIME));
}

#ifdef HEDDLE
static void memory_limit(void **state)
{
    Tcl_Interp *interp = *state;
    Heddle_SetMemoryLimit(interp, 1 << 20);
    assert_eval(interp, "set s old; catch {set s [string repeat x 2000000]}", TCL_ERROR,
                "memory limit exceeded");
    assert_eval(interp, "list $s $errorCode", TCL_OK, "old {TCL LIMIT MEMORY}");
    for (int i = 0; i < 20; i++) {
        assert_int_equal(Tcl_Eval(interp, "string repeat x 400000"), TCL_OK);
        Tcl_ResetResult(interp);
    }
    Heddle_SetMemoryLimit(interp, 0);
    assert_eval(interp, "string length [string repeat x 2000000]", TCL_OK, "2000000");
}

static void memory_limit_for_each_request(void **state)
{
    Tcl_Interp *interp = *state;
    const char *storing = "tsv::set stored [incr n] [string repeat x 300000]; list";
    assert_eval(interp,
                "package require Thread; set n 0; heddle::keep n\n"
                "string length [set table [string repeat x 2000000]]",
                TCL_OK, "2000000");
    assert_int_equal(Heddle_Checkpoint(interp), TCL_OK);
    for (int i = 0; i < 10; i++) {
        Heddle_SetMemoryLimit(interp, 1 << 20);
        assert_eval(interp, storing, TCL_OK, "");
        assert_int_equal(Heddle_Rollback(interp), TCL_OK);
    }
    assert_eval(interp, "string repeat x 1000000", TCL_ERROR, "memory limit exceeded");
    Heddle_SetMemoryLimit(interp, 1 << 20);
    assert_eval(interp, "tsv::unset stored", TCL_OK, "");
    assert_eval(interp, "string repeat x 1500000", TCL_ERROR, "memory limit exceeded");
}

static void string_of_the_result(void **state)
{
    Tcl_Interp *interp = *state;
    Heddle_SetMemoryLimit(interp, 1 << 20);
    const char *doubling = "set l x; while {[incr i] < 100} {set l [list $l $l]}; set l";
    assert_int_equal(Tcl_EvalEx(interp, doubling, -1, 0), TCL_ERROR);
    assert_result(interp, "memory limit exceeded");
    assert_int_equal(Tcl_EvalEx(interp, "list $i b", -1, 0), TCL_OK);
    Tcl_LimitSetTime(interp, &(Tcl_Time){1, 0});
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
    assert_result(interp, "100 b");
}
#endif

/* Something to be done by another thread, once the script has said `go`. */
typedef struct Errand {
    Tcl_ThreadCreateProc *proc;
    ClientData data;
    Tcl_ThreadId thread;
} Errand;

static int start_errand(ClientData data, Tcl_Interp *interp UNUSED, int objc UNUSED,
                        Tcl_Obj *const objv[] UNUSED)
{
    Errand *errand = data;
    return Tcl_CreateThread(&errand->thread, errand->proc, errand->data, TCL_THREAD_STACK_DEFAULT,
                            TCL_THREAD_JOINABLE);
}

static void assert_stopped(Tcl_Interp *interp, Errand errand, const char *script,
                           const char *message)
{
    Tcl_CreateObjCommand(interp, "go", start_errand, &errand, NULL);
    assert_eval(interp, script, TCL_ERROR, message);
    assert_int_equal(Tcl_JoinThread(errand.thread, NULL), TCL_OK);
#ifdef HEDDLE
    assert_eval(interp, "catch {error again}", TCL_OK, "1");
#endif
}

static void unwind(ClientData interp)
{
    Tcl_Sleep(5);
    Tcl_CancelEval(interp, Tcl_NewStringObj("enough", -1), NULL, TCL_CANCEL_UNWIND);
}

static void cancelled_by_thread(void **state)
{
    Errand errand = {unwind, *state, NULL};
    assert_stopped(*state, errand, "go; while 1 {catch {while 1 {}}}", "enough");
#ifdef HEDDLE
    assert_stopped(*state, errand, "go; after 100000", "enough");
    assert_stopped(*state, errand, "go; vwait never", "enough");
    assert_stopped(*state, errand, "interp create c; go; c eval {while 1 {}}", "enough");
    assert_stopped(*state, errand, "go; gets [lindex [chan pipe] 0]", "enough");
    assert_stopped(*state, errand, "go; coroutine co while 1 {}", "enough");
#endif
}

static int work_until_cancelled(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                                Tcl_Obj *const objv[] UNUSED)
{
    assert_int_equal(Tcl_Canceled(interp, TCL_LEAVE_ERR_MSG), TCL_OK);
    Tcl_CancelEval(interp, NULL, NULL, 0);
    Tcl_AsyncInvoke(interp, TCL_OK);
    return Tcl_Canceled(interp, TCL_LEAVE_ERR_MSG);
}

static void cancelled_command(void **state)
{
    Tcl_CreateObjCommand(*state, "work", work_until_cancelled, NULL, NULL);
    assert_eval(*state, "catch work message; set message", TCL_OK, "eval canceled");
}

static int interrupt(ClientData owner, Tcl_Interp *interp, int code UNUSED)
{
    Tcl_SetObjResult(
        interp, Tcl_NewStringObj(owner == Tcl_GetCurrentThread() ? "interrupted" : "astray", -1));
    return TCL_ERROR;
}

static Tcl_AsyncHandler signalled;

static void on_signal(int number UNUSED)
{
    Tcl_AsyncMark(signalled); // NOLINT(bugprone-signal-handler)
}

static void send_signal(ClientData data UNUSED)
{
    Tcl_Sleep(5);
    raise(SIGUSR1);
}

static void marked_by_signal(void **state)
{
    signalled = Tcl_AsyncCreate(interrupt, Tcl_GetCurrentThread());
    signal(SIGUSR1, on_signal);
    assert_stopped(*state, (Errand){send_signal, NULL, NULL}, "go; while 1 {}", "interrupted");
    Tcl_AsyncDelete(signalled);
}

static int append_digit(ClientData digit, Tcl_Interp *interp UNUSED, int code)
{
    return code * 10 + *(const char *)digit - '0';
}

static void async_order(void **state)
{
    Tcl_AsyncHandler first = Tcl_AsyncCreate(append_digit, "1"),
                     second = Tcl_AsyncCreate(append_digit, "2"),
                     third = Tcl_AsyncCreate(append_digit, "3");
    assert_false(Tcl_AsyncReady());
    Tcl_AsyncMark(third);
    Tcl_AsyncMark(second);
    Tcl_AsyncMark(first);
    Tcl_AsyncMark(first);
    Tcl_AsyncDelete(second);
    assert_true(Tcl_AsyncReady());
    assert_int_equal(Tcl_AsyncInvoke(*state, 9), 913);
    assert_false(Tcl_AsyncReady());
    Tcl_AsyncDelete(first);
    Tcl_AsyncDelete(third);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(command_limit),
        INTERP_TEST(time_limit),
#ifdef HEDDLE
        INTERP_TEST(memory_limit),
        INTERP_TEST(string_of_the_result),
        INTERP_TEST(memory_limit_for_each_request),
#endif
        INTERP_TEST(cancelled_by_thread),
        INTERP_TEST(cancelled_command),
        INTERP_TEST(marked_by_signal),
        INTERP_TEST(async_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
