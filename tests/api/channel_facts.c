/* What a host can ask about a channel or a file, and channels made from descriptors. */
#include "support.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static void a_driver_is_described(void **state UNUSED)
{
    /* The procedures are never called: each only has to differ from the others. */
    Tcl_ChannelType type;
    for (size_t i = 0; i < sizeof type; i++)
        ((char *)&type)[i] = (char)i;
    type.version = TCL_CHANNEL_VERSION_5;
    assert_ptr_equal(Tcl_ChannelVersion(&type), TCL_CHANNEL_VERSION_5);
    assert_ptr_equal(Tcl_ChannelBlockModeProc(&type), type.blockModeProc);
    assert_ptr_equal(Tcl_ChannelCloseProc(&type), type.closeProc);
    assert_ptr_equal(Tcl_ChannelClose2Proc(&type), type.close2Proc);
    assert_ptr_equal(Tcl_ChannelFlushProc(&type), type.flushProc);
    assert_ptr_equal(Tcl_ChannelGetHandleProc(&type), type.getHandleProc);
    assert_ptr_equal(Tcl_ChannelGetOptionProc(&type), type.getOptionProc);
    assert_ptr_equal(Tcl_ChannelHandlerProc(&type), type.handlerProc);
    assert_ptr_equal(Tcl_ChannelInputProc(&type), type.inputProc);
    assert_ptr_equal(Tcl_ChannelOutputProc(&type), type.outputProc);
    assert_ptr_equal(Tcl_ChannelSeekProc(&type), type.seekProc);
    assert_ptr_equal(Tcl_ChannelSetOptionProc(&type), type.setOptionProc);
    assert_ptr_equal(Tcl_ChannelThreadActionProc(&type), type.threadActionProc);
    assert_ptr_equal(Tcl_ChannelTruncateProc(&type), type.truncateProc);
    assert_ptr_equal(Tcl_ChannelWatchProc(&type), type.watchProc);
    assert_ptr_equal(Tcl_ChannelWideSeekProc(&type), type.wideSeekProc);
    type.version = TCL_CHANNEL_VERSION_2;
    assert_null(Tcl_ChannelWideSeekProc(&type));
    assert_null(Tcl_ChannelThreadActionProc(&type));
    assert_null(Tcl_ChannelTruncateProc(&type));
}

static void a_file_is_described(void **state)
{
    Tcl_Eval(*state, "close [file tempfile name]");
    Tcl_Obj *path = Tcl_GetVar2Ex(*state, "name", NULL, 0);
    Tcl_Channel channel = Tcl_FSOpenFileChannel(*state, path, "w+", 0600);
    Tcl_RegisterChannel(*state, channel);
    assert_int_equal(Tcl_GetChannelMode(channel), 6);
    assert_int_equal(Tcl_IsStandardChannel(channel), 0);
    assert_int_equal(Tcl_GetChannelBufferSize(channel), 4096);
    Tcl_SetChannelBufferSize(channel, 100);
    assert_int_equal(Tcl_GetChannelBufferSize(channel), 100);
    Tcl_WriteChars(channel, "warp\nweft\n", -1);
    assert_int_equal(Tcl_Tell(channel), 10);
    assert_int_equal(Tcl_TruncateChannel(channel, 8), 0);
    assert_int_equal((Tcl_SeekOld)(channel, 1, SEEK_SET), 1);
    char bytes[4];
    assert_int_equal(Tcl_Read(channel, bytes, 2), 2);
    assert_int_equal(Tcl_TellOld(channel), 3);
    assert_int_equal(Tcl_ChannelBuffered(channel), 0);
    assert_int_equal(Tcl_GetChannelNamesEx(*state, "file*"), 0);
    assert_result(*state, Tcl_GetChannelName(channel));
    assert_int_equal(Tcl_GetChannelNames(*state), 0);
    assert_non_null(strstr(Tcl_GetStringResult(*state), Tcl_GetChannelName(channel)));
    Tcl_ResetResult(*state);
    assert_int_equal(Tcl_BadChannelOption(*state, "-x", "peername sockname"), 1);
    assert_result(*state, "bad option \"-x\": should be one of -blocking, -buffering, -buffersize, "
                          "-encoding, -eofchar, -translation, -peername, or -sockname");

    struct stat facts, system;
    assert_int_equal(Tcl_Stat(Tcl_GetString(path), &facts), 0);
    assert_int_equal(stat(Tcl_GetString(path), &system), 0);
    assert_int_equal(Tcl_GetSizeFromStat(&facts), 8);
    assert_int_equal(Tcl_GetBlockSizeFromStat(&facts), system.st_blksize);
    assert_int_equal(Tcl_GetBlocksFromStat(&system), system.st_blocks);
    assert_int_equal(Tcl_GetChangeTimeFromStat(&facts), system.st_ctime);
    assert_int_equal(Tcl_GetDeviceTypeFromStat(&facts), system.st_rdev);
    assert_int_equal(Tcl_GetFSDeviceFromStat(&facts), (unsigned)system.st_dev);
    assert_int_equal(Tcl_GetFSInodeFromStat(&facts), (unsigned)system.st_ino);
    assert_int_equal(Tcl_GetGroupIdFromStat(&facts), system.st_gid);
    Tcl_FSDeleteFile(path);
}

static void count_event(ClientData count, int mask UNUSED)
{
    ++*(int *)count;
}

