#include "listener.h"

#include <errno.h>
#include <netdb.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "log.h"
#include "moment.h"
#include "process.h"

enum { COMPLAINT_INTERVAL_MS = 10000 };

int listener_open(const Endpoint *endpoint)
{
    char port[sizeof "65535"];
    (void)snprintf(port, sizeof port, "%hu", (unsigned short)endpoint->port);
    struct addrinfo *found;
    if (getaddrinfo(endpoint->address, port,
                    &(struct addrinfo){.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM},
                    &found) != 0) {
        log_event(NULL, "cannot listen on \"%s\": it is not an IPv4 or IPv6 address",
                  endpoint->address);
        return -1;
    }
    int listener = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener < 0 ||
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(listener, found->ai_addr, found->ai_addrlen) != 0 ||
        listen(listener, SOMAXCONN) != 0) {
        log_event(NULL, "cannot listen on %s port %s: %s", endpoint->address, port,
                  strerror(errno));
        if (listener >= 0)
            close(listener);
        listener = -1;
    }
    freeaddrinfo(found);
    return listener;
}

void listener_announce(int listener, const Endpoint *endpoint, const char *doing)
{
    struct sockaddr_storage address;
    socklen_t length = sizeof address;
    char port[sizeof "65535"] = "";
    if (getsockname(listener, (struct sockaddr *)&address, &length) == 0)
        getnameinfo((struct sockaddr *)&address, length, NULL, 0, port, sizeof port,
                    NI_NUMERICSERV);
    bool is_ipv6 = strchr(endpoint->address, ':');
    log_event(NULL, "%s on http://%s%s%s:%s/", doing, is_ipv6 ? "[" : "", endpoint->address,
              is_ipv6 ? "]" : "", port);
}

void listener_complain(const char *cause)
{
    static _Atomic Moment quiet_until;
    if (moment_now() < quiet_until)
        return;
    quiet_until = moment_after(COMPLAINT_INTERVAL_MS);
    log_event(NULL, "cannot accept connections for now: %s", cause);
}

bool listener_accept(int listener, struct MHD_Daemon *daemon)
{
    struct sockaddr_storage address;
    struct sockaddr *peer = (struct sockaddr *)&address;
    socklen_t length = sizeof address;
    int client = accept4(listener, peer, &length, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (client >= 0)
        client = process_avoid_standard(client);
    if (client >= 0 && MHD_add_connection(daemon, client, peer, length) == MHD_YES)
        return true;
    if (errno == EMFILE || errno == ENFILE)
        listener_complain("out of file descriptors");
    else if (errno == ENOMEM || errno == ENOBUFS || errno == ENOSPC)
        listener_complain("out of memory");
    else
        return true;
    return false;
}
