/* The private functions for files, channels, child processes and the process itself. */
#include "private.h"

#include <fcntl.h>
#include <pthread.h>
#include <pwd.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

/* Makes a directory, and enters it. */
static void enter_scratch(Tcl_Interp *interp)
{
    assert_eval(interp,
                "set home [pwd]; close [file tempfile scratch]; file delete $scratch;"
                "file mkdir $scratch; cd $scratch;"
                "proc put {name text} {set f [open $name w]; puts -nonewline $f $text; close $f};"
                "proc get {name} {set f [open $name]; try {read $f} finally {close $f}};"
                "put a hello",
                TCL_OK, "");
}

static void leave_scratch(Tcl_Interp *interp)
{
    assert_eval(interp, "cd $home; file delete -force $scratch", TCL_OK, "");
}

static void names_and_modes_are_read(void **state)
{
    assert_string_equal(TclGetExtension("a.b/c.d.e"), ".e");
    assert_null(TclGetExtension("a.b/c"));

    int seeks;
    assert_int_equal(TclGetOpenMode(*state, "a", &seeks), O_WRONLY | O_CREAT | O_APPEND);
    assert_true(seeks);
    assert_int_equal(TclGetOpenMode(*state, "RDWR CREAT", &seeks), O_RDWR | O_CREAT);
    assert_false(seeks);
    assert_int_equal(TclGetOpenMode(*state, "x", &seeks), -1);
    assert_result(*state, "illegal access mode \"x\"");
}

static void files_are_changed(void **state)
{
    Tcl_Interp *interp = *state;
    enter_scratch(interp);
    Tcl_Obj *culprit;
    assert_int_equal(TclpObjCreateDirectory(word(interp, "d")), TCL_OK);
    assert_int_equal(TclpObjCopyFile(word(interp, "a"), word(interp, "b")), TCL_OK);
    assert_int_equal(TclpObjRenameFile(word(interp, "b"), word(interp, "d/c")), TCL_OK);
    assert_int_equal(TclpObjCopyDirectory(word(interp, "d"), word(interp, "e"), &culprit), TCL_OK);
    assert_int_equal(TclpObjRemoveDirectory(word(interp, "d"), 1, &culprit), TCL_OK);
    assert_int_equal(TclpObjDeleteFile(word(interp, "a")), TCL_OK);
    assert_eval(interp, "list [glob *] [get e/c]", TCL_OK, "e hello");
    assert_int_equal(TclpObjAccess(word(interp, "a"), F_OK), -1);

    Tcl_StatBuf status;
    assert_int_equal(TclpObjStat(word(interp, "e/c"), &status), 0);
    assert_int_equal(status.st_size, 5);
    status.st_mtime = 1000;
    assert_int_equal(TclUnixCopyFile("e/c", "old", &status, 0), TCL_OK);
    assert_int_equal(TclUnixCopyFile("e/c", "new", &status, 1), TCL_OK);
    assert_int_equal(TclUnixCopyFile("none", "other", &status, 1), TCL_ERROR);
    assert_eval(interp, "list [get old] [file mtime old] [expr {[file mtime new] > 1000}]", TCL_OK,
                "hello 1000 1");

    DIR *directory = opendir("e");
    int entries = 0;
    while (TclpReaddir(directory))
        entries++;
    closedir(directory);
    assert_int_equal(entries, 3);

    Tcl_DString current;
    assert_eval(interp, "pwd", TCL_OK, TclpGetCwd(interp, &current));
    Tcl_DStringFree(&current);
    leave_scratch(interp);
}

static void a_temporary_file_keeps_a_name_that_is_asked_for(void **state)
{
    Tcl_Interp *interp = *state;
    enter_scratch(interp);
    Tcl_Obj *here = word(interp, "."), *name = word(interp, "");
    assert_int_equal(close(TclUnixOpenTemporaryFile(here, NULL, NULL, NULL)), 0);
    assert_eval(interp, "glob *", TCL_OK, "a");
    int fd = TclUnixOpenTemporaryFile(here, word(interp, "base"), word(interp, ".txt"), name);
    assert_int_equal(close(fd), 0);
    assert_true(Tcl_StringMatch(Tcl_GetString(name), "./base_??????.txt"));
    assert_eval(interp, "glob ./b*", TCL_OK, Tcl_GetString(name));
    assert_int_equal(TclUnixOpenTemporaryFile(word(interp, "none"), NULL, NULL, NULL), -1);
    leave_scratch(interp);
}

