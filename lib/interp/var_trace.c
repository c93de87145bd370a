#include "interp/var_trace.h"

#include "interp/backtrace.h"
#include "interp/manifest.h"
#include "interp/outcome.h"
#include "text/spelling.h"
#include "thread/callouts.h"
#include "value/error.h"

static VarTrace *hold(VarTrace *trace)
{
    if (trace)
        trace->holders++;
    return trace;
}

static void release(VarTrace *trace)
{
    while (trace && --trace->holders == 0) {
        VarTrace *next = trace->next;
        obj_assign(&trace->script, NULL);
        memory_free(trace);
        trace = next;
    }
}

void var_trace_add(Var *var, int flags, Tcl_VarTraceProc *proc, ClientData data)
{
    var_will_change(var);
    VarTrace *trace = memory_alloc(sizeof *trace);
    *trace = (VarTrace){var->traces, proc, data, flags, 1, NULL};
    var->traces = trace;
    var->flags |= VAR_TRACED;
    var_watch(var);
}

/* Links that are made later find the traces by themselves. */
static void watch_linked_elements(Array *array)
{
    if (!array->is_watched)
        return;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &array->elements, &search)
        if (var_of_entry(entry)->holders > 0)
            var_watch(var_of_entry(entry));
}

VarTrace *var_trace_by_name(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags,
                            Tcl_VarTraceProc *proc, ClientData data)
{
    Place place;
    if (!var_locate(interp, name, index,
                    (flags & VAR_SCOPE_FLAGS) | LOCATE_CREATE | LOCATE_BOX | TCL_LEAVE_ERR_MSG,
                    "trace", &place))
        return NULL;
    var_trace_add(place.var, flags & ~VAR_SCOPE_FLAGS, proc, data);
    if (place.cell->tag == CELL_ARRAY && !place.var->traces->next &&
        interp_follows(interp, RULE_LINKED_ELEMENT_TRACES))
        watch_linked_elements(place.cell->array);
    if (manifest_open(interp))
        manifest_add_variable(interp->manifest, place.array ? place.array : place.var);
    return place.var->traces;
}

Var *var_trace_owner(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags)
{
    Place place;
    return var_locate(interp, name, index, flags & VAR_SCOPE_FLAGS, "trace", &place) ? place.var
                                                                                     : NULL;
}

void var_trace_remove(Var *var, VarTrace *trace)
{
    var_will_change(var);
    VarTrace **link = &var->traces;
    while (*link != trace)
        link = &(*link)->next;
    *link = hold(trace->next);
    trace->proc = NULL;
    release(trace);
    if (!var->traces)
        var->flags &= ~(uint32_t)VAR_TRACED;
}

void var_trace_discard(Var *var)
{
    while (var->traces)
        var_trace_remove(var, var->traces);
}

static bool has_procedure(const Var *var, Tcl_VarTraceProc *proc)
{
    const VarTrace *trace = var->traces;
    while (trace && trace->proc != proc)
        trace = trace->next;
    return trace != NULL;
}

void var_trace_pass_hosts(Var *from, Var *to)
{
    VarTrace *moved = NULL, **last = &moved;
    for (VarTrace *trace = from->traces, *next; trace; trace = next) {
        next = trace->next;
        if (trace->script || has_procedure(to, trace->proc))
            continue;
        *last = memory_alloc(sizeof **last);
        **last = (VarTrace){NULL, trace->proc, trace->data, trace->flags, 1, NULL};
        last = &(*last)->next;
        var_trace_remove(from, trace);
    }
    if (!moved)
        return;
    last = &to->traces;
    while (*last)
        last = &(*last)->next;
    *last = moved;
    to->flags |= VAR_TRACED;
    var_watch(to);
}

/* One event on its way through the traces. */
typedef struct Firing {
    Tcl_Interp *interp;
    char *name, *index;
    Tcl_Obj *failure;
    bool skips_scripts;
    SavedOutcome saved;
} Firing;

static void begin(Firing *firing, Tcl_Interp *interp, const Place *place)
{
    *firing = (Firing){.interp = interp, .name = memory_copy_text(place->name)};
    if (place->has_index || (place->array && place->index.length > 0))
        firing->index = spelling_copy_as_string(place->index);
    outcome_save(interp, TCL_OK, &firing->saved);
    interp_hold(interp);
}

static void end(Firing *firing, bool keeps_error)
{
    if (keeps_error)
        outcome_discard(&firing->saved);
    else
        outcome_restore(firing->interp, &firing->saved);
    obj_assign(&firing->failure, NULL);
    memory_free(firing->name);
    memory_free(firing->index);
    interp_release(firing->interp);
}

/* A held value for what a trace returned, by the convention that its flags name. */
static Tcl_Obj *take_message(char *message, int flags)
{
    if (flags & TCL_TRACE_RESULT_OBJECT)
        return (Tcl_Obj *)message;
    Tcl_Obj *obj = obj_hold(obj_new_string(message));
    if (flags & TCL_TRACE_RESULT_DYNAMIC)
        Tcl_Free(message);
    return obj;
}

