/*
 * Waiting, such that the running interpreter can still be stopped. A wait wakes when the thread's
 * mailbox is alerted, and at short intervals while a limit is set. It then attends to the poll
 * word, so async handlers and limit handlers may run.
 */
#ifndef HEDDLE_IO_EVENT_WAIT_H
#define HEDDLE_IO_EVENT_WAIT_H

#include "interp/interp.h"

/* Spans of time are in microseconds. */
#define WAIT_FOREVER INT64_MAX
#define WAIT_NOT_AT_ALL INT64_MIN /* as a deadline */
enum { MILLISECOND = 1000, SECOND = 1000 * MILLISECOND, WAIT_SLICE = 10 * MILLISECOND };

/* Conversions, in which a negative span is none and one too long to count is the longest. */
static inline int64_t wait_span(const Tcl_Time *time)
{
    if (time->sec >= WAIT_FOREVER / SECOND / 2)
        return WAIT_FOREVER - 1;
    return time->sec < 0 ? 0 : (int64_t)time->sec * SECOND + time->usec;
}

static inline Tcl_Time wait_time(int64_t span)
{
    return span > 0 ? (Tcl_Time){span / SECOND, span % SECOND} : (Tcl_Time){0};
}

/* A clock that never jumps, unless the host has installed its own with Tcl_SetTimeProc. */
int64_t wait_now(void);

/* Saturates, so that any number of milliseconds is allowed. */
int64_t wait_deadline_after(int64_t milliseconds);

/* The real time that a span of Tcl's time takes, rounded up; -1 for ever. */
int wait_milliseconds(int64_t span);

/*
 * Waits until `fd` has one of poll's `events`, or until wait_now reaches `deadline`; an `fd` of -1
 * has none. Returns TCL_ERROR, with a message in `interp`, if that must stop. It may be NULL.
 */
int wait_for(Tcl_Interp *interp, int fd, short events, int64_t deadline);

/*
 * Runs work for an interpreter that is being deleted. If that had a time limit, no wait in the work
 * outlasts it: one that would fails, with no message.
 */
void wait_within_limit(Tcl_Interp *interp, void (*work)(Tcl_Interp *interp));

/*
 * open(2), for which a FIFO's wait for its peer can be interrupted. If the running interpreter must
 * stop, this spoils the command and fails with EINTR. `is_regular` is set if it has seen that this
 * is a regular file.
 */
int wait_open(const char *path, int flags, int permissions, bool *is_regular);

#endif
