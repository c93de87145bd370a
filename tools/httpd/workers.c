#include "workers.h"

#include <errno.h>
#include <string.h>

#include "application.h"
#include "log.h"
#include "worker.h"

/* A worker may have to load the application and then start it. One that takes longer is stuck. */
enum { START_LIMIT_MS = 2 * APPLICATION_LIMIT_MS + 1000, FAREWELL_MS = 1000 };

static Pool pool = {.lock = PTHREAD_MUTEX_INITIALIZER};
static pthread_t watchdog;

bool workers_begin(const Settings *settings)
{
    pool.settings = settings;
    moment_init_condition(&pool.has_changed);
    moment_init_condition(&pool.has_decided);
    int error = pthread_create(&watchdog, NULL, watchdog_run, &pool);
    if (error)
        log_event(NULL, "cannot start a thread: %s", strerror(error));
    return !error;
}

/* Locked, as are the next five. */
static void change_roles(Role from, Role to)
{
    for (Worker *worker = pool.workers; worker; worker = worker->next)
        if (worker->role == from)
            worker_set_role(worker, to);
    pthread_cond_broadcast(&pool.has_decided);
}

static long count_candidates(Start start)
{
    long count = 0;
    for (const Worker *worker = pool.workers; worker; worker = worker->next)
        count += worker->role == ROLE_CANDIDATE && worker->start == start;
    return count;
}

/* Brings the candidates up to this number. Returns what went wrong, or NULL. */
static const char *gather(Version *version, long wanted)
{
    static const char cancelled[] = "the server is stopping";
    if (pool.is_stopping)
        return cancelled;
    for (long count = worker_count(&pool, ROLE_CANDIDATE); count < wanted; count++)
        if (!worker_hire(&pool, version, ROLE_CANDIDATE))
            return strerror(errno);
    Moment end = moment_after(START_LIMIT_MS);
    while (count_candidates(START_PENDING) > 0 && !pool.is_stopping)
        if (!moment_wait(&pool.has_changed, &pool.lock, end))
            return "one is stuck";
    if (pool.is_stopping)
        return cancelled;
    return count_candidates(START_SUCCEEDED) == wanted ? NULL : "the application failed to start";
}

/* The first starts alone, so it can create a database in peace, and an error is logged once. */
static const char *gather_all(Version *version)
{
    const char *problem = gather(version, 1);
    return problem ? problem : gather(version, pool.settings->threads);
}

/* Returns the version that was in use. */
static Version *switch_to(Version *version)
{
    Version *former = pool.version;
    pool.version = version;
    change_roles(ROLE_SERVING, ROLE_DISMISSED);
    change_roles(ROLE_CANDIDATE, ROLE_SERVING);
    worker_announce(&pool);
    return former;
}

static bool is_any_stopping(void)
{
    for (const Worker *worker = pool.workers; worker; worker = worker->next)
        if (worker->role == ROLE_DISMISSED && !worker->exchange)
            return true;
    return false;
}

bool workers_load(void)
{
    Version *version = interpreters_load(pool.settings);
    if (!version)
        return false;
    pthread_mutex_lock(&pool.lock);
    const char *problem = gather_all(version);
    Version *unused = problem ? version : switch_to(version);
    change_roles(ROLE_CANDIDATE, ROLE_DISMISSED);
    /* So that reloads in quick succession do not pile threads up. */
    Moment end = moment_after(FAREWELL_MS);
    while (is_any_stopping() && moment_now() < end)
        moment_wait(&pool.has_changed, &pool.lock, end);
    pthread_mutex_unlock(&pool.lock);
    if (unused)
        interpreters_release(unused);
    if (problem)
        log_event(NULL, "cannot start %ld workers: %s", pool.settings->threads, problem);
    return !problem;
}

void workers_cancel_load(void)
{
    pthread_mutex_lock(&pool.lock);
    pool.is_stopping = true;
    pthread_cond_broadcast(&pool.has_changed);
    pthread_mutex_unlock(&pool.lock);
}

Exchange *workers_find_exchange(Tcl_ThreadId thread)
{
    Exchange *found = NULL;
    pthread_mutex_lock(&pool.lock);
    for (const Worker *worker = pool.workers; worker && !found; worker = worker->next)
        if (worker->exchange && worker->exchange->thread == thread)
            found = exchange_hold(worker->exchange);
    pthread_mutex_unlock(&pool.lock);
    return found;
}

void workers_end(void)
{
    pthread_mutex_lock(&pool.lock);
    Version *unused = switch_to(NULL);
    Moment end = moment_after((int64_t)pool.settings->time_limit_ms + APPLICATION_LIMIT_MS);
    while (worker_count(&pool, ROLE_DISMISSED) > 0 && moment_now() < end)
        moment_wait(&pool.has_changed, &pool.lock, end);
    long left = worker_count(&pool, ROLE_DISMISSED) + worker_count(&pool, ROLE_STUCK);
    pool.has_ended = true;
    pthread_cond_broadcast(&pool.has_decided);
    pthread_mutex_unlock(&pool.lock);
    pthread_join(watchdog, NULL);
    if (unused)
        interpreters_release(unused);
    if (left > 0)
        log_event(NULL, "stuck workers that were not stopped: %ld", left);
}
