/*
 * An event-driven host: event_server [-n REQUESTS] [-r REGISTRIES]
 *
 * Two threads wait in one epoll set, and serve REQUESTS connections on a loopback port. Each has an
 * interpreter of its own, in one of the registries, and holds no thread while it waits. Whichever
 * thread is free enters a registry that has work. event_clients.tcl makes the requests.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include <heddle.h>

enum { EVENTS_PER_TURN = 64, MAX_COUNT = 1000000 };

/* Reads two numbers, waiting up to two minutes for each, and gives their sum a little later. */
static const char application[] =
    "proc receive {channel} {\n"
    "    set timer [after 120000 [info coroutine] timeout]\n"
    "    fileevent $channel readable [list [info coroutine] readable]\n"
    "    while {[gets $channel line] < 0} {\n"
    "        if {[eof $channel] || [yield] eq {timeout}} {error {no number came}}\n"
    "    }\n"
    "    fileevent $channel readable {}\n"
    "    after cancel $timer\n"
    "    return $line\n"
    "}\n"
    "proc serve {channel} {\n"
    "    fconfigure $channel -blocking 0 -buffering line\n"
    "    if {[catch {\n"
    "        incr ::sum [receive $channel]\n"
    "        puts $channel waiting\n"
    "        incr ::sum [receive $channel]\n"
    "        after 100 [info coroutine]\n"
    "        yield\n"
    "        puts $channel $::sum\n"
    "    } message]} {catch {puts $channel \"error: $message\"}}\n"
    "    catch {close $channel}\n"
    "}\n";

typedef struct Group {
    Heddle_Registry *registry; /* made for its first request */
    Tcl_ThreadId id;
} Group;

typedef struct Arrival {
    Tcl_Event event;
    int connection;
} Arrival;

static long request_count = 10000, group_count = 64;
static Heddle_Blueprint *blueprint;
static int poller, listener, stop;
static atomic_long finished;

static pthread_mutex_t accepting = PTHREAD_MUTEX_INITIALIZER; /* guards these two */
static Group *groups;
static long accepted;

static void require(bool is_done, const char *action)
{
    if (is_done)
        return;
    (void)fprintf(stderr, "event_server: cannot %s: %s\n", action, Tcl_ErrnoMsg(errno));
    exit(EXIT_FAILURE);
}

static void watch(int operation, int fd, uint32_t events, void *source)
{
    struct epoll_event event = {events, {source}};
    require(epoll_ctl(poller, operation, fd, &event) == 0, "watch a file descriptor");
}

/* EPOLLONESHOT gives the registry to one thread, until that has left it and calls this again. */
static void watch_registry(int operation, Heddle_Registry *registry)
{
    int fd = Heddle_GetRegistryDescriptor(registry);
    require(fd >= 0, "get a registry's file descriptor");
    watch(operation, fd, EPOLLIN | EPOLLONESHOT, registry);
}

static void finish_request(void *interp)
{
    Tcl_DeleteInterp(interp);
    if (++finished == request_count)
        require(eventfd_write(stop, 1) == 0, "stop");
}

static void on_close(void *interp)
{
    Tcl_DoWhenIdle(finish_request, interp);
}

/* Runs inside the registry that the connection was sent to. */
static int start_request(Tcl_Event *event, int flags)
{
    (void)flags;
    intptr_t connection = ((Arrival *)event)->connection;
    Tcl_Interp *interp = Heddle_CreateInterpFrom(blueprint);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    Tcl_Channel channel = Tcl_MakeTcpClientChannel((void *)connection);
    Tcl_RegisterChannel(interp, channel);
    Tcl_CreateCloseHandler(channel, on_close, interp);
    Tcl_SetVar(interp, "channel", Tcl_GetChannelName(channel), 0);
    if (Tcl_Eval(interp, "coroutine request serve $channel") != TCL_OK) {
        (void)fprintf(stderr, "event_server: %s\n", Tcl_GetStringResult(interp));
        Tcl_UnregisterChannel(interp, channel);
    }
    return 1;
}

static void open_group(Group *group)
{
    group->registry = Heddle_NewRegistry();
    require(group->registry, "make a registry");
    Heddle_EnterRegistry(group->registry);
    group->id = Tcl_GetCurrentThread();
    Heddle_LeaveRegistry(group->registry);
    watch_registry(EPOLL_CTL_ADD, group->registry);
}

