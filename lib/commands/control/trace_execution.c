/*
 * Execution traces. A command's own traces see its calls. A *watcher* sees every call: it is a
 * host's trace, or a trace of steps while its command runs. Nothing is in line while there is one.
 */
#include "commands/control/trace.h"

#include "interp/backtrace.h"
#include "interp/manifest.h"
#include "interp/outcome.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/activation.h"
#include "vm/ensemble.h"
#include "vm/eval.h"

typedef struct Tcl_Trace_ {
    struct Tcl_Trace_ *next; /* an older one */
    uint64_t serial;         /* rises with each */
    int level;               /* the deepest that it sees */
    CommandTrace *steps;     /* held; or NULL in a host's, which has the rest */
    Tcl_CmdObjTraceProc *proc;
    Tcl_CmdTraceProc *string_proc;
    Tcl_CmdObjTraceDeleteProc *delete_proc;
    ClientData data;
} Watcher;

typedef struct Traces {
    InterpPart part;
    Watcher *newest;
    uint64_t last_serial;
    bool is_in_callback; /* watchers do not see what traces do */
} Traces;

static void remove_watcher(Tcl_Interp *interp, Watcher **link)
{
    Watcher watcher = **link;
    memory_free(*link);
    *link = watcher.next;
    if (--interp->watchers == 0)
        interp->inline_stamp = registry_stamp();
    if (watcher.steps) {
        watcher.steps->is_stepping = false;
        command_trace_release(watcher.steps);
    } else if (watcher.delete_proc) {
        callout_plain(watcher.delete_proc, watcher.data);
    }
}

static void close_traces(Tcl_Interp *interp, InterpPart *part)
{
    Traces *traces = (Traces *)part;
    while (traces->newest)
        remove_watcher(interp, &traces->newest);
}

static Traces *traces_of(Tcl_Interp *interp)
{
    return INTERP_PART(interp, INTERP_PART_TRACES, Traces, close_traces);
}

static Watcher *add_watcher(Tcl_Interp *interp, Watcher model)
{
    Traces *traces = traces_of(interp);
    Watcher *watcher = memory_alloc(sizeof *watcher);
    *watcher = model;
    watcher->next = traces->newest;
    watcher->serial = ++traces->last_serial;
    traces->newest = watcher;
    interp->watch = trace_watch;
    if (!model.steps)
        STRICT_CREATED(watcher);
    if (!model.steps && manifest_open(interp))
        interp->manifest->is_watching = true;
    if (interp->watchers++ == 0) {
        interp->inline_stamp = registry_stamp();
        command_forget_lookups(interp);
    }
    return watcher;
}

bool trace_blind_watchers(Tcl_Interp *interp, bool are_blind)
{
    Traces *traces = traces_of(interp);
    bool were_blind = traces->is_in_callback;
    traces->is_in_callback = are_blind;
    return were_blind;
}

/* One call on its way through the traces. */
typedef struct Call {
    Tcl_Interp *interp;
    Traces *traces;
    Command *command; /* held */
    size_t objc;
    Tcl_Obj *const *objv;
    Tcl_Obj *source; /* its text */
    Tcl_Obj *words;  /* as a list */
    int code;
    uint64_t first_serial, last_serial; /* of the watchers that it has started */
} Call;

/* The command as it was written, if its words come straight from code; else the words. */
static Tcl_Obj *source_of(const Call *call)
{
    const Activation *act = call->interp->machine.activation;
    size_t room = (uintptr_t)call->interp->machine.top - (uintptr_t)call->objv;
    const Rewrite *rewrite = call->interp->machine.rewrite;
    bool is_passed_on = rewrite && rewrite->objv == call->objv;
    const Span *span = act && !is_passed_on && room <= (call->objc + 1) * sizeof(Tcl_Obj *)
                           ? code_span_at(act->unit->code, act->pc)
                           : NULL;
    return span && span->kind == SPAN_COMMAND ? obj_new_text(unit_span_text(act->unit, span))
                                              : call->words;
}

static int run_script_trace(Call *call, CommandTrace *trace, int event)
{
    Tcl_Interp *interp = call->interp;
    if (!(trace->flags & event) || trace->is_running || interp->is_deleted ||
        interp->unwinding & UNWINDING_LIMIT)
        return TCL_OK;
    Tcl_Obj *words[4] = {call->words};
    size_t count = 1;
    if (event & (TRACE_LEAVE | TRACE_LEAVE_STEP)) {
        words[count++] = number_new_int(call->code);
        words[count++] = result_get(interp);
    }
    words[count++] = view_of_constant(event == TRACE_ENTER        ? "enter"
                                      : event == TRACE_LEAVE      ? "leave"
                                      : event == TRACE_ENTER_STEP ? "enterstep"
                                                                  : "leavestep");

    bool was_in_callback = call->traces->is_in_callback;
    trace->holders++;
    trace->is_running = call->traces->is_in_callback = true;
    int code = trace_run_script(interp, trace->script, count, words);
    trace->is_running = false;
    call->traces->is_in_callback = was_in_callback;
    command_trace_release(trace);
    return code;
}

