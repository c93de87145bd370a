/* Threads, mutexes, conditions, thread data and exit handlers. */
#include "support.h"

#include <pthread.h>

#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 4, ROUNDS = 1000 };

static Tcl_Mutex mutex;
static Tcl_Condition changed;
static Tcl_ThreadDataKey key;
static int total, finished;

static void report(ClientData data)
{
    Tcl_MutexLock(&mutex);
    finished += *(const int *)data == ROUNDS;
    Tcl_ConditionNotify(&changed);
    Tcl_MutexUnlock(&mutex);
}

static void count(ClientData data UNUSED)
{
    for (int i = 0; i < ROUNDS; i++) {
        ++*(int *)Tcl_GetThreadData(&key, sizeof(int));
        Tcl_MutexLock(&mutex);
        total++;
        Tcl_MutexUnlock(&mutex);
    }
    int *own = Tcl_GetThreadData(&key, sizeof(int));
    Tcl_CreateThreadExitHandler(report, own);
    Tcl_CreateThreadExitHandler(report, own);
    Tcl_DeleteThreadExitHandler(report, own);
    Tcl_ExitThread(7);
}

static void working_together(void **state UNUSED)
{
    Tcl_ThreadId threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(Tcl_CreateThread(&threads[i], count, NULL, 256 << 10, TCL_THREAD_JOINABLE),
                         TCL_OK);
    Tcl_MutexLock(&mutex);
    while (finished < THREADS)
        Tcl_ConditionWait(&changed, &mutex, NULL);
    Tcl_Time moment = {0, 1000};
    Tcl_ConditionWait(&changed, &mutex, &moment);
    Tcl_MutexUnlock(&mutex);
    for (int i = 0; i < THREADS; i++) {
        int status = 0;
        assert_ptr_not_equal(threads[i], Tcl_GetCurrentThread());
        assert_int_equal(Tcl_JoinThread(threads[i], &status), TCL_OK);
        assert_int_equal(status, 7);
    }
    assert_int_equal(total, THREADS * ROUNDS);
    assert_int_equal(finished, THREADS);
    Tcl_ConditionFinalize(&changed);
    Tcl_MutexFinalize(&mutex);
    assert_null(mutex);
}

static void say(ClientData word)
{
    Tcl_WriteChars(Tcl_GetStdChannel(TCL_STDOUT), word, -1);
}

static void say_and_finalize(ClientData status)
{
    say("own ");
    Tcl_Finalize();
    _exit((int)(intptr_t)status + 1);
}

static void assert_exit(Tcl_ExitProc *proc, const char *expected, int expected_status)
{
    int ends[2], status;
    assert_int_equal(pipe(ends), 0);
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], STDOUT_FILENO);
        char *withdrawn = "never ";
        Tcl_SetExitProc(proc);
        Tcl_CreateThreadExitHandler(say, "thread");
        Tcl_CreateExitHandler(say, "old ");
        Tcl_CreateExitHandler(say, withdrawn);
        Tcl_CreateExitHandler(say, "new ");
        Tcl_DeleteExitHandler(say, withdrawn);
        Tcl_Exit(3);
    }
    close(ends[1]);
    waitpid(child, &status, 0);
    char output[64] = "";
    assert_true(read(ends[0], output, sizeof output - 1) > 0);
    close(ends[0]);
    assert_string_equal(output, expected);
    assert_int_equal(WEXITSTATUS(status), expected_status);
}

static void exiting(void **state UNUSED)
{
    assert_exit(NULL, "new old thread", 3);
    assert_exit(say_and_finalize, "own new old thread", 4);
}

#ifdef HEDDLE
static int ignore(ClientData data UNUSED, Tcl_Interp *interp UNUSED, int code)
{
    return code;
}

static void count_violation(void *count, const Heddle_Violation *violation UNUSED)
{
    ++*(int *)count;
}

static void leave_handler(ClientData handler)
{
    *(Tcl_AsyncHandler *)handler = Tcl_AsyncCreate(ignore, NULL);
}

