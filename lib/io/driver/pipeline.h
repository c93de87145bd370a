/*
 * Pipelines of child processes, as `exec` and `open |` describe them. Children are started with
 * posix_spawn, so the host's size does not matter, and inherit no descriptor of ours but their
 * three.
 */
#ifndef HEDDLE_IO_DRIVER_PIPELINE_H
#define HEDDLE_IO_DRIVER_PIPELINE_H

#include <sys/types.h>

#include "io/driver/children.h"

typedef struct Pipeline {
    pid_t *pids;
    size_t count;
    int input, output; /* our ends of pipes to the first child and from the last, or -1 */
    int errors;        /* a file that collects standard error, or -1 */
} Pipeline;

/*
 * `streams` says by TCL_STDIN, TCL_STDOUT and TCL_STDERR which of the descriptors are wanted; one
 * that the words redirect is not made. After success, finish or abandon the pipeline.
 */
int pipeline_start(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[], int streams,
                   Pipeline *pipeline);

/*
 * Waits for the children. If one failed or wrote to standard error, returns TCL_ERROR with the
 * error code set and the explanation appended to `report`. If the wait is cut short, returns
 * TCL_ERROR with `report` freed and the cause in the interpreter, which may be NULL.
 */
int pipeline_finish(Tcl_Interp *interp, Pipeline *pipeline, Buffer *report);

/* Leaves the children to themselves, after sending them a signal unless that is zero. */
void pipeline_abandon(Pipeline *pipeline, int signal);

Tcl_Obj *pipeline_pids(const Pipeline *pipeline);

/* The pipeline behind a channel, or NULL. */
Pipeline *pipeline_of_channel(Tcl_Channel channel);

/* As children_poll, but it waits. False, with an error, if the interpreter must stop. */
bool pipeline_await_child(Tcl_Interp *interp, pid_t pid, bool is_owned, Ending *ending);

/* Sets the error code for a child that failed, and explains it if its own messages cannot. */
void pipeline_explain(Tcl_Interp *interp, pid_t pid, Ending ending, Buffer *report);

/*
 * Appends the rest of a descriptor's input as text, from an encoding or else the system's. Fails as
 * native_read_all does.
 */
int pipeline_read_text(Tcl_Interp *interp, int fd, Tcl_Encoding encoding, Buffer *text);

#endif
