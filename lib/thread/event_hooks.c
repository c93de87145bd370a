#include "thread/event_hooks.h"

#include <stdatomic.h>

static Tcl_NotifierProcs notifier;
static TimeHooks time_hooks;
static _Atomic uint64_t next_number;

const Tcl_NotifierProcs *hooks_notifier(void)
{
    return &notifier;
}

const TimeHooks *hooks_time(void)
{
    return &time_hooks;
}

void hooks_set_notifier(Tcl_NotifierProcs procs)
{
    notifier = procs;
}

void hooks_set_time(TimeHooks hooks)
{
    time_hooks = hooks;
}

uint64_t hooks_unique_number(void)
{
    return next_number++;
}
