/* Life cycles: deletion from inside a callback, threads that come and go, and forks. */
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/wait.h>

#include "cases.h"
#include "resident.h"

static const char request[] =
    "proc p {x} {lsort [dict keys [dict create b $x a 2]]}\n"
    "coroutine c apply {{} {yield; regexp {b+} abbc}}\n"
    "oo::class create C {method m {} {clock format 0 -gmt 1 -format %Y}}\n"
    "after 1000 list\n"
    "list [p 1] [c] [[C new] m] [encoding convertto utf-8 x]";

static bool serves(Tcl_Interp *interp)
{
    return Tcl_Eval(interp, request) == TCL_OK &&
           strcmp(Tcl_GetStringResult(interp), "{a b} 1 1970 x") == 0;
}

/* Deletion. Each line of life.txt is a script that uses the command `die`, and what that does. */

static int deletions, deaths;

static void count_deletion(ClientData data UNUSED, Tcl_Interp *interp UNUSED)
{
    deletions++;
}

static int delete_own_interp(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                             Tcl_Obj *const objv[] UNUSED)
{
    deaths++;
    Tcl_SetVar(interp, "done", "1", TCL_GLOBAL_ONLY);
    Tcl_DeleteInterp(interp);
    return TCL_OK;
}

/* Only the first time, since the deletion may call it again. */
static int run_deletion(ClientData script, Tcl_Interp *interp, int objc UNUSED,
                        Tcl_Obj *const objv[] UNUSED)
{
    Tcl_SetVar(interp, "done", "1", TCL_GLOBAL_ONLY);
    return deaths++ ? TCL_OK : Tcl_EvalEx(interp, script, -1, TCL_EVAL_GLOBAL);
}

/* The host holds no reference of its own, so the interpreter goes as soon as it can. */
static void delete_during(const char *script, const char *deletion)
{
    deletions = deaths = 0;
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_CallWhenDeleted(interp, count_deletion, NULL);
    Tcl_CreateObjCommand(interp, "die", deletion ? run_deletion : delete_own_interp,
                         (ClientData)deletion, NULL);
    Tcl_EvalEx(interp, script, -1, 0);
    if (deaths == 0)
        fail_msg("never reached its callback: %s: %s", script, Tcl_GetStringResult(interp));
    if (deletion) {
        assert_int_equal(deletions, 0);
        Tcl_DeleteInterp(interp);
    }
    assert_int_equal(deletions, 1);
}

static void delete_in_each_way(char *script, char *deletion)
{
    delete_during(script, deletion);
    delete_during(script, "namespace delete ::");
    delete_during(script, NULL);
}

static void deletion_from_a_callback_is_safe(void **state UNUSED)
{
    for_each_case("tests/stress/life.txt", delete_in_each_way);
}

/* Threads */

static void *serve_and_leave_everything(void *token)
{
    return serves(Tcl_CreateInterp()) ? token : NULL;
}

static void short_lived_threads_leave_memory_flat(void **state)
{
    enum { THREADS = SANITIZED ? 100 : 10000, ALLOWED_GROWTH_KIB = 4 << 10 };
    long early = 0;
    for (int i = 0; i < THREADS; i++) {
        assert_non_null(on_small_stack(serve_and_leave_everything, state));
        if (i == THREADS / 10)
            early = resident_kib();
    }
    long late = resident_kib();
    print_message("resident after %d threads: %ld KiB; after %d: %ld KiB\n", THREADS / 10, early,
                  THREADS, late);
    assert_true(SANITIZED || late - early < ALLOWED_GROWTH_KIB);
}

/* Forks */

static atomic_bool must_rest;

static void do_nothing(ClientData data UNUSED)
{
}

/* Takes every lock of the process, and keeps the thread that reclaims shared strings busy. */
static void churn(int rounds)
{
    for (int i = 0; i < rounds; i++) {
        Tcl_Interp *interp = Tcl_CreateInterp();
        Tcl_Preserve(interp);
        Tcl_CreateExitHandler(do_nothing, interp);
        Tcl_Eval(interp, "eval list [string repeat x 100000][clock clicks]\n"
                         "set env(HOME); encoding convertto iso8859-2 x\n"
                         "tsv::set a[thread::id] k v; tsv::unset a[thread::id]");
        Tcl_DeleteExitHandler(do_nothing, interp);
        Tcl_DeleteInterp(interp);
        Tcl_Release(interp);
    }
}

