/* Channels: drivers, layers, registration, threads and terminals. */
#include "support.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#define HANDLE(fd) ((ClientData)(intptr_t)(fd)) // NOLINT(performance-no-int-to-ptr)

/* A driver that reads back what was written. */
typedef struct Loop {
    char bytes[64];
    int read, written, watched, closes;
    Tcl_Channel self, below;
} Loop;

static int loop_close(ClientData data, Tcl_Interp *interp UNUSED)
{
    ((Loop *)data)->closes++;
    return 0;
}

static int loop_input(ClientData data, char *bytes, int room, int *error UNUSED)
{
    Loop *loop = data;
    int count = loop->written - loop->read < room ? loop->written - loop->read : room;
    memcpy(bytes, loop->bytes + loop->read, count);
    loop->read += count;
    return count;
}

static int loop_output(ClientData data, const char *bytes, int count, int *error)
{
    Loop *loop = data;
    if (loop->written + count >= (int)sizeof loop->bytes) {
        Tcl_SetChannelError(
            loop->self, Tcl_NewStringObj("-code 1 -level 0 -errorcode {LOOP FULL} {too much}", -1));
        *error = ENOSPC;
        return -1;
    }
    memcpy(loop->bytes + loop->written, bytes, count);
    loop->written += count;
    return count;
}

static void loop_watch(ClientData data, int mask)
{
    ((Loop *)data)->watched = mask;
}

static const Tcl_ChannelType loop_type = {.typeName = "loop",
                                          .version = TCL_CHANNEL_VERSION_5,
                                          .closeProc = loop_close,
                                          .inputProc = loop_input,
                                          .outputProc = loop_output,
                                          .watchProc = loop_watch};

static Tcl_Channel new_loop(Loop *loop)
{
    *loop = (Loop){0};
    loop->self = Tcl_CreateChannel(&loop_type, "loop", loop, TCL_READABLE | TCL_WRITABLE);
    assert_int_equal(Tcl_SetChannelOption(NULL, loop->self, "-encoding", "utf-8"), TCL_OK);
    return loop->self;
}

static void writing_and_reading(void **state UNUSED)
{
    Loop loop;
    Tcl_Channel channel = new_loop(&loop);
    Tcl_Obj *obj = Tcl_NewStringObj("three\nrest", -1);
    Tcl_IncrRefCount(obj);
    assert_int_equal(Tcl_Write(channel, "one\n", -1), 4);
    assert_int_equal(Tcl_WriteChars(channel, "tw\xc3\xb6\n", -1), 5);
    assert_int_equal(Tcl_WriteObj(channel, obj), 10);
    assert_int_equal(Tcl_OutputBuffered(channel), 19);
    assert_int_equal(Tcl_Flush(channel), TCL_OK);

    Tcl_DString line;
    Tcl_DStringInit(&line);
    assert_int_equal(Tcl_Gets(channel, &line), 3);
    assert_string_equal(Tcl_DStringValue(&line), "one");
    Tcl_DStringFree(&line);
    assert_int_equal(Tcl_ReadChars(channel, obj, 3, 0), 3);
    assert_int_equal(Tcl_ReadChars(channel, obj, 1, 1), 1);
    assert_int_equal(Tcl_GetsObj(channel, obj), 5);
    assert_string_equal(Tcl_GetString(obj), "tw\xc3\xb6\nthree");
    assert_int_equal(Tcl_Ungets(channel, "<", 1, 0), 1);
    assert_int_equal(Tcl_Ungets(channel, ">", 1, 1), 1);
    assert_int_equal(Tcl_InputBuffered(channel), 6);
    char rest[16] = "";
    assert_int_equal(Tcl_Read(channel, rest, sizeof rest), 6);
    assert_string_equal(rest, "<rest>");
    assert_true(Tcl_Eof(channel));
    assert_int_equal(Tcl_Seek(channel, 0, SEEK_SET), -1);
    assert_int_equal(Tcl_GetErrno(), EINVAL);
    assert_string_equal(Tcl_ErrnoId(), "EINVAL");
    Tcl_DecrRefCount(obj);
    assert_int_equal(Tcl_Close(NULL, channel), TCL_OK);
    assert_int_equal(loop.closes, 1);
}

