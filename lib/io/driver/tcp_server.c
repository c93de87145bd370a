/* TCP servers. One listens on the same port at each address that its host name stands for. */
#include "io/driver/tcp.h"

#include <errno.h>
#include <netinet/in.h>
#include <unistd.h>

#include "io/channel/channel.h"
#include "io/driver/descriptor.h"
#include "thread/callouts.h"

enum {
    LISTENER_LIMIT = 8,
    PORT_ATTEMPTS = 10, /* at finding one that is free at every address */
    PAUSE = 50,         /* milliseconds without accepting, when descriptors have run out */
};

typedef struct Listener {
    struct Server *server;
    int fd;
} Listener;

typedef struct Server {
    Listener listeners[LISTENER_LIMIT];
    size_t count;
    Listening listening;
    Tcl_TcpAcceptProc *accept;
    ClientData data;
    Tcl_TimerToken pause;
} Server;

static void on_client(ClientData data, int mask);

static void start_accepting(ClientData data)
{
    Server *server = data;
    for (size_t i = 0; i < server->count; i++)
        Tcl_CreateFileHandler(server->listeners[i].fd, TCL_READABLE, on_client,
                              &server->listeners[i]);
}

static void stop_accepting(Server *server)
{
    Tcl_DeleteTimerHandler(server->pause);
    server->pause = NULL;
    for (size_t i = 0; i < server->count; i++)
        Tcl_DeleteFileHandler(server->listeners[i].fd);
}

static void on_client(ClientData data, int mask UNUSED)
{
    const Listener *listener = data;
    Server *server = listener->server;
    struct sockaddr_storage storage;
    struct sockaddr *address = (struct sockaddr *)&storage;
    socklen_t size = sizeof storage;
    int fd = accept4(listener->fd, address, &size, SOCK_CLOEXEC);
    if (fd < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM)) {
        stop_accepting(server);
        server->pause = Tcl_CreateTimerHandler(PAUSE, start_accepting, server);
    }
    if (fd < 0)
        return;
    char host[INET6_ADDRSTRLEN + 32] = "";
    getnameinfo(address, size, host, sizeof host, NULL, 0, NI_NUMERICHOST);
    if (server->accept)
        callout_accept(server->accept, server->data, tcp_adopt(fd, CHANNEL_BOTH), host,
                       ntohs(*tcp_port(address)));
    else
        close(fd);
}

static void close_listeners(Server *server)
{
    int saved = errno;
    while (server->count > 0)
        close(server->listeners[--server->count].fd);
    errno = saved;
}

static int server_close(ClientData instance, Tcl_Interp *interp UNUSED)
{
    stop_accepting(instance);
    close_listeners(instance);
    memory_free(instance);
    return 0;
}

static void gather_sockets(const Server *server, int fds[LISTENER_LIMIT])
{
    for (size_t i = 0; i < server->count; i++)
        fds[i] = server->listeners[i].fd;
}

static int server_set_option(ClientData instance, Tcl_Interp *interp, const char *name,
                             const char *value)
{
    const Server *server = instance;
    int fds[LISTENER_LIMIT];
    gather_sockets(server, fds);
    return tcp_set_option(interp, name, fds, server->count, value);
}

static int server_get_option(ClientData instance, Tcl_Interp *interp, const char *name,
                             Tcl_DString *value)
{
    const Server *server = instance;
    if (channel_is_option(name, "-connecting") || channel_is_option(name, "-error")) {
        Tcl_DStringAppend(value, name[1] == 'c' ? "0" : "", -1);
        return TCL_OK;
    }
    int fds[LISTENER_LIMIT];
    gather_sockets(server, fds);
    return tcp_get_option(interp, name, fds, server->count, false, value);
}

static int server_get_handle(ClientData instance, int direction UNUSED, ClientData *handle)
{
    *handle = descriptor_handle(((Server *)instance)->listeners[0].fd);
    return TCL_OK;
}

static void server_change_thread(ClientData instance, int action)
{
    if (action == TCL_CHANNEL_THREAD_INSERT)
        start_accepting(instance);
    else
        stop_accepting(instance);
}

static const Tcl_ChannelType server_type = {
    .typeName = "tcp",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = server_close,
    .inputProc = channel_refuse_input,
    .outputProc = channel_refuse_output,
    .setOptionProc = server_set_option,
    .getOptionProc = server_get_option,
    .watchProc = channel_ignore_watch,
    .getHandleProc = server_get_handle,
    .threadActionProc = server_change_thread,
};

/* Returns a POSIX code. A port of zero becomes the one that the system chose. */
static int listen_at(Server *server, const struct addrinfo *local, in_port_t *port)
{
    int fd = socket(local->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0)
        return errno;
    if (server->listening.reuses_address)
        setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (local->ai_family == AF_INET6)
        setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){1}, sizeof(int));
    socklen_t size = local->ai_addrlen;
    *tcp_port(local->ai_addr) = *port;
    bool is_ready = !server->listening.reuses_port ||
                    setsockopt(fd, SOL_SOCKET, SO_REUSEPORT, &(int){1}, sizeof(int)) == 0;
    if (!is_ready || bind(fd, local->ai_addr, size) != 0 ||
        listen(fd, server->listening.backlog) != 0 || getsockname(fd, local->ai_addr, &size) != 0) {
        int error = errno;
        close(fd);
        return error;
    }
    *port = *tcp_port(local->ai_addr);
    server->listeners[server->count++] = (Listener){server, fd};
    return 0;
}

/* Returns the most telling error, which matters if there is no listener. */
static int listen_everywhere(Server *server, const struct addrinfo *locals, in_port_t port)
{
    int error = 0;
    for (const struct addrinfo *local = locals; local && server->count < LISTENER_LIMIT;
         local = local->ai_next) {
        int outcome = listen_at(server, local, &port);
        if (outcome && error != EADDRINUSE && (!error || outcome != EAFNOSUPPORT))
            error = outcome;
    }
    return error;
}

Tcl_Channel tcp_listen(Tcl_Interp *interp, int port, const char *host, Listening listening,
                       Tcl_TcpAcceptProc *on_accept, ClientData data)
{
    struct addrinfo *locals = tcp_resolve(interp, host, port, true);
    if (!locals)
        return NULL;
    Server *server = NEW(Server);
    server->listening = listening;
    int error, attempts = 0;
    do {
        close_listeners(server);
        error = listen_everywhere(server, locals, htons((uint16_t)port));
    } while (port == 0 && error == EADDRINUSE && ++attempts < PORT_ATTEMPTS);
    freeaddrinfo(locals);
    if (server->count == 0) {
        memory_free(server);
        errno = error;
        return tcp_cannot_open(interp);
    }
    server->accept = on_accept;
    server->data = data;
    char name[TCP_NAME_SIZE];
    tcp_channel_name(server, name);
    return Tcl_CreateChannel(&server_type, name, server, 0);
}

Tcl_Channel Tcl_OpenTcpServer(Tcl_Interp *interp, int port, const char *host,
                              Tcl_TcpAcceptProc *on_accept, ClientData data)
{
    return REFUSED(interp) ? NULL
                           : tcp_listen(interp, port, host, LISTENING_AS_USUAL, on_accept, data);
}
