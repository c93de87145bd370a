/* The end of a pipeline: waiting for its children, and telling how they did. */
#include "io/driver/pipeline.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "interp/poll.h"
#include "io/encoding/encoding.h"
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
        children_let_go(pipeline->pids[i], false);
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

static void decode_output(const Tcl_Interp *interp, Tcl_Encoding given, Text bytes, Buffer *text)
{
    if (!interp_follows(interp, RULE_ENCODING_PROFILES)) {
        native_decode_data(text, bytes);
        return;
    }
    Tcl_Encoding encoding = given ? given : encoding_get(NULL, NULL);
    encoding_decode(encoding_of(encoding), PROFILE_REPLACE, bytes, text);
    if (!given)
        encodings_release(encoding);
}

int pipeline_read_text(Tcl_Interp *interp, int fd, Tcl_Encoding encoding, Buffer *text)
{
    Buffer bytes = {0};
    int error = native_read_all(interp, fd, &bytes);
    if (error == 0) {
        decode_output(interp, encoding, buffer_text(&bytes), text);
        native_unify_line_ends(text);
    }
    buffer_free(&bytes);
    return error;
}

bool pipeline_await_child(Tcl_Interp *interp, pid_t pid, bool is_owned, Ending *ending)
{
    int watch = -1, code = TCL_OK;
    while (code == TCL_OK && !children_poll(pid, is_owned, ending)) {
        if (watch < 0)
            watch = polling_watch_child(pid);
        code = wait_for(interp, watch, POLLIN, watch < 0 ? wait_deadline_after(1) : WAIT_FOREVER);
    }
    close_end(&watch);
    return code == TCL_OK;
}

void pipeline_explain(Tcl_Interp *interp, pid_t pid, Ending ending, Buffer *report)
{
    int error = ending.error, status = ending.status;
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
        Ending ending;
        if (!pipeline_await_child(waiter, pipeline->pids[i], true, &ending)) {
            error = -1;
            break;
        }
        if ((ending.error || ending.status) && interp)
            pipeline_explain(interp, pipeline->pids[i], ending, report);
        has_failed |= ending.error || ending.status;
        has_bad_status |= WIFEXITED(ending.status) && ending.status;
        children_let_go(pipeline->pids[i], true);
        pipeline->pids[i] = 0;
    }
    Buffer messages = {0};
    if (error >= 0 && pipeline->errors >= 0 && lseek(pipeline->errors, 0, SEEK_END) > 0) {
        lseek(pipeline->errors, 0, SEEK_SET);
        error = pipeline_read_text(waiter, pipeline->errors, NULL, &messages);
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
        children_let_go((pid_t)(intptr_t)pidPtr[i], false);
}

void Tcl_ReapDetachedProcs(void)
{
    children_reap();
}

Tcl_Pid Tcl_WaitPid(Tcl_Pid pid, int *statPtr, int options)
{
    pid_t found;
    do
        found = waitpid((pid_t)(intptr_t)pid, statPtr, options);
    while (found < 0 && errno == EINTR);
    return (Tcl_Pid)(intptr_t)found; // NOLINT(performance-no-int-to-ptr)
}
