#include "exchange.h"

#include <stdlib.h>
#include <string.h>

enum { STREAM_BUFFER_SIZE = 65536 };

Exchange *exchange_new(struct MHD_Connection *connection, Wakeups *wakeups, const char *target)
{
    Exchange *exchange = malloc(sizeof *exchange);
    if (!exchange)
        return NULL;
    *exchange = (Exchange){.deadline = NEVER,
                           .slow_at = NEVER,
                           .references = 1,
                           .wakeups = wakeups,
                           .wakeup.connection = connection,
                           .lock = PTHREAD_MUTEX_INITIALIZER,
                           .has_room = PTHREAD_COND_INITIALIZER};
    if (request_begin(&exchange->request, target))
        return exchange;
    free(exchange);
    return NULL;
}

Exchange *exchange_hold(Exchange *exchange)
{
    exchange->references++;
    return exchange;
}

void exchange_release(Exchange *exchange)
{
    if (--exchange->references > 0)
        return;
    request_free(&exchange->request);
    response_discard(&exchange->response);
    free(exchange->stream);
    pthread_cond_destroy(&exchange->has_room);
    pthread_mutex_destroy(&exchange->lock);
    free(exchange);
}

/* Locked. A suspended connection cannot end, so its wake-up stays valid until it is delivered. */
static void suspend(Exchange *exchange)
{
    exchange->is_suspended = true;
    MHD_suspend_connection(exchange->wakeup.connection);
}

/* Locked. */
static void wake(Exchange *exchange)
{
    if (exchange->is_suspended)
        wakeups_post(exchange->wakeups, &exchange->wakeup);
    exchange->is_suspended = false;
}

bool exchange_await(Exchange *exchange, Response *response)
{
    pthread_mutex_lock(&exchange->lock);
    bool is_ready = exchange->is_finished || exchange->stream;
    if (is_ready) {
        *response = exchange->response;
        exchange->response.content = NULL;
    } else {
        suspend(exchange);
    }
    pthread_mutex_unlock(&exchange->lock);
    return is_ready;
}

void exchange_abandon(Exchange *exchange)
{
    pthread_mutex_lock(&exchange->lock);
    exchange->is_abandoned = true;
    wake(exchange);
    pthread_cond_signal(&exchange->has_room);
    pthread_mutex_unlock(&exchange->lock);
}

void exchange_succeed(Exchange *exchange, Response response)
{
    pthread_mutex_lock(&exchange->lock);
    if (exchange->stage == STAGE_OPEN)
        exchange->response = response;
    else
        response_discard(&response);
    exchange->stage = STAGE_SETTLED;
    pthread_mutex_unlock(&exchange->lock);
}

bool exchange_fail(Exchange *exchange, unsigned status)
{
    pthread_mutex_lock(&exchange->lock);
    Stage stage = exchange->stage;
    if (stage == STAGE_OPEN)
        exchange->response = response_refusal(status);
    else if (stage == STAGE_STREAMING)
        exchange->is_cut_short = true;
    exchange->stage = STAGE_SETTLED;
    pthread_mutex_unlock(&exchange->lock);
    return stage != STAGE_SETTLED;
}

void exchange_finish(Exchange *exchange)
{
    pthread_mutex_lock(&exchange->lock);
    exchange->is_finished = true;
    wake(exchange);
    pthread_mutex_unlock(&exchange->lock);
}

/* Streams */

/* Locked. */
static size_t take_buffered(Exchange *exchange, char *target, size_t size)
{
    size_t count = size < exchange->buffered ? size : exchange->buffered;
    memcpy(target, exchange->stream, count);
    exchange->buffered -= count;
    exchange->streamed += count;
    memmove(exchange->stream, exchange->stream + count, exchange->buffered);
    pthread_cond_signal(&exchange->has_room);
    return count;
}

/* On the network thread, which holds the exchange for as long as it sends the response. */
static ssize_t read_stream(void *context, uint64_t position, char *target, size_t size)
{
    (void)position;
    Exchange *exchange = context;
    ssize_t outcome = 0;
    pthread_mutex_lock(&exchange->lock);
    if (exchange->buffered > 0)
        outcome = (ssize_t)take_buffered(exchange, target, size);
    else if (!exchange->is_finished)
        suspend(exchange);
    else if (exchange->is_cut_short)
        outcome = MHD_CONTENT_READER_END_WITH_ERROR;
    else
        outcome = MHD_CONTENT_READER_END_OF_STREAM;
    pthread_mutex_unlock(&exchange->lock);
    return outcome;
}

uint64_t exchange_streamed(Exchange *exchange)
{
    pthread_mutex_lock(&exchange->lock);
    uint64_t streamed = exchange->streamed;
    pthread_mutex_unlock(&exchange->lock);
    return streamed;
}

Response exchange_new_stream(Exchange *exchange, unsigned status)
{
    return (Response){.status = status,
                      .content = MHD_create_response_from_callback(
                          MHD_SIZE_UNKNOWN, STREAM_BUFFER_SIZE, read_stream, exchange, NULL)};
}

void exchange_begin_stream(Exchange *exchange, Response response)
{
    pthread_mutex_lock(&exchange->lock);
    if (exchange->stage == STAGE_OPEN)
        exchange->stream = malloc(STREAM_BUFFER_SIZE);
    if (exchange->stream) {
        exchange->stage = STAGE_STREAMING;
        exchange->response = response;
        wake(exchange);
    } else {
        exchange->stage = STAGE_SETTLED;
        response_discard(&response);
    }
    pthread_mutex_unlock(&exchange->lock);
}

/* Locked. */
static bool wants_more(const Exchange *exchange)
{
    return exchange->stage == STAGE_STREAMING && !exchange->is_abandoned;
}

bool exchange_write(Exchange *exchange, const char *bytes, size_t length)
{
    pthread_mutex_lock(&exchange->lock);
    while (length > 0 && wants_more(exchange)) {
        size_t room = STREAM_BUFFER_SIZE - exchange->buffered;
        size_t count = length < room ? length : room;
        if (count == 0) {
            pthread_cond_wait(&exchange->has_room, &exchange->lock);
            continue;
        }
        memcpy(exchange->stream + exchange->buffered, bytes, count);
        exchange->buffered += count;
        bytes += count;
        length -= count;
        wake(exchange);
    }
    bool is_wanted = wants_more(exchange);
    pthread_mutex_unlock(&exchange->lock);
    return is_wanted;
}
