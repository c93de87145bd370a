/* The descriptor that tells a host's event loop when a registry has work. */
#include <heddle.h>

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/resource.h>

#include "registry_support.h"

enum { PATIENCE = 20000 };

static bool is_readable(int milliseconds)
{
    struct pollfd watched = {Heddle_GetRegistryDescriptor(registry), POLLIN, 0};
    assert_true(watched.fd >= 0);
    return poll(&watched, 1, milliseconds) == 1;
}

#define assert_quiet() assert_false(is_readable(5))

#define assert_wakes_once()                 \
    do {                                    \
        assert_true(is_readable(PATIENCE)); \
        drain_elsewhere();                  \
        assert_quiet();                     \
    } while (0)

static void an_idle_registry_is_quiet(void **state UNUSED)
{
    enter(registry);
    int fd = Heddle_GetRegistryDescriptor(registry);
    leave(registry);
    assert_int_equal(Heddle_GetRegistryDescriptor(registry), fd);
    assert_true(fcntl(fd, F_GETFD) & FD_CLOEXEC);
    assert_quiet();
    assert_here("after 100000 {}; lassign [chan pipe] r w; fileevent $r readable list", "");
    assert_quiet();
    assert_here("after cancel [after 1 list]; after cancel [after idle list]", "");
    assert_quiet();
}

static void work_from_before_the_descriptor_counts(void **state UNUSED)
{
    assert_here("lassign [chan pipe] r w; fileevent $r readable {set line [gets $r]}\n"
                "after 1 {puts $w early; flush $w}; list",
                "");
    assert_wakes_once();
    assert_here("set line", "early");
}

static void timers_wake_it(void **state UNUSED)
{
    assert_quiet();
    assert_elsewhere("after 100000 {}; after 20 {incr n; after 20 {incr n}}; set n 0", "0");
    while (strcmp(eval_inside("set n"), "2") != 0) {
        assert_true(is_readable(PATIENCE));
        enter(registry);
        assert_true(Tcl_DoOneEvent(TCL_DONT_WAIT)); /* it was not early */
        leave(registry);
    }
    assert_quiet();
}

static void idle_calls_and_events_wake_it(void **state UNUSED)
{
    assert_quiet();
    enter(registry);
    Tcl_DoWhenIdle(note_call, NULL);
    leave(registry);
    assert_wakes_once();
    assert_called(1);
    enter(registry);
    Tcl_QueueEvent(new_event(note_event), TCL_QUEUE_TAIL);
    Tcl_QueueEvent(new_event(note_event), TCL_QUEUE_TAIL);
    assert_true(Tcl_DoOneEvent(TCL_DONT_WAIT));
    leave(registry);
    assert_wakes_once();
    assert_called(2);
}

static int decline(Tcl_Event *event UNUSED, int flags UNUSED)
{
    return 0;
}

static void an_event_that_declines_does_not_keep_it_awake(void **state UNUSED)
{
    enter(registry);
    Tcl_QueueEvent(new_event(decline), TCL_QUEUE_TAIL);
    leave(registry);
    assert_wakes_once();
}

static void mail_and_marks_wake_it(void **state UNUSED)
{
    enter(registry);
    Tcl_AsyncHandler handler = Tcl_AsyncCreate(note_async, NULL);
    leave(registry);
    assert_quiet();
    Tcl_ThreadQueueEvent(registry_id, new_event(note_event), TCL_QUEUE_TAIL);
    Tcl_ThreadAlert(registry_id);
    assert_wakes_once();
    assert_called(1);
    Tcl_AsyncMark(handler);
    enter(registry); /* a visit that does no work must not lose it */
    leave(registry);
    assert_wakes_once();
    assert_called(1);
    enter(registry);
    Tcl_AsyncDelete(handler);
    leave(registry);
}

static void a_deletion_from_outside_is_carried_out(void **state UNUSED)
{
    enter(registry);
    Tcl_CreateObjCommand(interp, "witness", NULL, NULL, note_call);
    leave(registry);
    Tcl_DeleteInterp(interp);
    assert_violation("Tcl_DeleteInterp *");
    drain_elsewhere();
    assert_called(1);
}

