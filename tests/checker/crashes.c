/* Hosts that die of a signal. */
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../../lib/platform/sanitizers.h"
#include "host.h"

static int *volatile nowhere;
static volatile bool goes_on = true;

SHOWN __attribute__((no_sanitize("undefined"))) static void segfault(void)
{
    *nowhere = 1;
}

SHOWN static void aborts(void)
{
    abort();
}

SHOWN static void overflow(void)
{
    volatile char room[256] = {0};
    if (goes_on)
        overflow();
    room[0]++;
}

static void worker_segfault(void)
{
    on_worker(segfault);
}

static void worker_overflow(void)
{
    on_worker(overflow);
}

static void idle(void)
{
}

/* With a second thread about, malloc takes its lock, and holds it when it finds the damage. */
SHOWN static void broken_heap(void)
{
#if !defined __GLIBC__ || ADDRESS_SANITIZER || THREAD_SANITIZER
    abort(); /* other allocators keep their state elsewhere */
#endif
    on_worker(idle);
    static char *volatile blocks[3];
    for (size_t i = 0; i < 3; i++)
        blocks[i] = malloc(20000);
    free(blocks[1]);
    memset(blocks[1] - 16, 0x7f, 64); /* NOLINT(clang-analyzer-unix.Malloc) */
    blocks[1] = malloc(30000);
    (void)puts("the damage went unnoticed");
}

static int crash(void *data UNUSED, Tcl_Interp *current UNUSED, int objc UNUSED,
                 Tcl_Obj *const objv[] UNUSED)
{
    segfault();
    return TCL_OK;
}

static void in_procedure(void)
{
    Tcl_CreateObjCommand(interp, "crash", crash, NULL, NULL);
    Tcl_Eval(interp, "proc weave {} {crash; list}; weave");
}

static void in_child(void)
{
    int status = 0;
    pid_t child = fork();
    if (child == 0)
        segfault();
    EXPECT(waitpid(child, &status, 0) == child && WTERMSIG(status) == SIGSEGV);
}

static void say_and_die(int number)
{
    if (write(STDOUT_FILENO, "handled\n", 8) == 8 && signal(number, SIG_DFL) != SIG_ERR)
        (void)raise(number);
}

static void late_handler(void)
{
    (void)signal(SIGSEGV, say_and_die);
    segfault();
}

int main(int argc, char **argv)
{
    /* clang-format off */
    static const Host hosts[] = {
        HOST(segfault), HOST(aborts), HOST(overflow), HOST(worker_segfault), HOST(worker_overflow),
        HOST(broken_heap), HOST(in_procedure), HOST(in_child), HOST(late_handler),
        {"early_handler", segfault},
    };
    /* clang-format on */
    if (argc == 2 && strcmp(argv[1], "early_handler") == 0)
        (void)signal(SIGSEGV, say_and_die);
    return RUN_HOST(hosts, argv);
}
