#include "application.h"

#include <string.h>

#include "commands.h"
#include "log.h"

enum { LOAD_LIMIT_MS = 60000 };

/* The return options of the error at hand, held. */
static Tcl_Obj *error_options(Tcl_Interp *interp)
{
    Tcl_Obj *options = Tcl_GetReturnOptions(interp, TCL_ERROR);
    Tcl_IncrRefCount(options);
    return options;
}

static const char *option_text(Tcl_Obj *options, const char *name)
{
    Tcl_Obj *value = message_field(options, name);
    return value ? Tcl_GetString(value) : "";
}

void application_log_error(Tcl_Interp *interp, const char *summary)
{
    Tcl_Obj *options = error_options(interp);
    log_event(option_text(options, "-errorinfo"), "%s", summary);
    Tcl_DecrRefCount(options);
}

bool application_failed_with(Tcl_Interp *interp, const char *error_code)
{
    Tcl_Obj *options = error_options(interp);
    bool is_same = strcmp(option_text(options, "-errorcode"), error_code) == 0;
    Tcl_DecrRefCount(options);
    return is_same;
}

static void limit_time(Tcl_Interp *interp, long milliseconds)
{
    Tcl_Time deadline;
    Tcl_GetTime(&deadline);
    long microseconds = deadline.usec + milliseconds % 1000 * 1000;
    deadline = (Tcl_Time){deadline.sec + milliseconds / 1000 + microseconds / 1000000,
                          microseconds % 1000000};
    Tcl_LimitSetTime(interp, &deadline);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
}

static int evaluate(Tcl_Interp *interp, const char *path)
{
    if (Tcl_Init(interp) != TCL_OK || commands_install(interp) != TCL_OK)
        return TCL_ERROR;
    limit_time(interp, LOAD_LIMIT_MS);
    if (Tcl_EvalFile(interp, path) != TCL_OK)
        return TCL_ERROR;
    Tcl_LimitTypeReset(interp, TCL_LIMIT_TIME);
    Tcl_ResetResult(interp);
    if (Tcl_FindCommand(interp, "::handle", NULL, 0))
        return TCL_OK;
    Tcl_AppendResult(interp, "it must define `proc handle {request}`", NULL);
    return TCL_ERROR;
}

Tcl_Interp *application_load(const char *path)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    if (evaluate(interp, path) == TCL_OK)
        return interp;
    Tcl_DString summary;
    Tcl_DStringInit(&summary);
    Tcl_DStringAppend(&summary, "cannot load ", -1);
    application_log_error(interp, Tcl_DStringAppend(&summary, path, -1));
    Tcl_DStringFree(&summary);
    Tcl_DeleteInterp(interp);
    return NULL;
}

/*
 * A small value can stand for a huge string. So every string that the server needs is made in here,
 * as part of a command, where the limits hold.
 */
static int serve(ClientData response, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (Tcl_EvalObjv(interp, objc, objv, TCL_EVAL_GLOBAL | TCL_EVAL_INVOKE) == TCL_OK &&
        message_make_response(interp, response) == TCL_OK)
        return TCL_OK;
    Tcl_Obj *options = error_options(interp);
    option_text(options, "-errorinfo");
    option_text(options, "-errorcode");
    Tcl_DecrRefCount(options);
    return TCL_ERROR;
}

/* The request is passed as a value, and is no part of any script or stack trace. */
int application_call(Tcl_Interp *interp, const Request *request, long time_limit_ms,
                     Response *response)
{
    Tcl_Obj *words[] = {Tcl_NewStringObj("::handle", -1), message_read_request(request)};
    Tcl_IncrRefCount(words[0]);
    Tcl_IncrRefCount(words[1]);
    limit_time(interp, time_limit_ms);
    *response = (Response){0};
    int code = Tcl_NRCallObjProc(interp, serve, response, 2, words);
    if (code != TCL_OK && response->content)
        MHD_destroy_response(response->content);
    Tcl_DecrRefCount(words[0]);
    Tcl_DecrRefCount(words[1]);
    return code;
}