static void a_pipe_is_made(void **state)
{
    Tcl_Channel reader, writer;
    assert_int_equal(Tcl_CreatePipe(*state, &reader, &writer, 0), 0);
    assert_int_equal(Tcl_IsChannelRegistered(*state, reader), 1);
    Tcl_SetChannelOption(NULL, reader, "-blocking", "0");
    Tcl_WriteChars(writer, "no end", -1);
    Tcl_Flush(writer);
    int events = 0;
    Tcl_CreateChannelHandler(reader, TCL_READABLE, count_event, &events);
    Tcl_DoOneEvent(TCL_FILE_EVENTS);
    Tcl_ClearChannelHandlers(reader);
    Tcl_DoOneEvent(TCL_FILE_EVENTS | TCL_DONT_WAIT);
    assert_int_equal(events, 1);
    Tcl_DString line;
    Tcl_DStringInit(&line);
    assert_int_equal(Tcl_Gets(reader, &line), -1);
    assert_int_equal(Tcl_InputBlocked(reader), 1);
    ClientData file;
    assert_int_equal(Tcl_GetOpenFile(*state, Tcl_GetChannelName(reader), 1, 1, &file), 1);
    assert_non_null(strstr(Tcl_GetStringResult(*state), "wasn't opened for writing"));

    Tcl_Channel standard = Tcl_GetStdChannel(TCL_STDOUT);
    Tcl_SetStdChannel(writer, TCL_STDOUT);
    assert_int_equal(Tcl_IsStandardChannel(writer), 1);
    assert_eval(*state, "puts { yet}; flush stdout", TCL_OK, "");
    Tcl_SetStdChannel(standard, TCL_STDOUT);
    assert_int_equal(Tcl_Gets(reader, &line), 10);
    assert_string_equal(Tcl_DStringValue(&line), "no end yet");
}

static void a_socket_is_closed_one_way(void **state)
{
    int ends[2];
    char bytes[8] = "";
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
    Tcl_Channel channel = Tcl_MakeTcpClientChannel(
        (ClientData)(intptr_t)ends[0]); // NOLINT(performance-no-int-to-ptr)
    assert_string_equal(Tcl_ChannelName(Tcl_GetChannelType(channel)), "tcp");
    Tcl_WriteChars(channel, "a\n", -1);
    assert_int_equal(Tcl_CloseEx(*state, channel, TCL_CLOSE_WRITE), 0);
    assert_int_equal(read(ends[1], bytes, sizeof bytes), 3);
    assert_string_equal(bytes, "a\r\n");
    assert_int_equal(read(ends[1], bytes, sizeof bytes), 0);
    assert_int_equal(Tcl_GetChannelMode(channel), 2);

    Tcl_Obj *error;
    Tcl_SetChannelError(channel, Tcl_NewStringObj("broken", -1));
    Tcl_GetChannelError(channel, &error);
    Tcl_SetChannelErrorInterp(*state, error);
    Tcl_DecrRefCount(error);
    Tcl_GetChannelErrorInterp(*state, &error);
    assert_string_equal(Tcl_GetString(error), "broken");
    Tcl_DecrRefCount(error);
    Tcl_GetChannelError(channel, &error);
    assert_null(error);
    assert_int_equal(Tcl_CloseEx(*state, channel, 0), 0);
    close(ends[1]);
}

static void a_descriptor_is_waited_for(void **state UNUSED)
{
    int ends[2], events = 0;
    assert_int_equal(pipe(ends), 0);
    Tcl_CreateFileHandler(ends[1], TCL_WRITABLE, count_event, &events);
    assert_true(Tcl_WaitForEvent(&(Tcl_Time){60, 0}) >= 0);
    assert_int_equal(events, 0);
    assert_int_equal(Tcl_ServiceEvent(TCL_FILE_EVENTS), 1);
    assert_int_equal(events, 1);
    Tcl_DeleteFileHandler(ends[1]);
    close(ends[0]);
    close(ends[1]);
}

static int note_closer(ClientData was_given, Tcl_Interp *interp)
{
    *(int *)was_given = interp != NULL;
    return 0;
}

static int read_nothing(ClientData data UNUSED, char *bytes UNUSED, int size UNUSED, int *error)
{
    return *error = 0;
}

static void watch_nothing(ClientData data UNUSED, int mask UNUSED)
{
}

static void a_driver_is_told_whose_end_closes_it(void **state UNUSED)
{
    static const Tcl_ChannelType type = {"noting", TCL_CHANNEL_VERSION_5, note_closer, read_nothing,
                                         .watchProc = watch_nothing};
    int was_given = 0;
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_RegisterChannel(interp, Tcl_CreateChannel(&type, "noting", &was_given, TCL_READABLE));
    Tcl_DeleteInterp(interp);
    assert_true(was_given);
}

static void a_detached_child_is_reaped(void **state)
{
    pid_t child = fork();
    if (child == 0)
        _exit(0);
    assert_int_equal(waitid(P_PID, child, &(siginfo_t){0}, WEXITED | WNOWAIT), 0);
    Tcl_DetachPids(1, &(Tcl_Pid){(Tcl_Pid)(intptr_t)child}); // NOLINT(performance-no-int-to-ptr)
    Tcl_ReapDetachedProcs();
    assert_int_equal(waitpid(child, NULL, WNOHANG), -1);
    Tcl_Eval(*state, "info hostname");
    assert_result(*state, Tcl_GetHostName());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(a_driver_is_described),
        INTERP_TEST(a_file_is_described),
        INTERP_TEST(a_pipe_is_made),
        INTERP_TEST(a_socket_is_closed_one_way),
        INTERP_TEST(a_descriptor_is_waited_for),
        INTERP_TEST(a_driver_is_told_whose_end_closes_it),
        INTERP_TEST(a_detached_child_is_reaped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
