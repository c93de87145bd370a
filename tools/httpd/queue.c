#include "queue.h"

#include "metrics.h"

static struct {
    pthread_mutex_t lock;
    Exchange *first, **end;
    Taker *idle;
    bool is_open, has_ended;
} queue = {.lock = PTHREAD_MUTEX_INITIALIZER, .end = &queue.first};

/* Locked. */
static Exchange *take_first(void)
{
    Exchange *exchange = queue.first;
    queue.first = exchange->next;
    if (!queue.first)
        queue.end = &queue.first;
    metrics_uncount(COUNT_WAITING);
    return exchange;
}

/* Locked. */
static void refuse_all(void)
{
    while (queue.first) {
        Exchange *exchange = take_first();
        exchange_fail(exchange, MHD_HTTP_SERVICE_UNAVAILABLE);
        exchange_finish(exchange);
        exchange_release(exchange);
    }
}

/* Locked. `link` leads to one of the idle. */
static void wake(Taker **link)
{
    Taker *taker = *link;
    *link = taker->next;
    taker->is_idle = false;
    pthread_cond_signal(&taker->is_needed);
}

void queue_put(Exchange *exchange)
{
    pthread_mutex_lock(&queue.lock);
    *queue.end = exchange_hold(exchange);
    queue.end = &exchange->next;
    metrics_count(COUNT_WAITING);
    if (!queue.is_open || queue.has_ended)
        refuse_all();
    else if (queue.idle)
        wake(&queue.idle);
    pthread_mutex_unlock(&queue.lock);
}

Exchange *queue_await(Taker *taker)
{
    pthread_mutex_lock(&queue.lock);
    while (!queue.first && !taker->is_dismissed) {
        taker->is_idle = true;
        taker->next = queue.idle;
        queue.idle = taker;
        while (taker->is_idle)
            pthread_cond_wait(&taker->is_needed, &queue.lock);
    }
    Exchange *exchange = taker->is_dismissed ? NULL : take_first();
    /* It may have been woken for a request, which another must take now. */
    if (!exchange && queue.first && queue.idle)
        wake(&queue.idle);
    pthread_mutex_unlock(&queue.lock);
    return exchange;
}

void queue_dismiss(Taker *taker)
{
    pthread_mutex_lock(&queue.lock);
    taker->is_dismissed = true;
    Taker **link = &queue.idle;
    while (*link && *link != taker)
        link = &(*link)->next;
    if (*link)
        wake(link);
    pthread_mutex_unlock(&queue.lock);
}

void queue_set_open(bool is_open)
{
    pthread_mutex_lock(&queue.lock);
    queue.is_open = is_open;
    if (!is_open)
        refuse_all();
    pthread_mutex_unlock(&queue.lock);
}

void queue_end(void)
{
    pthread_mutex_lock(&queue.lock);
    queue.has_ended = true;
    refuse_all();
    pthread_mutex_unlock(&queue.lock);
}
