/*
 * redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE][?timeout=MS&lease=MS]
 * redis+unix://[USER:PASSWORD@]/PATH[?db=DATABASE&timeout=MS&lease=MS]
 */
#ifndef HEDDLE_PACKAGES_THREAD_REDIS_URL_H
#define HEDDLE_PACKAGES_THREAD_REDIS_URL_H

#include <sys/un.h>

#include "value/obj.h"

#define REDIS_SCHEME "redis://"
#define REDIS_UNIX_SCHEME "redis+unix://"

enum { REDIS_HOST_SIZE = 256, REDIS_PLACE_SIZE = REDIS_HOST_SIZE + sizeof "[]:65535" };

typedef struct RedisUrl {
    Text user, password; /* in the URL, and still encoded */
    char host[REDIS_HOST_SIZE];
    struct sockaddr_un local;     /* instead of a host, if its family is AF_UNIX */
    char place[REDIS_PLACE_SIZE]; /* HOST:PORT or PATH, which is all that a message may show */
    int port, database;
    int timeout, lease; /* in milliseconds */
} RedisUrl;

bool redis_url_has_scheme(const char *url);

/* The URL has a scheme. The error quotes none of it, since any part may be a password. */
int redis_url_parse(Tcl_Interp *interp, const char *url, RedisUrl *parts);

/* A new value, with the escapes of a user or a password replaced. */
Tcl_Obj *redis_url_decode(Text encoded);

/*
 * For the first Redis URL within the limit: from its "//" to the line's last @, or to the end of a
 * long text, which may have been cut before its @. NULL bytes if there is none.
 */
Text redis_url_find_credentials(Text text, size_t limit);

#endif
