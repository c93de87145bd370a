/* Each thread's event loop: a queue of events, and the sources that fill it. */
#ifndef HEDDLE_IO_EVENT_LOOP_H
#define HEDDLE_IO_EVENT_LOOP_H

#include "platform/common.h"

/*
 * Tcl_DoOneEvent for a command that waits. It also returns, having done nothing, when the running
 * interpreter is due for a poll.
 */
bool event_loop_step(int flags);

/* Queues what the sources have ready, without waiting. Otherwise they wait for an empty queue. */
void event_loop_look(int flags);

/* Tcl_SetMaxBlockTime, for a deadline by wait_now. */
void event_loop_wake_at(int64_t deadline);

/* When the loop will next have something to do, unless a file or another thread comes first. */
int64_t event_loop_forecast(void);

#endif
