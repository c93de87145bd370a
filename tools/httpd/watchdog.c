/* Logs slow requests, answers for workers that are stuck, and keeps up the number that serve. */
#include <stdlib.h>

#include "log.h"
#include "metrics.h"
#include "stacks.h"
#include "worker.h"

/*
 * A script that the time limit can stop is back well within the grace, with a stack trace for the
 * log. Beyond so many stuck workers, more threads would only get stuck too.
 */
enum { GRACE_MS = 100, MOST_STUCK = 128, LONGEST_SLEEP_MS = 1000 };

/* Locked. */
static Moment stuck_at(const Worker *worker)
{
    if (!worker->exchange || worker->role == ROLE_STUCK)
        return NEVER;
    Moment deadline = worker->exchange->deadline;
    return deadline == NEVER ? NEVER : deadline + GRACE_MS * 1000;
}

/* Locked. */
static Moment due(const Worker *worker)
{
    Moment stuck = stuck_at(worker), slow = worker->exchange ? worker->exchange->slow_at : NEVER;
    return slow < stuck ? slow : stuck;
}

/* Locked. The worker that is due first, or NULL if there are none. */
static Worker *most_urgent(const Pool *pool)
{
    Worker *found = pool->workers;
    for (Worker *worker = found; worker; worker = worker->next)
        if (due(worker) < due(found))
            found = worker;
    return found;
}

/* Locked. Returns whether there are enough now. */
static bool fill_places(Pool *pool)
{
    long missing = pool->version ? pool->settings->threads - worker_count(pool, ROLE_SERVING) : 0;
    if (missing > 0 && worker_count(pool, ROLE_STUCK) <= MOST_STUCK)
        while (missing > 0 && worker_hire(pool, pool->version, ROLE_SERVING))
            missing--;
    worker_announce(pool);
    return missing == 0;
}

/* Locked, but not throughout. */
static void give_up_on(Pool *pool, Worker *worker)
{
    Exchange *exchange = exchange_hold(worker->exchange);
    worker_set_role(worker, ROLE_STUCK);
    bool is_replaced = fill_places(pool);
    pthread_mutex_unlock(&pool->lock);
    char *stack = stacks_describe(exchange->thread);
    bool is_refused = exchange_fail(exchange, MHD_HTTP_SERVICE_UNAVAILABLE);
    if (is_refused)
        metrics_count(COUNT_TIME_LIMITS);
    exchange_finish(exchange);
    const char *cause = is_replaced
                            ? "time limit exceeded; another worker takes its place"
                            : "time limit exceeded; no other worker can take its place for now";
    char *detail = NULL;
    if (stack && asprintf(&detail, "%s\n%s", cause, stack) < 0)
        detail = NULL;
    log_event(detail ? detail : cause, "%s %.20s %.200s, whose worker is stuck",
              is_refused ? "503 for" : "cannot undo", exchange->request.method,
              exchange->request.path);
    free(detail);
    free(stack);
    exchange_release(exchange);
    pthread_mutex_lock(&pool->lock);
}

/* Locked, but not throughout. The stack is the request's only if its mark is still there after. */
static void log_if_slow(Pool *pool, const Worker *worker)
{
    Moment slow_at = worker->exchange->slow_at;
    if (slow_at > moment_now())
        return;
    Exchange *exchange = exchange_hold(worker->exchange);
    pthread_mutex_unlock(&pool->lock);
    char *stack = stacks_describe(exchange->thread);
    if (atomic_compare_exchange_strong(&exchange->slow_at, &slow_at, NEVER))
        log_event(stack, "slow: %.20s %.200s passed %ld ms", exchange->request.method,
                  exchange->request.path, pool->settings->slow_ms);
    free(stack);
    exchange_release(exchange);
    pthread_mutex_lock(&pool->lock);
}

/* A moment that is set during a sleep lies a whole sleep ahead, so no request need wake it. */
void *watchdog_run(void *argument)
{
    Pool *pool = argument;
    long sleep_ms = pool->settings->time_limit_ms + GRACE_MS;
    if (sleep_ms > LONGEST_SLEEP_MS)
        sleep_ms = LONGEST_SLEEP_MS;
    if (pool->settings->slow_ms && sleep_ms > pool->settings->slow_ms)
        sleep_ms = pool->settings->slow_ms;
    pthread_mutex_lock(&pool->lock);
    while (!pool->has_ended) {
        Moment latest = moment_after(sleep_ms);
        Worker *worker = most_urgent(pool);
        Moment next = worker ? due(worker) : NEVER;
        if (next <= moment_now()) {
            if (stuck_at(worker) <= moment_now())
                give_up_on(pool, worker);
            else
                log_if_slow(pool, worker);
            continue;
        }
        fill_places(pool);
        moment_wait(&pool->has_decided, &pool->lock, next < latest ? next : latest);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}
