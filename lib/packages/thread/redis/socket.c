#include "packages/thread/redis/socket.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "io/event/wait.h"

const char *redis_socket_cause(int error)
{
    return error == ETIMEDOUT ? "timed out" : Tcl_ErrnoMsg(error);
}

int redis_socket_await(int fd, short events, int64_t deadline)
{
    struct pollfd watched = {fd, events, 0};
    while (!interrupt_end_wait()) {
        int64_t left = deadline - wait_now();
        if (poll(&watched, 1, wait_milliseconds(left < WAIT_SLICE ? left : WAIT_SLICE)) > 0)
            return 0;
        if (left <= 0)
            return ETIMEDOUT;
    }
    return EINTR;
}

/* Returns 0 or an errno. */
static int reach(int fd, const struct sockaddr *address, socklen_t size, int64_t deadline)
{
    int error = connect(fd, address, size) == 0 ? 0 : errno;
    /* The queue of a Unix socket is full, and no event tells when it has room. */
    while (error == EAGAIN && wait_now() < deadline) {
        if (redis_socket_await(-1, 0, wait_deadline_after(1)) == EINTR)
            return EINTR;
        error = connect(fd, address, size) == 0 ? 0 : errno;
    }
    if (error != EINPROGRESS)
        return error == EAGAIN ? ETIMEDOUT : error;
    error = redis_socket_await(fd, POLLOUT, deadline);
    if (!error && getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error}) != 0)
        return errno;
    return error;
}

/* Sets `cause` unless an earlier failure has. */
static int open_at(const struct sockaddr *address, socklen_t size, int64_t deadline,
                   const char **cause)
{
    int fd = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error = fd < 0 ? errno : reach(fd, address, size, deadline);
    if (!error)
        return fd;
    if (fd >= 0)
        close(fd);
    if (!*cause)
        *cause = redis_socket_cause(error);
    return -1;
}

/* Requests go at once, and a peer that has vanished is noticed in half a minute. */
static void tune(int fd)
{
    static const struct {
        int level, name, value;
    } options[] = {
        {IPPROTO_TCP, TCP_NODELAY, 1},   {SOL_SOCKET, SO_KEEPALIVE, 1},
        {IPPROTO_TCP, TCP_KEEPIDLE, 15}, {IPPROTO_TCP, TCP_KEEPINTVL, 5},
        {IPPROTO_TCP, TCP_KEEPCNT, 3},
    };
    for (size_t i = 0; i < COUNT_OF(options); i++)
        setsockopt(fd, options[i].level, options[i].name, &options[i].value, sizeof(int));
}

/* IPv4 comes first. Each address has its share of the time, so a silent one cannot use it all. */
static int open_at_any(const struct addrinfo *addresses, int64_t deadline, const char **cause)
{
    static const int families[] = {AF_INET, AF_INET6};
    int64_t untried = 0;
    for (const struct addrinfo *at = addresses; at; at = at->ai_next)
        untried++;
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        for (const struct addrinfo *at = addresses; at && untried > 0; at = at->ai_next) {
            if (at->ai_family != families[i])
                continue;
            int64_t now = wait_now(), share = (deadline - now) / untried--;
            int fd = open_at(at->ai_addr, at->ai_addrlen, now + share, cause);
            if (fd >= 0 || interrupt_is_due_now())
                return fd;
        }
    }
    return -1;
}

static int open_by_name(const RedisUrl *parts, int64_t deadline, const char **cause)
{
    char port[sizeof "65535"];
    (void)snprintf(port, sizeof port, "%hu", (unsigned short)parts->port);
    struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM}, *addresses;
    int status = getaddrinfo(parts->host, port, &hints, &addresses);
    if (status != 0) {
        *cause = status == EAI_SYSTEM ? redis_socket_cause(errno) : gai_strerror(status);
        return -1;
    }
    int fd = open_at_any(addresses, deadline, cause);
    freeaddrinfo(addresses);
    if (fd >= 0)
        tune(fd);
    else if (!*cause)
        *cause = redis_socket_cause(EAFNOSUPPORT);
    return fd;
}

int redis_socket_open(const RedisUrl *parts, int64_t deadline, const char **cause)
{
    *cause = NULL;
    if (parts->local.sun_family != AF_UNIX)
        return open_by_name(parts, deadline, cause);
    return open_at((const struct sockaddr *)&parts->local, sizeof parts->local, deadline, cause);
}
