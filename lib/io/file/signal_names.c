/* Signals as error codes name them. */
#include <signal.h>
#include <tcl.h>

#include "platform/common.h"

typedef struct SignalName {
    int number;
    const char *id, *message;
} SignalName;

#define ROW(signal, message)     \
    {                            \
        signal, #signal, message \
    }

static const SignalName names[] = {
    ROW(SIGABRT, "SIGABRT"),
    ROW(SIGALRM, "alarm clock"),
    ROW(SIGBUS, "bus error"),
    ROW(SIGCHLD, "child status changed"),
    ROW(SIGCONT, "continue after stop"),
    ROW(SIGFPE, "floating-point exception"),
    ROW(SIGHUP, "hangup"),
    ROW(SIGILL, "illegal instruction"),
    ROW(SIGINT, "interrupt"),
    ROW(SIGIO, "input/output possible on file"),
    ROW(SIGKILL, "kill signal"),
    ROW(SIGPIPE, "write on pipe with no readers"),
    ROW(SIGPROF, "profiling alarm"),
    ROW(SIGQUIT, "quit signal"),
    ROW(SIGSEGV, "segmentation violation"),
    ROW(SIGSTOP, "stop"),
    ROW(SIGSYS, "bad argument to system call"),
    ROW(SIGTERM, "software termination signal"),
    ROW(SIGTRAP, "trace trap"),
    ROW(SIGTSTP, "stop signal from tty"),
    ROW(SIGTTIN, "background tty read"),
    ROW(SIGTTOU, "background tty write"),
    ROW(SIGURG, "urgent I/O condition"),
    ROW(SIGUSR1, "user-defined signal 1"),
    ROW(SIGUSR2, "user-defined signal 2"),
    ROW(SIGVTALRM, "virtual time alarm"),
    ROW(SIGWINCH, "window changed"),
    ROW(SIGXCPU, "exceeded CPU time limit"),
    ROW(SIGXFSZ, "exceeded file size limit"),
#ifdef SIGPWR
    ROW(SIGPWR, "power-fail restart"),
#endif
    {0, "unknown signal", "unknown signal"},
};

static const SignalName *find(int number)
{
    const SignalName *name = names;
    while (name->number && name->number != number)
        name++;
    return name;
}

const char *Tcl_SignalId(int sig)
{
    return find(sig)->id;
}

const char *Tcl_SignalMsg(int sig)
{
    return find(sig)->message;
}
