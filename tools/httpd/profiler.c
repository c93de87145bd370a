#include "profiler.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "log.h"
#include "stacks.h"

enum { DEFAULT_SECONDS = 10, MOST_SECONDS = 60 };

typedef struct Order {
    long seconds;
    bool counts_waiting;
} Order;

static struct {
    pthread_mutex_t lock; /* of the rest */
    pthread_cond_t must_end;
    pthread_t thread;
    bool has_thread; /* that has not been joined */
    bool is_busy, has_ended;
    Order order;
} profiler = {.lock = PTHREAD_MUTEX_INITIALIZER};

static bool read_parameter(const Field *field, Order *order)
{
    if (strlen(field->name) != field->name_length || strlen(field->value) != field->value_length)
        return false;
    if (strcmp(field->name, "clock") == 0) {
        order->counts_waiting = strcmp(field->value, "wall") == 0;
        return order->counts_waiting || strcmp(field->value, "cpu") == 0;
    }
    char *end;
    order->seconds = strtol(field->value, &end, 10);
    return strcmp(field->name, "seconds") == 0 && !*end && order->seconds >= 1 &&
           order->seconds <= MOST_SECONDS;
}

static bool read_order(const Request *request, Order *order)
{
    *order = (Order){.seconds = DEFAULT_SECONDS};
    for (const Field *field = request->parameters; field; field = field->next)
        if (!read_parameter(field, order))
            return false;
    return true;
}

static Response refuse_order(void)
{
    char text[128];
    (void)snprintf(
        text, sizeof text,
        "400 The parameters are seconds, from 1 to %d, and clock, which is cpu or wall\n",
        MOST_SECONDS);
    return response_of_text(MHD_HTTP_BAD_REQUEST, PLAIN_TEXT, text);
}

static Response refuse_for(int error)
{
    if (error == EBUSY)
        return response_of_text(MHD_HTTP_CONFLICT, PLAIN_TEXT,
                                "409 A profile is already being taken\n");
    log_event(NULL, "cannot take a profile: %s", strerror(error));
    return response_refusal(MHD_HTTP_SERVICE_UNAVAILABLE);
}

static void answer(Exchange *exchange, Response response)
{
    exchange_succeed(exchange, response);
    exchange_finish(exchange);
}

static void pause_for(long seconds)
{
    Moment end = moment_after(seconds * 1000);
    pthread_mutex_lock(&profiler.lock);
    while (!profiler.has_ended && moment_wait(&profiler.must_end, &profiler.lock, end))
        continue;
    pthread_mutex_unlock(&profiler.lock);
}

static Response take_profile(Order order)
{
    if (!stacks_begin_profile(order.counts_waiting))
        return refuse_for(errno);
    log_event(NULL, "taking a profile for %ld s", order.seconds);
    pause_for(order.seconds);
    Tcl_Obj *graph = stacks_end_profile();
    if (!graph) {
        log_event(NULL, "a profile was lost: a script stopped it, or memory is short");
        return response_refusal(MHD_HTTP_SERVICE_UNAVAILABLE);
    }
    Tcl_IncrRefCount(graph);
    Response response = response_of_text(MHD_HTTP_OK, "image/svg+xml", Tcl_GetString(graph));
    Tcl_DecrRefCount(graph);
    return response;
}

/* The order stays as it is while the profiler is busy. A client may ask again once it is answered.
 */
static void *run(void *exchange)
{
    Response response = take_profile(profiler.order);
    Tcl_FinalizeThread();
    pthread_mutex_lock(&profiler.lock);
    profiler.is_busy = false;
    pthread_mutex_unlock(&profiler.lock);
    answer(exchange, response);
    exchange_release(exchange);
    return NULL;
}

/* Locked. Returns zero, or why it cannot. */
static int start(Exchange *exchange, Order order)
{
    if (profiler.is_busy || profiler.has_ended)
        return profiler.has_ended ? ECANCELED : EBUSY;
    if (profiler.has_thread) {
        pthread_join(profiler.thread, NULL);
        pthread_cond_destroy(&profiler.must_end);
    }
    moment_init_condition(&profiler.must_end);
    profiler.order = order;
    int error = pthread_create(&profiler.thread, NULL, run, exchange_hold(exchange));
    profiler.has_thread = profiler.is_busy = !error;
    if (error) {
        pthread_cond_destroy(&profiler.must_end);
        exchange_release(exchange);
    }
    return error;
}

void profiler_answer(Exchange *exchange)
{
    Order order;
    if (!read_order(&exchange->request, &order)) {
        answer(exchange, refuse_order());
        return;
    }
    pthread_mutex_lock(&profiler.lock);
    int error = start(exchange, order);
    pthread_mutex_unlock(&profiler.lock);
    if (error)
        answer(exchange, refuse_for(error));
}

void profiler_end(void)
{
    pthread_mutex_lock(&profiler.lock);
    profiler.has_ended = true;
    bool has_thread = profiler.has_thread;
    profiler.has_thread = false;
    if (has_thread)
        pthread_cond_signal(&profiler.must_end);
    pthread_mutex_unlock(&profiler.lock);
    if (has_thread)
        pthread_join(profiler.thread, NULL);
}
