#include "interp/command_trace.h"

#include "interp/outcome.h"

/* Looks from the start each time, since a callback may remove any trace. */
static CommandTrace *next_to_fire(const Command *command, int event)
{
    CommandTrace *trace = command->traces;
    while (trace && (trace->has_fired || !(trace->flags & event)))
        trace = trace->next;
    return trace;
}

static void fire(Command *command, const char *old_name, const char *new_name, int flags)
{
    Tcl_Interp *interp = command->interp;
    SavedOutcome saved;
    outcome_save(interp, TCL_OK, &saved);
    command_hold(command);
    for (CommandTrace *trace = command->traces; trace; trace = trace->next)
        trace->has_fired = false;
    for (CommandTrace *trace; (trace = next_to_fire(command, flags));) {
        trace->has_fired = true;
        trace->proc(trace->data, interp, old_name, new_name, flags);
    }
    command_release(command);
    outcome_restore(interp, &saved);
}

void command_trace_renaming(Command *command, Tcl_Obj *old_name)
{
    if (command->is_tracing)
        return;
    Tcl_Obj *new_name = obj_hold(command_full_name(command_hold(command)));
    command->is_tracing = true;
    fire(command, obj_string(old_name), obj_string(new_name), TCL_TRACE_RENAME);
    command->is_tracing = false;
    command_release(command);
    obj_release(new_name);
}

void command_trace_deletion(Command *command)
{
    Tcl_Obj *name = obj_hold(command_full_name(command));
    fire(command, obj_string(name), NULL, TCL_TRACE_DELETE | TCL_TRACE_DESTROYED);
    obj_release(name);
}

void command_trace_discard(Command *command)
{
    while (command->traces) {
        CommandTrace *trace = command->traces;
        command->traces = trace->next;
        memory_free(trace);
    }
}
