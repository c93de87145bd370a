/* Compiled patterns: the memory that a thread keeps for them, and their machine code in a fork. */
#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>

#include "resident.h"

enum { CACHE_BYTES = 8 << 20, SLACK_BYTES = 1 << 20, FORKS = 400 };

/* The limit refuses the thread's growth, wherever it is kept, and works under a sanitizer too. */
static void assert_fits(Tcl_Interp *interp, size_t bytes, const char *script)
{
    assert_eval(interp, "set text [string map {0 a 1 b} [format %llb [expr {7**600}]]]; list",
                TCL_OK, "");
    Heddle_SetMemoryLimit(interp, bytes);
    assert_eval(interp, script, TCL_OK, "");
}

static void the_states_of_patterns_are_bounded(void **state)
{
    assert_fits(*state, CACHE_BYTES + 2 * SLACK_BYTES,
                "for {set i 0} {$i < 40} {incr i} {regexp \"(a|b)*a(a|b){18}\\[x-z$i\\]\" $text}");
}

static void patterns_that_grow_later_are_bounded(void **state)
{
    assert_fits(*state, CACHE_BYTES + 2 * SLACK_BYTES,
                "foreach subject [list a $text] {"
                "  for {set i 0} {$i < 40} {incr i} {"
                "    regexp \"(a|b)*b(a|b){18}\\[x-z$i\\]\" $subject"
                "  }"
                "}");
}

static void large_patterns_are_bounded(void **state)
{
    assert_fits(*state, CACHE_BYTES + 3 * SLACK_BYTES,
                "for {set i 0} {$i < 30} {incr i} {regexp \"(?:a{100}){100}|$i\" a}");
}

static void a_pattern_too_large_to_keep_still_matches(void **state)
{
    assert_eval(*state, "regexp -all -inline {(?:(?:a{250}){250}){4}|(b)} abab", TCL_OK, "b b b b");
}

/* Each pattern is used often enough to become machine code, and pushes another out of the cache. */
#define USE_A_NEW_PATTERN \
    "apply {pattern {for {set i 0} {$i < 201} {incr i} {regexp $pattern x}}} (a|b+){9}[incr n]"

static void *compile_patterns(void *is_done)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    while (!atomic_load((atomic_bool *)is_done))
        Tcl_Eval(interp, USE_A_NEW_PATTERN);
    Tcl_DeleteInterp(interp);
    return NULL;
}

static void the_child_of_a_fork_can_compile_patterns(void **state)
{
    atomic_bool is_done = 0;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, compile_patterns, &is_done), 0);
    int status = 0;
    for (int i = 0; i < FORKS && status == 0; i++) {
        pid_t child = fork();
        if (child == 0) {
            alarm(20);
            _exit(Tcl_Eval(*state, USE_A_NEW_PATTERN));
        }
        if (child < 0 || waitpid(child, &status, 0) != child)
            status = -1;
    }
    atomic_store(&is_done, 1);
    pthread_join(thread, NULL);
    assert_int_equal(status, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(the_states_of_patterns_are_bounded),
        INTERP_TEST(patterns_that_grow_later_are_bounded),
        INTERP_TEST(large_patterns_are_bounded),
        INTERP_TEST(a_pattern_too_large_to_keep_still_matches),
        INTERP_TEST(the_child_of_a_fork_can_compile_patterns),
    };
    /* Under a sanitizer the last is left out: a fork may catch the lock of its allocator. */
    return _cmocka_run_group_tests("tests", tests, sizeof tests / sizeof *tests - SANITIZED, NULL,
                                   NULL);
}
