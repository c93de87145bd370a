#include "io/driver/tcp.h"

#include <errno.h>
#include <inttypes.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "interp/result.h"
#include "io/channel/channel.h"
#include "io/file/native.h"
#include "value/error.h"

struct addrinfo *tcp_resolve(Tcl_Interp *interp, const char *host, int port, bool is_local)
{
    if (port < 0 || port > UINT16_MAX) {
        error_set(interp, NULL, "couldn't open socket: port number too %s",
                  port < 0 ? "low" : "high");
        return NULL;
    }
    char service[TCL_INTEGER_SPACE];
    (void)snprintf(service, sizeof service, "%d", port);
    struct addrinfo hints = {.ai_flags = AI_NUMERICSERV | (is_local ? AI_PASSIVE : 0),
                             .ai_socktype = SOCK_STREAM},
                    *found = NULL;
    int status = getaddrinfo(host, service, &hints, &found);
    if (status == EAI_SYSTEM)
        tcp_cannot_open(interp);
    else if (status != 0)
        error_set(interp, NULL, "couldn't open socket: %s", gai_strerror(status));
    return status == 0 ? found : NULL;
}

int tcp_find_port(Tcl_Interp *interp, Tcl_Obj *word, int type, int *port)
{
    if (number_get_int(NULL, word, port) == TCL_OK)
        return TCL_OK;
    struct addrinfo hints = {.ai_family = AF_INET, .ai_socktype = type}, *found;
    if (obj_is_empty(word) || getaddrinfo(NULL, obj_string(word), &hints, &found) != 0)
        return number_get_int(interp, word, port);
    *port = ntohs(((const struct sockaddr_in *)found->ai_addr)->sin_port);
    freeaddrinfo(found);
    return TCL_OK;
}

Tcl_Channel tcp_cannot_open(Tcl_Interp *interp)
{
    int error = errno;
    if (interp)
        result_set(interp, obj_format("couldn't open socket: %s", Tcl_PosixError(interp)));
    errno = error;
    return NULL;
}

in_port_t *tcp_port(struct sockaddr *address)
{
    return address->sa_family == AF_INET6 ? &((struct sockaddr_in6 *)address)->sin6_port
                                          : &((struct sockaddr_in *)address)->sin_port;
}

void tcp_channel_name(const void *instance, char name[TCP_NAME_SIZE])
{
    (void)snprintf(name, TCP_NAME_SIZE, "sock%" PRIxPTR, (uintptr_t)instance);
}

/* The number, the name and the port of one end of a socket. */
static bool add_address(Tcl_Interp *interp, int fd, bool is_peer, Tcl_DString *value)
{
    struct sockaddr_storage storage;
    struct sockaddr *address = (struct sockaddr *)&storage;
    socklen_t size = sizeof storage;
    char host[NI_MAXHOST] = "", port[NI_MAXSERV] = "";
    if ((is_peer ? getpeername(fd, address, &size) : getsockname(fd, address, &size)) != 0)
        return false;
    getnameinfo(address, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    Tcl_DStringAppendElement(value, host);
    bool has_name = strcmp(host, "0.0.0.0") != 0 && strcmp(host, "::") != 0 &&
                    !(interp && Tcl_GetVar2(interp, "::tcl::unsupported::noReverseDNS", NULL, 0));
    char name[NI_MAXHOST];
    Tcl_DStringAppendElement(
        value,
        has_name && getnameinfo(address, size, name, sizeof name, NULL, 0, 0) == 0 ? name : host);
    Tcl_DStringAppendElement(value, port);
    return true;
}

static int get_one(Tcl_Interp *interp, bool is_peer, const int *fds, size_t count,
                   Tcl_DString *value)
{
    for (size_t i = 0; i < count; i++) {
        if (add_address(interp, fds[i], is_peer, value))
            continue;
        if (interp)
            result_set(interp, obj_format("can't get %sname: %s", is_peer ? "peer" : "sock",
                                          Tcl_PosixError(interp)));
        return TCL_ERROR;
    }
    return TCL_OK;
}

typedef struct Switch {
    const char *name;
    int level, number;
} Switch;

static const Switch switches[] = {{"-keepalive", SOL_SOCKET, SO_KEEPALIVE},
                                  {"-nodelay", IPPROTO_TCP, TCP_NODELAY}};

/* A rollback sets them with no interpreter, and may be made from one of the other version. */
static const Switch *find_switch(const Tcl_Interp *interp, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(switches); i++)
        if (channel_is_option(name, switches[i].name))
            return !interp || interp_follows(interp, RULE_DRIVER_OPTIONS) ? &switches[i] : NULL;
    return NULL;
}

static bool is_on(int fd, const Switch *option)
{
    int setting = 0;
    getsockopt(fd, option->level, option->number, &setting, &(socklen_t){sizeof setting});
    return setting != 0;
}

static bool turn(int fd, const Switch *option, int setting)
{
    return setsockopt(fd, option->level, option->number, &setting, sizeof setting) == 0;
}

void tcp_copy_options(int from, int to)
{
    for (size_t i = 0; i < COUNT_OF(switches); i++)
        if (is_on(from, &switches[i]))
            turn(to, &switches[i], true);
}

int tcp_set_option(Tcl_Interp *interp, const char *name, const int *fds, size_t count,
                   const char *value)
{
    const Switch *option = find_switch(interp, name);
    if (!option)
        return Tcl_BadChannelOption(
            interp, name, interp_follows(interp, RULE_DRIVER_OPTIONS) ? "keepalive nodelay" : NULL);
    int setting;
    if (Tcl_GetBoolean(interp, value, &setting) != TCL_OK)
        return TCL_ERROR;
    for (size_t i = 0; i < count; i++)
        if (!turn(fds[i], option, setting))
            return native_fail(interp, "couldn't set socket option");
    return TCL_OK;
}

int tcp_get_option(Tcl_Interp *interp, const char *name, const int *fds, size_t count,
                   bool is_connecting, Tcl_DString *value)
{
    bool has_switches = interp_follows(interp, RULE_DRIVER_OPTIONS);
    const Switch *option = find_switch(interp, name);
    if (option) {
        Tcl_DStringAppend(value, is_on(fds[0], option) ? "1" : "0", 1);
        return TCL_OK;
    }
    if (is_connecting)
        count = 0;
    if (channel_is_option(name, "-peername") || channel_is_option(name, "-sockname"))
        return get_one(interp, name[1] == 'p', fds, count, value);
    if (name)
        return Tcl_BadChannelOption(interp, name,
                                    has_switches ? "connecting keepalive nodelay peername sockname"
                                                 : "connecting peername sockname");
    for (int is_peer = 1; is_peer >= 0; is_peer--) {
        Tcl_DString addresses;
        Tcl_DStringInit(&addresses);
        for (size_t i = 0; i < count; i++)
            add_address(interp, fds[i], is_peer, &addresses);
        if (!is_peer || Tcl_DStringLength(&addresses) > 0) {
            Tcl_DStringAppendElement(value, is_peer ? "-peername" : "-sockname");
            Tcl_DStringAppendElement(value, Tcl_DStringValue(&addresses));
        }
        Tcl_DStringFree(&addresses);
    }
    for (size_t i = 0; has_switches && i < COUNT_OF(switches); i++) {
        Tcl_DStringAppendElement(value, switches[i].name);
        Tcl_DStringAppendElement(value, is_on(fds[0], &switches[i]) ? "1" : "0");
    }
    return TCL_OK;
}
