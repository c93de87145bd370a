/*
 * A listening socket. The server accepts connections itself and hands them to libmicrohttpd, so
 * it knows why one could not be accepted, and can stop accepting without the library's help.
 */
#ifndef HTTPD_LISTENER_H
#define HTTPD_LISTENER_H

#include <microhttpd.h>
#include <stdbool.h>

#include "settings.h"

/* Returns the socket; or -1, the cause being logged. */
int listener_open(const Endpoint *endpoint);

/* Logs its URL, after what the server is doing there. */
void listener_announce(int listener, const Endpoint *endpoint, const char *doing);

/* Takes a connection if one is waiting. False, and logged, if the process is short of something. */
bool listener_accept(int listener, struct MHD_Daemon *daemon);

/* Logs why connections have to wait, unless that was done a moment ago. */
void listener_complain(const char *cause);

#endif
