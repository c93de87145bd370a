/*
 * A host that serves requests with a database: service [-j THREADS] APP.tcl
 *
 * The application is loaded once and frozen into a blueprint. Each worker copies that, connects,
 * and takes a checkpoint. It runs each request under limits and then rolls back, so the connection
 * stays and nothing else does. The application defines `connect`, `disconnect` and `handle
 * request`.
 *
 * A request is a line of standard input, and its answer is a line of standard output. The line
 * `reload` loads the application again. Put your own protocol in next_request and answer.
 */
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <heddle.h>

enum { DEFAULT_THREADS = 4, MAX_THREADS = 256 };
enum { TIME_LIMIT_S = 1, SETUP_LIMIT_S = 60, MEMORY_LIMIT = 16 << 20 };

typedef struct Service {
    const char *application;
    Heddle_Blueprint *blueprint;
    pthread_mutex_t lock; /* of standard input and `version` */
    unsigned version;     /* how many times the application has been loaded */
} Service;

/* A time limit is a deadline, so every evaluation needs a new one. */
static void allow(Tcl_Interp *interp, long seconds)
{
    Tcl_Time deadline;
    Tcl_GetTime(&deadline);
    deadline.sec += seconds;
    Tcl_LimitSetTime(interp, &deadline);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
}

/* Says why, if `code` is a failure. */
static bool check(Tcl_Interp *interp, int code, const char *action)
{
    if (code != TCL_OK)
        fprintf(stderr, "service: cannot %s: %s\n", action, Tcl_GetStringResult(interp));
    return code == TCL_OK;
}

static int freeze(Service *service, Tcl_Interp *model)
{
    if (service->blueprint)
        return Heddle_UpdateBlueprint(service->blueprint, model);
    service->blueprint = Heddle_NewBlueprint(model);
    return service->blueprint ? TCL_OK : TCL_ERROR;
}

/* After a failure, the version before stays in use. */
static bool load(Service *service)
{
    Tcl_Interp *model = Tcl_CreateInterp();
    Tcl_HideCommand(model, "exit", "exit"); /* one request must not end the others */
    allow(model, SETUP_LIMIT_S);
    bool is_loaded = check(model, Tcl_Init(model), "start") &&
                     check(model, Tcl_EvalFile(model, service->application), "load") &&
                     check(model, freeze(service, model), "freeze");
    Tcl_DeleteInterp(model);
    service->version += is_loaded;
    return is_loaded;
}

/* An interpreter that is ready for requests, or NULL. */
static Tcl_Interp *start(const Service *service)
{
    Tcl_Interp *interp = Heddle_CreateInterpFrom(service->blueprint);
    if (!interp)
        return NULL;
    allow(interp, SETUP_LIMIT_S);
    if (check(interp, Tcl_Eval(interp, "connect"), "connect") &&
        check(interp, Heddle_Checkpoint(interp), "take a checkpoint"))
        return interp;
    Tcl_DeleteInterp(interp);
    return NULL;
}

static void stop(Tcl_Interp *interp)
{
    if (!interp)
        return;
    allow(interp, SETUP_LIMIT_S);
    check(interp, Tcl_Eval(interp, "disconnect"), "disconnect");
    Tcl_DeleteInterp(interp);
}

/* The request, for the caller to free, and the version that must serve it. NULL at the end. */
static char *next_request(Service *service, unsigned *version)
{
    char *line = NULL, *request = NULL;
    size_t size = 0;
    pthread_mutex_lock(&service->lock);
    while (!request && getline(&line, &size, stdin) >= 0) {
        line[strcspn(line, "\n")] = '\0';
        if (strcmp(line, "reload") == 0)
            load(service);
        else
            request = line;
    }
    *version = service->version;
    pthread_mutex_unlock(&service->lock);
    if (!request)
        free(line);
    return request;
}

static void answer(const char *request, int code, const char *result)
{
    printf("%s: %s%s\n", request, code == TCL_OK ? "" : "failed: ", result);
    fflush(stdout);
}

/* Returns whether the interpreter is fit for another. The request is a value, never a script. */
static bool serve(Tcl_Interp *interp, const char *request)
{
    Tcl_Obj *words[] = {Tcl_NewStringObj("handle", -1), Tcl_NewStringObj(request, -1)};
    allow(interp, TIME_LIMIT_S);
    Heddle_SetMemoryLimit(interp, MEMORY_LIMIT); /* which starts the count anew */
    int code = Tcl_EvalObjEx(interp, Tcl_NewListObj(2, words), TCL_EVAL_GLOBAL);
    /* An extension that was stopped has words of its own for it. */
    bool is_late = code != TCL_OK && Tcl_LimitTypeExceeded(interp, TCL_LIMIT_TIME);
    answer(request, code, is_late ? "time limit exceeded" : Tcl_GetStringResult(interp));
    allow(interp, TIME_LIMIT_S);
    return check(interp, Heddle_Rollback(interp), "roll back");
}

static void *work(void *argument)
{
    Service *service = argument;
    Tcl_Interp *interp = NULL;
    unsigned version = 0, wanted;
    for (char *request; (request = next_request(service, &wanted)); free(request)) {
        if (!interp || version != wanted) {
            stop(interp);
            interp = start(service);
            version = wanted;
        }
        if (!interp) {
            answer(request, TCL_ERROR, "the application cannot start");
        } else if (!serve(interp, request)) {
            stop(interp);
            interp = NULL;
        }
    }
    stop(interp);
    return NULL;
}

static int usage(void)
{
    fprintf(stderr, "usage: service [-j THREADS] APP.tcl\nTHREADS is from 1 to %d.\n", MAX_THREADS);
    return 2;
}

int main(int argc, char **argv)
{
    long wanted = DEFAULT_THREADS;
    for (int flag; (flag = getopt(argc, argv, "j:")) != -1;) {
        if (flag != 'j')
            return usage();
        char *end;
        wanted = strtol(optarg, &end, 10);
        if (wanted < 1 || wanted > MAX_THREADS || *end)
            return usage();
    }
    if (argc - optind != 1)
        return usage();

    Tcl_FindExecutable(argv[0]);
    Service service = {.application = argv[optind], .lock = PTHREAD_MUTEX_INITIALIZER};
    if (!load(&service))
        return EXIT_FAILURE;
    pthread_t threads[MAX_THREADS];
    long started = 0;
    while (started < wanted - 1 && pthread_create(&threads[started], NULL, work, &service) == 0)
        started++;
    work(&service);
    while (started > 0)
        pthread_join(threads[--started], NULL);
    Heddle_ReleaseBlueprint(service.blueprint);
    return ferror(stdin) || ferror(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}
