/*
 * A multithreaded host: pool [-j THREADS] JOB.tcl FILE...
 *
 * Each worker thread owns a parent interpreter. For every file it makes a child, runs the job
 * there with the file's name in `argv`, and brings the outcome to the parent. Results are printed
 * in the order of the files. A job that fails gets its stack trace on stderr, and stops no other.
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

#include <tcl.h>

enum { DEFAULT_THREADS = 4, MAX_THREADS = 256 };

typedef struct Task {
    const char *file;
    bool succeeded;
    Tcl_DString report; /* plain memory, which may pass between threads */
} Task;

typedef struct Pool {
    const char *job;
    Task *tasks;
    size_t task_count;
    atomic_size_t next_task;
} Pool;

static int run_in_child(Tcl_Interp *parent, const char *job, const char *file)
{
    Tcl_Interp *child = Tcl_CreateSlave(parent, "job", 0);
    if (!child)
        return TCL_ERROR;
    Tcl_HideCommand(child, "exit", "exit"); /* one job must not end the others */
    Tcl_SetVar(child, "argv", file, TCL_LIST_ELEMENT);
    int code = Tcl_EvalFile(child, job);
    Tcl_TransferResult(child, code, parent);
    Tcl_DeleteInterp(child);
    return code;
}

static const char *option(Tcl_Obj *options, const char *name)
{
    Tcl_Obj *key = Tcl_NewStringObj(name, -1), *value = NULL;
    Tcl_IncrRefCount(key);
    Tcl_DictObjGet(NULL, options, key, &value);
    Tcl_DecrRefCount(key);
    return value ? Tcl_GetString(value) : "";
}

static void run_task(Tcl_Interp *parent, const char *job, Task *task)
{
    int code = run_in_child(parent, job, task->file);
    task->succeeded = code == TCL_OK;
    if (task->succeeded) {
        Tcl_DStringGetResult(parent, &task->report);
        return;
    }
    Tcl_Obj *options = Tcl_GetReturnOptions(parent, code);
    Tcl_IncrRefCount(options);
    Tcl_DStringAppend(&task->report, option(options, "-errorinfo"), -1);
    Tcl_DStringAppend(&task->report, "\n    error code: ", -1);
    Tcl_DStringAppend(&task->report, option(options, "-errorcode"), -1);
    Tcl_DecrRefCount(options);
    Tcl_ResetResult(parent);
}

static void *work(void *argument)
{
    Pool *pool = argument;
    Tcl_Interp *parent = Tcl_CreateInterp();
    for (size_t i; (i = pool->next_task++) < pool->task_count;)
        run_task(parent, pool->job, &pool->tasks[i]);
    Tcl_DeleteInterp(parent);
    return NULL;
}

static void run_pool(Pool *pool, size_t thread_count)
{
    pthread_t threads[MAX_THREADS];
    size_t started = 0;
    while (started < thread_count && pthread_create(&threads[started], NULL, work, pool) == 0)
        started++;
    if (started == 0)
        work(pool);
    for (size_t i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
}

static int print_reports(const Pool *pool)
{
    int status = EXIT_SUCCESS;
    for (Task *task = pool->tasks; task < pool->tasks + pool->task_count; task++) {
        FILE *stream = task->succeeded ? stdout : stderr;
        bool is_written =
            fprintf(stream, "%s: %s\n", task->file, Tcl_DStringValue(&task->report)) >= 0 &&
            fflush(stream) == 0;
        if (!is_written)
            perror("pool: cannot write a result");
        if (!is_written || !task->succeeded)
            status = EXIT_FAILURE;
        Tcl_DStringFree(&task->report);
    }
    return status;
}

static int usage(void)
{
    fprintf(stderr, "usage: pool [-j THREADS] JOB.tcl FILE...\nTHREADS is from 1 to %d.\n",
            MAX_THREADS);
    return 2;
}

int main(int argc, char **argv)
{
    long threads = DEFAULT_THREADS;
    for (int flag; (flag = getopt(argc, argv, "j:")) != -1;) {
        if (flag != 'j')
            return usage();
        char *end;
        threads = strtol(optarg, &end, 10);
        if (threads < 1 || threads > MAX_THREADS || *end)
            return usage();
    }
    if (argc - optind < 2)
        return usage();

    Tcl_FindExecutable(argv[0]);
    Pool pool = {.job = argv[optind], .task_count = (size_t)(argc - optind - 1)};
    pool.tasks = ckalloc(pool.task_count * sizeof(Task));
    for (size_t i = 0; i < pool.task_count; i++) {
        pool.tasks[i].file = argv[optind + 1 + i];
        Tcl_DStringInit(&pool.tasks[i].report);
    }
    run_pool(&pool, (size_t)threads);
    int status = print_reports(&pool);
    ckfree(pool.tasks);
    return status;
}
