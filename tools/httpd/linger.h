/*
 * A socket that is closed with input unread resets its connection, and a client that is still
 * sending then never sees the response. So what it sends is read away for a while first.
 */
#ifndef HTTPD_LINGER_H
#define HTTPD_LINGER_H

/* Works on a duplicate, in the background: the caller closes the socket as usual. */
void linger_on(int socket);

#endif
