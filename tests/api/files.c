/* File names, files, script files, child processes and the environment. */
#include "support.h"

#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#include <utime.h>

static char scratch[] = "/tmp/heddle-files-XXXXXX";
static Tcl_Obj *held; /* keeps every value that name() made */

static Tcl_Obj *keep(Tcl_Obj *obj)
{
    assert_non_null(obj);
    Tcl_ListObjAppendElement(NULL, held, obj);
    return obj;
}

static Tcl_Obj *name(const char *string)
{
    return keep(Tcl_NewStringObj(string, -1));
}

#define assert_value(obj, expected) assert_string_equal(Tcl_GetString(keep(obj)), expected)

/* For a function that gives its caller a reference. */
static void assert_owned(Tcl_Obj *obj, const char *expected)
{
    assert_value(obj, expected);
    Tcl_DecrRefCount(obj);
}

static void save(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    assert_true(fputs(text, file) >= 0);
    assert_int_equal(fclose(file), 0);
}

static int enter_scratch(void **state UNUSED)
{
    Tcl_FindExecutable(NULL);
    held = Tcl_NewObj();
    Tcl_IncrRefCount(held);
    return !mkdtemp(scratch) || Tcl_Chdir(scratch) != 0 || Tcl_PutEnv("HOME=/home/nobody") != 0;
}

static int leave_scratch(void **state UNUSED)
{
    Tcl_Obj *culprit = NULL;
    int failed =
        Tcl_FSChdir(name("/")) != 0 || Tcl_FSRemoveDirectory(name(scratch), 1, &culprit) != TCL_OK;
    Tcl_DecrRefCount(held);
    return failed;
}

static void splits_and_joins(void **state UNUSED)
{
    int count;
    const char **parts;
    Tcl_SplitPath("/a//~b/", &count, &parts);
    assert_int_equal(count, 3);
    assert_string_equal(parts[2], "./~b");
    Tcl_DString joined;
    Tcl_DStringInit(&joined);
    assert_string_equal(Tcl_JoinPath(count, parts, &joined), "/a/~b");
    Tcl_DStringFree(&joined);
    Tcl_Free((char *)parts);

    assert_value(Tcl_FSSplitPath(name("a/b"), &count), "a b");
    assert_int_equal(count, 2);
    assert_value(Tcl_FSJoinPath(name("a b c"), 2), "a/b");
    assert_value(Tcl_FSJoinToPath(name("a"), 1, (Tcl_Obj *[]){name("b/c")}), "a/b/c");
    assert_int_equal(Tcl_GetPathType("~a"), TCL_PATH_ABSOLUTE);
    assert_int_equal(Tcl_FSGetPathType(name("a")), TCL_PATH_RELATIVE);
    assert_value(Tcl_FSPathSeparator(name("a")), "/");
    assert_value(Tcl_FSFileSystemInfo(name("a")), "native");
    assert_value(Tcl_FSListVolumes(), "/");
}

static void translates(void **state)
{
    Tcl_DString text;
    assert_string_equal(Tcl_TranslateFileName(*state, "~/a//b", &text), "/home/nobody/a/b");
    Tcl_DStringFree(&text);
    assert_null(Tcl_TranslateFileName(*state, "~no-such-user", &text));
    assert_result(*state, "user \"no-such-user\" doesn't exist");
    assert_owned(Tcl_FSGetTranslatedPath(*state, name("~/a")), "/home/nobody/a");
    const char *copy = Tcl_FSGetTranslatedStringPath(*state, name("~"));
    assert_string_equal(copy, "/home/nobody");
    Tcl_Free((char *)copy);

    Tcl_Obj *path = name("~/a");
    assert_int_equal(Tcl_FSConvertToPathType(*state, path), TCL_OK);
    const char *native = Tcl_FSGetNativePath(path);
    assert_value(Tcl_FSGetNormalizedPath(*state, path), "/home/nobody/a");
    assert_ptr_equal(Tcl_FSGetNativePath(path), native);
    assert_string_equal(native, "/home/nobody/a");
    assert_true(Tcl_FSEqualPaths(name("a/../b"), name("./b")));
    assert_false(Tcl_FSEqualPaths(name("a"), name("b")));
    assert_owned(Tcl_FSGetCwd(*state), Tcl_GetCwd(*state, &text));
    Tcl_DStringFree(&text);
}

