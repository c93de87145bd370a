#include "server.h"

#include <errno.h>
#include <poll.h>
#include <stdatomic.h>
#include <string.h>
#include <tcl.h>
#include <unistd.h>

#include "connections.h"
#include "listener.h"
#include "log.h"
#include "moment.h"
#include "profiler.h"

enum { CONNECTION_LIMIT = 10000, OPERATOR_CONNECTION_LIMIT = 100, MOST_THREADS = 16 };
enum { PAUSE_MS = 100, LONGEST_SLEEP_MS = 60000 };

typedef struct NetworkThread {
    Server *server;
    int listener;
    unsigned connection_limit;
    pthread_t thread;
    Connections connections;
    Moment paused_until; /* after it could not accept a connection */
} NetworkThread;

struct Server {
    const Settings *settings;
    int listener, operator_listener; /* the second may be -1 */
    _Atomic Moment end; /* once it is stopping: when it gives up on the last requests */
    size_t thread_count;
    NetworkThread threads[MOST_THREADS + 1];
};

/* Sleeps until there may be something to do, and does it. A listener of -1 is not looked at. */
static void take_turn(NetworkThread *self, int listener, unsigned longest_ms)
{
    struct MHD_Daemon *daemon = self->connections.daemon;
    enum { LISTENER, WAKEUPS, SOCKETS, WATCHED };
    struct pollfd watched[WATCHED] = {
        [LISTENER] = {listener, POLLIN, 0},
        [WAKEUPS] = {self->connections.wakeups.descriptor, POLLIN, 0},
        [SOCKETS] = {MHD_get_daemon_info(daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, POLLIN, 0},
    };
    MHD_UNSIGNED_LONG_LONG due_ms;
    if (MHD_get_timeout(daemon, &due_ms) != MHD_YES || due_ms > longest_ms)
        due_ms = longest_ms;
    poll(watched, WATCHED, (int)due_ms);
    if (watched[LISTENER].revents && !listener_accept(listener, daemon))
        self->paused_until = moment_after(PAUSE_MS);
    if (watched[WAKEUPS].revents)
        wakeups_deliver(&self->connections.wakeups);
    MHD_run(daemon);
}

static bool can_accept(const NetworkThread *self)
{
    unsigned count =
        MHD_get_daemon_info(self->connections.daemon, MHD_DAEMON_INFO_CURRENT_CONNECTIONS)
            ->num_connections;
    if (count < self->connection_limit)
        return moment_now() >= self->paused_until;
    listener_complain("too many are open");
    return false;
}

static void *run(void *argument)
{
    NetworkThread *self = argument;
    Server *server = self->server;
    while (server->end == NEVER) {
        if (can_accept(self))
            take_turn(self, self->listener, LONGEST_SLEEP_MS);
        else
            take_turn(self, -1, PAUSE_MS);
    }
    self->connections.is_stopping = true;
    take_turn(self, -1, 0); /* for the requests that have arrived and not been read */
    while (self->connections.begun && moment_now() < server->end)
        take_turn(self, -1, PAUSE_MS);
    if (self->connections.begun) {
        connections_give_up(&self->connections);
        for (Moment end = moment_after(PAUSE_MS); self->connections.begun && moment_now() < end;)
            take_turn(self, -1, PAUSE_MS);
    }
    return NULL;
}

/* False, with the cause in errno. */
static bool add_thread(Server *server, int listener, unsigned connection_limit)
{
    NetworkThread *added = &server->threads[server->thread_count];
    *added = (NetworkThread){
        .server = server, .listener = listener, .connection_limit = connection_limit};
    if (!connections_open(&added->connections, server->settings, connection_limit,
                          listener == server->operator_listener))
        return false;
    int error = pthread_create(&added->thread, NULL, run, added);
    if (error) {
        connections_close(&added->connections);
        errno = error;
        return false;
    }
    server->thread_count++;
    return true;
}

/* One for every two processors that the workers can use. */
static size_t threads_wanted(const Settings *settings)
{
    long processors = sysconf(_SC_NPROCESSORS_ONLN);
    long wanted = (settings->threads < processors ? settings->threads : processors) / 2;
    return wanted < 1 ? 1 : wanted > MOST_THREADS ? MOST_THREADS : (size_t)wanted;
}

static bool add_threads(Server *server)
{
    size_t wanted = threads_wanted(server->settings);
    while (server->thread_count < wanted)
        if (!add_thread(server, server->listener, CONNECTION_LIMIT / wanted))
            return false;
    return server->operator_listener < 0 ||
           add_thread(server, server->operator_listener, OPERATOR_CONNECTION_LIMIT);
}

Server *server_start(const Settings *settings)
{
    int listener = listener_open(&settings->public);
    if (listener < 0)
        return NULL;
    bool has_operators = settings->operators.port != NO_PORT;
    int operator_listener = has_operators ? listener_open(&settings->operators) : -1;
    if (has_operators && operator_listener < 0) {
        close(listener);
        return NULL;
    }
    Server *server = (Server *)Tcl_Alloc(sizeof *server);
    *server = (Server){.settings = settings,
                       .listener = listener,
                       .operator_listener = operator_listener,
                       .end = NEVER};
    if (!add_threads(server)) {
        log_event(NULL, "cannot start a network thread: %s", strerror(errno));
        server_stop(server);
        return NULL;
    }
    listener_announce(listener, &settings->public, "listening");
    if (has_operators)
        listener_announce(operator_listener, &settings->operators, "serving operators");
    return server;
}

void server_stop(Server *server)
{
    /* A client that trickles its request in, or a stream without end, cannot keep the server. */
    const Settings *settings = server->settings;
    server->end = moment_after(settings->time_limit_ms + settings->idle_timeout_s * INT64_C(1000));
    for (size_t i = 0; i < server->thread_count; i++)
        wakeups_alert(&server->threads[i].connections.wakeups);
    shutdown(server->listener, SHUT_RDWR);
    if (server->operator_listener >= 0)
        shutdown(server->operator_listener, SHUT_RDWR);
    log_event(NULL, "stopping");
    profiler_end();
    for (size_t i = 0; i < server->thread_count; i++) {
        pthread_join(server->threads[i].thread, NULL);
        connections_close(&server->threads[i].connections);
    }
    close(server->listener);
    if (server->operator_listener >= 0)
        close(server->operator_listener);
    Tcl_Free((char *)server);
}
