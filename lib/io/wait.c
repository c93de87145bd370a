#include "io/wait.h"

#include <poll.h>
#include <time.h>

#include "interp/outcome.h"
#include "interp/poll.h"
#include "io/channel.h"
#include "thread/event_hooks.h"

static void get_system_time(Tcl_Time *time, ClientData data UNUSED)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    *time = (Tcl_Time){now.tv_sec, now.tv_nsec / 1000};
}

static void keep_scale(Tcl_Time *time UNUSED, ClientData data UNUSED)
{
}

void Tcl_SetTimeProc(Tcl_GetTimeProc *get, Tcl_ScaleTimeProc *scale, ClientData data)
{
    hooks_set_time(
        (TimeHooks){get == get_system_time ? NULL : get, scale == keep_scale ? NULL : scale, data});
}

void Tcl_QueryTimeProc(Tcl_GetTimeProc **get, Tcl_ScaleTimeProc **scale, ClientData *data)
{
    const TimeHooks *hooks = hooks_time();
    if (get)
        *get = hooks->get ? hooks->get : get_system_time;
    if (scale)
        *scale = hooks->scale ? hooks->scale : keep_scale;
    if (data)
        *data = hooks->data;
}

void Tcl_GetTime(Tcl_Time *time)
{
    const TimeHooks *hooks = hooks_time();
    (hooks->get ? hooks->get : get_system_time)(time, hooks->data);
}

int64_t wait_now(void)
{
    if (hooks_time()->get) {
        Tcl_Time time;
        Tcl_GetTime(&time);
        return (int64_t)time.sec * SECOND + time.usec;
    }
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * SECOND + now.tv_nsec / 1000;
}

int64_t wait_deadline_after(int64_t milliseconds)
{
    int64_t now = wait_now();
    if (milliseconds <= 0)
        return now;
    return milliseconds < (WAIT_FOREVER - now) / MILLISECOND ? now + milliseconds * MILLISECOND
                                                             : WAIT_FOREVER - 1;
}

int wait_milliseconds(int64_t span)
{
    if (span == WAIT_FOREVER)
        return -1;
    if (span <= 0)
        return 0;
    Tcl_Time time = wait_time(span);
    const TimeHooks *hooks = hooks_time();
    if (hooks->scale)
        hooks->scale(&time, hooks->data);
    return time.sec >= INT_MAX / 1000 - 1 ? INT_MAX
                                          : (int)(time.sec * 1000 + (time.usec + 999) / 1000);
}

int wait_for(Tcl_Interp *interp, int fd, short events, int64_t deadline)
{
    Mailbox *mailbox = &registry_current()->mailbox;
    for (;;) {
        int64_t span = deadline == WAIT_FOREVER ? WAIT_FOREVER : deadline - wait_now();
        struct pollfd watched[] = {{fd, events, 0},
                                   {interp && span > 0 ? mailbox_bell(mailbox) : -1, POLLIN, 0}};
        if (interp && poll_after_wait(interp) != TCL_OK)
            return TCL_ERROR;
        if (span <= 0)
            return TCL_OK;
        if (interp && (signals_pending() || watched[1].fd < 0) && span > WAIT_SLICE)
            span = WAIT_SLICE;
        poll(watched, COUNT_OF(watched), wait_milliseconds(span));
        if (watched[0].revents)
            return TCL_OK;
        if (watched[1].revents)
            mailbox_silence(mailbox);
    }
}

bool wait_in_driver(Tcl_Channel channel, int fd, short events)
{
    Tcl_Interp *interp = poll_running;
    if (!interp)
        return wait_for(NULL, fd, events, WAIT_FOREVER) == TCL_OK;
    if (signals_spoiled())
        return false;
    SavedOutcome saved;
    outcome_save(interp, TCL_OK, &saved);
    int code = wait_for(interp, fd, events, WAIT_FOREVER);
    if (code != TCL_OK && channel)
        Tcl_SetChannelError(channel, channel_pack_error(interp, code));
    outcome_restore(interp, &saved);
    return code == TCL_OK;
}

void Tcl_Sleep(int milliseconds)
{
    wait_for(NULL, -1, 0, wait_deadline_after(milliseconds));
}
