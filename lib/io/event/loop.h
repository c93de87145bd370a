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

#endif
