/* The profiler and the stacks, as a host sees them. tests/diagnose has what scripts see. */
#include <heddle.h>

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "support.h"

enum { MOST_TRIES = 10000 };

static const char workload[] = "proc work {} {\n"
                               "    set end [expr {[clock milliseconds] + 50}]\n"
                               "    while {[clock milliseconds] < $end} {\n"
                               "        for {set i 0} {$i < 100000} {incr i} {}\n"
                               "    }\n"
                               "}\n"
                               "proc parent {} work; proc child {} work";

static bool stop_and_find(const char *wanted)
{
    Tcl_Obj *profile = Heddle_StopProfile(0);
    assert_non_null(profile);
    Tcl_IncrRefCount(profile);
    bool is_found = strstr(Tcl_GetString(profile), wanted);
    Tcl_DecrRefCount(profile);
    return is_found;
}

static void profile_until(Tcl_Interp *interp, int flags, const char *script, const char *wanted)
{
    for (int tries = 0; tries < MOST_TRIES / 100; tries++) {
        assert_int_equal(Heddle_StartProfile(flags), TCL_OK);
        assert_eval(interp, script, TCL_OK, "");
        if (stop_and_find(wanted))
            return;
    }
    fail_msg("no sample of %s", wanted);
}

static void one_profile_at_a_time(void **state UNUSED)
{
    assert_int_equal(Heddle_StartProfile(HEDDLE_PROFILE_SVG), TCL_ERROR);
    assert_int_equal(errno, EINVAL);
    assert_null(Heddle_StopProfile(0));
    assert_int_equal(Heddle_StartProfile(0), TCL_OK);
    assert_int_equal(Heddle_StartProfile(HEDDLE_PROFILE_WALL), TCL_ERROR);
    assert_int_equal(errno, EBUSY);
    assert_false(stop_and_find(" ")); /* no script has run */
    assert_null(Heddle_StopProfile(0));
}

static void read_handlers(void (*handlers[NSIG])(int))
{
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action = {0};
        sigaction(number, NULL, &action);
        handlers[number] = action.sa_handler;
    }
}

static void ignore_stack(void *data UNUSED, const Heddle_Stack *stack UNUSED)
{
}

static void *ask_often(void *data UNUSED)
{
    for (int i = 0; i < 20; i++) {
        Heddle_VisitStacks(NULL, ignore_stack, NULL);
        usleep(2000);
    }
    return NULL;
}

/* No flag makes the system restart these two calls after a handler. */
static int doze(ClientData handlers, Tcl_Interp *interp UNUSED, int objc UNUSED,
                Tcl_Obj *const objv[] UNUSED)
{
    bool is_undisturbed = poll(NULL, 0, 50) == 0 && usleep(50000) == 0;
    read_handlers(handlers);
    return is_undisturbed ? TCL_OK : TCL_ERROR;
}

static void no_signal_is_taken_and_no_call_interrupted(void **state)
{
    void (*before[NSIG])(int) = {0}, (*during[NSIG])(int) = {0};
    read_handlers(before);
    Tcl_CreateObjCommand(*state, "doze", doze, (void *)during, NULL);
    pthread_t asker;
    pthread_create(&asker, NULL, ask_often, NULL);
    profile_until(*state, HEDDLE_PROFILE_WALL, "proc rest {} doze; rest", "::rest;doze ");
    pthread_join(asker, NULL);
    assert_memory_equal(before, during, sizeof before);
}

/* If the sampler's thread took this signal, it would end the process. */
static void a_signal_that_the_host_blocks_stays_pending(void **state UNUSED)
{
    sigset_t set, previous;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    assert_int_equal(Heddle_StartProfile(0), TCL_OK);
    pthread_sigmask(SIG_BLOCK, &set, &previous);
    kill(getpid(), SIGUSR1);
    usleep(20000);
    assert_int_equal(sigtimedwait(&set, NULL, &(struct timespec){.tv_sec = 30}), SIGUSR1);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    stop_and_find("");
}

/* A guest's stack, as seen from a thread that has no interpreter. */

typedef struct Guest {
    Heddle_Registry *registry; /* or NULL, for the thread's own */
    Tcl_Interp *interp;
    const char *script;
    _Atomic(Tcl_ThreadId) id;
    int pipe[2], code;
    char seen[200];
    Tcl_WideInt milliseconds;
    int visits;
} Guest;

static int block(ClientData data, Tcl_Interp *interp UNUSED, int objc UNUSED,
                 Tcl_Obj *const objv[] UNUSED)
{
    char byte;
    return read(((Guest *)data)->pipe[0], &byte, 1) == 1 ? TCL_OK : TCL_ERROR;
}