static void count_close(ClientData data)
{
    ++*(int *)data;
}

static void registration(void **state)
{
    Tcl_Interp *interp = *state;
    Loop loop;
    Tcl_Channel channel = new_loop(&loop);
    int handled = 0, withdrawn = 0, mode = 0;
    Tcl_CreateCloseHandler(channel, count_close, &handled);
    Tcl_CreateCloseHandler(channel, count_close, &withdrawn);
    Tcl_DeleteCloseHandler(channel, count_close, &withdrawn);
    Tcl_RegisterChannel(interp, channel);
    assert_ptr_equal(Tcl_GetChannel(interp, "loop", &mode), channel);
    assert_int_equal(mode, TCL_READABLE | TCL_WRITABLE);
    assert_eval(
        interp,
        "puts loop [string repeat x 99]; catch {flush loop} m o; list $m [dict get $o -errorcode]",
        TCL_OK, "{too much} {LOOP FULL}");
    assert_int_equal(Tcl_DetachChannel(interp, channel), TCL_OK);
    assert_false(Tcl_IsChannelRegistered(interp, channel));
    assert_true(Tcl_IsChannelExisting("loop"));

    Tcl_RegisterChannel(interp, channel);
    Tcl_RegisterChannel(NULL, channel);
    assert_true(Tcl_IsChannelShared(channel));
    assert_eval(interp, "close loop", TCL_OK, "");
    assert_int_equal(loop.closes, 0);
    assert_int_equal(Tcl_UnregisterChannel(NULL, channel), TCL_OK);
    assert_int_equal(loop.closes * 100 + handled * 10 + withdrawn, 110);
}

static void note_mask(ClientData data, int mask)
{
    *(int *)data |= mask;
}

static void handlers(void **state UNUSED)
{
    Loop loop;
    Tcl_Channel channel = new_loop(&loop);
    int seen = 0;
    Tcl_CreateChannelHandler(channel, TCL_READABLE, note_mask, &seen);
    assert_int_equal(loop.watched, TCL_READABLE);
    Tcl_NotifyChannel(channel, TCL_READABLE | TCL_WRITABLE);
    assert_int_equal(seen, TCL_READABLE);
    Tcl_DeleteChannelHandler(channel, note_mask, &seen);
    assert_int_equal(loop.watched, 0);
    Tcl_Close(NULL, channel);
}

static int flip_input(ClientData data, char *bytes, int room, int *error UNUSED)
{
    int count = Tcl_ReadRaw(((Loop *)data)->below, bytes, room);
    for (int i = 0; i < count; i++)
        bytes[i] ^= ' ';
    return count;
}

static int flip_output(ClientData data, const char *bytes, int count UNUSED, int *error UNUSED)
{
    return Tcl_WriteRaw(((Loop *)data)->below, &(char){*bytes ^ ' '}, 1);
}