static int run_string_trace(const Call *call, const Watcher *watcher, int level)
{
    const char **argv = command_strings(call->objc, call->objv);
    if (!argv)
        return error_shortage(call->interp);
    Tcl_CmdInfo info;
    Tcl_GetCommandInfoFromToken(call->command, &info);
    char *source = memory_copy_text(obj_text(call->source));
    callout_string_trace(watcher->string_proc, watcher->data, call->interp, level, source,
                         info.proc, info.clientData, (int)call->objc, argv);
    memory_free(source);
    memory_free(argv);
    return TCL_OK;
}

static int run_host_trace(const Call *call, const Watcher *watcher)
{
    int level = call->interp->machine.depth;
    if (watcher->level > 0 && level > watcher->level)
        return TCL_OK;
    if (!boundary_admits_words(call->interp, call->objc, call->objv))
        return error_shortage(call->interp);
    const char *source = obj_string(call->source);
    if (interrupt_spoiled())
        return error_shortage(call->interp);
    call->traces->is_in_callback = true;
    int code = watcher->proc
                   ? callout_execution_trace(watcher->proc, watcher->data, call->interp, level,
                                             source, call->command, (int)call->objc, call->objv)
                   : run_string_trace(call, watcher, level);
    call->traces->is_in_callback = false;
    return code;
}

/* Callbacks may remove any watcher, so each is found anew from the serial of the one before. */
static const Watcher *watcher_after(const Traces *traces, uint64_t serial)
{
    const Watcher *found = NULL;
    for (const Watcher *watcher = traces->newest; watcher && watcher->serial > serial;
         watcher = watcher->next)
        found = watcher;
    return found;
}

static const Watcher *watcher_before(const Traces *traces, uint64_t serial)
{
    const Watcher *watcher = traces->newest;
    while (watcher && watcher->serial >= serial)
        watcher = watcher->next;
    return watcher;
}

static int tell_watchers(Call *call, bool is_entering)
{
    int code = TCL_OK;
    uint64_t serial = is_entering ? 0 : UINT64_MAX;
    while (code == TCL_OK && !call->traces->is_in_callback) {
        const Watcher *watcher =
            (is_entering ? watcher_after : watcher_before)(call->traces, serial);
        if (!watcher)
            break;
        serial = watcher->serial;
        if (watcher->steps)
            code = run_script_trace(call, watcher->steps,
                                    is_entering ? TRACE_ENTER_STEP : TRACE_LEAVE_STEP);
        else if (is_entering)
            code = run_host_trace(call, watcher);
    }
    return code;
}

static void start_stepping(Call *call, CommandTrace *trace)
{
    if (!(trace->flags & TRACE_STEPS) || trace->is_stepping || trace->is_running)
        return;
    trace->holders++;
    trace->is_stepping = true;
    add_watcher(call->interp, (Watcher){.steps = trace});
}

static void stop_stepping(const Call *call)
{
    for (Watcher **link = &call->traces->newest; *link && (*link)->serial >= call->first_serial;) {
        if ((*link)->steps && (*link)->serial <= call->last_serial)
            remove_watcher(call->interp, link);
        else
            link = &(*link)->next;
    }
}

static int tell_own_entry(Call *call)
{
    TraceSet set = command_trace_set(call->command, TRACE_EXECUTION);
    int code = TCL_OK;
    for (size_t i = 0; i < set.count && code == TCL_OK; i++)
        if ((code = run_script_trace(call, set.traces[i], TRACE_ENTER)) == TCL_OK)
            start_stepping(call, set.traces[i]);
    command_trace_free_set(set);
    return code;
}

/* Replaces a set with the command's present one. Returns the position there of its newest, or
 * keeps the set and returns zero. */
static size_t take_in_newer(const Command *command, TraceSet *set)
{
    TraceSet present = command_trace_set(command, TRACE_EXECUTION);
    for (size_t i = 1; i < present.count; i++) {
        if (present.traces[i] == set->traces[0]) {
            command_trace_free_set(*set);
            *set = present;
            return i;
        }
    }
    command_trace_free_set(present);
    return 0;
}

/* A trace that one of these adds is told too, unless it was the last that added it. */
static int tell_own_exit(Call *call)
{
    TraceSet set = command_trace_set(call->command, TRACE_EXECUTION);
    if (call->code == TCL_ERROR && set.count > 0)
        outcome_publish(call->interp); /* it may have a code, though no errorInfo yet */
    int code = TCL_OK;
    for (size_t i = set.count; code == TCL_OK && i-- > 0;) {
        if (i == 0 && set.count > 1)
            i = take_in_newer(call->command, &set);
        code = run_script_trace(call, set.traces[i], TRACE_LEAVE);
    }
    command_trace_free_set(set);
    return code;
}

