/*
 * Every function in the lists checks each value and handle that it takes, and records each value
 * that it gives. An attempt has a process to itself, which ends at the first violation.
 */
#include <heddle.h>
#include <pthread.h>
#include <stdbool.h>
#include <sys/wait.h>
#include <tclOO.h>
#include <tclTomMath.h>
#include <unistd.h>

#include "../api/private.h"

typedef enum Kind { VALUE, HANDLE, CHANNEL, GIVEN } Kind;

typedef struct Attempt {
    Kind kind;
    const char *name, *parameter;
    void (*function)(void); /* NULL if the library does not define it */
    void (*call)(Tcl_Interp *interp, va_list rest);
} Attempt;

/* All of these are the main thread's. */
static struct {
    Tcl_Obj *value;
    Tcl_Command command;
    Tcl_Namespace *ns;
    Tcl_Object object;
    Tcl_Class class;
    Tcl_Method method;
    Tcl_ObjectContext context;
    Tcl_RegExp pattern;
    Tcl_ZlibStream stream;
    Tcl_InterpState state;
    Tcl_SavedResult result[1];
    Tcl_DictSearch search[1];
    Tcl_TimerToken timer;
    Tcl_Trace trace;
    Tcl_Channel channel;
    Tcl_AsyncHandler async;
    Tcl_Var variable;
} things;

static Tcl_Obj *given, *unwanted;

/* Strict mode's record of a value, which lib/value/use.h describes. */
static uint32_t *record_of(Tcl_Obj *value)
{
    return (uint32_t *)((char *)value + sizeof value->refCount);
}

static Tcl_Obj *held(const char *text)
{
    Tcl_Obj *value = Tcl_NewStringObj(text, -1);
    Tcl_IncrRefCount(value);
    return value;
}

static Tcl_Channel open_channel(void)
{
    return Tcl_OpenFileChannel(NULL, "/dev/null", "r+", 0);
}

static mp_int *bignum(void)
{
    static mp_int number;
    Tcl_GetBignumFromObj(NULL, held("1"), &number);
    return &number;
}

#pragma GCC diagnostic ignored "-Wformat"
#pragma GCC diagnostic ignored "-Wformat-extra-args"
#pragma GCC diagnostic ignored "-Wformat-security"
#pragma GCC diagnostic ignored "-Wnonnull"
#include "generated/every_call.h"

typedef enum Setting { DEFAULT_MODE = 1, STRICT_MODE = 2, CLOSED = 4, ALWAYS = 7 } Setting;

/* The attempts that are not made. A NULL name stands for every function. */
static const struct {
    const char *name, *parameter;
    Setting settings;
} exemptions[] = {
    /* A value that is being freed has no other holder. */
    {"TclFreeObj", "objPtr", ALWAYS},
    {"TclObjBeingDeleted", "objPtr", ALWAYS},
    /* It is not told the length of the array, and only keeps its address. */
    {"TclInitRewriteEnsemble", "objv", ALWAYS},
    /* These are set only by some failures, so what they hold afterwards may be no value. */
    {NULL, "errorPtr", ALWAYS},
    {"Tcl_FSFileAttrStrings", "objPtrRef", ALWAYS},
    /* These fill in the handle. */
    {"Tcl_SaveResult", "statePtr", ALWAYS},
    {"Tcl_DictObjFirst", "searchPtr", ALWAYS},
    /* A search works on any one thread at a time, and a trace's token is never read. */
    {NULL, "searchPtr", DEFAULT_MODE},
    {"Tcl_DeleteTrace", "trace", DEFAULT_MODE},
    /* These are for other threads to call. */
    {"Tcl_GetChannelThread", "channel", ALWAYS},
    {"Tcl_AsyncMark", "async", ALWAYS},
};

enum { SUCCEEDED = 40, MISNAMED, UNSEEN, NO_VALUE };

static const Attempt *current;
static Setting setting;

static void end_attempt(void *data UNUSED, const Heddle_Violation *violation)
{
    bool is_named = strcmp(violation->function, current->name) == 0;
    bool says_closed = strstr(violation->message, "was closed by") != NULL;
    _exit(current->kind != GIVEN && is_named && says_closed == !!(setting & CLOSED) ? SUCCEEDED
                                                                                    : MISNAMED);
}

static void call_with_rest(Tcl_Interp *interp, ...)
{
    va_list rest;
    va_start(rest, interp);
    current->call(interp, rest);
    va_end(rest);
}

static void *call_from_outside(void *data UNUSED)
{
    call_with_rest(Tcl_CreateInterp(), NULL);
    _exit(UNSEEN);
}

/* What the host sets is made to look new, so that only getting it back can record it. */
static void prepare_gifts(Tcl_Interp *interp)
{
    Tcl_Obj *value = held("1");
    Tcl_SetChannelError(things.channel, value);
    Tcl_SetChannelErrorInterp(interp, value);
    Tcl_SetStartupScript(value, NULL);
    Heddle_SetSharedVar(interp, "1", "1", value);
    if (strcmp(current->name, "Heddle_StopProfile") == 0)
        Heddle_StartProfile(0);
    *record_of(value) = 0;
    Tcl_Eval(interp, "incr 1");
    things.variable = Tcl_FindNamespaceVar(interp, "::1", NULL, 0);
}

