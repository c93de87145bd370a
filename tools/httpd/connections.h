/*
 * One network thread's connections, in a daemon of libmicrohttpd that no other thread touches.
 * Requests are read and judged here. What the server can answer itself, it answers at once. The
 * rest goes to the queue, and its connection is suspended meanwhile, so a network thread runs no
 * script.
 */
#ifndef HTTPD_CONNECTIONS_H
#define HTTPD_CONNECTIONS_H

#include "settings.h"
#include "wakeups.h"

typedef struct Connections {
    const Settings *settings;
    struct MHD_Daemon *daemon;
    Wakeups wakeups;
    struct Progress *begun; /* the requests that have begun and not ended */
    bool is_for_operators;  /* serves the reports, and not the application */
    bool is_stopping;       /* makes each response the last of its connection */
} Connections;

/* False, with the cause in errno. */
bool connections_open(Connections *connections, const Settings *settings, unsigned limit,
                      bool is_for_operators);

/* When the server can wait no longer: gives 503 to every request that waits for a worker or has
 * one, on the next turn. */
void connections_give_up(Connections *connections);

/* Closes them all, whatever they are in the middle of. */
void connections_close(Connections *connections);

#endif
