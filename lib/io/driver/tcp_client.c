/*
 * TCP connections. Connecting never blocks: it tries one address after another, and is moved along
 * by the event loop or by whoever needs the connection first.
 */
#include "io/driver/tcp.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "io/channel/channel.h"
#include "io/driver/descriptor.h"
#include "io/event/wait.h"

typedef struct Connection {
    Descriptor descriptor;
    int interest;
    bool is_connecting, has_failed;
    int error;                       /* of the last attempt, until -error has been asked for */
    struct addrinfo *remote, *local; /* while connecting; `local` may be NULL */
    const struct addrinfo *next;     /* in `remote` */
} Connection;

static void on_progress(ClientData data, int mask);

static void forget_addresses(Connection *connection)
{
    if (connection->remote)
        freeaddrinfo(connection->remote);
    if (connection->local)
        freeaddrinfo(connection->local);
    connection->remote = connection->local = NULL;
}

static bool bind_locally(int fd, int family, const struct addrinfo *local)
{
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    errno = EADDRNOTAVAIL;
    for (; local; local = local->ai_next)
        if (local->ai_family == family && bind(fd, local->ai_addr, local->ai_addrlen) == 0)
            return true;
    return false;
}

/* Returns a POSIX code. The last socket stays, failed or not, for the channel to stand on. */
static int attempt(Connection *connection, const struct addrinfo *remote)
{
    int fd = socket(remote->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0)
        return errno;
    if (connection->descriptor.fd >= 0) {
        tcp_copy_options(connection->descriptor.fd, fd);
        close(connection->descriptor.fd);
    }
    connection->descriptor.fd = fd;
    if (connection->local && !bind_locally(fd, remote->ai_family, connection->local))
        return errno;
    return connect(fd, remote->ai_addr, remote->ai_addrlen) == 0 ? 0 : errno;
}

/* Goes on after an attempt that ended with `error`, until one succeeds or has to be waited for. */
static void advance(Connection *connection, int error)
{
    Descriptor *descriptor = &connection->descriptor;
    while (error && error != EINPROGRESS && connection->next) {
        const struct addrinfo *remote = connection->next;
        connection->next = remote->ai_next;
        int outcome = attempt(connection, remote);
        /* A family that cannot be used here says less than a refusal in another. */
        if (error != ECONNREFUSED || (outcome != EAFNOSUPPORT && outcome != EADDRNOTAVAIL))
            error = outcome;
    }
    connection->is_connecting = error == EINPROGRESS;
    if (connection->is_connecting) {
        Tcl_CreateFileHandler(descriptor->fd, TCL_WRITABLE, on_progress, connection);
        return;
    }
    connection->error = error;
    connection->has_failed = error != 0;
    forget_addresses(connection);
    descriptor_set_mode(descriptor,
                        descriptor->is_nonblocking ? TCL_MODE_NONBLOCKING : TCL_MODE_BLOCKING);
    descriptor_watch(descriptor, connection->interest);
}

static int take_socket_error(int fd)
{
    int error = 0;
    return getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error}) == 0 ? error
                                                                                         : errno;
}

/* Whether the connection is still being made, after a look at how it stands. */
static bool is_pending(Connection *connection)
{
    int fd = connection->descriptor.fd;
    if (connection->is_connecting && poll(&(struct pollfd){fd, POLLOUT, 0}, 1, 0) > 0) {
        Tcl_DeleteFileHandler(fd);
        advance(connection, take_socket_error(fd));
    }
    return connection->is_connecting;
}

static void on_progress(ClientData data, int mask UNUSED)
{
    is_pending(data);
}

/* Zero once it is connected; else a POSIX code. */
static int await_connection(Connection *connection)
{
    const Descriptor *descriptor = &connection->descriptor;
    while (is_pending(connection)) {
        if (descriptor->is_nonblocking)
            return EAGAIN;
        if (!channel_wait(descriptor->channel, descriptor->fd, POLLOUT))
            return EINTR;
    }
    return connection->has_failed ? ENOTCONN : 0;
}

static int connection_input(ClientData instance, char *bytes, int room, int *error)
{
    Connection *connection = instance;
    *error = await_connection(connection);
    if (*error != 0)
        return -1;
    int count = descriptor_read(&connection->descriptor, bytes, room, error);
    return count < 0 && *error == ECONNRESET ? 0 : count; /* scripts know a reset as the end */
}

static int connection_output(ClientData instance, const char *bytes, int count, int *error)
{
    Connection *connection = instance;
    *error = await_connection(connection);
    if (*error != 0)
        return -1;
    return descriptor_write(&connection->descriptor, bytes, count, error);
}

static int connection_close(ClientData instance, Tcl_Interp *interp UNUSED)
{
    Connection *connection = instance;
    if (connection->is_connecting)
        Tcl_DeleteFileHandler(connection->descriptor.fd);
    int error = descriptor_close(&connection->descriptor);
    forget_addresses(connection);
    memory_free(connection);
    return error;
}

