#include "io/channel/background_error.h"

#include "interp/outcome.h"
#include "io/event/timer.h"
#include "thread/exit.h"
#include "value/dict.h"
#include "value/list.h"

typedef struct Report {
    struct Report *next;
    Tcl_Obj *message, *options;
} Report;

typedef struct BackgroundErrors {
    InterpPart part;
    Tcl_Obj *handler; /* NULL for the default */
    Report *first, *last;
    IdleCall *delivery;
} BackgroundErrors;

static void free_report(Report *report)
{
    obj_release(report->message);
    obj_release(report->options);
    memory_free(report);
}

static void drop_reports(BackgroundErrors *errors)
{
    while (errors->first) {
        Report *report = errors->first;
        errors->first = report->next;
        free_report(report);
    }
}

static void close_errors(Tcl_Interp *interp UNUSED, InterpPart *part)
{
    BackgroundErrors *errors = (BackgroundErrors *)part;
    if (errors->delivery)
        timer_remove_idle_call(errors->delivery);
    drop_reports(errors);
    obj_assign(&errors->handler, NULL);
}

static BackgroundErrors *errors_of(Tcl_Interp *interp)
{
    return INTERP_PART(interp, INTERP_PART_BACKGROUND_ERRORS, BackgroundErrors, close_errors);
}

Tcl_Obj *background_error_handler(Tcl_Interp *interp)
{
    BackgroundErrors *errors = errors_of(interp);
    if (!errors->handler)
        errors->handler = obj_hold(obj_new_string("::tcl::Bgerror"));
    return errors->handler;
}

void background_error_set_handler(Tcl_Interp *interp, Tcl_Obj *prefix)
{
    obj_assign(&errors_of(interp)->handler, prefix);
}

void background_error_print(Tcl_Obj *message)
{
    obj_hold(message);
    /* A busy thread fails when the one that is exiting stops answering, which is no news. */
    Tcl_Channel channel = exit_has_left_thread_behind() ? NULL : Tcl_GetStdChannel(TCL_STDERR);
    if (channel && Tcl_WriteObj(channel, message) >= 0 && Tcl_GetStdChannel(TCL_STDERR) == channel)
        Tcl_Flush(channel);
    obj_release(message);
}

static int call_handler(Tcl_Interp *interp, const Report *report)
{
    Tcl_Obj *command = obj_hold(obj_copy(background_error_handler(interp)));
    int code = TCL_ERROR;
    if (list_get(interp, command) && list_append(command, report->message) &&
        list_append(command, report->options)) {
        Tcl_AllowExceptions(interp);
        code = Tcl_EvalObjv(interp, (int)list_of(command)->count, list_of(command)->items,
                            TCL_EVAL_GLOBAL);
    }
    obj_release(command);
    return code;
}

static void complain(Tcl_Interp *interp)
{
    Tcl_Obj *options = obj_hold(outcome_options(interp, TCL_ERROR));
    const Dict *dict = dict_get(NULL, options);
    Tcl_Obj *info = dict ? dict_find_text(dict, TEXT("-errorinfo")) : NULL;
    background_error_print(obj_format("error in background error handler:\n%s\n",
                                      obj_string(info ? info : result_get(interp))));
    obj_release(options);
}

/* A report stays first while it is handled, so that those which that causes do not nest. */
static void deliver(ClientData data)
{
    Tcl_Interp *interp = data;
    BackgroundErrors *errors = errors_of(interp);
    errors->delivery = NULL;
    interp_hold(interp);
    while (errors->first && !interp->is_deleted) {
        Report *report = errors->first;
        int code = call_handler(interp, report);
        errors->first = report->next;
        free_report(report);
        if (code == TCL_BREAK)
            drop_reports(errors);
        else if (code == TCL_ERROR && !interp->is_safe && !interp->is_deleted)
            complain(interp);
    }
    result_reset(interp);
    interp_release(interp);
}

bool background_error_is_pending(const Tcl_Interp *interp)
{
    const BackgroundErrors *errors =
        (const BackgroundErrors *)interp->parts[INTERP_PART_BACKGROUND_ERRORS];
    return errors && errors->delivery;
}

void background_error_deliver(Tcl_Interp *interp)
{
    if (!background_error_is_pending(interp))
        return;
    timer_remove_idle_call(errors_of(interp)->delivery);
    deliver(interp);
}

void Tcl_BackgroundException(Tcl_Interp *interp, int code)
{
    if (REFUSED(interp) || code == TCL_OK || interp->is_deleted)
        return;
    BackgroundErrors *errors = errors_of(interp);
    Report *report = NEW(Report);
    report->message = obj_hold(result_get(interp));
    report->options = obj_hold(outcome_options(interp, code));
    if (!errors->first)
        errors->delivery = timer_add_idle_call(deliver, interp);
    *(errors->first ? &errors->last->next : &errors->first) = report;
    errors->last = report;
    result_reset(interp);
}

void Tcl_BackgroundError(Tcl_Interp *interp)
{
    if (!REFUSED(interp))
        Tcl_BackgroundException(interp, TCL_ERROR);
}

int background_eval(Tcl_Interp *interp, Tcl_Obj *script)
{
    return background_eval_as(interp, script, NULL);
}

int background_eval_as(Tcl_Interp *interp, Tcl_Obj *script, const char *place)
{
    interp_hold(interp);
    obj_hold(script);
    int code = Tcl_EvalObjEx(interp, script, TCL_EVAL_GLOBAL);
    obj_release(script);
    if (code != TCL_OK && place)
        Tcl_AppendObjToErrorInfo(interp, obj_format("\n    (%s)", place));
    Tcl_BackgroundException(interp, code);
    interp_release(interp);
    return code;
}