static void sockets_wake_it(void **state UNUSED)
{
    assert_quiet();
    assert_elsewhere("proc accept {c args} {fconfigure $c -blocking 0\n"
                     "    fileevent $c readable [list hear $c]}\n"
                     "proc hear c {lappend ::heard [gets $c]; if {[eof $c]} {close $c}}\n"
                     "set server [socket -server accept -myaddr 127.0.0.1 0]; list",
                     "");
    assert_quiet();
    Tcl_Interp *own = Tcl_CreateInterp();
    Tcl_SetVar(own, "port", eval_inside("lindex [fconfigure $server -sockname] 2"), 0);
    assert_eval(own, "set c [socket 127.0.0.1 $port]; list", TCL_OK, "");
    assert_wakes_once();
    assert_eval(own, "puts $c one\\ntwo; flush $c", TCL_OK, "");
    assert_true(is_readable(PATIENCE));
    enter(registry);
    assert_true(Tcl_DoOneEvent(TCL_DONT_WAIT)); /* the second line is now in the buffer alone */
    leave(registry);
    assert_wakes_once();
    Tcl_DeleteInterp(own);
    assert_wakes_once();
    assert_here("set heard", "one two {}");
}

static void a_regular_file_is_always_ready(void **state UNUSED)
{
    assert_quiet();
    assert_here("set f [file tempfile]; fileevent $f readable {if {[incr n] == 3} {close $f}}", "");
    assert_wakes_once();
    assert_here("set n", "3");
}

static bool is_wanted;
static int setups;

static void set_up_source(void *data UNUSED, int flags UNUSED)
{
    setups++;
    if (is_wanted)
        Tcl_SetMaxBlockTime(&(Tcl_Time){0, 10000});
}

static void check_source(void *data UNUSED, int flags UNUSED)
{
    if (is_wanted)
        Tcl_QueueEvent(new_event(note_event), TCL_QUEUE_TAIL);
    is_wanted = false;
}

static void an_event_source_wakes_it(void **state UNUSED)
{
    assert_quiet();
    is_wanted = true;
    enter(registry);
    Tcl_CreateEventSource(set_up_source, check_source, NULL);
    leave(registry);
    assert_wakes_once();
    assert_called(1);
}

static void waiting_inside_does_not_spin(void **state UNUSED)
{
    enter(registry);
    Tcl_CreateEventSource(set_up_source, check_source, NULL);
    leave(registry);
    assert_here("lassign [chan pipe] r w; fileevent $r readable list; after 1 list; list", "");
    Tcl_ThreadAlert(registry_id);
    assert_true(is_readable(PATIENCE));
    Tcl_Sleep(5);
    setups = 0;
    assert_elsewhere("after 100 {set x 1}; vwait x", "");
    assert_in_range(setups, 1, 20);
    assert_quiet();
}

static void each_piece_of_work_makes_an_edge(void **state UNUSED)
{
    int set = epoll_create1(0);
    struct epoll_event event = {.events = EPOLLIN | EPOLLET};
    assert_int_equal(epoll_ctl(set, EPOLL_CTL_ADD, Heddle_GetRegistryDescriptor(registry), &event),
                     0);
    assert_here("lassign [chan pipe] r w; fileevent $r readable {gets $r; incr n}; set n 0", "0");
    char *works[] = {"after idle {incr n}", "after 0 {incr n}", "after 2 {incr n}",
                     "puts $w {}; flush $w"};
    for (size_t i = 0; i < 12; i++) {
        enter(registry);
        while (Tcl_DoOneEvent(TCL_DONT_WAIT))
            continue;
        assert_int_equal(Tcl_Eval(interp, works[i / 3]), TCL_OK);
        leave(registry);
        assert_int_equal(epoll_wait(set, &event, 1, 3000), 1);
    }
    drain_elsewhere();
    for (int i = 0; i < 3; i++) {
        Tcl_ThreadQueueEvent(registry_id, new_event(note_event), TCL_QUEUE_TAIL);
        Tcl_ThreadAlert(registry_id);
        assert_int_equal(epoll_wait(set, &event, 1, 3000), 1);
        drain_elsewhere();
        assert_called(1);
    }
    assert_here("set n", "12");
    close(set);
}

static void it_outlasts_finalizing(void **state UNUSED)
{
    assert_here("lassign [chan pipe] r w; fileevent $r readable list; close $w", "");
    assert_true(is_readable(PATIENCE));
    enter(registry);
    Tcl_FinalizeThread();
    interp = Tcl_CreateInterp();
    leave(registry);
    assert_quiet();
    assert_here("lassign [chan pipe] r w; fileevent $r readable {close $r}; close $w", "");
    assert_wakes_once();
}

static int count_descriptors(void)
{
    int count = 0;
    for (int fd = 0; fd < 256; fd++)
        count += fcntl(fd, F_GETFD) >= 0;
    return count;
}