static int connection_close_side(ClientData instance, Tcl_Interp *interp, int side)
{
    if (!side)
        return connection_close(instance, interp);
    return shutdown(((Connection *)instance)->descriptor.fd,
                    side == TCL_CLOSE_READ ? SHUT_RD : SHUT_WR) == 0
               ? 0
               : errno;
}

static int connection_get_option(ClientData instance, Tcl_Interp *interp, const char *name,
                                 Tcl_DString *value)
{
    Connection *connection = instance;
    bool is_connecting = is_pending(connection);
    int fd = connection->descriptor.fd;
    if (channel_is_option(name, "-connecting")) {
        Tcl_DStringAppend(value, is_connecting ? "1" : "0", 1);
    } else if (channel_is_option(name, "-error")) {
        int error = connection->error || is_connecting ? connection->error : take_socket_error(fd);
        connection->error = 0;
        Tcl_DStringAppend(value, error ? Tcl_ErrnoMsg(error) : "", -1);
    } else {
        return tcp_get_option(interp, name, &fd, 1, is_connecting, value);
    }
    return TCL_OK;
}

static int connection_set_option(ClientData instance, Tcl_Interp *interp, const char *name,
                                 const char *value)
{
    return tcp_set_option(interp, name, &((Connection *)instance)->descriptor.fd, 1, value);
}

static void connection_watch(ClientData instance, int mask)
{
    Connection *connection = instance;
    connection->interest = mask;
    if (!connection->is_connecting)
        descriptor_watch(&connection->descriptor, mask);
}

static int connection_get_handle(ClientData instance, int direction UNUSED, ClientData *handle)
{
    return descriptor_get_handle(&((Connection *)instance)->descriptor, handle);
}

static int connection_set_mode(ClientData instance, int mode)
{
    Connection *connection = instance;
    if (!connection->is_connecting)
        return descriptor_set_mode(&connection->descriptor, mode);
    connection->descriptor.is_nonblocking = mode == TCL_MODE_NONBLOCKING;
    return 0;
}

static void connection_change_thread(ClientData instance, int action)
{
    Connection *connection = instance;
    if (connection->is_connecting && action == TCL_CHANNEL_THREAD_INSERT)
        Tcl_CreateFileHandler(connection->descriptor.fd, TCL_WRITABLE, on_progress, connection);
    else if (connection->is_connecting)
        Tcl_DeleteFileHandler(connection->descriptor.fd);
}

static const Tcl_ChannelType connection_type = {
    .typeName = "tcp",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = connection_close,
    .inputProc = connection_input,
    .outputProc = connection_output,
    .setOptionProc = connection_set_option,
    .getOptionProc = connection_get_option,
    .watchProc = connection_watch,
    .getHandleProc = connection_get_handle,
    .close2Proc = connection_close_side,
    .blockModeProc = connection_set_mode,
    .threadActionProc = connection_change_thread,
};

static Connection *new_connection(int fd)
{
    Connection *connection = NEW(Connection);
    connection->descriptor = (Descriptor){.fd = fd, .kind = DESCRIPTOR_SOCKET};
    return connection;
}

static Tcl_Channel new_channel(Connection *connection, int mode)
{
    char name[TCP_NAME_SIZE];
    tcp_channel_name(connection, name);
    Tcl_Channel layer = Tcl_CreateChannel(&connection_type, name, connection, mode);
    layer->channel->is_native = true;
    layer->channel->out.translation = TRANSLATE_CRLF;
    return connection->descriptor.channel = layer;
}

Tcl_Channel tcp_adopt(int fd, int mode)
{
    return new_channel(new_connection(fd), mode);
}

Tcl_Channel Tcl_MakeTcpClientChannel(ClientData handle)
{
    return tcp_adopt((int)(intptr_t)handle, CHANNEL_BOTH);
}

static bool start(Tcl_Interp *interp, Connection *connection, bool is_async)
{
    connection->next = connection->remote;
    advance(connection, EHOSTUNREACH);
    while (!is_async && is_pending(connection))
        if (wait_for(interp, connection->descriptor.fd, POLLOUT, WAIT_FOREVER) != TCL_OK)
            return false;
    errno = connection->error;
    if (connection->has_failed)
        tcp_cannot_open(interp);
    return !connection->has_failed;
}

Tcl_Channel Tcl_OpenTcpClient(Tcl_Interp *interp, int port, const char *host,
                              const char *local_host, int local_port, int is_async)
{
    if (REFUSED(interp))
        return NULL;
    Connection *connection = new_connection(-1);
    bool is_bound = local_host || local_port;
    connection->remote = tcp_resolve(interp, host, port, false);
    if (connection->remote && is_bound)
        connection->local = tcp_resolve(interp, local_host, local_port, true);
    if (connection->remote && (connection->local || !is_bound) &&
        start(interp, connection, is_async))
        return new_channel(connection, CHANNEL_BOTH);
    int error = errno;
    connection_close(connection, NULL);
    errno = error;
    return NULL;
}
