/* The private functions for channels, sockets, child processes and events. */
#include "abi/private/api.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>

#include "interp/result.h"
#include "io/channel/channel.h"
#include "io/driver/delegate.h"
#include "io/driver/pipeline.h"
#include "io/driver/reflected.h"
#include "io/driver/tcp.h"
#include "io/event/timer.h"
#include "io/event/wait.h"
#include "thread/process.h"
#include "value/error.h"
#include "value/list.h"

int TclCopyChannel(Tcl_Interp *interp, Tcl_Channel inChan, Tcl_Channel outChan, Tcl_WideInt toRead,
                   Tcl_Obj *cmdPtr)
{
    if (REFUSED(interp) || channel_is_foreign(inChan, __func__) ||
        channel_is_foreign(outChan, __func__))
        return TCL_ERROR;
    return channel_copy(interp, inChan->channel, outChan->channel, toRead, cmdPtr);
}

int TclCopyChannelOld(Tcl_Interp *interp, Tcl_Channel inChan, Tcl_Channel outChan, int toRead,
                      Tcl_Obj *cmdPtr)
{
    if (REFUSED(interp) || channel_is_foreign(inChan, __func__) ||
        channel_is_foreign(outChan, __func__))
        return TCL_ERROR;
    return TclCopyChannel(interp, inChan, outChan, toRead, cmdPtr);
}

/* A handler for `chan push`, over a command that knows the older names of the operations. */
static const char transform_adapter[] =
    "{command directions method handle {data {}}} {\n"
    "    set operations [switch $method {\n"
    "        initialize {lmap side [lreverse $directions] {string cat create/ $side}}\n"
    "        finalize   {lmap side [lreverse $directions] {string cat delete/ $side}}\n"
    "        clear      {if {{read} in $directions} {list clear/read}}\n"
    "        drain      {if {{read} in $directions} {list flush/read}}\n"
    "        flush      {if {{write} in $directions} {list flush/write}}\n"
    "        limit?     {list query/maxRead}\n"
    "        default    {list $method}\n"
    "    }]\n"
    "    if {$method eq {initialize}} {set data {}}\n"
    "    set answer {}\n"
    "    foreach operation $operations {\n"
    "        set answer [uplevel #0 [list {*}$command $operation $data]]\n"
    "    }\n"
    "    if {$method ne {initialize}} {return $answer}\n"
    "    list initialize finalize clear drain flush limit? read write\n"
    "}";

int TclChannelTransform(Tcl_Interp *interp, Tcl_Channel chan, Tcl_Obj *cmdObjPtr)
{
    if (REFUSED(interp) || !chan || channel_is_foreign(chan, __func__))
        return TCL_ERROR;
    if (!list_get(interp, cmdObjPtr)) {
        result_set_text(interp, TEXT("-command value is not a list"));
        return TCL_ERROR;
    }
    Tcl_Obj *words[] = {obj_new_string("::apply"), obj_new_string(transform_adapter), cmdObjPtr,
                        delegate_directions(chan->channel->mode)};
    Tcl_Obj *prefix = obj_hold(list_new(COUNT_OF(words), words));
    int code = reflected_push(interp, chan->channel, prefix);
    obj_release(prefix);
    if (code == TCL_OK)
        result_reset(interp);
    return code;
}

/* A new channel each time, which nothing has registered. */
Tcl_Channel TclpGetDefaultStdChannel(int type)
{
    int fd = channel_standard_number(type);
    Channel *channel = fd < 0 ? NULL : channel_open_standard(fd);
    return channel ? channel->top : NULL;
}

/* The conditions that hold, of those in `mask`. The timeout is in milliseconds, or -1. */
int TclUnixWaitForFile(int fd, int mask, int timeout)
{
    struct pollfd watched = {.fd = fd,
                             .events = (short)((mask & TCL_READABLE ? POLLIN : 0) |
                                               (mask & TCL_WRITABLE ? POLLOUT : 0) |
                                               (mask & TCL_EXCEPTION ? POLLPRI : 0))};
    int64_t deadline = wait_deadline_after(timeout);
    while (poll(&watched, 1, timeout) < 0 && errno == EINTR) {
        int64_t left = deadline - wait_now();
        if (timeout > 0)
            timeout = left > 0 ? wait_milliseconds(left) : 0;
    }
    return mask & ((watched.revents & (POLLIN | POLLHUP | POLLERR) ? TCL_READABLE : 0) |
                   (watched.revents & (POLLOUT | POLLERR) ? TCL_WRITABLE : 0) |
                   (watched.revents & POLLPRI ? TCL_EXCEPTION : 0));
}

