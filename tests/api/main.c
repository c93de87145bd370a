/* Tcl_Main in an application's own shell. It never returns, so each case is a child process. */
#include "support.h"

#include <sys/wait.h>
#include <unistd.h>

static Tcl_Interp *shell;

static void main_loop(void)
{
    while (!Tcl_GetVar(shell, "done", TCL_GLOBAL_ONLY))
        Tcl_DoOneEvent(TCL_ALL_EVENTS);
}

static int with_main_loop(Tcl_Interp *interp)
{
    shell = interp;
    Tcl_SetMainLoop(main_loop);
    return Tcl_Init(interp);
}

static int failing(Tcl_Interp *interp)
{
    Tcl_SetResult(interp, "no luck", TCL_STATIC);
    return TCL_ERROR;
}

static void assert_session(Tcl_AppInitProc *initialize, const char *input, const char *expected,
                           int expected_status)
{
    int to[2], from[2];
    assert_int_equal(pipe(to), 0);
    assert_int_equal(pipe(from), 0);
    assert_int_equal(write(to[1], input, strlen(input)), strlen(input));
    close(to[1]);
    pid_t child = fork();
    if (child == 0) {
        dup2(to[0], STDIN_FILENO);
        dup2(from[1], STDOUT_FILENO);
        dup2(from[1], STDERR_FILENO);
        char *arguments[] = {"shell", "-option", NULL};
        Tcl_Main(2, arguments, initialize);
    }
    close(to[0]);
    close(from[1]);
    char output[256] = "";
    size_t length = 0;
    for (ssize_t count; (count = read(from[0], output + length, sizeof output - 1 - length)) > 0;)
        length += (size_t)count;
    close(from[0]);
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_string_equal(output, expected);
    assert_int_equal(WEXITSTATUS(status), expected_status);
}

static void goes_on_after_a_failed_start(void **state UNUSED)
{
    assert_session(failing, "puts \"$argv0 $argv\"\nexit 4\n",
                   "application-specific initialization failed: no luck\nshell -option\n", 4);
}

static void reads_commands_within_a_main_loop(void **state UNUSED)
{
    assert_session(with_main_loop, "after 20 {puts timer; set done 1}\nif 1 {\nputs command\n}\n",
                   "command\ntimer\n", 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(goes_on_after_a_failed_start),
        cmocka_unit_test(reads_commands_within_a_main_loop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