static void channels_are_opened_and_copied(void **state)
{
    Tcl_Interp *interp = *state;
    enter_scratch(interp);
    assert_null(TclpOpenFileChannel(interp, word(interp, "b"), O_RDONLY, 0));
    assert_error(interp, "couldn't open \"b\": no such file or directory", "POSIX ENOENT *");
    Tcl_Channel in = TclpOpenFileChannel(interp, word(interp, "a"), O_RDONLY, 0);
    Tcl_Channel out = TclpOpenFileChannel(interp, word(interp, "b"), O_WRONLY | O_CREAT, 0600);
    assert_int_equal(TclCopyChannel(interp, in, out, 2, NULL), TCL_OK);
    assert_result(interp, "2");
    assert_int_equal(TclCopyChannelOld(interp, in, out, -1, NULL), TCL_OK);
    assert_result(interp, "3");
    Tcl_Close(NULL, in);
    Tcl_Close(NULL, out);
    assert_eval(interp, "get b", TCL_OK, "hello");
    leave_scratch(interp);
}

static void a_script_transforms_a_channel(void **state)
{
    Tcl_Interp *interp = *state;
    enter_scratch(interp);
    assert_eval(interp,
                "proc shout {operation data} {"
                "    if {[regexp ^create|^delete $operation]} {lappend ::log $operation}\n"
                "    switch $operation {"
                "        write {string toupper $data} flush/write {list !}"
                "        read {list <$data>} query/maxRead {list 4}}}",
                TCL_OK, "");
    Tcl_Channel channel = Tcl_OpenFileChannel(interp, "b", "w", 0600);
    assert_int_equal(TclChannelTransform(interp, channel, word(interp, "{")), TCL_ERROR);
    assert_result(interp, "-command value is not a list");
    assert_int_equal(TclChannelTransform(interp, channel, word(interp, "shout")), TCL_OK);
    Tcl_WriteChars(channel, "hello", -1);
    assert_int_equal(Tcl_Close(interp, channel), TCL_OK);

    channel = Tcl_OpenFileChannel(interp, "b", "r", 0);
    assert_int_equal(TclChannelTransform(interp, channel, word(interp, "shout")), TCL_OK);
    Tcl_Obj *text = word(interp, "");
    Tcl_ReadChars(channel, text, -1, 0);
    assert_value(text, "<HELL><O!>");
    assert_int_equal(Tcl_Close(interp, channel), TCL_OK);
    assert_eval(interp, "set log", TCL_OK, "create/write delete/write create/read delete/read");
    leave_scratch(interp);
}

static void a_descriptor_is_waited_for(void **state UNUSED)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(TclUnixWaitForFile(ends[0], TCL_READABLE | TCL_EXCEPTION, 1), 0);
    assert_int_equal(TclUnixWaitForFile(ends[1], TCL_READABLE | TCL_WRITABLE, 0), TCL_WRITABLE);
    close(ends[1]);
    assert_int_equal(TclUnixWaitForFile(ends[0], TCL_READABLE, -1), TCL_READABLE);
    close(ends[0]);
}

static void idle_calls_are_served(void **state)
{
    assert_eval(*state, "after idle {set served 1}; info exists served", TCL_OK, "0");
    assert_true(TclServiceIdle());
    assert_eval(*state, "set served", TCL_OK, "1");
    assert_false(TclServiceIdle());
}

static int buffer_size(int fd)
{
    int size;
    getsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, &(socklen_t){sizeof size});
    return size;
}

static void sockets_are_helped(void **state)
{
    Tcl_Interp *interp = *state;
    int port;
    assert_int_equal(TclpHasSockets(interp), TCL_OK);
    assert_int_equal(TclSockGetPort(interp, "0x10", "tcp", &port), TCL_OK);
    assert_int_equal(port, 16);
    assert_int_equal(TclSockGetPort(interp, "65536", "tcp", &port), TCL_ERROR);
    assert_result(interp, "couldn't open socket: port number too high");
    assert_int_equal(TclSockGetPort(interp, "nonesuch", "udp", &port), TCL_ERROR);
    assert_result(interp, "expected integer but got \"nonesuch\"");
    assert_string_equal(TclpInetNtoa((struct in_addr){htonl(INADDR_LOOPBACK)}), "127.0.0.1");

    int fd = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){4096}, sizeof(int));
    assert_int_equal(PRIVATE(interp, 104, TclSockMinimumBuffersOld)(fd, 30000), TCL_OK);
    int size = buffer_size(fd);
    assert_true(size >= 30000);
    TclSockMinimumBuffers((void *)(intptr_t)fd, 5000); // NOLINT(performance-no-int-to-ptr)
    assert_int_equal(buffer_size(fd), size);
    close(fd);
}

