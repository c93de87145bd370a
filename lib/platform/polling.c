#include "platform/polling.h"

#include <fcntl.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#endif

/* Keeps clear of the standard descriptors, which a script may have closed in order to reopen. */
static int move_up(int fd)
{
    if (fd < 0 || fd > STDERR_FILENO)
        return fd;
    int moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(fd);
    return moved;
}

bool bell_open(Bell *bell)
{
#ifdef __linux__
    bell->heard = bell->rung = move_up(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
#else
    int ends[2];
    if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0)
        return false;
    bell->heard = move_up(ends[0]);
    bell->rung = move_up(ends[1]);
#endif
    return bell->heard >= 0;
}

void bell_close(const Bell *bell)
{
    close(bell->heard);
    if (bell->rung != bell->heard)
        close(bell->rung);
}

/* A write fails only when the bell is ringing already. */
void bell_ring(const Bell *bell)
{
    uint64_t one = 1;
    UNUSED ssize_t written = write(bell->rung, &one, sizeof one);
}

void bell_silence(const Bell *bell)
{
    uint64_t rings[16];
    while (read(bell->heard, rings, sizeof rings) == sizeof rings)
        continue;
}

#ifdef __linux__

_Static_assert(POLLIN == EPOLLIN && POLLOUT == EPOLLOUT && POLLPRI == EPOLLPRI &&
                   POLLHUP == EPOLLHUP && POLLERR == EPOLLERR,
               "poll and epoll agree");

int poll_set_open(void)
{
    return move_up(epoll_create1(EPOLL_CLOEXEC));
}

bool poll_set_watch(int set, int fd, short events, bool is_new)
{
    struct epoll_event event = {.events = (unsigned)events, .data.fd = fd};
    return epoll_ctl(set, is_new ? EPOLL_CTL_ADD : EPOLL_CTL_MOD, fd, &event) == 0;
}

void poll_set_remove(int set, int fd)
{
    epoll_ctl(set, EPOLL_CTL_DEL, fd, NULL);
}

size_t poll_set_collect(int set, struct pollfd ready[POLL_SET_BATCH])
{
    struct epoll_event events[POLL_SET_BATCH];
    int count = epoll_wait(set, events, POLL_SET_BATCH, 0);
    for (int i = 0; i < count; i++)
        ready[i] = (struct pollfd){.fd = events[i].data.fd, .revents = (short)events[i].events};
    return count > 0 ? (size_t)count : 0;
}

int alarm_open(void)
{
    return move_up(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK));
}

/* For "at once" it is given a time that has long passed. */
void alarm_set(int alarm, int milliseconds)
{
    struct itimerspec setting = {.it_value.tv_nsec = milliseconds == 0};
    if (milliseconds > 0)
        setting.it_value = (struct timespec){milliseconds / 1000, milliseconds % 1000 * 1000000L};
    timerfd_settime(alarm, milliseconds == 0 ? TFD_TIMER_ABSTIME : 0, &setting, NULL);
}

#else

int alarm_open(void)
{
    errno = ENOSYS;
    return -1;
}

void alarm_set(int alarm UNUSED, int milliseconds UNUSED)
{
}

int poll_set_open(void)
{
    return -1;
}

bool poll_set_watch(int set UNUSED, int fd UNUSED, short events UNUSED, bool is_new UNUSED)
{
    return false;
}

void poll_set_remove(int set UNUSED, int fd UNUSED)
{
}

size_t poll_set_collect(int set UNUSED, struct pollfd ready[POLL_SET_BATCH] UNUSED)
{
    return 0;
}

#endif

int polling_watch_child(pid_t child UNUSED)
{
#ifdef SYS_pidfd_open
    return (int)syscall(SYS_pidfd_open, child, 0);
#else
    return -1;
#endif
}
