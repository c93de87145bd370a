#include "application.h"

#include <string.h>

#include "log.h"

enum { LOAD_LIMIT_MS = 60000 };

static int escape_command(ClientData unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    static const char specials[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    (void)unused;
    if (objc != 2) {
        Tcl_WrongNumArgs(interp, 1, objv, "text");
        return TCL_ERROR;
    }
    Tcl_Obj *escaped = Tcl_NewObj();
    for (const char *at = Tcl_GetString(objv[1]); *at;) {
        size_t plain = strcspn(at, specials);
        Tcl_AppendToObj(escaped, at, (int)plain);
        at += plain;
        if (*at)
            Tcl_AppendToObj(escaped, entities[strchr(specials, *at++) - specials], -1);
    }
    Tcl_SetObjResult(interp, escaped);
    return TCL_OK;
}

static int log_command(ClientData unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    (void)unused;
    if (objc != 2) {
        Tcl_WrongNumArgs(interp, 1, objv, "message");
        return TCL_ERROR;
    }
    log_event(NULL, "application: %s", Tcl_GetString(objv[1]));
    return TCL_OK;
}

/* Like the real one it passes every `catch`, but it ends only this evaluation. */
static int exit_command(ClientData unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    static const char message[] = "the application called exit";
    (void)unused, (void)objc, (void)objv;
    Tcl_CancelEval(interp, Tcl_NewStringObj(message, -1), NULL, TCL_CANCEL_UNWIND);
    if (Tcl_Canceled(interp, TCL_LEAVE_ERR_MSG) == TCL_OK)
        Tcl_SetObjResult(interp, Tcl_NewStringObj(message, -1));
    return TCL_ERROR;
}

static const struct {
    const char *name;
    Tcl_ObjCmdProc *proc;
} commands[] = {
    {"::httpd::escape", escape_command},
    {"::httpd::log", log_command},
    {"::exit", exit_command},
};

Tcl_Obj *application_field(Tcl_Obj *dict, const char *key)
{
    Tcl_Obj *name = Tcl_NewStringObj(key, -1), *value = NULL;
    Tcl_IncrRefCount(name);
    Tcl_DictObjGet(NULL, dict, name, &value);
    Tcl_DecrRefCount(name);
    return value;
}

void application_log_error(Tcl_Interp *interp, const char *summary)
{
    Tcl_Obj *options = Tcl_GetReturnOptions(interp, TCL_ERROR);
    Tcl_IncrRefCount(options);
    Tcl_Obj *trace = application_field(options, "-errorinfo");
    log_event(Tcl_GetString(trace ? trace : Tcl_GetObjResult(interp)), "%s", summary);
    Tcl_DecrRefCount(options);
}

bool application_failed_with(Tcl_Interp *interp, const char *error_code)
{
    Tcl_Obj *options = Tcl_GetReturnOptions(interp, TCL_ERROR);
    Tcl_IncrRefCount(options);
    Tcl_Obj *code = application_field(options, "-errorcode");
    bool is_same = code && strcmp(Tcl_GetString(code), error_code) == 0;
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

static int evaluate(Tcl_Interp *interp, const char *path, CommandSharer *share)
{
    if (Tcl_Init(interp) != TCL_OK)
        return TCL_ERROR;
    for (size_t i = 0; i < sizeof commands / sizeof commands[0]; i++) {
        Tcl_Command command =
            Tcl_CreateObjCommand(interp, commands[i].name, commands[i].proc, NULL, NULL);
        if (share && share(interp, command) != TCL_OK)
            return TCL_ERROR;
    }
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

Tcl_Interp *application_load(const char *path, CommandSharer *share)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    if (evaluate(interp, path, share) == TCL_OK)
        return interp;
    Tcl_DString summary;
    Tcl_DStringInit(&summary);
    Tcl_DStringAppend(&summary, "cannot load ", -1);
    application_log_error(interp, Tcl_DStringAppend(&summary, path, -1));
    Tcl_DStringFree(&summary);
    Tcl_DeleteInterp(interp);
    return NULL;
}

/* The request is passed as a value, and is no part of any script or stack trace. */
int application_call(Tcl_Interp *interp, Tcl_Obj *request, long time_limit_ms)
{
    Tcl_Obj *words[] = {Tcl_NewStringObj("::handle", -1), request};
    Tcl_IncrRefCount(words[0]);
    Tcl_IncrRefCount(words[1]);
    limit_time(interp, time_limit_ms);
    int code = Tcl_EvalObjv(interp, 2, words, TCL_EVAL_GLOBAL | TCL_EVAL_INVOKE);
    Tcl_DecrRefCount(words[0]);
    Tcl_DecrRefCount(words[1]);
    return code;
}
