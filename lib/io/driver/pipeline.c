/* The end of a pipeline: waiting for its children, and telling how they did. */
#include "io/driver/pipeline.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "interp/poll.h"
#include "io/event/wait.h"
#include "io/file/native.h"
#include "platform/polling.h"
#include "thread/process.h"
#include "value/error.h"
#include "value/list.h"

static void close_end(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

void pipeline_abandon(Pipeline *pipeline, int signal)
{
    close_end(&pipeline->input);
    close_end(&pipeline->output);
    close_end(&pipeline->errors);
    for (size_t i = 0; i < pipeline->count; i++) {
        if (pipeline->pids[i] == 0)
            continue;
        if (signal)
            kill(pipeline->pids[i], signal);
        process_detach(pipeline->pids[i]);
    }
    memory_free(pipeline->pids);
    pipeline->pids = NULL;
    pipeline->count = 0;
    process_reap();
}

Tcl_Obj *pipeline_pids(const Pipeline *pipeline)
{
    Tcl_Obj *pids = list_new(0, NULL);
    for (size_t i = 0; i < pipeline->count; i++)
        list_append(pids, number_new_int(pipeline->pids[i]));
    return pids;
}

int pipeline_read_text(Tcl_Interp *interp, int fd, Buffer *text)
{
    Buffer bytes = {0};
    int error = native_read_all(interp, fd, &bytes);
    if (error == 0) {
        native_decode_data(text, buffer_text(&bytes));
        native_unify_line_ends(text);
    }
    buffer_free(&bytes);
    return error;
}

/* Returns zero, an errno, or -1 if the interpreter must stop. */
static int wait_for_child(Tcl_Interp *interp, pid_t pid, int *status)
{
    int watch = -1, error = 0;
    while (!error) {
        pid_t found = waitpid(pid, status, WNOHANG);
        if (found == pid)
            break;
        if (found < 0) {
            error = errno;
            break;
        }
        if (watch < 0)
            watch = polling_watch_child(pid);
        if (wait_for(interp, watch, POLLIN, watch < 0 ? wait_deadline_after(1) : WAIT_FOREVER) !=
            TCL_OK)
            error = -1;
    }
    close_end(&watch);
    return error;
}

/* Sets the error code for a child that failed, and explains it if its own messages cannot. */
static void explain(Tcl_Interp *interp, pid_t pid, int error, int status, Buffer *report)
{
    char number[NUMERAL_SIZE], exit_status[NUMERAL_SIZE];
    numeral_format_int(pid, number);
    if (error) {
        errno = error;
        const char *reason = Tcl_PosixError(interp);
        buffer_format(report, "error waiting for process to exit: %s\n",
                      error == ECHILD ? "child process lost (is SIGCHLD ignored or trapped?)"
                                      : reason);
    } else if (WIFSIGNALED(status)) {
        const char *reason = Tcl_SignalMsg(WTERMSIG(status));
        error_set_code(interp, "CHILDKILLED", number, Tcl_SignalId(WTERMSIG(status)), reason, NULL);
        buffer_format(report, "child killed: %s\n", reason);
    } else {
        numeral_format_int(WEXITSTATUS(status), exit_status);
        error_set_code(interp, "CHILDSTATUS", number, exit_status, NULL);
    }
}

int pipeline_finish(Tcl_Interp *interp, Pipeline *pipeline, Buffer *report)
{
    close_end(&pipeline->input);
    close_end(&pipeline->output);
    Tcl_Interp *waiter = interp ? interp : thread_state()->running;
    bool has_failed = false, has_bad_status = false;
    int error = 0;
    for (size_t i = 0; i < pipeline->count; i++) {
        int status = 0;
        error = wait_for_child(waiter, pipeline->pids[i], &status);
        if (error < 0)
            break;
        if ((error || status) && interp)
            explain(interp, pipeline->pids[i], error, status, report);
        has_failed |= error || status;
        has_bad_status |= WIFEXITED(status) && status;
        pipeline->pids[i] = 0;
    }
    Buffer messages = {0};
    if (error >= 0 && pipeline->errors >= 0 && lseek(pipeline->errors, 0, SEEK_END) > 0) {
        lseek(pipeline->errors, 0, SEEK_SET);
        error = pipeline_read_text(waiter, pipeline->errors, &messages);
        has_failed = true;
    }
    buffer_add(report, messages.length > 0 || !has_bad_status
                           ? buffer_text(&messages)
                           : TEXT("child process exited abnormally"));
    buffer_free(&messages);
    if (error < 0)
        buffer_free(report);
    pipeline_abandon(pipeline, SIGTERM);
    return has_failed || error < 0 ? TCL_ERROR : TCL_OK;
}

void Tcl_DetachPids(int numPids, Tcl_Pid *pidPtr)
{
    for (int i = 0; i < numPids; i++)
        process_detach((pid_t)(intptr_t)pidPtr[i]);
}

void Tcl_ReapDetachedProcs(void)
{
    process_reap();
}

Tcl_Pid Tcl_WaitPid(Tcl_Pid pid, int *statPtr, int options)
{
    pid_t found;
    do
        found = waitpid((pid_t)(intptr_t)pid, statPtr, options);
    while (found < 0 && errno == EINTR);
    return (Tcl_Pid)(intptr_t)found; // NOLINT(performance-no-int-to-ptr)
}
