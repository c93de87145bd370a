/* What the tests of registries share: visits from other threads, and a record of violations. */
#ifndef TESTS_API_REGISTRY_SUPPORT_H
#define TESTS_API_REGISTRY_SUPPORT_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

/* Each test starts outside a new registry, which has one interpreter. */
static Heddle_Registry *registry;
static Tcl_Interp *interp;
static Tcl_ThreadId registry_id;

static atomic_int violations;
static char violation[512];

#define enter(registry) assert_int_equal(Heddle_EnterRegistry(registry), TCL_OK)
#define leave(registry) assert_int_equal(Heddle_LeaveRegistry(registry), TCL_OK)

static inline void record(void *data UNUSED, const Heddle_Violation *raised)
{
    snprintf(violation, sizeof violation, "%s", raised->message);
    violations++;
}

static inline int set_up(void **state UNUSED)
{
    Tcl_FindExecutable(NULL);
    violations = 0;
    Heddle_SetViolationHandler(record, NULL);
    registry = Heddle_NewRegistry();
    enter(registry);
    interp = Tcl_CreateInterp();
    registry_id = Tcl_GetCurrentThread();
    leave(registry);
    return 0;
}

static inline int tear_down(void **state UNUSED)
{
    if (registry)
        assert_int_equal(Heddle_DeleteRegistry(registry), TCL_OK);
    if (violations)
        fail_msg("unexpected: %s", violation);
    return 0;
}

#define REGISTRY_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

/* Exactly one violation has been raised, and its message matches the pattern. */
#define assert_violation(...)                                     \
    do {                                                          \
        char pattern[512];                                        \
        snprintf(pattern, sizeof pattern, __VA_ARGS__);           \
        assert_int_equal(atomic_exchange(&violations, 0), 1);     \
        if (!Tcl_StringMatch(violation, pattern))                 \
            fail_msg("\"%s\" is not \"%s\"", violation, pattern); \
    } while (0)

/* CMocka's assertions work only on the main thread, so other threads return what they saw. */
static inline void *on_another_thread(void *(*function)(void *), void *argument)
{
    pthread_t thread;
    void *result;
    assert_int_equal(pthread_create(&thread, NULL, function, argument), 0);
    assert_int_equal(pthread_join(thread, &result), 0);
    return result;
}

/* The result is kept in a buffer, after "error: " if the script failed. */
static inline void *eval_inside(void *script)
{
    static char result[1024];
    if (Heddle_EnterRegistry(registry) != TCL_OK)
        return "could not enter";
    int code = Tcl_EvalEx(interp, script, -1, TCL_EVAL_GLOBAL);
    snprintf(result, sizeof result, "%s%s",
             code == TCL_OK ? "" : "error: ", Tcl_GetStringResult(interp));
    return Heddle_LeaveRegistry(registry) == TCL_OK ? result : "could not leave";
}

#define assert_here(script, expected) assert_string_equal(eval_inside(script), expected)
#define assert_elsewhere(script, expected) \
    assert_string_equal(on_another_thread(eval_inside, script), expected)

static inline void *drain_inside(void *unused UNUSED)
{
    Heddle_EnterRegistry(registry);
    while (Tcl_DoOneEvent(TCL_DONT_WAIT))
        continue;
    Heddle_LeaveRegistry(registry);
    return NULL;
}

#define drain_elsewhere() on_another_thread(drain_inside, NULL)

/* Callbacks note that they ran, and in which registry. */
static int calls;
static Tcl_ThreadId called_in;

static inline void note_call(void *data UNUSED)
{
    calls++;
    called_in = Tcl_GetCurrentThread();
}

static inline int note_event(Tcl_Event *event UNUSED, int flags UNUSED)
{
    note_call(NULL);
    return 1;
}

static inline int note_async(void *data, Tcl_Interp *current UNUSED, int code)
{
    note_call(data);
    return code;
}

static inline Tcl_Event *new_event(Tcl_EventProc *proc)
{
    Tcl_Event *event = (Tcl_Event *)Tcl_Alloc(sizeof *event);
    event->proc = proc;
    return event;
}

#define assert_called(times)                      \
    do {                                          \
        int seen = calls;                         \
        calls = 0;                                \
        assert_int_equal(seen, times);            \
        assert_ptr_equal(called_in, registry_id); \
    } while (0)

/* Runs the function in the child of a fork, which ends with what it returns. */
static inline int in_child(int (*function)(void))
{
    fflush(NULL);
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        _exit(function());
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

#endif
