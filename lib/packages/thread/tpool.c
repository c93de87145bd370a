/* The commands of ::tpool. */
#include "packages/families.h"

#include "interp/var.h"
#include "packages/thread/pool.h"
#include "value/choice.h"
#include "value/list.h"

static const char create_usage[] = "?-minworkers count? ?-maxworkers count? ?-initcmd script? "
                                   "?-exitcmd script? ?-idletime seconds?";
static const char post_usage[] = "?-detached? ?-nowait? tpoolId script";

enum { DEFAULT_MOST_WORKERS = 4 };

static int no_such_pool(Tcl_Interp *interp, const char *name)
{
    return error_set(interp, NULL, "can not find threadpool \"%s\"", name);
}

/* Takes the lock and holds the pool, both until `leave`; or returns NULL with an error. */
static Pool *enter(Tcl_Interp *interp, Tcl_Obj *name)
{
    handles_lock();
    Handle *pool = handles_find(&pool_kind, obj_string(name));
    if (pool)
        return (Pool *)handle_hold(pool);
    handles_unlock();
    no_such_pool(interp, obj_string(name));
    return NULL;
}

static int leave(Pool *pool, int code)
{
    handle_release(&pool->handle);
    handles_unlock();
    return code;
}

static int create_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"-minworkers", "-maxworkers", "-idletime",
                                          "-initcmd",    "-exitcmd",    NULL};
    enum { LEAST, MOST, IDLE, INIT, EXIT };

    int numbers[INIT] = {[MOST] = DEFAULT_MOST_WORKERS};
    Text init_script = TEXT(""), exit_script = TEXT("");
    for (size_t i = 1; i < objc; i += 2) {
        int option = choice_find(NULL, objv[i], options, "option");
        if (option < 0 || i + 1 == objc)
            return builtin_wrong_arguments(interp, 1, objv, create_usage);
        if (option >= INIT)
            *(option == INIT ? &init_script : &exit_script) = obj_text(objv[i + 1]);
        else if (number_get_int(interp, objv[i + 1], &numbers[option]) != TCL_OK)
            return TCL_ERROR;
    }
    Pool *pool = pool_new();
    if (!pool)
        return error_shortage(interp);
    pool->least = numbers[LEAST];
    pool->most = numbers[MOST] > 0 ? numbers[MOST] : DEFAULT_MOST_WORKERS;
    if (pool->most < pool->least)
        pool->most = pool->least;
    pool->idle_seconds = numbers[IDLE];
    pool->init_script = handle_new(&text_kind, sizeof(Handle), init_script);
    pool->exit_script = handle_new(&text_kind, sizeof(Handle), exit_script);

    int code = error_if_spoiled(interp);
    handles_lock();
    for (int i = 0; code == TCL_OK && i < pool->least; i++)
        code = pool_add_worker(interp, pool);
    if (code != TCL_OK) {
        pool_close(NULL, pool);
        return leave(pool, code);
    }
    handle_list(&pool->handle, pool->handle.text.bytes);
    return leave(pool, result_set_text(interp, pool->handle.text));
}

static int names_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    Tcl_Obj *names = list_new(0, NULL);
    Tcl_HashSearch search;
    handles_lock();
    for (const Handle *pool = NULL; (pool = handles_next(&pool_kind, pool, &search));)
        list_append(names, obj_new_text(pool->text));
    handles_unlock();
    return result_set(interp, names);
}

/* Makes sure of a worker; and if the caller `waits`, of one that has nothing to do. */
static int find_worker(Tcl_Interp *interp, Pool *pool, bool waits)
{
    Message *watch = NULL;
    int code = TCL_OK;
    while (code == TCL_OK && !pool->is_closed &&
           (pool->workers == 0 ||
            (waits && !pool->is_suspended && (size_t)pool->workers <= pool->busy + pool->queued)))
        code = pool->workers < pool->most ? pool_add_worker(interp, pool)
                                          : pool_await(interp, pool, &watch);
    handle_release((Handle *)watch);
    return code == TCL_OK && pool->is_closed ? no_such_pool(interp, pool->handle.text.bytes) : code;
}

