/*
 * An exchange carries one request from a network thread to a worker, and the response back. Either
 * side may leave first, since a client can go away and a worker can get stuck, so each holds a
 * reference.
 *
 * An exchange has one outcome: of the worker's and the watchdog's, the first counts. The client is
 * told only when the exchange is finished, which a worker does after its rollback. So whoever has
 * a whole response knows that the request has let go of its files and locks.
 */
#ifndef HTTPD_EXCHANGE_H
#define HTTPD_EXCHANGE_H

#include <stdatomic.h>
#include <tcl.h>

#include "moment.h"
#include "request.h"
#include "response.h"
#include "wakeups.h"

typedef enum Stage { STAGE_OPEN, STAGE_STREAMING, STAGE_SETTLED } Stage;

typedef struct Exchange {
    Request request;         /* does not change once the exchange is queued */
    struct Exchange *next;   /* in the queue */
    _Atomic Moment deadline; /* by when its worker must be back from the application, or NEVER */
    _Atomic Moment
        slow_at;         /* when it counts as slow; whoever makes this NEVER after that logs it */
    Tcl_ThreadId thread; /* of its worker */

    /* The rest is for exchange.c. */
    atomic_int references;
    Wakeups *wakeups;
    Wakeup wakeup;
    pthread_mutex_t lock; /* of all below */
    Stage stage;
    bool is_finished, is_suspended, is_abandoned, is_cut_short;
    Response response;
    char *stream; /* a buffer, if the response is streamed */
    size_t buffered;
    uint64_t streamed;
    pthread_cond_t has_room;
} Exchange;

Exchange *exchange_hold(Exchange *exchange);
void exchange_release(Exchange *exchange);

/* For the network thread. */

/* NULL if there is no memory. */
Exchange *exchange_new(struct MHD_Connection *connection, Wakeups *wakeups, const char *target);

/* Takes the response; or suspends the connection until there is one, and returns false. */
bool exchange_await(Exchange *exchange, Response *response);

/* Nothing more will be sent. A connection that is suspended gets a last wake-up. */
void exchange_abandon(Exchange *exchange);

/* How many bytes of a stream the connection has taken. */
uint64_t exchange_streamed(Exchange *exchange);

/* For the other side. A response that is passed in is taken over. */

/* Answers the request; or, with an empty response, ends its stream. */
void exchange_succeed(Exchange *exchange, Response response);

/* Refuses the request, or cuts its stream short. False if it had an outcome already. */
bool exchange_fail(Exchange *exchange, unsigned status);

/* A response whose body will be what is written to the exchange. */
Response exchange_new_stream(Exchange *exchange, unsigned status);

/* Has that response's head sent at once. */
void exchange_begin_stream(Exchange *exchange, Response response);

/* Waits while the buffer is full. False if the stream is no longer wanted. */
bool exchange_write(Exchange *exchange, const char *bytes, size_t length);

/* Lets the client have the outcome, which there must be. */
void exchange_finish(Exchange *exchange);

#endif