/* The other thread may be inside the registry, so the connection goes to it as an event. */
static void accept_requests(void)
{
    pthread_mutex_lock(&accepting);
    while (accepted < request_count) {
        int connection = accept(listener, NULL, NULL);
        if (connection < 0) {
            require(errno == EAGAIN || errno == ECONNABORTED, "accept a connection");
            watch(EPOLL_CTL_MOD, listener, EPOLLIN | EPOLLONESHOT, &listener);
            break;
        }
        Group *group = &groups[accepted++ % group_count];
        if (!group->registry)
            open_group(group);
        Arrival *arrival = ckalloc(sizeof *arrival);
        *arrival = (Arrival){{start_request, NULL}, connection};
        Tcl_ThreadQueueEvent(group->id, &arrival->event, TCL_QUEUE_TAIL);
        Tcl_ThreadAlert(group->id);
    }
    pthread_mutex_unlock(&accepting);
}

/* If work is left after a turn, the file descriptor is still readable. */
static void take_turn(Heddle_Registry *registry)
{
    Heddle_EnterRegistry(registry);
    for (int i = 0; i < EVENTS_PER_TURN && Tcl_DoOneEvent(TCL_DONT_WAIT); i++)
        continue;
    Heddle_LeaveRegistry(registry);
    watch_registry(EPOLL_CTL_MOD, registry);
}

static void *work(void *unused)
{
    for (;;) {
        struct epoll_event event;
        if (epoll_wait(poller, &event, 1, -1) < 0)
            require(errno == EINTR, "wait");
        else if (event.data.ptr == &stop)
            return unused;
        else if (event.data.ptr == &listener)
            accept_requests();
        else
            take_turn(event.data.ptr);
    }
}

/* A request takes one file descriptor, and a registry three. */
static void raise_descriptor_limit(void)
{
    struct rlimit limit;
    require(getrlimit(RLIMIT_NOFILE, &limit) == 0, "read the limit on file descriptors");
    limit.rlim_cur = limit.rlim_max;
    require(setrlimit(RLIMIT_NOFILE, &limit) == 0, "raise the limit on file descriptors");
}

static void start_listening(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    poller = epoll_create1(0);
    stop = eventfd(0, 0);
    listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    require(bind(listener, (struct sockaddr *)&address, size) == 0, "bind a port");
    require(listen(listener, SOMAXCONN) == 0, "listen");
    require(getsockname(listener, (struct sockaddr *)&address, &size) == 0, "find the port");
    watch(EPOLL_CTL_ADD, listener, EPOLLIN | EPOLLONESHOT, &listener);
    watch(EPOLL_CTL_ADD, stop, EPOLLIN, &stop);
    printf("port %d process %d requests %ld\n", ntohs(address.sin_port), getpid(), request_count);
    require(fflush(stdout) == 0, "write the port");
}

static bool read_options(int argc, char **argv)
{
    for (int flag; (flag = getopt(argc, argv, "n:r:")) != -1;) {
        if (flag == '?')
            return false;
        char *end;
        long count = strtol(optarg, &end, 10);
        if (count < 1 || count > MAX_COUNT || *end)
            return false;
        *(flag == 'n' ? &request_count : &group_count) = count;
    }
    return optind == argc;
}

int main(int argc, char **argv)
{
    if (!read_options(argc, argv)) {
        (void)fprintf(stderr,
                      "usage: event_server [-n REQUESTS] [-r REGISTRIES]\nEach is from 1 to %d.\n",
                      MAX_COUNT);
        return 2;
    }
    Tcl_FindExecutable(argv[0]);
    Tcl_Interp *model = Tcl_CreateInterp();
    Tcl_Eval(model, application);
    blueprint = Heddle_NewBlueprint(model);
    Tcl_DeleteInterp(model);
    groups = calloc((size_t)group_count, sizeof *groups);
    require(blueprint && groups, "start");
    raise_descriptor_limit();
    start_listening();

    pthread_t second;
    errno = pthread_create(&second, NULL, work, NULL);
    require(errno == 0, "start a thread");
    work(NULL);
    pthread_join(second, NULL);

    for (long i = 0; i < group_count && groups[i].registry; i++)
        Heddle_DeleteRegistry(groups[i].registry);
    free(groups);
    Heddle_ReleaseBlueprint(blueprint);
    return EXIT_SUCCESS;
}
