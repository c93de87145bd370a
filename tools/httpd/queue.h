/*
 * The one queue of requests, from which every worker takes. Requests leave it in the order of their
 * coming. Of the idle workers, the one that worked last is woken first, since its caches are warm.
 */
#ifndef HTTPD_QUEUE_H
#define HTTPD_QUEUE_H

#include "exchange.h"

/* A worker, as the queue knows it. The queue's lock guards it. */
typedef struct Taker {
    struct Taker *next; /* among the idle */
    pthread_cond_t is_needed;
    bool is_idle, is_dismissed;
} Taker;

/* The queue holds the exchange, and passes its reference on to the taker. */
void queue_put(Exchange *exchange);

/* Waits for a request. NULL once the taker is dismissed. */
Exchange *queue_await(Taker *taker);
void queue_dismiss(Taker *taker);

/* While it is closed, since no worker can serve, all that is or comes in it gets 503. */
void queue_set_open(bool is_open);

/* Closes it for good. */
void queue_end(void);

#endif
