/* The shell at a real terminal. HEDDLE_SHELL names it, unless it is ./heddle. */
#include "../api/support.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

enum { PATIENCE_MS = 20000, SCREEN_SIZE = 1 << 16 };

static char home[] = "/tmp/heddle-terminal-XXXXXX";
static char screen[SCREEN_SIZE]; /* what the shell has written and no test has looked at yet */
static int terminal = -1;
static pid_t shell;

static void expect(const char *text)
{
    const char *found;
    while (!(found = strstr(screen, text))) {
        size_t length = strlen(screen);
        ssize_t count = poll(&(struct pollfd){.fd = terminal, .events = POLLIN}, 1, PATIENCE_MS) > 0
                            ? read(terminal, screen + length, SCREEN_SIZE - 1 - length)
                            : 0;
        if (count <= 0) {
            fail_msg("expected \"%s\" but saw \"%s\"", text, screen);
            return;
        }
        /* A vt100 is sent NULs as padding. */
        char *kept = screen + length;
        for (const char *at = kept, *end = at + count; at < end; at++)
            if (*at)
                *kept++ = *at;
        *kept = '\0';
    }
    found += strlen(text);
    memmove(screen, found, strlen(found) + 1);
}

static void type(const char *keys)
{
    assert_int_equal(write(terminal, keys, strlen(keys)), strlen(keys));
}

/* The editor shows its prompt before it takes the terminal over, and keys must not come between. */
static void expect_prompt(const char *prompt)
{
    expect(prompt);
#ifdef HAVE_LIBEDIT
    struct termios modes;
    for (int i = 0; i < PATIENCE_MS && tcgetattr(terminal, &modes) == 0 && modes.c_lflag & ICANON;
         i++)
        poll(NULL, 0, 1);
#endif
}

static void converse(const char *keys, const char *answer)
{
    type(keys);
    expect(answer);
    expect_prompt("% ");
}

static void become_shell(const char *device)
{
    const char *program = getenv("HEDDLE_SHELL");
    setsid();
    int fd = open(device, O_RDWR);
    ioctl(fd, TIOCSCTTY, 0);
    for (int stream = 0; stream <= STDERR_FILENO; stream++)
        dup2(fd, stream);
    setenv("HOME", home, 1);
    setenv("TERM", "vt100", 1);
    setenv("LC_ALL", "C", 1);
    execl(program ? program : "./heddle", "heddle", (char *)NULL);
    _exit(127);
}

static int start(void **state UNUSED)
{
    screen[0] = '\0';
    terminal = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (terminal < 0 || grantpt(terminal) != 0 || unlockpt(terminal) != 0)
        return -1;
    ioctl(terminal, TIOCSWINSZ, &(struct winsize){.ws_row = 24, .ws_col = 200});
    const char *device = ptsname(terminal);
    if (!device || (shell = fork()) < 0)
        return -1;
    if (shell == 0)
        become_shell(device);
    expect_prompt("% ");
    return 0;
}

static int stop(void **state UNUSED)
{
    if (shell > 0) {
        kill(shell, SIGKILL);
        waitpid(shell, NULL, 0);
    }
    return close(terminal);
}

static void expect_exit(int expected)
{
    int status;
    assert_int_equal(waitpid(shell, &status, 0), shell);
    shell = 0;
    assert_true(WIFEXITED(status));
    assert_int_equal(WEXITSTATUS(status), expected);
}

static void answers_and_leaves(void **state UNUSED)
{
    converse("list $tcl_interactive [expr {6 * 7}]\r", "1 42\r\n");
    converse("error [string toupper fault]\r", "FAULT\r\n");
    converse("string length caf\xc3\xa9\r", "\n4\r\n");
    type("exit 5\r");
    expect_exit(5);
}

static void leaves_at_end_of_input(void **state UNUSED)
{
    type("\4");
    expect_exit(0);
}

static void takes_several_lines(void **state UNUSED)
{
    type("proc twice {x} {\r");
    expect_prompt("> ");
    converse("expr {2 * $x}}\r", "\n");
    converse("twice 21\r", "42\r\n");
    type("set tcl_prompt1 {puts -nonewline [twice 50]%\\ }\r");
    expect("100% ");
}

static void cancels_commands(void **state UNUSED)
{
    static const char *const endless[] = {"while 1 {catch {while 1 {}}}\r", "after 600000\r",
                                          "gets stdin\r", "exec sleep 600\r"};
    converse("set kept 9\r", "\n9\r\n");
    for (size_t i = 0; i < sizeof endless / sizeof endless[0]; i++) {
        type("puts [string toupper begun]; ");
        type(endless[i]);
        expect("BEGUN");
        converse("\3", "interrupt");
        converse("incr kept 0\r", "\n9\r\n");
    }
}

#ifdef HAVE_LIBEDIT

/* The editor notices a signal only once it is back in `read`. */
static void await_sleep(void)
{
    char path[64], line[256];
    (void)snprintf(path, sizeof path, "/proc/%d/stat", (int)shell);
    for (int i = 0; i < PATIENCE_MS; i++) {
        poll(NULL, 0, 1);
        FILE *status = fopen(path, "r");
        if (!status)
            return;
        bool is_asleep = fgets(line, sizeof line, status) && strstr(line, ") S ");
        (void)fclose(status);
        if (is_asleep)
            return;
    }
}

static void drops_a_line(void **state UNUSED)
{
    type("if 1 {\r");
    expect_prompt("> ");
    type("unfinished");
    expect("unfinished");
    await_sleep();
    converse("\3", "\n");
    converse("expr 5*5\r", "25\r\n");
}

static void edits(void **state UNUSED)
{
    converse("xpr 10*1\1e\5"
             "1\r",
             "110\r\n");
    converse("\033[A\177"
             "2\r",
             "120\r\n");
}

static void completes(void **state UNUSED)
{
    converse("set weather sunny; namespace eval outer {proc inner {} {expr 77*2}}\r", "\n");
    converse("stri\t toupper $wea\t\r", "SUNNY\r\n");
    converse("oute\ti\t\r", "154\r\n");
    converse("string totitle [set weat\t]\r", "Sunny\r\n");
    type("lre\t");
    expect("lrepeat  lreplace  lreverse");
}

static void remembers(void **state)
{
    converse("expr 111*3\r", "333\r\n");
    stop(state);
    assert_int_equal(start(state), 0);
    converse("\033[A\r", "333\r\n");
}

#endif

static int make_home(void **state UNUSED)
{
    return !mkdtemp(home);
}

static int remove_home(void **state UNUSED)
{
    char history[sizeof home + sizeof "/.heddle_history"];
    (void)snprintf(history, sizeof history, "%s/.heddle_history", home);
    unlink(history);
    return rmdir(home);
}

#define SHELL_TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(answers_and_leaves),  SHELL_TEST(leaves_at_end_of_input),
        SHELL_TEST(takes_several_lines), SHELL_TEST(cancels_commands),
#ifdef HAVE_LIBEDIT
        SHELL_TEST(drops_a_line),        SHELL_TEST(edits),
        SHELL_TEST(completes),           SHELL_TEST(remembers),
#endif
    };
#ifndef HAVE_LIBEDIT
    print_message("Skipped: editing, history and completion, since there is no libedit.\n");
#endif
    return cmocka_run_group_tests(tests, make_home, remove_home);
}