static Tcl_Pid start(const char *script)
{
    pid_t pid;
    char *arguments[] = {"sh", "-c", (char *)script, NULL};
    assert_int_equal(posix_spawn(&pid, "/bin/sh", NULL, NULL, arguments, environ), 0);
    return (Tcl_Pid)(intptr_t)pid; // NOLINT(performance-no-int-to-ptr)
}

static void children_are_waited_for_or_left(void **state)
{
    Tcl_Interp *interp = *state;
    enter_scratch(interp);
    assert_int_equal(TclCleanupChildren(interp, 1, (Tcl_Pid[]){start("exit 0")}, NULL), TCL_OK);
    assert_int_equal(
        TclCleanupChildren(interp, 2, (Tcl_Pid[]){start("exit 3"), start("exit 0")}, NULL), 1);
    assert_error(interp, "child process exited abnormally", "CHILDSTATUS * 3");
    assert_int_equal(TclCleanupChildren(interp, 1, (Tcl_Pid[]){start("kill -9 $$")}, NULL), 1);
    assert_error(interp, "child killed: kill signal\n", "CHILDKILLED * SIGKILL *");
    Tcl_Channel errors = Tcl_OpenFileChannel(interp, "a", "r", 0);
    assert_int_equal(TclCleanupChildren(interp, 1, (Tcl_Pid[]){start("exit 0")}, errors), 1);
    assert_error(interp, "hello", "NONE");

    Tcl_Channel channel = Tcl_OpenCommandChannel(
        interp, 3, (const char *[]){"sh", "-c", "echo $$; exit 1"}, TCL_STDOUT);
    Tcl_Obj *pid = word(interp, "");
    Tcl_GetsObj(channel, pid);
    TclGetAndDetachPids(interp, channel);
    assert_result(interp, Tcl_GetString(pid));
    assert_int_equal(Tcl_Close(interp, channel), TCL_OK);
    leave_scratch(interp);
}

static void the_clock_is_read(void **state)
{
    Tcl_Time before, after;
    TclpGetTime(&before);
    long seconds = (long)TclpGetSeconds(), clicks = (long)TclpGetClicks();
    Tcl_GetTime(&after);
    assert_in_range(seconds, before.sec - 1, after.sec);
    assert_in_range(clicks, before.sec * 1000000 + before.usec, after.sec * 1000000 + after.usec);

    const time_t noon = 12 * 3600;
    assert_eval(*state, "set env(TZ) XYZ-2", TCL_OK, "XYZ-2");
    assert_int_equal(TclpGmtime(&noon)->tm_hour, 12);
    assert_int_equal(TclpLocaltime(&noon)->tm_hour, 14);
    assert_eval(*state, "set env(TZ) XYZ-3", TCL_OK, "XYZ-3");
    assert_int_equal(TclpGetDate(&noon, 0)->tm_hour, 15);
    assert_int_equal(TclpGetDate(&noon, 1)->tm_hour, 12);
}

static void the_system_is_asked(void **state)
{
    Tcl_DString answer;
    assert_eval(*state, "set env(LOOM) warp", TCL_OK, "warp");
    assert_string_equal(TclGetEnv("LOOM", &answer), "warp");
    Tcl_DStringFree(&answer);
    assert_null(TclGetEnv("NO_SUCH_VARIABLE", &answer));
    assert_string_equal(TclpGetUserHome("root", &answer), getpwnam("root")->pw_dir);
    Tcl_DStringFree(&answer);
    assert_null(TclpGetUserHome("no such user", &answer));
    assert_false(TclGuessPackageName("libloom.so", &answer));
    assert_int_equal(*TclGetPlatform(), TCL_PLATFORM_UNIX);
#ifdef __x86_64__
    unsigned registers[4] = {0};
    assert_int_equal(TclWinCPUID(0, registers), TCL_OK);
    assert_int_not_equal(registers[1], 0);
#endif

    Tcl_GetEncodingNameFromEnvironment(&answer);
    Tcl_SetSystemEncoding(NULL, "koi8-r");
    TclpSetInitialEncodings();
    assert_string_equal(Tcl_GetEncodingName(NULL), Tcl_DStringValue(&answer));
    Tcl_DStringFree(&answer);

    char *block = TclpAlloc(4);
    memcpy(block, "abc", 4);
    block = TclpRealloc(block, 4000);
    assert_string_equal(block, "abc");
    TclpFree(block);
}

