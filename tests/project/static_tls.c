/*
 * static_tls LIBRARY SCRIPT [CANARY FILLER...]
 *
 * Uses up static TLS with the fillers, so that the canary cannot be loaded. Then loads the library,
 * tries it on several threads, and evaluates the script.
 */
#include <dlfcn.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include <heddle.h>

#define CALL(function) ((__typeof__(function) *)dlsym(library, #function))
#define REQUIRE(condition) require(condition, #condition)

static void *library;
static pthread_barrier_t loaded;
static Heddle_Registry *registry;
static Tcl_Interp *moving;

static void require(bool holds, const char *condition)
{
    if (holds)
        return;
    printf("not so: %s\n", condition);
    exit(EXIT_FAILURE);
}

static bool gives(Tcl_Interp *interp, const char *script, const char *expected)
{
    return CALL(Tcl_Eval)(interp, script) == TCL_OK &&
           strcmp(CALL(Tcl_GetStringResult)(interp), expected) == 0;
}

/* A thread's first call allocates its TLS, which must not disturb an argument in a register. */
static void *start_with_double(void *unused)
{
    Tcl_Obj *value = CALL(Tcl_NewDoubleObj)(2.5);
    Tcl_Interp *interp = CALL(Tcl_CreateInterp)();
    CALL(Tcl_SetVar2Ex)(interp, "x", NULL, value, 0);
    REQUIRE(gives(interp, "coroutine c apply {x {yield; expr {$x * 3}}} $x; c", "7.5"));
    CALL(Tcl_DeleteInterp)(interp);
    return unused;
}

static void *start_with_printing(void *unused)
{
    char text[TCL_DOUBLE_SPACE];
    CALL(Tcl_PrintDouble)(NULL, 0.125, text);
    REQUIRE(strcmp(text, "0.125") == 0);
    return unused;
}

static void *resume(void *expected)
{
    REQUIRE(CALL(Heddle_EnterRegistry)(registry) == TCL_OK);
    REQUIRE(gives(moving, "c", expected));
    REQUIRE(CALL(Heddle_LeaveRegistry)(registry) == TCL_OK);
    REQUIRE(!CALL(Heddle_OwnsInterp)(moving));
    return NULL;
}

static void *be_older_than_library(void *unused)
{
    pthread_barrier_wait(&loaded);
    start_with_double(unused);
    return resume("1");
}

static void on_another_thread(void *(*function)(void *), void *argument)
{
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, function, argument) == 0);
    pthread_join(thread, NULL);
}

static void use_up_static_tls(const char *canary, char **fillers)
{
    for (; *fillers; fillers++)
        (void)dlopen(*fillers, RTLD_NOW);
    REQUIRE(!dlopen(canary, RTLD_NOW));
    REQUIRE(strstr(dlerror(), "static TLS"));
}

int main(int argc, char **argv)
{
    pthread_t older;
    REQUIRE(argc >= 3);
    pthread_barrier_init(&loaded, NULL, 2);
    REQUIRE(pthread_create(&older, NULL, be_older_than_library, NULL) == 0);
    if (argc > 3)
        use_up_static_tls(argv[3], argv + 4);
    library = dlopen(argv[1], RTLD_NOW);
    require(library, library ? "" : dlerror());

    start_with_double(NULL);
    registry = CALL(Heddle_NewRegistry)();
    REQUIRE(CALL(Heddle_EnterRegistry)(registry) == TCL_OK);
    moving = CALL(Tcl_CreateInterp)();
    REQUIRE(gives(moving, "coroutine c apply {{} {foreach n {0 1 2 3} {yield $n}}}", "0"));
    REQUIRE(CALL(Heddle_LeaveRegistry)(registry) == TCL_OK);
    pthread_barrier_wait(&loaded);
    pthread_join(older, NULL);
    on_another_thread(resume, "2");
    resume("3");
    REQUIRE(CALL(Heddle_DeleteRegistry)(registry) == TCL_OK);
    on_another_thread(start_with_double, NULL);
    on_another_thread(start_with_printing, NULL);

    Tcl_Interp *interp = CALL(Tcl_CreateInterp)();
    int code = CALL(Tcl_Eval)(interp, argv[2]);
    puts(CALL(Tcl_GetStringResult)(interp));
    return code;
}
