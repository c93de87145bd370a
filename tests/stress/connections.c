/* One thread serves 10,000 loopback connections, all open at once. A child process makes them. */
#include "../api/support.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CONNECTIONS = 10000, SPARE_DESCRIPTORS = 100, SECONDS = 240 };

static const char server[] =
    "proc accept {s address port} {\n"
    "    if {[incr ::open] > $::most} {set ::most $::open}\n"
    "    fconfigure $s -blocking 0 -buffering line -translation lf\n"
    "    fileevent $s readable [list echo $s]\n"
    "}\n"
    "proc echo {s} {\n"
    "    if {[gets $s line] >= 0} {puts $s $line}\n"
    "    if {[eof $s]} {close $s; if {[incr ::open -1] == 0} {set ::done 1}}\n"
    "}\n"
    "set most 0\n"
    "lindex [fconfigure [socket -server accept -myaddr 127.0.0.1 0] -sockname] 2";

static int is_echoed(int fd, int number)
{
    char sent[16], received[16];
    int length = snprintf(sent, sizeof sent, "%d\n", number);
    return write(fd, sent, length) == length && recv(fd, received, length, MSG_WAITALL) == length &&
           memcmp(sent, received, length) == 0;
}

/* Each connection is used as it is made, and again once all are there. */
static int run_clients(uint16_t port)
{
    static int fds[CONNECTIONS];
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    alarm(SECONDS);
    for (int i = 0; i < CONNECTIONS; i++) {
        fds[i] = socket(AF_INET, SOCK_STREAM, 0);
        /* A reset in place of a close leaves no port waiting for the next run. */
        setsockopt(fds[i], SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
        if (connect(fds[i], (struct sockaddr *)&address, sizeof address) != 0 ||
            !is_echoed(fds[i], i))
            return 1;
    }
    for (int i = 0; i < CONNECTIONS; i++)
        if (!is_echoed(fds[i], -i))
            return 1;
    return 0;
}

static void many_connections(void **state)
{
    Tcl_Interp *interp = *state;
    struct rlimit limit;
    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = CONNECTIONS + SPARE_DESCRIPTORS;
    if (setrlimit(RLIMIT_NOFILE, &limit) != 0)
        skip();
    assert_int_equal(Tcl_Eval(interp, server), TCL_OK);
    uint16_t port = (uint16_t)strtol(Tcl_GetStringResult(interp), NULL, 10);
    pid_t child = fork();
    if (child == 0)
        _exit(run_clients(port));
    alarm(SECONDS);
    assert_eval(interp, "vwait done; set most", TCL_OK, "10000");
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {INTERP_TEST(many_connections)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
