/*
 * The socket of a connection to Redis. It is made here because hiredis, unless it may block, tries
 * only the first address of a name. Deadlines are wait_now's.
 */
#ifndef HEDDLE_PACKAGES_THREAD_REDIS_SOCKET_H
#define HEDDLE_PACKAGES_THREAD_REDIS_SOCKET_H

#include "packages/thread/redis/url.h"

/* A connected socket that does not block; or -1, with a static text in `cause`. */
int redis_socket_open(const RedisUrl *parts, int64_t deadline, const char **cause);

/* Waits for one of poll's events. Returns 0, ETIMEDOUT, or EINTR if the interpreter must stop. */
int redis_socket_await(int fd, short events, int64_t deadline);

/* What a message says for an errno. */
const char *redis_socket_cause(int error);

#endif