/* The newest trace is the first to see a call begin, and the last to see it end. */
static int tell_own_traces(Call *call, bool is_entering)
{
    return is_entering ? tell_own_entry(call) : tell_own_exit(call);
}

/* Traces that succeed leave the result as it was. */
static int tell(Call *call, int (*audience)(Call *, bool), bool is_entering)
{
    enum { MOST_SHOWN = 55 };
    SavedOutcome saved;
    outcome_save(call->interp, TCL_OK, &saved);
    int code = audience(call, is_entering);
    if (code == TCL_OK)
        return outcome_restore(call->interp, &saved);
    outcome_discard(&saved);
    if (code == TCL_ERROR) {
        Buffer shown = {0};
        Text source = obj_text(call->source);
        buffer_add_excerpt(&shown, source,
                           MOST_SHOWN - (source.length > MOST_SHOWN ? strlen("...") : 0));
        backtrace_add_note(call->interp, "(%s trace on \"%s\")", is_entering ? "enter" : "leave",
                           buffer_text(&shown).bytes);
        buffer_free(&shown);
        call->interp->outcome.is_logged = true;
    }
    return code;
}

static int tell_entry(Call *call)
{
    int code = tell(call, tell_watchers, true);
    call->first_serial = call->traces->last_serial + 1;
    if (code == TCL_OK)
        code = tell(call, tell_own_traces, true);
    call->last_serial = call->traces->last_serial;
    return code;
}

static int tell_exit(Call *call)
{
    /* A call that a trace makes, while a coroutine is being deleted, ends as usual. */
    bool is_abandoned =
        call->interp->unwinding & UNWINDING_COROUTINE && call->interp->machine.barriers == 0;
    if (call->command->is_deleted || is_abandoned)
        return call->code;
    int code = tell(call, tell_own_traces, false);
    if (code == TCL_OK)
        code = tell(call, tell_watchers, false);
    return code == TCL_OK ? call->code : code;
}

/* A trace may have deleted the command, or put another in its place. */
static int run_command(Call *call, bool was_visible)
{
    Tcl_Interp *interp = call->interp;
    if (call->command->is_deleted && !call->command->entry) {
        Namespace *lookup = was_visible ? interp->frame->ns : call->command->ns;
        Command *successor = command_find_by_obj(lookup, call->objv[0]);
        if (!successor)
            return eval_forward(interp, lookup, call->objc, call->objv);
        command_release(call->command);
        call->command = command_hold(successor);
    }
    if (interp->watchers)
        ensemble_promote(call->command); /* so that its subcommand is a step too */
    return eval_unwatched(interp, call->command, call->objc, call->objv);
}

int trace_watch(Tcl_Interp *interp, Command *command, size_t objc, Tcl_Obj *const objv[])
{
    Call call = {.interp = interp,
                 .traces = traces_of(interp),
                 .command = command,
                 .objc = objc,
                 .objv = objv};
    if (call.traces->is_in_callback && !command->is_watched)
        return eval_unwatched(interp, command, objc, objv);
    if (!stack_has_room())
        return error_shortage(interp);
    command_hold(command);
    call.words = obj_hold(list_new(objc, objv));
    call.source = obj_hold(source_of(&call));
    bool was_visible = command_find_by_obj(interp->frame->ns, objv[0]) == command;
    int code = tell_entry(&call);
    bool runs = code == TCL_OK;
    if (runs)
        call.code = run_command(&call, was_visible);
    stop_stepping(&call);
    if (runs)
        code = tell_exit(&call);
    obj_release(call.source);
    obj_release(call.words);
    command_release(call.command);
    return code;
}

Tcl_Trace Tcl_CreateObjTrace(Tcl_Interp *interp, int level, int flags UNUSED,
                             Tcl_CmdObjTraceProc *objProc, ClientData clientData,
                             Tcl_CmdObjTraceDeleteProc *delProc)
{
    return REFUSED(interp) ? NULL
                           : add_watcher(interp, (Watcher){.level = level,
                                                           .proc = objProc,
                                                           .delete_proc = delProc,
                                                           .data = clientData});
}

Tcl_Trace Tcl_CreateTrace(Tcl_Interp *interp, int level, Tcl_CmdTraceProc *proc,
                          ClientData clientData)
{
    return REFUSED(interp)
               ? NULL
               : add_watcher(interp,
                             (Watcher){.level = level, .string_proc = proc, .data = clientData});
}

void Tcl_DeleteTrace(Tcl_Interp *interp, Tcl_Trace trace)
{
    if (REFUSED(interp))
        return;
    Watcher **link = &traces_of(interp)->newest;
    while (*link && *link != trace)
        link = &(*link)->next;
    if (*link && strict_is_on())
        strict_record_deletion(trace);
    if (*link)
        remove_watcher(interp, link);
}