static void call_chain(Firing *firing, VarTrace *first, int event, int flags)
{
    VarTrace *trace = hold(first);
    while (trace && !firing->failure) {
        if (trace->proc && trace->flags & event && !(trace->script && firing->skips_scripts)) {
            int state = firing->interp->is_deleted ? TCL_INTERP_DESTROYED : 0;
            char *message =
                callout_variable_trace(trace->proc, trace->data, firing->interp, firing->name,
                                       firing->index, event | flags | state);
            if (message)
                firing->failure = take_message(message, trace->flags);
            if (event == TCL_TRACE_UNSETS)
                obj_assign(&firing->failure, NULL);
        }
        VarTrace *next = hold(trace->next);
        release(trace);
        trace = next;
    }
    release(trace);
}

static void call_array_traces(Firing *firing, const Place *place, int event, int flags)
{
    if (place->array && !(place->array->flags & VAR_TRACING))
        call_chain(firing, place->array->traces, event, flags);
}

static int scope_flags(const Place *place)
{
    return place->flags & VAR_SCOPE_FLAGS;
}

static void report(const Firing *firing, const Place *place, int event)
{
    const char *kind = event == TCL_TRACE_READS    ? "read"
                       : event == TCL_TRACE_WRITES ? "write"
                                                   : "array";
    const char *action = event == TCL_TRACE_READS    ? "read"
                         : event == TCL_TRACE_WRITES ? "set"
                                                     : "trace array";
    result_set(firing->interp, firing->failure);
    backtrace_add_note(firing->interp, "(%s trace on \"%s%s%s%s\")", kind, firing->name,
                       firing->index ? "(" : "", firing->index ? firing->index : "",
                       firing->index ? ")" : "");
    place_error(firing->interp, place, action, obj_string(firing->failure), NULL);
    firing->interp->outcome.is_logged = false;
}

/* Unless some trace awaits the event, the result is not put aside, and a host's string stays. */
static bool awaits(const Var *var, int event)
{
    const VarTrace *trace = var ? var->traces : NULL;
    while (trace && !(trace->flags & event))
        trace = trace->next;
    return trace != NULL;
}

int var_trace_fire(Tcl_Interp *interp, const Place *place, int event)
{
    Var *var = place->var;
    if (var->flags & VAR_TRACING || !(awaits(var, event) || awaits(place->array, event)))
        return TCL_OK;
    if (!memory_has_room_for_name(place->name.length +
                                  (place->has_index || place->array ? place->index.length : 0)))
        return error_shortage(interp);
    Firing firing;
    begin(&firing, interp, place);
    var->flags |= VAR_TRACING;
    if (event == TCL_TRACE_WRITES && !interp->maker)
        var->flags |= VAR_TOLD;
    call_array_traces(&firing, place, event, scope_flags(place));
    call_chain(&firing, var->traces, event, scope_flags(place));
    var->flags &= ~(uint32_t)VAR_TRACING;

    int code = firing.failure ? TCL_ERROR : TCL_OK;
    bool is_reported = firing.failure && place->flags & TCL_LEAVE_ERR_MSG;
    if (is_reported)
        report(&firing, place, event);
    end(&firing, is_reported);
    return code;
}

void var_trace_tell_hosts(Tcl_Interp *interp, const Place *place)
{
    Firing firing;
    begin(&firing, interp, place);
    firing.skips_scripts = true;
    place->var->flags |= VAR_TRACING;
    call_array_traces(&firing, place, TCL_TRACE_WRITES, scope_flags(place));
    call_chain(&firing, place->var->traces, TCL_TRACE_WRITES, scope_flags(place));
    place->var->flags &= ~(uint32_t)VAR_TRACING;
    end(&firing, false);
}

void var_trace_fire_unset(Tcl_Interp *interp, const Place *place)
{
    /* Copies are called, and the originals removed, so that a read or write in progress skips them.
     */
    Var doomed = {0};
    VarTrace **link = &doomed.traces;
    for (VarTrace *trace; (trace = place->var->traces); link = &(*link)->next) {
        *link = memory_alloc(sizeof **link);
        **link = (VarTrace){NULL, trace->proc, trace->data, trace->flags, 1, NULL};
        obj_assign(&(*link)->script, trace->script);
        var_trace_remove(place->var, trace);
    }

    if (!awaits(&doomed, TCL_TRACE_UNSETS) && !awaits(place->array, TCL_TRACE_UNSETS)) {
        release(doomed.traces);
        return;
    }
    Firing firing;
    begin(&firing, interp, place);
    call_array_traces(&firing, place, TCL_TRACE_UNSETS, scope_flags(place));
    call_chain(&firing, doomed.traces, TCL_TRACE_UNSETS, scope_flags(place) | TCL_TRACE_DESTROYED);
    release(doomed.traces);
    end(&firing, false);
}
