#include "process.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <tcl.h>
#include <unistd.h>

#include "log.h"

enum { STANDARD_COUNT = 3 };

static pthread_t main_thread;
static int duplicates[STANDARD_COUNT];

static _Noreturn void exit_thread(ClientData data)
{
    int status = (int)(intptr_t)data;
    if (pthread_equal(pthread_self(), main_thread)) {
        Tcl_SetExitProc(NULL);
        Tcl_Exit(status);
    }
    log_event(NULL, "a thread called exit, which ends only that thread");
    Tcl_ExitThread(status);
    __builtin_unreachable();
}

void process_guard(void)
{
    for (int number = 0; number < STANDARD_COUNT; number++) {
        if (fcntl(number, F_GETFD) < 0)
            (void)open("/dev/null", O_RDWR); /* which takes the lowest free number */
        duplicates[number] = fcntl(number, F_DUPFD_CLOEXEC, STANDARD_COUNT);
    }
    main_thread = pthread_self();
    Tcl_SetExitProc(exit_thread);
}

int process_standard(int number)
{
    return duplicates[number];
}

int process_avoid_standard(int socket)
{
    if (socket >= STANDARD_COUNT)
        return socket;
    int moved = fcntl(socket, F_DUPFD_CLOEXEC, STANDARD_COUNT);
    dup2(duplicates[socket], socket);
    return moved;
}
