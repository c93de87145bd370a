#include "interp/command_trace.h"

#include "interp/outcome.h"
#include "thread/callouts.h"

static void review_watching(Command *command)
{
    const CommandTrace *trace = command->traces;
    while (trace && !(trace->flags & TRACE_EXECUTION))
        trace = trace->next;
    if (command->is_watched == (trace != NULL))
        return;
    command->is_watched = trace != NULL;
    command_changed(command);
}

CommandTrace *command_trace_add(Command *command, int flags, Tcl_CommandTraceProc *proc,
                                ClientData data)
{
    command_will_change(command);
    CommandTrace *trace = memory_alloc(sizeof *trace);
    *trace = (CommandTrace){
        .next = command->traces, .proc = proc, .data = data, .flags = flags, .holders = 1};
    command->traces = trace;
    if (flags & TRACE_EXECUTION)
        review_watching(command);
    return trace;
}

void command_trace_release(CommandTrace *trace)
{
    if (--trace->holders > 0)
        return;
    obj_assign(&trace->script, NULL);
    memory_free(trace);
}

void command_trace_remove(Command *command, CommandTrace *trace)
{
    command_will_change(command);
    CommandTrace **link = &command->traces;
    while (*link != trace)
        link = &(*link)->next;
    *link = trace->next;
    if (trace->flags & TRACE_EXECUTION)
        review_watching(command);
    trace->flags = 0;
    command_trace_release(trace);
}

void command_trace_discard(Command *command)
{
    while (command->traces)
        command_trace_remove(command, command->traces);
}

TraceSet command_trace_set(const Command *command, int events)
{
    size_t count = 0;
    for (const CommandTrace *trace = command->traces; trace; trace = trace->next)
        count += (trace->flags & events) != 0;
    if (count == 0)
        return (TraceSet){0};
    /* Smaller than the traces themselves; a deletion must reach them even if memory is short. */
    TraceSet set = {memory_alloc(count * sizeof(CommandTrace *)), 0};
    for (CommandTrace *trace = command->traces; trace; trace = trace->next) {
        if (trace->flags & events) {
            trace->holders++;
            set.traces[set.count++] = trace;
        }
    }
    return set;
}

void command_trace_free_set(TraceSet set)
{
    for (size_t i = 0; i < set.count; i++)
        command_trace_release(set.traces[i]);
    memory_free(set.traces);
}

static void fire(Command *command, const char *old_name, const char *new_name, int flags)
{
    Tcl_Interp *interp = command->interp;
    SavedOutcome saved;
    outcome_save(interp, TCL_OK, &saved);
    TraceSet set = command_trace_set(command, flags);
    for (size_t i = 0; i < set.count; i++)
        if (set.traces[i]->flags)
            callout_command_trace(set.traces[i]->proc, set.traces[i]->data, interp, old_name,
                                  new_name, flags);
    command_trace_free_set(set);
    outcome_restore(interp, &saved);
}

void command_trace_renaming(Command *command, Tcl_Obj *old_name)
{
    Tcl_Obj *new_name = obj_hold(command_full_name(command));
    command->is_tracing = true;
    fire(command, obj_string(old_name), obj_string(new_name), TCL_TRACE_RENAME);
    command->is_tracing = false;
    obj_release(new_name);
}

void command_trace_deletion(Command *command)
{
    Tcl_Obj *name = obj_hold(command_full_name(command));
    fire(command, obj_string(name), NULL, TCL_TRACE_DELETE | TCL_TRACE_DESTROYED);
    obj_release(name);
}
