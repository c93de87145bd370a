/* The event loop: its queue, sources, timers, file handlers, hooks, and how waits are ended. */
#include "support.h"

#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

static char log_text[64];

static void note(ClientData letter)
{
    log_text[strlen(log_text)] = *(const char *)letter;
}

static void assert_log(const char *expected)
{
    while (Tcl_DoOneEvent(TCL_DONT_WAIT))
        continue;
    assert_string_equal(log_text, expected);
    memset(log_text, 0, sizeof log_text);
}

typedef struct Note {
    Tcl_Event event;
    char letter;
} Note;

static int service_note(Tcl_Event *event, int flags)
{
    if (flags & TCL_WINDOW_EVENTS)
        note(&((Note *)event)->letter);
    return (flags & TCL_WINDOW_EVENTS) != 0;
}

static Tcl_Event *new_note(char letter)
{
    Note *event = (Note *)Tcl_Alloc(sizeof *event);
    *event = (Note){{service_note, NULL}, letter};
    return &event->event;
}

static int is_note(Tcl_Event *event, ClientData letter)
{
    return event->proc == service_note && ((Note *)event)->letter == *(const char *)letter;
}

static void the_queue(void **state UNUSED)
{
    Tcl_QueueEvent(new_note('d'), TCL_QUEUE_TAIL);
    Tcl_QueueEvent(new_note('x'), TCL_QUEUE_TAIL);
    Tcl_QueueEvent(new_note('b'), TCL_QUEUE_MARK);
    Tcl_QueueEvent(new_note('c'), TCL_QUEUE_MARK);
    Tcl_QueueEvent(new_note('a'), TCL_QUEUE_HEAD);
    Tcl_DeleteEvents(is_note, "x");
    Tcl_QueueEvent(new_note('e'), TCL_QUEUE_TAIL);
    assert_false(Tcl_ServiceEvent(TCL_TIMER_EVENTS));
    assert_log("abcde");

    Tcl_QueueEvent(new_note('f'), TCL_QUEUE_TAIL);
    Tcl_SetServiceMode(TCL_SERVICE_NONE);
    assert_false(Tcl_ServiceAll());
    assert_int_equal(Tcl_SetServiceMode(TCL_SERVICE_ALL), TCL_SERVICE_NONE);
    assert_true(Tcl_ServiceAll());
    assert_string_equal(log_text, "f");
    assert_log("f");
}

static void timers_and_idle_calls(void **state UNUSED)
{
    Tcl_DoWhenIdle(note, "c");
    Tcl_DoWhenIdle(note, "x");
    Tcl_TimerToken fired = Tcl_CreateTimerHandler(0, note, "a");
    Tcl_DeleteTimerHandler(Tcl_CreateTimerHandler(0, note, "y"));
    Tcl_CreateTimerHandler(0, note, "b");
    Tcl_CancelIdleCall(note, "x");
    assert_log("abc");
    Tcl_CreateTimerHandler(2, note, "d");
    Tcl_DeleteTimerHandler(fired);
    assert_true(Tcl_DoOneEvent(TCL_TIMER_EVENTS));
    assert_log("d");
}

static void set_up(ClientData data UNUSED, int flags UNUSED)
{
    Tcl_SetMaxBlockTime(&(Tcl_Time){0, 1000});
}

static void check(ClientData data, int flags UNUSED)
{
    if (++*(int *)data == 3)
        Tcl_QueueEvent(new_note('s'), TCL_QUEUE_TAIL);
}

static void sources(void **state UNUSED)
{
    int checks = 0;
    Tcl_CreateEventSource(set_up, check, &checks);
    assert_true(Tcl_DoOneEvent(0));
    Tcl_DeleteEventSource(set_up, check, &checks);
    assert_log("s");
    assert_int_equal(checks, 3);
}

static void on_ready(ClientData data, int mask)
{
    note(mask == TCL_READABLE ? "r" : "?");
    Tcl_DeleteFileHandler(*(int *)data);
}

static void file_handlers(void **state UNUSED)
{
    enum { PIPES = 20 };
    int ends[PIPES][2], device = open("/dev/null", O_RDONLY);
    for (int i = 0; i < PIPES; i++) {
        assert_int_equal(pipe(ends[i]), 0);
        Tcl_CreateFileHandler(ends[i][0], TCL_READABLE, on_ready, ends[i]);
    }
    assert_log("");
    Tcl_CreateFileHandler(device, TCL_READABLE, on_ready, &device);
    for (int i = 0; i < PIPES; i++) {
        close(ends[i][1]);
        while (strlen(log_text) < (i == 0 ? 2 : 1))
            Tcl_DoOneEvent(0);
        assert_log(i == 0 ? "rr" : "r");
        close(ends[i][0]);
    }
    close(device);
}

