/* What the hosts here share. Each is a function, which the program's one argument names. */
#ifndef TESTS_CHECKER_HOST_H
#define TESTS_CHECKER_HOST_H

#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <tcl.h>

#define UNUSED __attribute__((unused))

/* For a function that a report is to show. */
#define SHOWN __attribute__((noinline))

#define EXPECT(condition) expect(condition, #condition, __LINE__)

/* clang-format off */
#define HOST(name) {#name, name}
/* clang-format on */
#define RUN_HOST(hosts, argv) run_host(hosts, sizeof(hosts) / sizeof *(hosts), (argv)[1])

typedef struct Host {
    const char *name;
    void (*run)(void);
} Host;

/* Each thread has its own. */
static _Thread_local Tcl_Interp *interp;

static inline void expect(bool holds, const char *condition, int line)
{
    if (!holds)
        printf("line %d: expected %s\n", line, condition);
}

static inline bool gives(const char *script, const char *result)
{
    return Tcl_Eval(interp, script) == TCL_OK && strcmp(Tcl_GetStringResult(interp), result) == 0;
}

static inline Tcl_Obj *hold(Tcl_Obj *value)
{
    Tcl_IncrRefCount(value);
    return value;
}

static inline void release(Tcl_Obj *value)
{
    Tcl_DecrRefCount(value);
}

static inline Tcl_Obj *text(const char *bytes)
{
    return Tcl_NewStringObj(bytes, -1);
}

static inline void *work(void *job)
{
    pthread_setname_np(pthread_self(), "worker");
    interp = Tcl_CreateInterp();
    ((Host *)job)->run();
    Tcl_DeleteInterp(interp);
    return NULL;
}

static inline pthread_t start_worker(Host *job)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, work, job) != 0)
        exit(2);
    return thread;
}

static inline void on_worker(void (*run)(void))
{
    pthread_join(start_worker(&(Host){.run = run}), NULL);
}

static inline int run_host(const Host *hosts, size_t count, const char *name)
{
    pthread_setname_np(pthread_self(), "main");
    Tcl_FindExecutable(NULL);
    interp = Tcl_CreateInterp();
    for (size_t i = 0; name && i < count; i++) {
        if (strcmp(name, hosts[i].name) == 0) {
            hosts[i].run();
            puts("survived");
            return 0;
        }
    }
    return 2;
}

#endif
