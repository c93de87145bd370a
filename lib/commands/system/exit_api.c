/* Ending the use of the library. */
#include <stdlib.h>

#include "base/slab.h"
#include "interp/poll.h"
#include "io/channel/channel.h"
#include "shared/rcu.h"
#include "thread/callouts.h"
#include "thread/exit.h"
#include "thread/movable.h"

/* Interpreters are left as they are: taking them apart would only cost time. */
void Tcl_Exit(int status)
{
    Tcl_ExitProc *proc = exit_host_proc();
    if (proc) {
        callout_plain(proc, (ClientData)(intptr_t)status); // NOLINT(performance-no-int-to-ptr)
        Tcl_Panic("AppExitProc returned unexpectedly");
    }
    poll_switch_to(NULL);
    exit_run_process_handlers();
    do {
        poll_switch_to(NULL);
        exit_run_thread_handlers();
        channel_close_all();
    } while (movable_step_out());
    exit(status);
}

/*
 * The registry closes after the host's destructors, as at any other end of a thread. But an
 * interpreter in mid-evaluation refers to the stack, and so must go while that is there.
 */
void Tcl_ExitThread(int status)
{
    do {
        if (thread_state()->running)
            Tcl_FinalizeThread();
    } while (movable_abandon());
    if (thread_state()->registry)
        exit_run_thread_handlers();
    pthread_exit((void *)(intptr_t)status); // NOLINT(performance-no-int-to-ptr)
}

void Tcl_FinalizeThread(void)
{
    poll_switch_to(NULL);
    registry_close();
}

void Tcl_Finalize(void)
{
    exit_run_process_handlers();
    Tcl_FinalizeThread();
    rcu_drain();
    registry_close();
    slab_pool_abandon();
    exit_conclude();
}