static Tcl_HashEntry *find_job(Pool *pool, int64_t id)
{
    char key[NUMERAL_SIZE];
    numeral_format_int(id, key);
    return Tcl_FindHashEntry(&pool->jobs, key);
}

static void forget_job(Tcl_HashEntry *entry)
{
    handle_release(Tcl_GetHashValue(entry));
    Tcl_DeleteHashEntry(entry);
}

static int post_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool is_detached = false, waits = true;
    for (size_t i = 1; i < objc - 2; i++) {
        if (obj_is(objv[i], "-detached"))
            is_detached = true;
        else if (obj_is(objv[i], "-nowait"))
            waits = false;
        else
            return builtin_wrong_arguments(interp, 1, objv, post_usage);
    }
    Text script = obj_text(objv[objc - 1]);
    Pool *pool = enter(interp, objv[objc - 2]);
    if (!pool)
        return TCL_ERROR;
    Job *job = find_worker(interp, pool, waits) == TCL_OK ? pool_new_job(script) : NULL;
    if (!job)
        return leave(pool, TCL_ERROR);
    job->is_detached = is_detached;
    pool_enqueue(pool, job);
    if (is_detached) {
        handle_release(&job->handle);
        return leave(pool, TCL_OK);
    }
    int is_new;
    result_set_int(interp, ++pool->last_id);
    Tcl_SetHashValue(Tcl_CreateHashEntry(&pool->jobs, obj_string(result_get(interp)), &is_new),
                     job);
    return leave(pool, TCL_OK);
}

/* The ids, held, and all found to be integers; or NULL with an error. */
static List *hold_ids(Tcl_Interp *interp, Tcl_Obj *word)
{
    List *ids = list_get(interp, word);
    int64_t id;
    for (size_t i = 0; ids && i < ids->count; i++)
        if (interrupt_is_due() || number_get_wide(interp, ids->items[i], &id) != TCL_OK)
            return NULL;
    return ids ? list_hold(ids) : NULL;
}

static Tcl_HashEntry *find_job_by_word(Pool *pool, Tcl_Obj *word)
{
    int64_t id = 0;
    number_get_wide(NULL, word, &id);
    return find_job(pool, id);
}

static JobState state_of(const Tcl_HashEntry *entry)
{
    return ((const Job *)Tcl_GetHashValue(entry))->state;
}

/* These two deal the ids out, to the result and to the rest. */
typedef int Sorter(Tcl_Interp *interp, Pool *pool, const List *ids, Tcl_Obj *chosen, Tcl_Obj *rest);

static bool must_wait(Pool *pool, const List *ids)
{
    bool has_pending = false;
    for (size_t i = 0; i < ids->count; i++) {
        const Tcl_HashEntry *entry = find_job_by_word(pool, ids->items[i]);
        if (entry && state_of(entry) == JOB_DONE)
            return false;
        has_pending |= entry != NULL;
    }
    return has_pending;
}

static int sort_by_waiting(Tcl_Interp *interp, Pool *pool, const List *ids, Tcl_Obj *done,
                           Tcl_Obj *pending)
{
    Message *watch = NULL;
    int code = TCL_OK;
    while (code == TCL_OK && must_wait(pool, ids))
        code = pool->is_closed && pool->busy == 0 ? no_such_pool(interp, pool->handle.text.bytes)
                                                  : pool_await(interp, pool, &watch);
    handle_release((Handle *)watch);
    for (size_t i = 0; i < ids->count; i++) {
        const Tcl_HashEntry *entry = find_job_by_word(pool, ids->items[i]);
        if (entry)
            list_append(state_of(entry) == JOB_DONE ? done : pending, ids->items[i]);
    }
    return code;
}

static int sort_by_cancelling(Tcl_Interp *interp UNUSED, Pool *pool, const List *ids,
                              Tcl_Obj *cancelled, Tcl_Obj *spared)
{
    for (size_t i = 0; i < ids->count; i++) {
        Tcl_HashEntry *entry = find_job_by_word(pool, ids->items[i]);
        bool is_queued = entry && state_of(entry) == JOB_QUEUED;
        if (list_append(is_queued ? cancelled : spared, ids->items[i]) && is_queued) {
            pool_dequeue(pool, Tcl_GetHashValue(entry));
            forget_job(entry);
        }
    }
    pool_changed(pool);
    return TCL_OK;
}