static void stacking(void **state)
{
    static const Tcl_ChannelType flip_type = {.typeName = "flip",
                                              .version = TCL_CHANNEL_VERSION_5,
                                              .closeProc = loop_close,
                                              .inputProc = flip_input,
                                              .outputProc = flip_output,
                                              .watchProc = loop_watch};
    Tcl_Interp *interp = *state;
    Loop loop, flip = {.below = new_loop(&loop)};
    Tcl_RegisterChannel(interp, flip.below);
    assert_eval(interp, "puts -nonewline loop abc; flush loop; read loop 1", TCL_OK, "a");
    Tcl_Channel top =
        Tcl_StackChannel(interp, &flip_type, &flip, TCL_READABLE | TCL_WRITABLE, flip.below);
    assert_ptr_equal(Tcl_GetTopChannel(flip.below), top);
    assert_ptr_equal(Tcl_GetStackedChannel(top), flip.below);
    assert_ptr_equal(Tcl_GetChannelInstanceData(top), &flip);
    assert_string_equal(Tcl_ChannelName(Tcl_GetChannelType(top)), "flip");
    assert_eval(interp, "read loop 2", TCL_OK, "BC");
    assert_eval(interp, "puts -nonewline loop de", TCL_OK, "");
    assert_int_equal(Tcl_UnstackChannel(interp, top), TCL_OK);
    assert_int_equal(flip.closes, 1);
    assert_eval(interp, "set rest [read loop]; close loop; set rest", TCL_OK, "DE");
}

static void on_thread(void *(*proc)(void *), void *data)
{
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, proc, data), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
}

static void *adopt_and_close(void *channel)
{
    Tcl_DeleteInterp(Tcl_CreateInterp());
    Tcl_SpliceChannel(channel);
    if (Tcl_GetChannelThread(channel) == Tcl_GetCurrentThread())
        Tcl_WriteChars(channel, "\xc3\xb6", -1);
    Tcl_Close(NULL, channel);
    Tcl_FinalizeThread();
    return NULL;
}

static void changing_threads(void **state UNUSED)
{
    Loop loop;
    Tcl_Channel channel = new_loop(&loop);
    Tcl_Write(channel, "a", 1);
    Tcl_CutChannel(channel);
    on_thread(adopt_and_close, channel);
    assert_string_equal(loop.bytes, "a\xc3\xb6");
}

static void terminal_options(void **state)
{
    Tcl_Interp *interp = *state;
    int master = posix_openpt(O_RDWR | O_NOCTTY);
    if (master < 0 || grantpt(master) != 0 || unlockpt(master) != 0)
        skip();
    Tcl_SetVar(interp, "path", ptsname(master), 0);
    assert_eval(
        interp,
        "set t [open $path {RDWR NOCTTY}]; fconfigure $t -mode 19200,n,8,2 -xchar {a b} -handshake "
        "none; lmap o {-mode -xchar -translation -buffering -queue} {fconfigure $t $o}",
        TCL_OK, "19200,n,8,2 {a b} {auto crlf} full {0 0}");
    assert_eval(interp, "fconfigure $t -mode 9600", TCL_ERROR,
                "bad value for -mode: should be baud,parity,data,stop");
    assert_int_equal(write(master, "x", 1), 1);
    assert_eval(interp, "read $t 1", TCL_OK, "x");
    assert_eval(interp, "fconfigure $t -timeout 0; set got [read $t 1]; close $t; set got", TCL_OK,
                "");
    close(master);
}

static void greet(ClientData data, Tcl_Channel channel, char *address, int port UNUSED)
{
    Tcl_Write(channel, address, -1);
    Tcl_Close(NULL, channel);
    *(int *)data = 1;
}

static void sockets(void **state)
{
    Tcl_Interp *interp = *state;
    int is_done = 0;
    Tcl_Channel server = Tcl_OpenTcpServer(interp, 0, "127.0.0.1", greet, &is_done);
    Tcl_DString name;
    Tcl_DStringInit(&name);
    assert_int_equal(Tcl_GetChannelOption(interp, server, "-sockname", &name), TCL_OK);
    int port = (int)strtol(strrchr(Tcl_DStringValue(&name), ' '), NULL, 10);
    Tcl_DStringFree(&name);
    Tcl_Channel client = Tcl_OpenTcpClient(interp, port, "127.0.0.1", NULL, 0, 0);
    while (!is_done)
        Tcl_DoOneEvent(0);
    char got[16] = "";
    assert_int_equal(Tcl_Read(client, got, sizeof got), 9);
    assert_string_equal(got, "127.0.0.1");
    ClientData handle;
    assert_int_equal(Tcl_GetChannelHandle(client, TCL_READABLE, &handle), TCL_OK);
    assert_true(fcntl((int)(intptr_t)handle, F_GETFD) & FD_CLOEXEC);
    Tcl_Close(NULL, client);
    Tcl_Close(NULL, server);
}