static void *send_notes(void *target)
{
    Tcl_Sleep(10);
    Tcl_ThreadQueueEvent(target, new_note('a'), TCL_QUEUE_TAIL);
    Tcl_ThreadQueueEvent(target, new_note('b'), TCL_QUEUE_TAIL);
    Tcl_ThreadAlert(target);
    return NULL;
}

static void events_from_another_thread(void **state UNUSED)
{
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, send_notes, Tcl_GetCurrentThread()), 0);
    assert_true(Tcl_DoOneEvent(0));
    pthread_join(thread, NULL);
    assert_log("ab");
}

static void get_fake_time(Tcl_Time *time, ClientData data)
{
    *time = *(Tcl_Time *)data;
}

static void a_clock_of_the_hosts(void **state UNUSED)
{
    Tcl_GetTimeProc *get;
    Tcl_ScaleTimeProc *scale;
    ClientData data;
    Tcl_QueryTimeProc(&get, &scale, &data);
    Tcl_Time fake = {1000, 0}, now;
    Tcl_SetTimeProc(get_fake_time, scale, &fake);
    Tcl_GetTime(&now);
    Tcl_CreateTimerHandler(60000, note, "t");
    assert_log("");
    fake.sec += 60;
    assert_log("t");
    Tcl_SetTimeProc(get, scale, data);
    assert_int_equal(now.sec, 1000);
}

static int wait_in_host(const Tcl_Time *timeout)
{
    note(timeout ? "t" : "w");
    return -1;
}

static void a_notifier_of_the_hosts(void **state UNUSED)
{
    Tcl_SetNotifier(&(Tcl_NotifierProcs){.waitForEventProc = wait_in_host});
    int outcomes = Tcl_DoOneEvent(0) + Tcl_DoOneEvent(TCL_DONT_WAIT);
    Tcl_SetNotifier(&(Tcl_NotifierProcs){0});
    assert_int_equal(outcomes, 0);
    assert_log("wt");
}

#ifdef HEDDLE
/* None of these ends by itself. */
static const char *const waits[] = {"after 1000000", "vwait never", "gets $in", "read $in",
                                    "puts $out [string repeat x 1000000]"};

static void *cancel(void *interp)
{
    Tcl_Sleep(20);
    Tcl_CancelEval(interp, NULL, NULL, 0);
    return NULL;
}

static void *mark(void *handler)
{
    Tcl_Sleep(20);
    Tcl_AsyncMark(handler);
    return NULL;
}

static int cancel_from_handler(ClientData data, Tcl_Interp *interp UNUSED, int code UNUSED)
{
    Tcl_CancelEval(data, NULL, NULL, 0);
    return TCL_OK;
}

static void waits_can_be_ended(void **state UNUSED)
{
    for (size_t i = 0; i < 2 * sizeof waits / sizeof *waits; i++) {
        Tcl_Interp *interp = Tcl_CreateInterp();
        Tcl_AsyncHandler handler = Tcl_AsyncCreate(cancel_from_handler, interp);
        assert_eval(interp, "lassign [chan pipe] in out", TCL_OK, "");
        pthread_t thread;
        assert_int_equal(
            pthread_create(&thread, NULL, i % 2 ? mark : cancel, i % 2 ? (void *)handler : interp),
            0);
        assert_eval(interp, waits[i / 2], TCL_ERROR, "eval canceled");
        pthread_join(thread, NULL);
        Tcl_AsyncDelete(handler);
        Tcl_DeleteInterp(interp);
    }
}

static void an_interrupted_read_loses_nothing(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "lassign [chan pipe] in out; puts $out abc; flush $out", TCL_OK, "");
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, cancel, interp), 0);
    assert_eval(interp, "read $in 10", TCL_ERROR, "eval canceled");
    pthread_join(thread, NULL);
    assert_eval(interp, "close $out; read $in", TCL_OK, "abc\n");
}
#endif

int main(void)
{
    alarm(120); /* a wait that does not end fails the test */
    const struct CMUnitTest tests[] = {
        INTERP_TEST(the_queue),
        INTERP_TEST(timers_and_idle_calls),
        INTERP_TEST(sources),
        INTERP_TEST(file_handlers),
        INTERP_TEST(events_from_another_thread),
        INTERP_TEST(a_clock_of_the_hosts),
        INTERP_TEST(a_notifier_of_the_hosts),
#ifdef HEDDLE
        INTERP_TEST(waits_can_be_ended),
        INTERP_TEST(an_interrupted_read_loses_nothing),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