static void it_takes_three_descriptors_and_gives_them_back(void **state UNUSED)
{
    int before = count_descriptors();
    assert_quiet();
    assert_elsewhere("after 1 {set x 1}; vwait x", "");
    assert_int_equal(count_descriptors(), before + 3);
    assert_int_equal(Heddle_DeleteRegistry(registry), TCL_OK);
    registry = NULL;
    assert_int_equal(count_descriptors(), before);
}

static void running_out_of_descriptors_is_an_error(void **state UNUSED)
{
    assert_here("after 1 {set x 1}; list", "");
    int before = count_descriptors(), taken[256], count = 0;
    struct rlimit usual;
    getrlimit(RLIMIT_NOFILE, &usual);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){256, usual.rlim_max}), 0);
    for (int fd; count < 256 && (fd = open("/dev/null", O_RDONLY)) >= 0;)
        taken[count++] = fd;
    int failures = 0;
    while (count > 0 && Heddle_GetRegistryDescriptor(registry) < 0 && errno == EMFILE) {
        failures++;
        close(taken[--count]);
    }
    while (count > 0)
        close(taken[--count]);
    setrlimit(RLIMIT_NOFILE, &usual);
    assert_int_equal(failures, 3);
    assert_int_equal(count_descriptors(), before + 3);
    assert_wakes_once();
    assert_here("set x", "1");
}

static int wait_in_child(void)
{
    struct pollfd watched = {Heddle_GetRegistryDescriptor(registry), POLLIN, 0};
    eval_inside("fileevent $r readable {}; after 1 {set x 1}");
    if (poll(&watched, 1, PATIENCE) != 1)
        return false;
    drain_inside(NULL);
    Tcl_ThreadAlert(registry_id);
    return strcmp(eval_inside("set x"), "1") == 0;
}

static void the_child_of_a_fork_gets_its_own(void **state UNUSED)
{
    assert_here("lassign [chan pipe] r w; fileevent $r readable {set line [gets $r]}", "");
    assert_quiet();
    assert_true(in_child(wait_in_child));
    assert_quiet();
    assert_here("puts $w parent; flush $w", "");
    assert_wakes_once();
    assert_here("set line", "parent");
}

static int never_wait(const Tcl_Time *timeout UNUSED)
{
    return 0;
}

static int ask_under_host_notifier(void)
{
    Tcl_SetNotifier(&(Tcl_NotifierProcs){.waitForEventProc = never_wait});
    return Heddle_GetRegistryDescriptor(registry) == -1 && errno == ENOTSUP;
}

static void there_is_none_under_a_hosts_notifier(void **state UNUSED)
{
    assert_true(in_child(ask_under_host_notifier));
}

static void *ask(void *answer)
{
    *(int *)answer = Heddle_GetRegistryDescriptor(registry) < 0 ? errno : 0;
    return NULL;
}

static void only_the_first_request_has_to_enter(void **state UNUSED)
{
    int error;
    enter(registry);
    on_another_thread(ask, &error);
    assert_int_equal(error, EPERM);
    assert_violation("Heddle_GetRegistryDescriptor refused: * has been entered by thread *");
    assert_true(Heddle_GetRegistryDescriptor(registry) >= 0);
    on_another_thread(ask, &error);
    assert_int_equal(error, 0);
    leave(registry);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        REGISTRY_TEST(an_idle_registry_is_quiet),
        REGISTRY_TEST(work_from_before_the_descriptor_counts),
        REGISTRY_TEST(timers_wake_it),
        REGISTRY_TEST(idle_calls_and_events_wake_it),
        REGISTRY_TEST(an_event_that_declines_does_not_keep_it_awake),
        REGISTRY_TEST(mail_and_marks_wake_it),
        REGISTRY_TEST(a_deletion_from_outside_is_carried_out),
        REGISTRY_TEST(sockets_wake_it),
        REGISTRY_TEST(a_regular_file_is_always_ready),
        REGISTRY_TEST(an_event_source_wakes_it),
        REGISTRY_TEST(waiting_inside_does_not_spin),
        REGISTRY_TEST(each_piece_of_work_makes_an_edge),
        REGISTRY_TEST(it_outlasts_finalizing),
        REGISTRY_TEST(it_takes_three_descriptors_and_gives_them_back),
        REGISTRY_TEST(running_out_of_descriptors_is_an_error),
        REGISTRY_TEST(the_child_of_a_fork_gets_its_own),
        REGISTRY_TEST(there_is_none_under_a_hosts_notifier),
        REGISTRY_TEST(only_the_first_request_has_to_enter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
