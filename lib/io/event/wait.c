#include "io/event/wait.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "interp/limit.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "platform/system.h"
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
    const TimeHooks *host = hooks_time();
    if (get)
        *get = host->get ? host->get : get_system_time;
    if (scale)
        *scale = host->scale ? host->scale : keep_scale;
    if (data)
        *data = host->data;
}

void Tcl_GetTime(Tcl_Time *time)
{
    const TimeHooks *host = hooks_time();
    (host->get ? host->get : get_system_time)(time, host->data);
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
    const TimeHooks *host = hooks_time();
    if (host->scale)
        host->scale(&time, host->data);
    return time.sec >= INT_MAX / 1000 - 1 ? INT_MAX
                                          : (int)(time.sec * 1000 + (time.usec + 999) / 1000);
}

static int64_t patience(void)
{
    return thread_state()->patience ? thread_state()->patience : WAIT_FOREVER;
}

int wait_for(Tcl_Interp *interp, int fd, short events, int64_t deadline)
{
    Mailbox *mailbox = &registry_current()->mailbox;
    for (;;) {
        int64_t end = deadline == WAIT_FOREVER ? patience() : deadline,
                span = end == WAIT_FOREVER ? WAIT_FOREVER : end - wait_now();
        struct pollfd watched[] = {{fd, events, 0},
                                   {interp && span > 0 ? mailbox_bell(mailbox) : -1, POLLIN, 0}};
        if (interp && poll_after_wait(interp) != TCL_OK)
            return TCL_ERROR;
        if (span <= 0)
            return deadline == WAIT_FOREVER ? TCL_ERROR : TCL_OK;
        if (interp && (interrupt_pending() || watched[1].fd < 0) && span > WAIT_SLICE)
            span = WAIT_SLICE;
        poll(watched, COUNT_OF(watched), wait_milliseconds(span));
        if (watched[0].revents)
            return TCL_OK;
        if (watched[1].revents)
            mailbox_silence(mailbox);
    }
}

void wait_within_limit(Tcl_Interp *interp, void (*work)(Tcl_Interp *interp))
{
    const Limits *limits = limits_if_any(interp);
    int64_t outer = patience();
    if (limits && limits->enabled & TCL_LIMIT_TIME) {
        Tcl_Time now;
        get_system_time(&now, NULL);
        int64_t left = wait_span(&limits->deadline) - wait_span(&now);
        if (left < outer - wait_now())
            thread_state()->patience = wait_now() + left;
    }
    work(interp);
    thread_state()->patience = outer;
}

/* `tee` takes nothing out, and reports the end of the file only while there is no writer. */
static bool has_had_writer(int fifo)
{
    int ends[2];
    if (poll(&(struct pollfd){.fd = fifo, .events = POLLIN}, 1, 0) > 0 || pipe2(ends, O_CLOEXEC))
        return true;
    bool has_writer = tee(fifo, ends[1], 1, SPLICE_F_NONBLOCK) != 0;
    close(ends[0]);
    close(ends[1]);
    return has_writer;
}

/* `fd` has been opened without waiting, or is -1 if that has to be tried again. */
static int wait_for_peer(int fd, const char *path, int flags, int permissions)
{
    for (; !interrupt_end_wait(); Tcl_Sleep(1)) {
        if (fd < 0)
            fd = open(path, flags | O_NONBLOCK, permissions);
        if (fd < 0 && errno != ENXIO)
            return -1;
        if (fd >= 0 && ((flags & O_ACCMODE) == O_WRONLY || has_had_writer(fd))) {
            fcntl(fd, F_SETFL, flags);
            return fd;
        }
    }
    if (fd >= 0)
        close(fd);
    errno = EINTR;
    return -1;
}

/* Asks what the name is first, since a device may take O_NONBLOCK to mean more than it should. */
static int open_carefully(const char *path, int flags, int permissions)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISFIFO(status.st_mode)
               ? wait_for_peer(-1, path, flags, permissions)
               : open(path, flags, permissions);
}

int wait_open(const char *path, int flags, int permissions, bool *is_regular)
{
    *is_regular = false;
    if (!thread_state()->running || flags & O_NONBLOCK || (flags & O_ACCMODE) == O_RDWR)
        return open(path, flags, permissions);
    if (strncmp(path, "/dev/", strlen("/dev/")) == 0)
        return open_carefully(path, flags, permissions);
    int fd = open(path, flags | O_NONBLOCK, permissions);
    if (fd < 0)
        return errno == ENXIO || errno == EAGAIN ? open_carefully(path, flags, permissions) : -1;
    mode_t mode = system_mode_of(fd);
    if (S_ISFIFO(mode))
        return wait_for_peer(fd, path, flags, permissions);
    *is_regular = S_ISREG(mode);
    fcntl(fd, F_SETFL, flags);
    return fd;
}

void Tcl_Sleep(int milliseconds)
{
    wait_for(NULL, -1, 0, wait_deadline_after(milliseconds));
}