static void handler_outlives_thread(void **state UNUSED)
{
    Tcl_AsyncHandler handler;
    Tcl_ThreadId thread;
    assert_int_equal(
        Tcl_CreateThread(&thread, leave_handler, (void *)&handler, 0, TCL_THREAD_JOINABLE), TCL_OK);
    Tcl_JoinThread(thread, NULL);
    Tcl_AsyncMark(handler);
    assert_false(Tcl_AsyncReady());
    int violations = 0;
    Heddle_SetViolationHandler(count_violation, &violations);
    Tcl_AsyncDelete(handler);
    assert_int_equal(violations, 1);
}

static void keep_newest(void *newest, const Heddle_ThreadInfo *info)
{
    *(Heddle_ThreadInfo *)newest = *info;
}

/* Owns two interpreters, misuses a third, and stays in a loop until it is cancelled. */
static void keep_busy(ClientData other)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Eval(interp, "interp create c; set text [string repeat x 1000000]; list");
    Tcl_MutexLock(&mutex);
    Tcl_ResetResult(*(Tcl_Interp **)other);
    *(Tcl_Interp **)other = interp;
    Tcl_ConditionNotify(&changed);
    Tcl_MutexUnlock(&mutex);
    Tcl_Eval(interp, "while 1 {}");
}

static void visiting_a_busy_thread(void **state)
{
    int violations = 0;
    Heddle_SetViolationHandler(count_violation, &violations);
    Tcl_Interp *busy = *state;
    Tcl_ThreadId thread;
    assert_int_equal(Tcl_CreateThread(&thread, keep_busy, (void *)&busy, 0, TCL_THREAD_JOINABLE),
                     TCL_OK);
    Tcl_MutexLock(&mutex);
    while (busy == *state)
        Tcl_ConditionWait(&changed, &mutex, NULL);
    Tcl_MutexUnlock(&mutex);

    Heddle_ThreadInfo info;
    assert_int_equal(Heddle_VisitThreads(keep_newest, &info), TCL_OK);
    Tcl_CancelEval(busy, NULL, NULL, 0);
    Tcl_JoinThread(thread, NULL);
    assert_ptr_equal(info.thread, thread);
    assert_int_equal(info.interps, 2);
    assert_int_equal(info.violations, 1);
    assert_in_range(info.memory, 1000000, 3000000);
    Heddle_VisitThreads(keep_newest, &info);
    assert_ptr_equal(info.thread, Tcl_GetCurrentThread());
}

static void live_briefly(ClientData data UNUSED)
{
    Tcl_Eval(Tcl_CreateInterp(), "heddle::threads");
}

static void check_order(void *last, const Heddle_ThreadInfo *info)
{
    Tcl_WideInt *id = last;
    *id = *id >= 0 && info->id > *id ? info->id : -1;
}

/* Never uses the library otherwise. Returns its argument if every list was in order. */
static void *watch(void *success)
{
    for (int i = 0; i < 300; i++) {
        Tcl_WideInt last = 0;
        if (Heddle_VisitThreads(check_order, &last) != TCL_OK || last <= 0)
            return NULL;
    }
    return success;
}

static void a_stranger_visits_while_threads_come_and_go(void **state)
{
    pthread_t watcher;
    void *outcome;
    assert_int_equal(pthread_create(&watcher, NULL, watch, state), 0);
    for (int i = 0; i < 30; i++) {
        Tcl_ThreadId thread;
        assert_int_equal(Tcl_CreateThread(&thread, live_briefly, NULL, 0, TCL_THREAD_JOINABLE),
                         TCL_OK);
        Tcl_JoinThread(thread, NULL);
    }
    pthread_join(watcher, &outcome);
    assert_non_null(outcome);
}
#endif

int main(void)
{
    Tcl_FindExecutable(NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exiting),
        cmocka_unit_test(working_together),
#ifdef HEDDLE
        cmocka_unit_test(handler_outlives_thread),
        INTERP_TEST(visiting_a_busy_thread),
        INTERP_TEST(a_stranger_visits_while_threads_come_and_go),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
