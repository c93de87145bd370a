/* A worker's thread. */
#include "worker.h"

#include <errno.h>
#include <stdlib.h>

#include "metrics.h"
#include "service.h"

enum { RETRY_MS = 1000 };

void worker_set_role(Worker *worker, Role role)
{
    worker->role = role;
    if (role >= ROLE_DISMISSED)
        queue_dismiss(&worker->taker);
    if (role == ROLE_STUCK)
        metrics_count(COUNT_STUCK);
}

void worker_announce(Pool *pool)
{
    const Worker *able = pool->workers;
    while (able && (able->role != ROLE_SERVING || able->start == START_FAILED))
        able = able->next;
    queue_set_open(able);
    pthread_cond_broadcast(&pool->has_changed);
}

long worker_count(const Pool *pool, Role role)
{
    long count = 0;
    for (const Worker *worker = pool->workers; worker; worker = worker->next)
        count += worker->role == role;
    return count;
}

static void set_exchange(Worker *self, Exchange *exchange)
{
    pthread_mutex_lock(&self->pool->lock);
    self->exchange = exchange;
    pthread_mutex_unlock(&self->pool->lock);
}

static void begin_request(Worker *self, Exchange *exchange)
{
    metrics_count(COUNT_RUNNING);
    exchange->thread = Tcl_GetCurrentThread();
    set_exchange(self, exchange);
}

static void end_request(Worker *self)
{
    Exchange *exchange = self->exchange;
    set_exchange(self, NULL);
    metrics_uncount(COUNT_RUNNING);
    exchange_finish(exchange);
    exchange_release(exchange);
}

/* Until the worker is dismissed, or the interpreter is spoiled. */
static void serve(Worker *self, Tcl_Interp *interp)
{
    for (bool is_fit = true; is_fit;) {
        Exchange *exchange = queue_await(&self->taker);
        if (!exchange)
            return;
        begin_request(self, exchange);
        is_fit = service_answer(interp, exchange, self->pool->settings);
        end_request(self);
    }
}

/* A candidate then waits for the others. After a failure, such as a database away, it pauses. */
static void report_start(Worker *self, Start start)
{
    Pool *pool = self->pool;
    pthread_mutex_lock(&pool->lock);
    self->start = start;
    worker_announce(pool);
    while (self->role == ROLE_CANDIDATE)
        pthread_cond_wait(&pool->has_decided, &pool->lock);
    Moment retry = moment_after(RETRY_MS);
    while (start == START_FAILED && self->role == ROLE_SERVING && moment_now() < retry)
        moment_wait(&pool->has_decided, &pool->lock, retry);
    pthread_mutex_unlock(&pool->lock);
}

static bool is_serving(const Worker *self)
{
    pthread_mutex_lock(&self->pool->lock);
    Role role = self->role;
    pthread_mutex_unlock(&self->pool->lock);
    return role == ROLE_SERVING;
}

/* Also if an extension ends the thread in the middle of a request, which needs a successor. */
static void leave(void *argument)
{
    Worker *self = argument;
    Pool *pool = self->pool;
    if (self->exchange) {
        exchange_fail(self->exchange, MHD_HTTP_INTERNAL_SERVER_ERROR);
        end_request(self);
    }
    interpreters_release(self->version);
    pthread_mutex_lock(&pool->lock);
    Worker **link = &pool->workers;
    while (*link != self)
        link = &(*link)->next;
    *link = self->next;
    if (self->role == ROLE_STUCK)
        metrics_uncount(COUNT_STUCK);
    if (self->role == ROLE_SERVING && self->start == START_SUCCEEDED)
        worker_hire(pool, pool->version, ROLE_SERVING);
    worker_announce(pool);
    pthread_cond_destroy(&self->taker.is_needed);
    free(self);
    pthread_mutex_unlock(&pool->lock);
}

static void work(Worker *self)
{
    do {
        Tcl_Interp *interp = interpreters_start(self->version);
        report_start(self, interp ? START_SUCCEEDED : START_FAILED);
        if (interp) {
            serve(self, interp);
            interpreters_stop(interp);
        }
    } while (is_serving(self));
    Tcl_FinalizeThread();
}

static void *run(void *self)
{
    pthread_cleanup_push(leave, self);
    work(self);
    pthread_cleanup_pop(true);
    return NULL;
}

bool worker_hire(Pool *pool, Version *version, Role role)
{
    Worker *worker = malloc(sizeof *worker);
    if (!worker)
        return false;
    *worker = (Worker){.pool = pool,
                       .next = pool->workers,
                       .version = interpreters_hold(version),
                       .role = role,
                       .taker.is_needed = PTHREAD_COND_INITIALIZER};
    pthread_t thread;
    int error = pthread_create(&thread, NULL, run, worker);
    if (error) {
        interpreters_release(version);
        free(worker);
        errno = error;
        return false;
    }
    pthread_detach(thread);
    pool->workers = worker;
    return true;
}