static int sort_jobs(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], Sorter *sort)
{
    List *ids = hold_ids(interp, objv[2]);
    if (!ids)
        return TCL_ERROR;
    Tcl_Obj *chosen = obj_hold(list_new(0, NULL)), *rest = obj_hold(list_new(0, NULL));
    Pool *pool = enter(interp, objv[1]);
    int code = pool ? leave(pool, sort(interp, pool, ids, chosen, rest)) : TCL_ERROR;
    if (code == TCL_OK)
        code =
            objc < 4 || var_write(interp, objv[3], rest) ? result_set(interp, chosen) : TCL_ERROR;
    obj_release(chosen);
    obj_release(rest);
    list_release(ids);
    return code;
}

static int wait_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return sort_jobs(interp, objc, objv, sort_by_waiting);
}

static int cancel_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return sort_jobs(interp, objc, objv, sort_by_cancelling);
}

static int get_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int64_t id;
    Pool *pool = number_get_wide(interp, objv[2], &id) == TCL_OK ? enter(interp, objv[1]) : NULL;
    if (!pool)
        return TCL_ERROR;
    Tcl_HashEntry *entry = find_job(pool, id);
    if (!entry || state_of(entry) != JOB_DONE)
        return leave(pool, error_set(interp, NULL, entry ? "job not completed" : "no such job"));
    Job *job = Tcl_GetHashValue(entry);
    Heddle_Parcel *outcome = job->outcome;
    job->outcome = NULL;
    forget_job(entry);
    leave(pool, TCL_OK);
    int code = message_unpack(interp, outcome);
    return objc > 3 ? message_catch(interp, code, objv[3]) : code;
}

static int preserve_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Pool *pool = enter(interp, objv[1]);
    return pool ? leave(pool, result_set_int(interp, ++pool->reservations)) : TCL_ERROR;
}

static int release_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Pool *pool = enter(interp, objv[1]);
    if (!pool)
        return TCL_ERROR;
    int count = pool->reservations > 0 ? --pool->reservations : 0;
    int code = count == 0 ? pool_close(interp, pool) : TCL_OK;
    return leave(pool, code == TCL_OK ? result_set_int(interp, count) : code);
}

static int set_suspended(Tcl_Interp *interp, Tcl_Obj *name, bool is_suspended)
{
    Pool *pool = enter(interp, name);
    if (!pool)
        return TCL_ERROR;
    pool->is_suspended = is_suspended;
    pool_changed(pool);
    return leave(pool, TCL_OK);
}

static int suspend_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return set_suspended(interp, objv[1], true);
}

static int resume_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return set_suspended(interp, objv[1], false);
}

const Builtin tpool_commands[] = {
    UNSAFE_BUILTIN("cancel", cancel_command, 2, 3, "tlt", "tpoolId jobIdList ?listVar"),
    UNSAFE_BUILTIN("create", create_command, 0, MANY, TEXTS, create_usage),
    UNSAFE_BUILTIN("get", get_command, 2, 3, TEXTS, "tpoolId jobId ?result?"),
    UNSAFE_BUILTIN("names", names_command, 0, 0, PURE, NULL),
    UNSAFE_BUILTIN("post", post_command, 2, 4, TEXTS, post_usage),
    UNSAFE_BUILTIN("preserve", preserve_command, 1, 1, TEXTS, "tpoolId"),
    UNSAFE_BUILTIN("release", release_command, 1, 1, TEXTS, "tpoolId"),
    UNSAFE_BUILTIN("resume", resume_command, 1, 1, TEXTS, "tpoolId"),
    UNSAFE_BUILTIN("suspend", suspend_command, 1, 1, TEXTS, "tpoolId"),
    UNSAFE_BUILTIN("wait", wait_command, 2, 3, "tlt", "tpoolId jobIdList ?listVar"),
    {0},
};
