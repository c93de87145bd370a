#include "io/driver/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/channel/channel.h"
#include "io/event/wait.h"
#include "platform/system.h"
#include "text/numeral.h"

static DescriptorKind kind_of(int fd)
{
    mode_t mode = fd < 0 ? 0 : system_mode_of(fd);
    if (S_ISFIFO(mode))
        return DESCRIPTOR_PIPE;
    if (S_ISSOCK(mode))
        return DESCRIPTOR_SOCKET;
    return S_ISCHR(mode) ? DESCRIPTOR_DEVICE : DESCRIPTOR_FILE;
}

void descriptor_init(Descriptor *descriptor, int fd)
{
    *descriptor = (Descriptor){.fd = fd, .kind = kind_of(fd)};
    struct sigaction action;
    descriptor->may_raise_signal =
        descriptor->kind == DESCRIPTOR_PIPE &&
        (sigaction(SIGPIPE, NULL, &action) != 0 || action.sa_handler != SIG_IGN);
}

static bool is_ready(const Descriptor *descriptor, short events)
{
    return poll(&(struct pollfd){.fd = descriptor->fd, .events = events}, 1, 0) > 0;
}

/*
 * A descriptor in blocking mode stays so, since other processes may share it. These two still do
 * not block: they fail with EAGAIN, and the caller waits in a way that can be interrupted.
 */
static ssize_t try_read(const Descriptor *descriptor, char *bytes, size_t room)
{
    if (descriptor->kind == DESCRIPTOR_SOCKET)
        return recv(descriptor->fd, bytes, room, MSG_DONTWAIT);
    if (descriptor->kind == DESCRIPTOR_FILE || descriptor->is_nonblocking ||
        descriptor->times_out || is_ready(descriptor, POLLIN))
        return read(descriptor->fd, bytes, room);
    errno = EAGAIN;
    return -1;
}

static ssize_t try_write(Descriptor *descriptor, const char *bytes, size_t count)
{
    if (descriptor->kind == DESCRIPTOR_SOCKET)
        return send(descriptor->fd, bytes, count, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (descriptor->kind == DESCRIPTOR_FILE || descriptor->is_nonblocking)
        return write(descriptor->fd, bytes, count);
    if (!descriptor->must_poll) {
        ssize_t written = system_write_without_waiting(descriptor->fd, bytes, count);
        if (written >= 0 || errno == EAGAIN || errno == EPIPE)
            return written;
        descriptor->must_poll = true;
    }
    if (is_ready(descriptor, POLLOUT))
        return write(descriptor->fd, bytes, size_min(count, PIPE_BUF));
    errno = EAGAIN;
    return -1;
}

/* Blocks SIGPIPE in this thread alone, and takes back the one that the write raises. */
static ssize_t try_write_quietly(Descriptor *descriptor, const char *bytes, size_t count)
{
    sigset_t only_pipe, mask, pending;
    sigemptyset(&only_pipe);
    sigaddset(&only_pipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &only_pipe, &mask);
    bool was_pending =
        sigismember(&mask, SIGPIPE) && sigpending(&pending) == 0 && sigismember(&pending, SIGPIPE);
    ssize_t written = try_write(descriptor, bytes, count);
    int error = errno;
    if (written < (ssize_t)count && !was_pending)
        sigtimedwait(&only_pipe, NULL, &(struct timespec){0});
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    errno = error;
    return written;
}

/* After a failure: whether to try again, having waited if that is called for. */
static bool should_retry(const Descriptor *descriptor, short events, int *error)
{
    *error = errno;
    if (*error != EAGAIN || descriptor->is_nonblocking)
        return *error == EINTR;
    *error = EINTR;
    return channel_wait(descriptor->channel, descriptor->fd, events);
}

int descriptor_read(Descriptor *descriptor, char *bytes, int room, int *error)
{
    ssize_t count;
    do
        count = try_read(descriptor, bytes, (size_t)room);
    while (count < 0 && should_retry(descriptor, POLLIN, error));
    return (int)count;
}

int descriptor_write(Descriptor *descriptor, const char *bytes, int count, int *error)
{
    ssize_t written;
    do {
        if (descriptor->may_raise_signal)
            written = try_write_quietly(descriptor, bytes, (size_t)count);
        else
            written = try_write(descriptor, bytes, (size_t)count);
    } while (written < 0 && should_retry(descriptor, POLLOUT, error));
    return (int)written;
}

static void notify(ClientData data, int mask)
{
    const Descriptor *descriptor = data;
    Tcl_NotifyChannel(descriptor->channel, mask);
}

void descriptor_watch(Descriptor *descriptor, int mask)
{
    if (descriptor->fd < 0 || mask == descriptor->watched)
        return;
    descriptor->watched = mask;
    if (mask)
        Tcl_CreateFileHandler(descriptor->fd, mask, notify, descriptor);
    else
        Tcl_DeleteFileHandler(descriptor->fd);
}

int descriptor_set_mode(Descriptor *descriptor, int mode)
{
    if (descriptor->fd < 0)
        return 0;
    bool is_nonblocking = mode == TCL_MODE_NONBLOCKING;
    int flags = fcntl(descriptor->fd, F_GETFL);
    if (flags < 0 || fcntl(descriptor->fd, F_SETFL,
                           is_nonblocking ? flags | O_NONBLOCK : flags & ~O_NONBLOCK) < 0)
        return errno;
    descriptor->is_nonblocking = is_nonblocking;
    return 0;
}

int descriptor_close(Descriptor *descriptor)
{
    descriptor_watch(descriptor, 0);
    int fd = descriptor->fd;
    descriptor->fd = -1;
    if (fd < 0 || (fd <= STDERR_FILENO && channel_thread_is_ending()))
        return 0;
    return close(fd) == 0 || errno == EINTR ? 0 : errno;
}

int descriptor_get_handle(const Descriptor *descriptor, ClientData *handle)
{
    if (descriptor->fd < 0)
        return TCL_ERROR;
    *handle = descriptor_handle(descriptor->fd);
    return TCL_OK;
}

Tcl_Channel descriptor_new_channel(const Tcl_ChannelType *type, const char *prefix, int fd,
                                   ClientData instance, int mode)
{
    char name[2 * NUMERAL_SIZE];
    numeral_format_int(fd, text_copy(name, (Text){prefix, strnlen(prefix, NUMERAL_SIZE)}));
    Tcl_Channel layer = Tcl_CreateChannel(type, name, instance, mode);
    layer->channel->is_native = true;
    return layer;
}