int TclServiceIdle(void)
{
    return timer_run_idle_calls();
}

/* Sockets */

int TclpHasSockets(Tcl_Interp *interp)
{
    return REFUSED(interp) ? TCL_ERROR : TCL_OK;
}

int TclSockGetPort(Tcl_Interp *interp, const char *str, const char *proto, int *portPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *word = obj_new_string(str);
    bool is_udp = proto && strcmp(proto, "udp") == 0;
    int code = tcp_find_port(interp, word, is_udp ? SOCK_DGRAM : SOCK_STREAM, portPtr);
    obj_discard(word);
    if (code == TCL_OK && *portPtr > UINT16_MAX)
        return error_set(interp, NULL, "couldn't open socket: port number too high");
    return code;
}

static void enlarge_buffer(int fd, int option, int size)
{
    int current;
    socklen_t length = sizeof current;
    if (getsockopt(fd, SOL_SOCKET, option, &current, &length) == 0 && current < size)
        setsockopt(fd, SOL_SOCKET, option, &size, sizeof size);
}

int TclSockMinimumBuffersOld(int sock, int size)
{
    enlarge_buffer(sock, SO_SNDBUF, size);
    enlarge_buffer(sock, SO_RCVBUF, size);
    return TCL_OK;
}

int TclSockMinimumBuffers(void *sock, int size)
{
    return TclSockMinimumBuffersOld((int)(intptr_t)sock, size);
}

char *TclpInetNtoa(struct in_addr addr)
{
    static Tcl_ThreadDataKey key;
    char *text = Tcl_GetThreadData(&key, INET_ADDRSTRLEN);
    inet_ntop(AF_INET, &addr, text, INET_ADDRSTRLEN);
    return text;
}

/* Child processes */

/* Closes a channel, and returns a descriptor of its file; or -1, if it had none to read. */
static int take_descriptor(Tcl_Channel channel)
{
    ClientData handle;
    bool has_handle = Tcl_GetChannelHandle(channel, TCL_READABLE, &handle) == TCL_OK;
    int fd = has_handle ? fcntl((int)(intptr_t)handle, F_DUPFD_CLOEXEC, 0) : -1;
    Tcl_Close(NULL, channel);
    return fd;
}

/* `errorChan`, if there is one, is the file that collected the children's standard error. */
int TclCleanupChildren(Tcl_Interp *interp, int numPids, Tcl_Pid *pidPtr, Tcl_Channel errorChan)
{
    if (REFUSED(interp) || (errorChan && channel_is_foreign(errorChan, __func__)))
        return TCL_ERROR;
    size_t count = numPids > 0 ? (size_t)numPids : 0;
    Pipeline pipeline = {.pids = memory_alloc((count + 1) * sizeof(pid_t)),
                         .count = count,
                         .input = -1,
                         .output = -1,
                         .errors = errorChan ? take_descriptor(errorChan) : -1};
    for (size_t i = 0; i < count; i++)
        pipeline.pids[i] = (pid_t)(intptr_t)pidPtr[i];
    bool has_lost_messages = errorChan && pipeline.errors < 0;

    Buffer report = {0};
    int code = pipeline_finish(interp, &pipeline, &report);
    if (interp && report.length > 0)
        result_set_buffer(interp, &report);
    buffer_free(&report);
    if (code == TCL_OK && has_lost_messages)
        return error_set(interp, NULL, "error reading stderr output file: it has no descriptor");
    return code;
}

/* Closing the channel will then not wait for its children. */
void TclGetAndDetachPids(Tcl_Interp *interp, Tcl_Channel chan)
{
    if (REFUSED(interp) || channel_is_foreign(chan, __func__))
        return;
    Pipeline *pipeline = pipeline_of_channel(chan);
    if (!pipeline)
        return;
    result_set(interp, pipeline_pids(pipeline));
    for (size_t i = 0; i < pipeline->count; i++)
        process_detach(pipeline->pids[i]);
    pipeline->count = 0;
}