static void *churn_until_told(void *unused UNUSED)
{
    while (!must_rest)
        churn(1);
    return NULL;
}

static int live_as_child(Tcl_Interp *inherited)
{
    alarm(HANG_SECONDS);
    churn(30);
    bool is_well = serves(inherited) && serves(Tcl_CreateInterp()) &&
                   on_small_stack(serve_and_leave_everything, inherited);
    Tcl_Finalize();
    return is_well ? 0 : 1;
}

static void the_child_of_a_busy_parent_works(void **state)
{
    enum { WORKERS = 3, FORKS = 20 };
    churn(30);
    pthread_t workers[WORKERS];
    for (int i = 0; i < WORKERS; i++)
        assert_int_equal(pthread_create(&workers[i], NULL, churn_until_told, NULL), 0);
    for (int i = 0; i < FORKS; i++) {
        pid_t child = fork();
        if (child == 0)
            _exit(live_as_child(*state));
        int status = -1;
        assert_int_equal(waitpid(child, &status, 0), child);
        assert_int_equal(status, 0);
    }
    must_rest = true;
    for (int i = 0; i < WORKERS; i++)
        assert_int_equal(pthread_join(workers[i], NULL), 0);
}

/* `state` has how many items there are to be, and how often each repeats its number. */
static void a_spike_goes_back_to_the_system(void **state)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    assert_int_equal(Tcl_Init(interp), TCL_OK);
    assert_eval(interp, "package require Thread; set worker [thread::create]; list", TCL_OK, "");
    Tcl_SetVar(interp, "shape", SANITIZED ? "1000 2" : *state, 0);
    long before = resident_kib();
    assert_eval(interp,
                "thread::send $worker [list apply {{n size} {\n"
                "    for {set i 0} {$i < $n} {incr i} {lappend items [string repeat $i $size]}\n"
                "    set ::kept [lindex $items end]; list\n"
                "}} {*}$shape]",
                TCL_OK, "");
    long grown = resident_kib() - before;
    assert_eval(interp, "thread::release -wait $worker", TCL_OK, "0");
    Tcl_DeleteInterp(interp);
    assert_true(SANITIZED || grown < 36 << 10);
}

static void the_stacks_of_coroutines_go_back_to_the_system(void **state)
{
    Tcl_Interp *interp = *state;
    enum { KEPT_KIB = 8 << 10 }; /* a page of each stack would be three times that */
    Tcl_SetVar(interp, "count", SANITIZED ? "400" : "6000", 0);
    assert_eval(interp,
                "proc spike {} {\n"
                "    for {set i 0} {$i < $::count} {incr i} {coroutine c$i yield}\n"
                "    for {set i 0} {$i < $::count} {incr i} {c$i}\n"
                "}",
                TCL_OK, "");
    long before = resident_kib();
    assert_eval(interp, "spike", TCL_OK, "");
    long after_one = resident_kib() - before;
    assert_eval(interp, "spike; spike; after 3200 {set rested 1}; vwait rested", TCL_OK, "");
    long after_rest = resident_kib() - before;
    assert_true(SANITIZED || (after_one < KEPT_KIB && after_rest < KEPT_KIB));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(deletion_from_a_callback_is_safe),
        cmocka_unit_test(short_lived_threads_leave_memory_flat),
        cmocka_unit_test_prestate(a_spike_goes_back_to_the_system, "1000000 2"),
        cmocka_unit_test_prestate(a_spike_goes_back_to_the_system, "40000 600"),
        INTERP_TEST(the_stacks_of_coroutines_go_back_to_the_system),
        INTERP_TEST(the_child_of_a_busy_parent_works),
    };
    /* The sanitizers' own locks and threads do not survive the last. */
    return _cmocka_run_group_tests("tests", tests, sizeof tests / sizeof *tests - SANITIZED, NULL,
                                   NULL);
}