static void changes_files(void **state)
{
    Tcl_Obj *culprit = NULL;
    save("f", "text");
    assert_int_equal(Tcl_FSCreateDirectory(name("d")), TCL_OK);
    assert_int_equal(Tcl_FSCopyFile(name("f"), name("d/g")), TCL_OK);
    assert_int_equal(Tcl_FSCopyDirectory(name("d"), name("e"), &culprit), TCL_OK);
    assert_int_equal(Tcl_FSRenameFile(name("e/g"), name("e/h")), TCL_OK);
    assert_non_null(Tcl_FSLink(name("e/l"), name("h"), TCL_CREATE_SYMBOLIC_LINK));
    assert_owned(Tcl_FSLink(name("e/l"), NULL, 0), "h");

    Tcl_Obj *found = Tcl_NewObj();
    assert_int_equal(Tcl_FSMatchInDirectory(*state, found, name("e"), "*",
                                            &(Tcl_GlobTypeData){.type = TCL_GLOB_TYPE_LINK}),
                     TCL_OK);
    assert_value(found, "e/l");

    assert_int_not_equal(Tcl_FSRemoveDirectory(name("e"), 0, &culprit), TCL_OK);
    assert_int_equal(Tcl_GetErrno(), EEXIST);
    Tcl_DecrRefCount(culprit);
    assert_int_equal(Tcl_FSRemoveDirectory(name("e"), 1, &culprit), TCL_OK);
    assert_int_equal(Tcl_FSDeleteFile(name("f")), TCL_OK);
    assert_int_equal(Tcl_FSAccess(name("f"), F_OK), -1);
    assert_int_equal(Tcl_Access("d/g", R_OK), 0);
}

static void reads_status(void **state)
{
    save("s", "12345");
    Tcl_Obj *value = NULL;
    assert_string_equal(Tcl_FSFileAttrStrings(name("s"), &value)[2], "-permissions");
    assert_int_equal(Tcl_FSFileAttrsSet(*state, 2, name("s"), name("0640")), TCL_OK);
    assert_int_equal(Tcl_FSFileAttrsGet(*state, 2, name("s"), &value), TCL_OK);
    assert_value(value, "00640");
    assert_int_equal(Tcl_FSUtime(name("s"), &(struct utimbuf){.actime = 3, .modtime = 4}), 0);

    Tcl_StatBuf *status = Tcl_AllocStatBuf();
    assert_int_equal(Tcl_FSStat(name("none"), status), -1);
    assert_int_equal(Tcl_FSLstat(name("s"), status), 0);
    assert_int_equal(Tcl_GetSizeFromStat(status), 5);
    assert_int_equal(Tcl_GetModeFromStat(status), S_IFREG | 0640);
    assert_int_equal(Tcl_GetAccessTimeFromStat(status), 3);
    assert_int_equal(Tcl_GetModificationTimeFromStat(status), 4);
    assert_int_equal(Tcl_GetLinkCountFromStat(status), 1);
    assert_int_equal(Tcl_GetUserIdFromStat(status), geteuid());
    Tcl_Free((char *)status);
}

static void evaluates_files(void **state)
{
    save("a.tcl", "return [info script]\r\n\x1a{");
    assert_int_equal(Tcl_EvalFile(*state, "a.tcl"), TCL_OK);
    assert_result(*state, "a.tcl");
    save("b.tcl", "scan \xe0 %c");
    assert_int_equal(Tcl_FSEvalFileEx(*state, name("b.tcl"), "cp1251"), TCL_OK);
    assert_result(*state, "1072");
    assert_int_equal(Tcl_FSEvalFile(*state, name("none")), TCL_ERROR);
    assert_result(*state, "couldn't read file \"none\": no such file or directory");

    save("rc.tcl", "set seen 1");
    Tcl_SetVar(*state, "tcl_rcFileName", "rc.tcl", TCL_GLOBAL_ONLY);
    Tcl_SourceRCFile(*state);
    assert_eval(*state, "set seen", TCL_OK, "1");

    const char *encoding;
    Tcl_SetStartupScript(name("a.tcl"), "ascii");
    assert_value(Tcl_GetStartupScript(&encoding), "a.tcl");
    assert_string_equal(encoding, "ascii");
    Tcl_SetStartupScript(NULL, NULL);
    assert_null(Tcl_GetStartupScript(NULL));
}

