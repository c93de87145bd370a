/* Threads that come and go, and write, read and unset the same shared variables. */
#include <pthread.h>
#include <stdatomic.h>

#include "../api/support.h"

enum { THREADS = 8, WAVES = 3, ROUNDS = 300 };

static atomic_int failures;

static const char script[] =
    "package require Thread\n"
    "for {set i 0} {$i < $rounds} {incr i} {\n"
    "    tsv::lappend queue items [tsv::incr counts pushed]\n"
    "    if {[tsv::lpop queue items] eq {}} {error {an item was lost}}\n"
    "    tsv::append texts log x\n"
    "    tsv::lock pair {tsv::set pair k odd; tsv::set pair k [list $i $i]}\n"
    "    lassign [tsv::get pair k] a b\n"
    "    if {$a ne $b} {error {a lock was not respected}}\n"
    "    set name churn[expr {$i % 3}]\n"
    "    tsv::set $name $i-$self $i\n"
    "    tsv::array get $name\n"
    "    tsv::names\n"
    "    catch {tsv::unset $name}\n"
    "}\n";

static void *work(void *argument UNUSED)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_WideInt self = 0;
    failures += Heddle_IncrSharedVar(interp, "counts", "threads", 1, &self) != TCL_OK;
    Tcl_SetVar2Ex(interp, "self", NULL, Tcl_NewWideIntObj(self), 0);
    Tcl_SetVar2Ex(interp, "rounds", NULL, Tcl_NewIntObj(ROUNDS), 0);
    if (Tcl_Init(interp) != TCL_OK || Tcl_Eval(interp, script) != TCL_OK) {
        print_error("%s\n", Tcl_GetStringResult(interp));
        failures++;
    }
    Tcl_DeleteInterp(interp);
    return NULL;
}

static void no_write_is_lost(void **state)
{
    for (int wave = 0; wave < WAVES; wave++) {
        pthread_t threads[THREADS];
        for (int i = 0; i < THREADS; i++)
            assert_int_equal(pthread_create(&threads[i], NULL, work, NULL), 0);
        for (int i = 0; i < THREADS; i++)
            pthread_join(threads[i], NULL);
    }
    assert_int_equal(failures, 0);
    Tcl_WideInt pushed;
    assert_int_equal(Heddle_IncrSharedVar(*state, "counts", "pushed", 0, &pushed), TCL_OK);
    assert_int_equal(pushed, WAVES * THREADS * ROUNDS);
    Tcl_Obj *log = Heddle_GetSharedVar(*state, "texts", "log");
    assert_int_equal(Tcl_GetCharLength(log), pushed);
    Tcl_DecrRefCount(log);
}

static void a_host_sets_and_unsets(void **state)
{
    assert_int_equal(Heddle_SetSharedVar(NULL, "host", "k", Tcl_NewStringObj("a b", -1)), TCL_OK);
    assert_int_equal(Tcl_Init(*state), TCL_OK);
    assert_eval(*state, "package require Thread; tsv::lindex host k 1", TCL_OK, "b");
    assert_int_equal(Heddle_IncrSharedVar(*state, "host", "k", 1, NULL), TCL_ERROR);
    assert_result(*state, "expected integer but got \"a b\"");
    assert_int_equal(Heddle_UnsetSharedVar(*state, "host", "k"), TCL_OK);
    assert_int_equal(Heddle_UnsetSharedVar(NULL, "host", "k"), TCL_ERROR);
    assert_null(Heddle_GetSharedVar(*state, "host", "k"));
    assert_result(*state, "no key host(k)");
}

static void copies_are_bounded_in_bytes(void **state)
{
    assert_int_equal(Tcl_Init(*state), TCL_OK);
    assert_eval(
        *state,
        "package require Thread\n"
        "proc held {} {\n"
        "    foreach t [heddle::threads] {incr sum [dict get $t memory]}; return $sum\n"
        "}\n"
        "set consumer [thread::create]; set before [held]\n"
        "for {set i 0} {$i < 100} {incr i} {\n"
        "    tsv::set jobs j$i [string repeat x 1000000]\n"
        "    if {$i % 2} {thread::send $consumer \"tsv::unset jobs j$i\"}\n"
        "}\n"
        "set grown [expr {[held] - $before}]\n"
        "foreach key [tsv::array names jobs] {incr total [string length [tsv::pop jobs $key]]}\n"
        "thread::release -wait $consumer\n"
        "list [expr {$grown > 1000000 && $grown < 25000000}] $total",
        TCL_OK, "1 50000000");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(no_write_is_lost),
        INTERP_TEST(a_host_sets_and_unsets),
        INTERP_TEST(copies_are_bounded_in_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
