/*
 * With no limit set, scripts use up all that the system gives, here a little address space. That
 * must be an error like any other. Each case has a process of its own.
 */
#include <stdbool.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "cases.h"
#include "resident.h"

enum { ROOM = 14 << 20 };

static const char *const scripts[] = {
    "set s x; while 1 {append s $s}",
    "while 1 {lappend l [incr i]}",
    "while 1 {set l [list [lappend l] [incr i]]}",
    "while 1 {dict set d [incr i] x}",
    "while 1 {set a([incr i]) x}",
    "while 1 {set v[incr i] x}",
    "while 1 {proc p[incr i] {} \"list $i\"; p$i}",
    "while 1 {namespace eval n[incr i] {}}",
    "while 1 {after 100000 list}",
    "while 1 {trace add variable v unset list}",
    "while 1 {interp create}",
    "while 1 {interp alias {} a[incr i] {} list}",
    "while 1 {oo::object new}",
    "while 1 {coroutine c[incr i] yield}",
    "while 1 {lappend l [expr {(1 << 100000) + [incr i]}]}",
    "while 1 {zlib stream deflate}",
    "while 1 {package provide p[incr i] 1}",
    "interp recursionlimit {} 2000000000; proc p {} {p}; p",
    "interp recursionlimit {} 2000000000; proc p {} {lsort -command {apply {args p}} {1 2}}; p",
    "set s x; while 1 {append s $s; proc $s {} {}}",
    "set s x; while 1 {append s $s; namespace eval $s {}}",
    "set s x; oo::class create C; while 1 {append s $s; oo::define C method $s {} {}}",
    "set s x; while 1 {append s $s; trace add variable a write list; set a($s) 1}",
    "set s x; while 1 {append s $s; trace add variable a unset list; set a($s) 1; unset a}",
    "set s x; trace add execution list enter concat; while 1 {append s $s; list $s}",
    "set s x; while 1 {append s $s; proc p {} {}; interp hide {} p $s}",
    "set s x; while 1 {append s $s; proc p $s {}; p 1}",
    "set s x; while 1 {append s $s; eval \"list \\$s; set $s 1; list \\$$s\"}",
};

static void limit_address_space(rlim_t room)
{
    char line[128];
    FILE *statm = fopen("/proc/self/statm", "r");
    if (!statm || !fgets(line, sizeof line, statm))
        _exit(2);
    rlim_t size = strtoul(line, NULL, 10) * (rlim_t)sysconf(_SC_PAGESIZE) + room;
    if (setrlimit(RLIMIT_AS, &(struct rlimit){size, size}) != 0)
        _exit(2);
}

static bool survives(const char *script, rlim_t room)
{
    alarm(HANG_SECONDS);
    limit_address_space(room);
    Tcl_Interp *interp = Tcl_CreateInterp();
    bool has_failed = Tcl_Eval(interp, script) == TCL_ERROR &&
                      strstr(Tcl_GetStringResult(interp), "not enough memory");
    Tcl_DeleteInterp(interp);
    return has_failed && Tcl_Eval(Tcl_CreateInterp(), "expr {6 * 7}") == TCL_OK;
}

static bool is_lost(const char *script, rlim_t room)
{
    pid_t child = fork();
    if (child == 0)
        _exit(!survives(script, room));
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    if (status != 0)
        print_error("status %#x with %lu bytes: %s\n", status, (unsigned long)room, script);
    return status != 0;
}

static void running_out_is_an_error(void **state UNUSED)
{
    int losses = 0;
    for (size_t i = 0; i < sizeof scripts / sizeof *scripts; i++)
        losses += is_lost(scripts[i], ROOM);
    /* With some room or other, it is a shared table that has to grow at the end. */
    for (rlim_t room = ROOM / 4; room < ROOM; room += ROOM / 128)
        losses += is_lost("while 1 {proc p[incr i] {} \"list $i\"; p$i}", room);
    /* Or what is left after the last stack is too little for anything. */
    for (rlim_t room = ROOM / 4; room < ROOM / 4 + (256 << 10); room += 16 << 10)
        losses += is_lost("while 1 {coroutine c[incr i] yield}", room);
    assert_int_equal(losses, 0);
}

static void a_value_has_a_largest_size(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp,
                "lmap script {{string repeat abc 1000000000} {lrepeat 1000000000 x}\n"
                "        {binary format x2000000000x2000000000} {expr {1 << 2000000000}}} {\n"
                "    catch $script\n"
                "}",
                TCL_OK, "1 1 1 1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(running_out_is_an_error),
                                       INTERP_TEST(a_value_has_a_largest_size)};
    /* The first must come before any use of Heddle. A sanitizer needs more address space. */
    return _cmocka_run_group_tests("tests", tests + SANITIZED, 2 - SANITIZED, NULL, NULL);
}