static void *run_guest(void *data)
{
    Guest *guest = data;
    if (guest->registry)
        Heddle_EnterRegistry(guest->registry);
    if (!guest->interp) {
        guest->interp = Tcl_CreateInterp();
        Tcl_CreateObjCommand(guest->interp, "block", block, guest, NULL);
        Tcl_Eval(guest->interp, workload);
    }
    guest->id = Tcl_GetCurrentThread();
    guest->code = Tcl_Eval(guest->interp, guest->script);
    if (guest->registry)
        Heddle_LeaveRegistry(guest->registry);
    else
        Tcl_DeleteInterp(guest->interp);
    return NULL;
}

static void note_stack(void *data, const Heddle_Stack *stack)
{
    Guest *guest = data;
    size_t length = 0;
    guest->seen[0] = '\0';
    for (size_t i = 0; i < stack->depth && length < sizeof guest->seen; i++)
        length += (size_t)snprintf(guest->seen + length, sizeof guest->seen - length, "%s:%d ",
                                   stack->frames[i].name, stack->frames[i].line);
    guest->milliseconds = stack->milliseconds;
    guest->visits++;
}

static void *watch_guest(void *data)
{
    Guest *guest = data;
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        if (guest->id)
            Heddle_VisitStacks(guest->id, note_stack, guest);
        if (strncmp(guest->seen, "block", strlen("block")) == 0 && guest->milliseconds >= 30)
            break;
        usleep(2000);
    }
    return NULL;
}

static void see_blocked(Guest *guest)
{
    guest->script = "proc inner {} {\n\nblock}; proc outer {} inner; outer";
    assert_int_equal(pipe(guest->pipe), 0);
    pthread_t runner, watcher;
    pthread_create(&runner, NULL, run_guest, guest);
    pthread_create(&watcher, NULL, watch_guest, guest);
    pthread_join(watcher, NULL);
    assert_int_equal(write(guest->pipe[1], "", 1), 1);
    pthread_join(runner, NULL);
    close(guest->pipe[0]);
    close(guest->pipe[1]);
    assert_string_equal(guest->seen, "block:0 ::inner:3 ::outer:1 ");
    assert_true(guest->milliseconds >= 30);
    assert_int_equal(guest->code, TCL_OK);
    guest->visits = 0;
}

static void a_thread_is_seen_until_it_ends(void **state UNUSED)
{
    Guest guest = {0};
    see_blocked(&guest);
    assert_int_equal(Heddle_VisitStacks(guest.id, note_stack, &guest), TCL_OK);
    assert_int_equal(guest.visits, 0);
}

static void a_movable_registry_is_seen_busy_and_idle(void **state UNUSED)
{
    Guest guest = {.registry = Heddle_NewRegistry()};
    see_blocked(&guest);
    assert_int_equal(Heddle_VisitStacks(guest.id, note_stack, &guest), TCL_OK);
    assert_int_equal(guest.visits, 1);
    assert_string_equal(guest.seen, "");
    assert_int_equal(guest.milliseconds, 0);
    Heddle_DeleteRegistry(guest.registry);
}

static void a_movable_registry_is_profiled_on_each_thread(void **state UNUSED)
{
    Guest guest = {.registry = Heddle_NewRegistry(), .script = "child"};
    int found = 0;
    for (int tries = 0; found < 3 && tries < MOST_TRIES / 100; tries++) {
        pthread_t runner;
        assert_int_equal(Heddle_StartProfile(0), TCL_OK);
        pthread_create(&runner, NULL, run_guest, &guest);
        pthread_join(runner, NULL);
        found += stop_and_find("::child;::work ");
    }
    assert_int_equal(found, 3);
    Heddle_DeleteRegistry(guest.registry);
}

static int work_inside(ClientData guest, Tcl_Interp *interp UNUSED, int objc UNUSED,
                       Tcl_Obj *const objv[] UNUSED)
{
    run_guest(guest);
    return TCL_OK;
}

static void a_registry_that_a_command_enters_has_the_processor_time(void **state)
{
    Guest guest = {.registry = Heddle_NewRegistry(), .script = "child; child"};
    Tcl_CreateObjCommand(*state, "inside", work_inside, &guest, NULL);
    int outside = 0; /* profiles with samples of the command; its own work is brief */
    for (int tries = 0; tries < 5; tries++) {
        assert_int_equal(Heddle_StartProfile(0), TCL_OK);
        assert_eval(*state, "inside", TCL_OK, "");
        outside += stop_and_find("inside ");
    }
    assert_in_range(outside, 0, 3);
    Heddle_DeleteRegistry(guest.registry);
}

static int call_directly(Tcl_Interp *interp, const char *words)
{
    Tcl_Obj *call = Tcl_NewStringObj(words, -1), **objv;
    int objc;
    Tcl_CmdInfo info;
    Tcl_IncrRefCount(call);
    Tcl_ListObjGetElements(NULL, call, &objc, &objv);
    assert_true(Tcl_GetCommandInfo(interp, Tcl_GetString(objv[0]), &info));
    int code = info.objProc(info.objClientData, interp, objc, objv);
    Tcl_DecrRefCount(call);
    return code;
}

