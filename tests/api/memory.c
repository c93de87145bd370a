#include <heddle.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "support.h"

enum { MB = 1000000 };

/* Sizes are compared in whole megabytes. */
static int prepare(void **state)
{
    create_interp(state);
    return Tcl_Eval(
        *state,
        "proc mb {bytes} {expr {round($bytes / 1e6)}}\n"
        "proc use {args} {lmap {- bytes} [heddle::memory interp {*}$args] {mb $bytes}}\n"
        "proc rows {kind {name *}} {\n"
        "  lsearch -all -inline -index 3 [lsearch -all -inline -index 1 [heddle::memory shared] "
        "$kind] $name\n"
        "}\n"
        "proc sizes {args} {\n"
        "  lmap row [rows {*}$args] {dict with row {list $version $count [mb $bytes]}}\n"
        "}\n"
        "set fill {proc fill {name mb} {set ::$name [string repeat $name ${mb}000000]; list}}\n"
        "eval $fill\n"
        "interp create c; c eval $fill");
}

#define MEMORY_TEST(name) cmocka_unit_test_setup_teardown(name, prepare, delete_interp)

static void usage_follows_allocations_and_the_peak_stays(void **state)
{
    assert_eval(*state, "use", TCL_OK, "0 0");
    assert_eval(*state, "fill a 3; use", TCL_OK, "3 3");
    assert_eval(*state, "fill b 4; unset a b; fill d 1; use", TCL_OK, "1 7");
    size_t usage, peak;
    assert_int_equal(Heddle_GetMemoryUsage(*state, &usage, &peak), TCL_OK);
    assert_in_range(usage, MB, MB + MB / 4);
    assert_in_range(peak, 7 * MB, 7 * MB + MB / 4);
    assert_int_equal(Heddle_GetMemoryUsage(*state, NULL, NULL), TCL_OK);
}

static void variables_are_measured_whoever_made_their_values(void **state)
{
    assert_eval(*state,
                "c eval {proc handle {body} {lappend ::leak $body; return}}\n"
                "foreach - {1 2 3} {c eval [list handle [string repeat x 1000000]]}\n"
                "c eval {namespace eval a::b {set ::a::b::t(k) [string repeat y 2000000]}\n"
                "  upvar #0 leak link; trace add variable leak read error\n"
                "  fill s 1}\n"
                "dict map {name bytes} [lrange [heddle::memory variables c] 0 5] {mb $bytes}",
                TCL_OK, "::leak 3 ::a::b::t 2 ::s 1");
    assert_eval(*state, "set l [lrepeat 3 [list a b]]; dict exists [heddle::memory variables] ::l",
                TCL_OK, "1");
    assert_null(Tcl_GetVar2Ex(*state, "l", NULL, 0)->bytes);
}

static void small_values_count(void **state)
{
    assert_eval(*state,
                "for {set i 0} {$i < 20000} {incr i} {set a($i) [string repeat x 100]}\n"
                "lassign [use] full; unset a; list [expr {$full in {3 4 5 6}}] [lindex [use] 0]",
                TCL_OK, "1 0");
}

static void children_count_for_their_parents_only(void **state)
{
    assert_eval(*state,
                "interp create {c d}; interp eval {c d} $fill; interp create e\n"
                "fill a 1; c eval {fill a 2}; interp eval {c d} {fill a 4}\n"
                "list [use] [use c] [use {c d}] [use e]",
                TCL_OK, "{7 7} {6 6} {4 4} {0 0}");
    assert_eval(*state, "c eval {interp delete d}; list [use] [use c]", TCL_OK, "{3 7} {2 6}");
    assert_eval(*state, "interp delete c; use", TCL_OK, "1 7");
}

static void results_that_others_free_do_not_add_up(void **state)
{
    assert_eval(*state,
                "for {set i 0} {$i < 30} {incr i} {\n"
                "  string length [c eval {string repeat x 1000000}]\n"
                "}\n"
                "use c",
                TCL_OK, "0 1");
}

static void a_rollback_takes_back_the_usage(void **state)
{
    assert_eval(*state,
                "c eval {fill a 2}; heddle::checkpoint c\n"
                "foreach _ {1 2 3} {c eval {fill b 3}; set during [use c]; heddle::rollback c}\n"
                "list $during [use c] [use]",
                TCL_OK, "{5 5} {2 5} {2 5}");
    Tcl_Interp *child = Tcl_GetSlave(*state, "c");
    for (int i = 0; i < 3; i++) {
        assert_eval(child, "fill b 4", TCL_OK, "");
        assert_int_equal(Heddle_Rollback(child), TCL_OK);
    }
    assert_eval(*state, "list [use c] [use]", TCL_OK, "{2 6} {2 6}");
}

static void a_limit_counts_the_same(void **state)
{
    assert_eval(*state, "interp limit c memory -value 5500000; c eval {fill a 3}; use c", TCL_OK,
                "3 3");
    assert_eval(*state, "c eval {fill b 3}", TCL_ERROR, "memory limit exceeded");
    assert_eval(*state, "c eval {fill b 2}; use c", TCL_OK, "5 5");
}

static void arrays_have_sizes(void **state)
{
    assert_eval(*state,
                "tsv::set one a [string repeat x 2000000]; tsv::incr one n; tsv::set two a b\n"
                "list [sizes array one] [sizes array two] [lindex [use] 0]",
                TCL_OK, "{{0 2 2}} {{0 1 0}} 2");
    assert_eval(*state,
                "set before [rows array two]\n"
                "for {set i 0} {$i < 300} {incr i} {\n"
                "  tsv::lappend two list $i; tsv::append two text $i; tsv::set two k$i $i\n"
                "  tsv::incr two k$i; tsv::move two k$i m$i; tsv::pop two m$i\n"
                "}\n"
                "set during [rows array two]\n"
                "tsv::unset two list text\n"
                "list [expr {$during eq $before}] [expr {[rows array two] eq $before}]",
                TCL_OK, "0 1");
    assert_eval(*state, "tsv::unset one; tsv::unset two; rows array", TCL_OK, "");
}