#ifdef HEDDLE
static void count_violation(void *data, const Heddle_Violation *violation)
{
    *(int *)data += strstr(violation->message, " on channel ") != NULL;
}

static void *misuse(void *channel)
{
    char byte;
    int failures = (Tcl_Write(channel, "x", 1) < 0) + (Tcl_Read(channel, &byte, 1) < 0) +
                   (Tcl_SetChannelOption(NULL, channel, "-buffering", "none") != TCL_OK) +
                   (Tcl_Close(NULL, channel) != TCL_OK);
    return HANDLE(failures);
}

static void other_threads_are_refused(void **state UNUSED)
{
    Loop loop;
    Tcl_Channel channel = new_loop(&loop);
    int violations = 0;
    Heddle_SetViolationHandler(count_violation, &violations);
    pthread_t thread;
    void *failures;
    assert_int_equal(pthread_create(&thread, NULL, misuse, channel), 0);
    pthread_join(thread, &failures);
    Heddle_SetViolationHandler(NULL, NULL);
    assert_int_equal((intptr_t)failures, 4);
    assert_int_equal(violations, 4);
    assert_int_equal(Tcl_Close(NULL, channel), TCL_OK);
    assert_int_equal(loop.written, 0);
}

static void a_broken_pipe_raises_no_signal(void **state UNUSED)
{
    assert_true(signal(SIGPIPE, SIG_DFL) != SIG_ERR);
    for (int is_socket = 0; is_socket < 2; is_socket++) {
        int ends[2];
        assert_int_equal(is_socket ? socketpair(AF_UNIX, SOCK_STREAM, 0, ends) : pipe(ends), 0);
        close(ends[0]);
        Tcl_Channel channel = Tcl_MakeFileChannel(HANDLE(ends[1]), TCL_WRITABLE);
        Tcl_Write(channel, "x", 1);
        assert_int_equal(Tcl_Close(NULL, channel), TCL_ERROR);
        assert_int_equal(Tcl_GetErrno(), EPIPE);
    }
    assert_true(signal(SIGPIPE, SIG_DFL) == SIG_DFL);
}

static void *print_and_end(void *script)
{
    Tcl_Eval(Tcl_CreateInterp(), script);
    return NULL;
}

static void threads_flush_standard_output_and_leave_it_open(void **state UNUSED)
{
    int ends[2], saved = dup(STDOUT_FILENO);
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(fflush(stdout), 0);
    dup2(ends[1], STDOUT_FILENO);
    on_thread(print_and_end, "fconfigure stdout -blocking 0; puts -nonewline one");
    on_thread(print_and_end, "puts -nonewline two");
    int flags = fcntl(STDOUT_FILENO, F_GETFL);
    dup2(saved, STDOUT_FILENO);
    close(saved);
    close(ends[1]);
    char got[16] = "";
    assert_int_equal(read(ends[0], got, sizeof got), 6);
    close(ends[0]);
    assert_string_equal(got, "onetwo");
    assert_int_equal(flags & O_NONBLOCK, 0);
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(writing_and_reading),
        INTERP_TEST(registration),
        INTERP_TEST(handlers),
        INTERP_TEST(stacking),
        INTERP_TEST(changing_threads),
        INTERP_TEST(terminal_options),
        INTERP_TEST(sockets),
#ifdef HEDDLE
        INTERP_TEST(other_threads_are_refused),
        INTERP_TEST(a_broken_pipe_raises_no_signal),
        INTERP_TEST(threads_flush_standard_output_and_leave_it_open),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
