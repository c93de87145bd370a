/*
 * The network threads. Each accepts connections from a listener, and keeps them. The operators'
 * listener, if there is one, has a thread to itself.
 */
#ifndef HTTPD_SERVER_H
#define HTTPD_SERVER_H

#include "settings.h"

typedef struct Server Server;

/* NULL if it cannot listen, the cause being logged. The settings must outlive the server. */
Server *server_start(const Settings *settings);

/* Takes no more connections, lets the requests that have begun finish, and frees the server. */
void server_stop(Server *server);

#endif