static void a_locked_array_is_not_waited_for(void **state)
{
    assert_eval(*state,
                "package require Thread; tsv::set held a b; set t [thread::create -joinable]\n"
                "set seen [tsv::lock held {thread::send $t {heddle::memory shared}}]\n"
                "thread::release $t; thread::join $t; tsv::unset held\n"
                "dict get [lindex $seen 1] name",
                TCL_OK, "held");
}

static void note_strings(void *data, const Heddle_SharedMemory *info)
{
    if (strcmp(info->kind, "strings") == 0)
        *(Heddle_SharedMemory *)data = *info;
}

static void the_string_table_grows_by_each_new_string(void **state UNUSED)
{
    static char text[MB];
    memset(text, 's', sizeof text);
    Heddle_SharedMemory before, after;
    assert_int_equal(Heddle_VisitSharedMemory(note_strings, &before), TCL_OK);
    Heddle_StaticString(text, MB);
    Heddle_StaticString(text, MB);
    assert_int_equal(Heddle_VisitSharedMemory(note_strings, &after), TCL_OK);
    assert_int_equal(after.count, before.count + 1);
    assert_in_range(after.bytes - before.bytes, MB, MB + 100);
}

static void a_version_is_listed_while_it_lives(void **state)
{
    assert_eval(*state,
                "c eval {fill a 1; set same $a}; set b [heddle::blueprint create c]\n"
                "heddle::blueprint interp $b old; heddle::blueprint interp $b older\n"
                "c eval {interp create d}; interp eval {c d} \"$fill; fill b 2\"\n"
                "heddle::blueprint update $b c; sizes blueprint $b",
                TCL_OK, "{1 2 1} {2 0 3}");
    assert_eval(*state, "heddle::blueprint update $b c; interp delete old; sizes blueprint", TCL_OK,
                "{1 1 1} {3 0 3}");
    assert_eval(*state, "catch {heddle::blueprint update none c}; sizes blueprint none", TCL_OK,
                "");
    assert_eval(*state, "heddle::blueprint release $b; sizes blueprint", TCL_OK, "{1 1 1}");
    assert_eval(*state, "interp delete older; sizes blueprint", TCL_OK, "");

    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(Tcl_GetSlave(*state, "c"));
    assert_int_equal(Heddle_UpdateBlueprint(blueprint, Tcl_GetSlave(*state, "c")), TCL_OK);
    char script[64];
    (void)snprintf(script, sizeof script, "sizes blueprint %p", (void *)blueprint);
    assert_eval(*state, script, TCL_OK, "{2 0 3}");
    Heddle_ReleaseBlueprint(blueprint);
}

static void *churn(void *is_done)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    int code = Tcl_Eval(interp, "interp create m\n"
                                "for {set i 0} {$i < 100} {incr i} {\n"
                                "  m eval \"proc p {} {list $i}; p\"; tsv::lappend busy k$i $i\n"
                                "  set b [heddle::blueprint create m]\n"
                                "  heddle::blueprint interp $b copy; heddle::blueprint release $b\n"
                                "  copy eval p; interp delete copy; if {$i % 2} {tsv::unset busy}\n"
                                "}");
    Tcl_DeleteInterp(interp);
    *(atomic_bool *)is_done = true;
    return code == TCL_OK ? is_done : NULL;
}

static void it_is_read_while_another_thread_changes_it(void **state)
{
    atomic_bool is_done = false;
    pthread_t thread;
    void *outcome;
    assert_int_equal(pthread_create(&thread, NULL, churn, &is_done), 0);
    while (!is_done)
        assert_eval(*state, "expr {[llength [heddle::memory shared]] <= 3}", TCL_OK, "1");
    assert_int_equal(pthread_join(thread, &outcome), 0);
    assert_non_null(outcome);
}

static void mistakes_and_safe_interpreters_are_refused(void **state)
{
    assert_eval(*state, "heddle::memory interp none", TCL_ERROR,
                "could not find interpreter \"none\"");
    assert_eval(*state, "heddle::memory all", TCL_ERROR,
                "bad subcommand \"all\": must be interp, shared, or variables");
    assert_eval(*state, "interp create -safe s; s eval {heddle::memory shared}", TCL_ERROR,
                "invalid command name \"heddle::memory\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MEMORY_TEST(usage_follows_allocations_and_the_peak_stays),
        MEMORY_TEST(variables_are_measured_whoever_made_their_values),
        MEMORY_TEST(small_values_count),
        MEMORY_TEST(children_count_for_their_parents_only),
        MEMORY_TEST(results_that_others_free_do_not_add_up),
        MEMORY_TEST(a_rollback_takes_back_the_usage),
        MEMORY_TEST(a_limit_counts_the_same),
        MEMORY_TEST(arrays_have_sizes),
        MEMORY_TEST(a_locked_array_is_not_waited_for),
        MEMORY_TEST(the_string_table_grows_by_each_new_string),
        MEMORY_TEST(a_version_is_listed_while_it_lives),
        MEMORY_TEST(it_is_read_while_another_thread_changes_it),
        MEMORY_TEST(mistakes_and_safe_interpreters_are_refused),
    };
    Tcl_FindExecutable(NULL);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