static void settings_are_kept(void **state)
{
    Tcl_Interp *interp = *state;
    TclSetObjNameOfExecutable(Tcl_NewStringObj("loom", -1), NULL);
    assert_eval(interp, "info nameofexecutable", TCL_OK, "loom");
    TclpFindExecutable("/bin/sh");
    assert_value(TclGetObjNameOfExecutable(), "/bin/sh");

    Tcl_Obj *standard = word(interp, Tcl_GetString(TclGetLibraryPath()));
    TclSetLibraryPath(word(interp, "/a /b"));
    TclSetLibraryPath(word(interp, "{"));
    assert_value(TclGetLibraryPath(), "/a /b");
    TclSetLibraryPath(standard);

    PRIVATE(interp, 158, TclSetStartupScriptFileName)("a.tcl");
    assert_value(PRIVATE(interp, 168, TclGetStartupScriptPath)(), "a.tcl");
    PRIVATE(interp, 167, TclSetStartupScriptPath)(word(interp, "b.tcl"));
    assert_string_equal(PRIVATE(interp, 159, TclGetStartupScriptFileName)(), "b.tcl");
    Tcl_SetStartupScript(NULL, NULL);
    assert_null(PRIVATE(interp, 159, TclGetStartupScriptFileName)());
}

static void a_script_runs_before_tcl_init(void **state)
{
    assert_null(TclSetPreInitScript("set early [info exists auto_path]"));
    assert_eval(*state, "[interp create] eval {set early}", TCL_OK, "0");
    assert_string_equal(TclSetPreInitScript("error broken"), "set early [info exists auto_path]");
    assert_int_equal(Tcl_Init(*state), TCL_ERROR);
    assert_eval(*state, "interp create child", TCL_ERROR, "broken");
    assert_eval(*state, "interp create -safe child", TCL_OK, "child");
    TclSetPreInitScript(NULL);
}

static void note_thread_exit(ClientData seen)
{
    *(int *)seen = TclInThreadExit() && !TclInExit();
}

static void *end_thread(void *seen)
{
    Tcl_CreateThreadExitHandler(note_thread_exit, seen);
    Tcl_FinalizeThread();
    return NULL;
}

static void write_and_leave(ClientData data UNUSED)
{
    Tcl_Channel channel = TclpGetDefaultStdChannel(TCL_STDOUT);
    Tcl_WriteChars(channel, TclInExit() ? "in exit\n" : "not in exit\n", -1);
    _exit(0);
}

static void handlers_know_that_the_end_has_come(void **state UNUSED)
{
    int seen = 0, ends[2];
    pthread_t thread;
    pthread_create(&thread, NULL, end_thread, &seen);
    pthread_join(thread, NULL);
    assert_true(seen);
    assert_false(TclInThreadExit() || TclInExit());

    assert_int_equal(pipe(ends), 0);
    pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], STDOUT_FILENO);
        Tcl_CreateExitHandler(write_and_leave, NULL);
        Tcl_Exit(1);
    }
    char said[16] = "";
    close(ends[1]);
    assert_int_equal(read(ends[0], said, sizeof said - 1), strlen("in exit\n"));
    assert_string_equal(said, "in exit\n");
    close(ends[0]);
    waitpid(child, NULL, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(names_and_modes_are_read),
        INTERP_TEST(files_are_changed),
        INTERP_TEST(a_temporary_file_keeps_a_name_that_is_asked_for),
        INTERP_TEST(channels_are_opened_and_copied),
        INTERP_TEST(a_script_transforms_a_channel),
        INTERP_TEST(a_descriptor_is_waited_for),
        INTERP_TEST(idle_calls_are_served),
        INTERP_TEST(sockets_are_helped),
        INTERP_TEST(children_are_waited_for_or_left),
        INTERP_TEST(the_clock_is_read),
        INTERP_TEST(the_system_is_asked),
        INTERP_TEST(settings_are_kept),
        INTERP_TEST(a_script_runs_before_tcl_init),
        INTERP_TEST(handlers_know_that_the_end_has_come),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
