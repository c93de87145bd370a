/* Timers and idle calls. Those made while others run wait for the next round of the event loop. */
#ifndef HEDDLE_IO_EVENT_TIMER_H
#define HEDDLE_IO_EVENT_TIMER_H

#include <tcl.h>

#include "platform/common.h"

/* The deadline is by wait_now. */
Tcl_TimerToken timer_start(int64_t deadline, Tcl_TimerProc *proc, ClientData data);

/* An idle call that can be withdrawn at once, for as long as it has not started. */
typedef struct IdleCall IdleCall;
IdleCall *timer_add_idle_call(Tcl_IdleProc *proc, ClientData data);
void timer_remove_idle_call(IdleCall *call);

/* Returns whether there were any. */
bool timer_run_idle_calls(void);

/* Numbers the thread's `after` events, from zero. */
uint64_t timer_next_event_number(void);

/* A token has its registry's id from this bit up, as far as that fits. */
enum { TIMER_OWNER_SHIFT = 40 };

#endif
