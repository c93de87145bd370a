/* Traces on one command: on its renaming, deletion and (commands/control/trace.h) execution. */
#ifndef HEDDLE_INTERP_COMMAND_TRACE_H
#define HEDDLE_INTERP_COMMAND_TRACE_H

#include "interp/command.h"

/* More events, besides TCL_TRACE_RENAME and TCL_TRACE_DELETE. */
enum {
    TRACE_ENTER = 1 << 0,
    TRACE_LEAVE = 1 << 1,
    TRACE_ENTER_STEP = 1 << 2,
    TRACE_LEAVE_STEP = 1 << 3,
    TRACE_STEPS = TRACE_ENTER_STEP | TRACE_LEAVE_STEP,
    TRACE_EXECUTION = TRACE_ENTER | TRACE_LEAVE | TRACE_STEPS,
};

/* Newest first. */
typedef struct CommandTrace {
    struct CommandTrace *next;
    Tcl_CommandTraceProc *proc; /* NULL in an execution trace */
    ClientData data;
    Tcl_Obj *script; /* of a trace that `trace` made; held */
    int flags;       /* none, once it is removed */
    unsigned holders;
    bool is_running, is_stepping; /* for an execution trace */
} CommandTrace;

CommandTrace *command_trace_add(Command *command, int flags, Tcl_CommandTraceProc *proc,
                                ClientData data);
void command_trace_remove(Command *command, CommandTrace *trace);
void command_trace_release(CommandTrace *trace);

/* Removes the traces without calling them. */
void command_trace_discard(Command *command);

/* The traces that a command had for some events, newest first. Callbacks may remove any of them. */
typedef struct TraceSet {
    CommandTrace **traces; /* held */
    size_t count;
} TraceSet;

TraceSet command_trace_set(const Command *command, int events);
void command_trace_free_set(TraceSet set);

/* The command has its new name, and is held. */
void command_trace_renaming(Command *command, Tcl_Obj *old_name);

/* The command still has its name. */
void command_trace_deletion(Command *command);

#endif
