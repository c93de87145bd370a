/* What TCP clients and servers share: finding addresses, and describing them. */
#ifndef HEDDLE_IO_DRIVER_TCP_H
#define HEDDLE_IO_DRIVER_TCP_H

#include <netdb.h>
#include <tcl.h>

#include "platform/common.h"

enum { TCP_NAME_SIZE = 32 };

/*
 * A list for freeaddrinfo; or NULL with an error. A NULL host is every local address if
 * `is_local`, and else the loopback.
 */
struct addrinfo *tcp_resolve(Tcl_Interp *interp, const char *host, int port, bool is_local);

/* Reads a number, or the name of a service of the type SOCK_STREAM or SOCK_DGRAM. */
int tcp_find_port(Tcl_Interp *interp, Tcl_Obj *word, int type, int *port);

/* `couldn't open socket`, for errno. Returns NULL. */
Tcl_Channel tcp_cannot_open(Tcl_Interp *interp);

/* The port of an address of either family, in network order. */
in_port_t *tcp_port(struct sockaddr *address);

/* Answers a query of the options, given the sockets whose local addresses make -sockname. */
int tcp_get_option(Tcl_Interp *interp, const char *name, const int *fds, size_t count,
                   bool is_connecting, Tcl_DString *value);
int tcp_set_option(Tcl_Interp *interp, const char *name, const int *fds, size_t count,
                   const char *value);

/* Gives a socket the options that scripts have set on the one that it replaces. */
void tcp_copy_options(int from, int to);

typedef struct Listening {
    int backlog;
    bool reuses_address, reuses_port;
} Listening;

#define LISTENING_AS_USUAL ((Listening){.backlog = SOMAXCONN, .reuses_address = true})

/* Tcl_OpenTcpServer, with more to choose. */
Tcl_Channel tcp_listen(Tcl_Interp *interp, int port, const char *host, Listening listening,
                       Tcl_TcpAcceptProc *on_accept, ClientData data);

void tcp_channel_name(const void *instance, char name[TCP_NAME_SIZE]);

/* A channel over a connected socket. */
Tcl_Channel tcp_adopt(int fd, int mode);

#endif