static void a_call_of_any_commands_procedure_is_seen_and_limited(void **state)
{
    static const char *const calls[] = {"look",        "eval look",      "both look",
                                        "object look", "other_look",     "inner::look",
                                        "task",        "child eval look"};
    assert_eval(*state,
                "proc look {} {\n"
                "    set ::seen [dict get [lindex [heddle::stacks] 0] stack]\n"
                "    catch {string repeat x 50000000}\n"
                "}\n"
                "namespace export look; namespace eval inner {namespace import ::look}\n"
                "namespace ensemble create -command both -map {look ::look}\n"
                "oo::object create object; oo::objdefine object forward look ::look\n"
                "interp alias {} other_look {} look; interp create child; child alias look look\n"
                "coroutine task while 1 {catch {yield}; look}; list",
                TCL_OK, "");
    Heddle_SetMemoryLimit(*state, 8 << 20);
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        assert_int_equal(call_directly(*state, calls[i]), TCL_ERROR);
        assert_string_equal(Tcl_GetStringResult(*state), "memory limit exceeded");
        assert_eval(*state, "try {lindex $seen 1 1} finally {unset seen}", TCL_OK, "::look");
    }
}

static void a_command_that_the_host_calls_gets_its_time(void **state)
{
    Tcl_Obj *call = Tcl_NewListObj(0, NULL);
    Tcl_IncrRefCount(call);
    Tcl_ListObjAppendElement(NULL, call, Tcl_NewStringObj("after", -1));
    Tcl_ListObjAppendElement(NULL, call, Tcl_NewIntObj(30));
    bool is_found = false;
    for (int tries = 0; !is_found && tries < MOST_TRIES / 100; tries++) {
        assert_int_equal(Heddle_StartProfile(HEDDLE_PROFILE_WALL), TCL_OK);
        assert_int_equal(Tcl_EvalObjEx(*state, call, 0), TCL_OK);
        is_found = stop_and_find("after ");
    }
    Tcl_DecrRefCount(call);
    assert_true(is_found);
}

/* Forks. This program runs itself with HEDDLE_PROFILE, and that forks two children. */

static const char *program;

static int work_awhile(Tcl_Interp *interp, const char *script)
{
    int code = TCL_OK;
    for (clock_t end = clock() + CLOCKS_PER_SEC / 3; code == TCL_OK && clock() < end;)
        code = Tcl_Eval(interp, script);
    return code;
}

static int fork_and_work(void)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Eval(interp, workload);
    work_awhile(interp, "parent");
    for (int works = 0; works < 2; works++) {
        pid_t child = fork();
        if (child == 0)
            exit(works ? work_awhile(interp, "child") : 0);
        int status;
        if (waitpid(child, &status, 0) != child || status != 0)
            return EXIT_FAILURE;
    }
    Tcl_DeleteInterp(interp);
    return EXIT_SUCCESS;
}

static void the_child_of_a_fork_has_its_own_profile_if_it_runs_a_script(void **state)
{
    Tcl_SetVar(*state, "program", program, 0);
    assert_eval(
        *state,
        "close [file tempfile base]\n"
        "exec env HEDDLE_PROFILE=$base.%p TSAN_OPTIONS=die_after_fork=0 $program fork 2>@1\n"
        "set found [lmap name [glob $base.*] {\n"
        "    set channel [open $name]; set text [read $channel]; close $channel\n"
        "    lsort -unique [regexp -all -inline {parent|child} $text]\n"
        "}]\n"
        "file delete {*}[glob $base*]\n"
        "lsort $found",
        TCL_OK, "child parent");
}

int main(int argc, char **argv)
{
    program = argv[0];
    if (argc > 1)
        return fork_and_work();
    cmocka_set_skip_filter(getenv("HEDDLE_LEAVE_OUT"));
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_signal_that_the_host_blocks_stays_pending),
        INTERP_TEST(one_profile_at_a_time),
        INTERP_TEST(no_signal_is_taken_and_no_call_interrupted),
        INTERP_TEST(a_thread_is_seen_until_it_ends),
        INTERP_TEST(a_movable_registry_is_seen_busy_and_idle),
        INTERP_TEST(a_movable_registry_is_profiled_on_each_thread),
        INTERP_TEST(a_registry_that_a_command_enters_has_the_processor_time),
        INTERP_TEST(a_call_of_any_commands_procedure_is_seen_and_limited),
        INTERP_TEST(a_command_that_the_host_calls_gets_its_time),
        INTERP_TEST(the_child_of_a_fork_has_its_own_profile_if_it_runs_a_script),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
