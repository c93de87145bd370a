/*
 * How other threads have a network thread resume a suspended connection. They never touch the
 * connection themselves, so nothing can be resumed before it is suspended, or after it is closed.
 */
#ifndef HTTPD_WAKEUPS_H
#define HTTPD_WAKEUPS_H

#include <microhttpd.h>
#include <pthread.h>
#include <stdbool.h>

typedef struct Wakeup {
    struct Wakeup *next;
    struct MHD_Connection *connection;
} Wakeup;

typedef struct Wakeups {
    int descriptor; /* readable when there is something to deliver */
    pthread_mutex_t lock;
    Wakeup *posted;
} Wakeups;

/* False, with the cause in errno, if there is no file descriptor to be had. */
bool wakeups_init(Wakeups *wakeups);
void wakeups_destroy(Wakeups *wakeups);

/* For any thread. `wakeup` must live until it is delivered. */
void wakeups_post(Wakeups *wakeups, Wakeup *wakeup);

/* For any thread: only makes the descriptor readable. */
void wakeups_alert(Wakeups *wakeups);

/* For the network thread, which then runs its daemon. */
void wakeups_deliver(Wakeups *wakeups);

#endif