static void runs_children(void **state)
{
    const char *words[] = {"sh", "-c", "echo line; exit 3"};
    Tcl_Channel channel = Tcl_OpenCommandChannel(*state, 3, words, TCL_STDOUT | TCL_STDERR);
    assert_non_null(channel);
    Tcl_Obj *line = Tcl_NewObj();
    assert_int_equal(Tcl_GetsObj(channel, line), 4);
    assert_value(line, "line");
    assert_int_equal(Tcl_Close(*state, channel), TCL_ERROR);
    assert_result(*state, "child process exited abnormally");

    assert_int_equal(Tcl_Eval(*state, "exec true &"), TCL_OK);
    pid_t pid = (pid_t)strtol(Tcl_GetStringResult(*state), NULL, 10);
    siginfo_t ended;
    waitid(P_PID, (id_t)pid, &ended, WEXITED | WNOWAIT);
    Tcl_ReapDetachedProcs();
    int status;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    assert_int_equal((intptr_t)Tcl_WaitPid((Tcl_Pid)(intptr_t)pid, &status, WNOHANG), -1);

    assert_string_equal(Tcl_SignalId(SIGINT), "SIGINT");
    assert_string_equal(Tcl_SignalMsg(SIGHUP), "hangup");
    assert_string_equal(Tcl_SignalId(-1), "unknown signal");
}

static void *use_environment(void *prefix)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_SetVar(interp, "p", prefix, 0);
    int code = Tcl_Eval(interp, "for {set i 0} {$i < 100} {incr i} {\n"
                                "    set env($p$i) $i; array size env\n"
                                "    if {$env($p$i) != $i} {error lost}\n"
                                "    if {$i} {unset env($p$i)}\n"
                                "}");
    Tcl_DeleteInterp(interp);
    Tcl_FinalizeThread();
    return code == TCL_OK ? prefix : NULL;
}

static void shares_the_environment(void **state)
{
    assert_int_equal(Tcl_PutEnv("FROM_HOST=a=b"), 0);
    assert_eval(*state, "set env(FROM_HOST)", TCL_OK, "a=b");
#ifdef HEDDLE
    char *prefixes[] = {"FIRST_", "SECOND_", "THIRD_"};
#else
    char *prefixes[] = {"FIRST_"};
#endif
    pthread_t threads[sizeof prefixes / sizeof prefixes[0]];
    size_t count = sizeof prefixes / sizeof prefixes[0];
    for (size_t i = 0; i < count; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, use_environment, prefixes[i]), 0);
    for (size_t i = 0; i < count; i++) {
        void *answer;
        pthread_join(threads[i], &answer);
        assert_ptr_equal(answer, prefixes[i]);
    }
    assert_eval(*state, "array get env FIRST_*", TCL_OK, "FIRST_0 0");
}

static size_t bytes_allocated(void)
{
    struct mallinfo2 info = mallinfo2();
    return info.uordblks + info.hblkhd;
}

/* 30 MB pass through the environment. */
static void frees_old_values(void **state)
{
    size_t before = bytes_allocated();
    assert_eval(*state,
                "for {set i 0} {$i < 1000} {incr i} {\n"
                "    set env(OFTEN) [string repeat x 10000]$i\n"
                "    set env(ONCE$i) $env(OFTEN); unset env(ONCE$i)\n"
                "}",
                TCL_OK, "");
    for (int i = 0; i < 1000; i++) {
        char assignment[10000];
        (void)snprintf(assignment, sizeof assignment, "OFTEN=%09000d", i);
        assert_int_equal(Tcl_PutEnv(assignment), 0);
    }
    assert_true(bytes_allocated() < before + (5 << 20));
    assert_string_equal(getenv("OFTEN") + 8996, "0999");
    assert_null(getenv("ONCE999"));
}

static void leaves_the_hosts_values_alone(void **state)
{
    static char own[] = "TURNS=host";
    assert_eval(*state, "set env(TURNS) script", TCL_OK, "script");
    assert_int_equal(putenv(own), 0);
    assert_eval(*state, "set env(TURNS)", TCL_OK, "host");
    assert_eval(*state, "set env(TURNS) again; set env(TURNS_TOO) kept", TCL_OK, "kept");
    const char *kept = getenv("TURNS_TOO");
    assert_eval(*state,
                "for {set i 0} {$i < 300} {incr i} {set env(TURNS) [string repeat x 10000]$i}\n"
                "unset env(TURNS)",
                TCL_OK, "");
    assert_string_equal(kept, "kept");
    assert_string_equal(own, "TURNS=host");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(splits_and_joins),
        INTERP_TEST(translates),
        INTERP_TEST(changes_files),
        INTERP_TEST(reads_status),
        INTERP_TEST(evaluates_files),
        INTERP_TEST(runs_children),
        INTERP_TEST(shares_the_environment),
        INTERP_TEST(frees_old_values),
        INTERP_TEST(leaves_the_hosts_values_alone),
    };
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
