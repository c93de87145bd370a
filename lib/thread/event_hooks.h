/* What a host may replace for the whole process: the notifier and the clock. Any thread may ask. */
#ifndef HEDDLE_THREAD_EVENT_HOOKS_H
#define HEDDLE_THREAD_EVENT_HOOKS_H

#include <tcl.h>

#include "platform/common.h"

typedef struct TimeHooks {
    Tcl_GetTimeProc *get;
    Tcl_ScaleTimeProc *scale;
    ClientData data;
} TimeHooks;

/* A member is NULL where the host has replaced nothing. */
const Tcl_NotifierProcs *hooks_notifier(void);
const TimeHooks *hooks_time(void);

/* As Tcl's manual says, a host sets these before other threads use them. */
void hooks_set_notifier(Tcl_NotifierProcs procs);
void hooks_set_time(TimeHooks hooks);

/* A number that no thread has been given before, for naming a channel that may change threads. */
uint64_t hooks_unique_number(void);

#endif