static int make_attempt(void *data UNUSED, Tcl_Interp *interp, Tcl_ObjectContext context,
                        int objc UNUSED, Tcl_Obj *const *objv UNUSED)
{
    things.context = context;
    if (current->kind == GIVEN) {
        prepare_gifts(interp);
        call_with_rest(interp, NULL);
        _exit(!given ? NO_VALUE : *record_of(given) ? SUCCEEDED : UNSEEN);
    }
    pthread_t thread;
    if (pthread_create(&thread, NULL, call_from_outside, NULL) == 0)
        pthread_join(thread, NULL);
    return TCL_ERROR;
}

static void make_things(Tcl_Interp *interp)
{
    static const Tcl_MethodType type = {TCL_OO_METHOD_VERSION_CURRENT, "attempt", make_attempt,
                                        NULL, NULL};
    Tcl_Eval(interp, "oo::class create loom; loom create jacquard; oo::objdefine jacquard {};"
                     "namespace eval mill {namespace unknown list; namespace ensemble create "
                     "-subcommands a -map {a list} -unknown list -parameters p}");
    things.value = held("1");
    Tcl_IncrRefCount(things.value);
    Tcl_GetString(things.value);
    things.command = Tcl_FindCommand(interp, "mill", NULL, 0);
    things.ns = Tcl_FindNamespace(interp, "mill", NULL, 0);
    things.object = Tcl_GetObjectFromObj(interp, held("jacquard"));
    things.class = Tcl_GetObjectAsClass(Tcl_GetObjectFromObj(interp, held("loom")));
    Tcl_Obj *name = held("attempt");
    things.method = Tcl_NewMethod(interp, things.class, name, 1, &type, NULL);
    *record_of(name) = 0;
    things.pattern = Tcl_RegExpCompile(interp, "a");
    Tcl_ZlibStreamInit(interp, TCL_ZLIB_STREAM_DEFLATE, TCL_ZLIB_FORMAT_RAW, 1, NULL,
                       &things.stream);
    things.state = Tcl_SaveInterpState(interp, TCL_OK);
    Tcl_SaveResult(interp, things.result);
    Tcl_DictObjFirst(NULL, held("a b c d"), things.search, NULL, NULL, &(int){0});
    things.timer = Tcl_CreateTimerHandler(100000, free, NULL);
    things.trace = Tcl_CreateObjTrace(Tcl_CreateInterp(), 0, 0, NULL, NULL, NULL);
    things.async = Tcl_AsyncCreate(NULL, NULL);
    things.channel = open_channel();
    if (setting & CLOSED)
        Tcl_Close(NULL, things.channel);
}

/* ThreadSanitizer would wait for a second at the exit of each child. */
const char *__tsan_default_options(void)
{
    return "atexit_sleep_ms=0";
}

/* Returns the exit status, or minus the signal. */
static int attempt_in_child(void)
{
    pid_t child = fork();
    if (child == 0) {
        (void)signal(SIGSEGV, SIG_DFL); /* CMocka's handler would go on with the tests */
        setenv("HEDDLE_OWNERSHIP", setting & STRICT_MODE ? "strict" : "report", 1);
        Tcl_FindExecutable("/bin/sh");
        Tcl_Interp *interp = Tcl_CreateInterp();
        make_things(interp);
        Heddle_SetViolationHandler(end_attempt, NULL);
        Tcl_Eval(interp, "jacquard attempt");
        _exit(1);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

static bool is_exempt(void)
{
    for (size_t i = 0; i < sizeof exemptions / sizeof *exemptions; i++)
        if ((!exemptions[i].name || strcmp(exemptions[i].name, current->name) == 0) &&
            strcmp(exemptions[i].parameter, current->parameter) == 0 &&
            (exemptions[i].settings & setting) == setting)
            return true;
    return false;
}

static void attempt_all(Kind kind, Setting wanted, size_t fewest)
{
    size_t tried = 0, wrong = 0;
    setting = wanted;
    for (current = attempts; current < attempts + sizeof attempts / sizeof *attempts; current++) {
        if (current->kind != kind || !current->function || is_exempt())
            continue;
        int status = attempt_in_child();
        if (status != SUCCEEDED) {
            print_error("%s, %s: status %d\n", current->name, current->parameter, status);
            wrong++;
        }
        tried++;
    }
    print_message("%zu attempts\n", tried);
    assert_int_equal(wrong, 0);
    assert_true(tried >= fewest);
}

static void values_are_checked(void **state UNUSED)
{
    attempt_all(VALUE, STRICT_MODE, 200);
}

static void given_values_are_recorded(void **state UNUSED)
{
    attempt_all(GIVEN, STRICT_MODE, 70);
}

static void handles_are_checked(void **state UNUSED)
{
    attempt_all(HANDLE, DEFAULT_MODE, 70);
    attempt_all(HANDLE, STRICT_MODE, 70);
}

static void channels_are_checked(void **state UNUSED)
{
    attempt_all(CHANNEL, DEFAULT_MODE, 50);
    attempt_all(CHANNEL, DEFAULT_MODE | CLOSED, 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_checked),
        cmocka_unit_test(given_values_are_recorded),
        cmocka_unit_test(handles_are_checked),
        cmocka_unit_test(channels_are_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
