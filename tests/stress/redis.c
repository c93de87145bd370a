/* The C functions on an array that is bound to Redis, from several threads and a forked child. */
#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../api/support.h"

enum { THREADS = 4, ROUNDS = 200 };

static Tcl_Interp *interp;
static atomic_int failures;

static void *count(void *argument UNUSED)
{
    for (int i = 0; i < ROUNDS; i++)
        failures += Heddle_IncrSharedVar(NULL, "host", "count", 1, NULL) != TCL_OK;
    return NULL;
}

static void a_host_sets_and_unsets(void **state UNUSED)
{
    assert_null(Heddle_GetSharedVar(interp, "host", "k"));
    assert_result(interp, "\"host\" is not a thread shared array");
    assert_int_equal(Heddle_SetSharedVar(NULL, "host", "k", Tcl_NewStringObj("0x10", -1)), TCL_OK);
    assert_eval(interp, "redis::cli HGET heddle:1:array:host k", TCL_OK, "0x10");
    Tcl_WideInt sum;
    assert_int_equal(Heddle_IncrSharedVar(NULL, "host", "k", 2, &sum), TCL_OK);
    assert_int_equal(sum, 18);
    Tcl_Obj *value = Heddle_GetSharedVar(NULL, "host", "k");
    assert_string_equal(Tcl_GetString(value), "18");
    Tcl_DecrRefCount(value);
    assert_int_equal(Heddle_UnsetSharedVar(NULL, "host", "k"), TCL_OK);
    assert_int_equal(Heddle_UnsetSharedVar(interp, "host", "k"), TCL_ERROR);
    assert_result(interp, "no key host(k)");
}

static void a_forked_child_has_its_own_connection(void **state UNUSED)
{
    assert_eval(interp,
                "proc accepted {} {regexp {connections_received:(\\d+)} [redis::cli INFO stats] - "
                "n; return $n}\n"
                "set before [accepted]; tsv::set host forked 0",
                TCL_OK, "0");
    pid_t child = fork();
    if (child == 0)
        _exit(Heddle_IncrSharedVar(NULL, "host", "forked", 1, NULL));
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    /* One more is that of redis-cli. */
    assert_eval(interp, "list [tsv::get host forked] [expr {[accepted] - $before}]", TCL_OK, "1 2");
}

static void threads_count_exactly(void **state UNUSED)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, count, NULL), 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(failures, 0);
    assert_eval(interp, "redis::cli HGET heddle:1:array:host count", TCL_OK, "800");
}

static void *cancel(void *argument UNUSED)
{
    usleep(100000);
    Tcl_CancelEval(interp, NULL, NULL, 0);
    return NULL;
}

static void a_wait_can_be_cancelled(void **state UNUSED)
{
    assert_eval(interp, "redis::signal STOP", TCL_OK, "");
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, cancel, NULL), 0);
    assert_eval(interp, "tsv::get host count", TCL_ERROR, "eval canceled");
    pthread_join(thread, NULL);
    assert_eval(interp, "redis::signal CONT; tsv::exists host count", TCL_OK, "1");
}

static void a_host_learns_that_redis_is_away(void **state UNUSED)
{
    assert_eval(interp, "redis::stop", TCL_OK, "");
    assert_int_equal(Heddle_SetSharedVar(NULL, "host", "k", Tcl_NewObj()), TCL_ERROR);
    assert_int_equal(Heddle_IncrSharedVar(NULL, "host", "k", 1, NULL), TCL_ERROR);
    assert_int_equal(Heddle_UnsetSharedVar(NULL, "host", "count"), TCL_ERROR);
    assert_null(Heddle_GetSharedVar(interp, "host", "count"));
    assert_non_null(strstr(Tcl_GetStringResult(interp), "connection refused"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_host_sets_and_unsets),
        cmocka_unit_test(a_forked_child_has_its_own_connection),
        cmocka_unit_test(threads_count_exactly),
        cmocka_unit_test(a_wait_can_be_cancelled),
        cmocka_unit_test(a_host_learns_that_redis_is_away),
    };
    Tcl_FindExecutable(NULL);
    interp = Tcl_CreateInterp();
    Tcl_SetVar(interp, "srcdir", getenv("srcdir") ? getenv("srcdir") : ".", 0);
    if (Tcl_Init(interp) != TCL_OK ||
        Tcl_Eval(interp, "source $srcdir/tests/redis/server.tcl\n"
                         "redis::skipIfLacking\n"
                         "redis::start [pwd]\n"
                         "tsv::array bind host [redis::url]") != TCL_OK) {
        print_error("%s\n", Tcl_GetStringResult(interp));
        return 1;
    }
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    Tcl_DeleteInterp(interp);
    return failed;
}
