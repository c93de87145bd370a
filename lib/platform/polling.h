/*
 * Descriptors to wait on, beyond what POSIX has: a bell that any thread can ring, a set of many
 * descriptors behind one, an alarm, and the end of a child. Linux has eventfd, epoll, timerfd and
 * pidfd for these. Elsewhere the bell is a pipe, and the others cannot be had, which their callers
 * allow for.
 */
#ifndef HEDDLE_PLATFORM_POLLING_H
#define HEDDLE_PLATFORM_POLLING_H

#include <poll.h>
#include <sys/types.h>

#include "platform/common.h"

/* A bell is readable from when it is rung until it is silenced. */
typedef struct Bell {
    int heard, rung; /* the end to wait on, and the end to ring; they may be the same */
} Bell;

bool bell_open(Bell *bell);
void bell_close(const Bell *bell);

/* From any thread, and from a signal handler. It may change errno. */
void bell_ring(const Bell *bell);
void bell_silence(const Bell *bell);

/* A poll set is a descriptor that is readable while any in it is ready. Events are those of poll.
 */
enum { POLL_SET_BATCH = 128 };

/* Returns -1 if there is none to be had. */
int poll_set_open(void);

/* Adds a descriptor, or changes its events. False if it is refused, as a regular file is. */
bool poll_set_watch(int set, int fd, short events, bool is_new);
void poll_set_remove(int set, int fd);

/* Fills in `fd` and `revents` for some that are ready now, and returns their number. */
size_t poll_set_collect(int set, struct pollfd ready[POLL_SET_BATCH]);

/* An alarm is readable from when it goes off until it is set again. -1 if there is none to be had.
 */
int alarm_open(void);

/* Zero is at once, and less is never. */
void alarm_set(int alarm, int milliseconds);

/* A descriptor that becomes readable when the child ends; -1 where the system has none. */
int polling_watch_child(pid_t child);

#endif
