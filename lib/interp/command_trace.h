/* Traces on the renaming and deletion of a command. */
#ifndef HEDDLE_INTERP_COMMAND_TRACE_H
#define HEDDLE_INTERP_COMMAND_TRACE_H

#include "interp/command.h"

/* Newest first. */
typedef struct CommandTrace {
    struct CommandTrace *next;
    Tcl_CommandTraceProc *proc;
    ClientData data;
    int flags;
    bool has_fired; /* for the event at hand */
} CommandTrace;

/* The command has its new name. */
void command_trace_renaming(Command *command, Tcl_Obj *old_name);

/* The command still has its name. */
void command_trace_deletion(Command *command);

/* Removes the traces without calling them. */
void command_trace_discard(Command *command);

#endif
