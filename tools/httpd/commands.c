#include "commands.h"

#include <string.h>

#include "interpreters.h"
#include "log.h"

#define SCRIPTS "::httpd::Scripts"

static const char *const events[] = {[EVENT_START] = "start", [EVENT_STOP] = "stop", NULL};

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

/* The scripts are kept in a variable, so that they are frozen with the rest of the application. */
static int on_command(ClientData unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    (void)unused;
    int event;
    if (objc != 3) {
        Tcl_WrongNumArgs(interp, 1, objv, "start|stop script");
        return TCL_ERROR;
    }
    if (Tcl_GetIndexFromObj(interp, objv[1], events, "event", TCL_EXACT, &event) != TCL_OK)
        return TCL_ERROR;
    if (Tcl_GetMaster(interp) || Tcl_GetVar2Ex(interp, SCRIPTS, "closed", TCL_GLOBAL_ONLY)) {
        Tcl_AppendResult(interp, "httpd::on cannot be used in a request or a child interpreter",
                         NULL);
        return TCL_ERROR;
    }
    int flags = TCL_GLOBAL_ONLY | TCL_APPEND_VALUE | TCL_LIST_ELEMENT | TCL_LEAVE_ERR_MSG;
    return Tcl_SetVar2Ex(interp, SCRIPTS, events[event], objv[2], flags) ? TCL_OK : TCL_ERROR;
}

Tcl_Obj *commands_scripts(Tcl_Interp *interp, Event event)
{
    Tcl_Obj *scripts = Tcl_GetVar2Ex(interp, SCRIPTS, events[event], TCL_GLOBAL_ONLY);
    scripts = scripts ? Tcl_DuplicateObj(scripts) : Tcl_NewObj();
    Tcl_IncrRefCount(scripts);
    return scripts;
}

void commands_close_scripts(Tcl_Interp *interp)
{
    Tcl_SetVar2(interp, SCRIPTS, "closed", "", TCL_GLOBAL_ONLY);
}

/* Tcl would write the trace to the log as it is, where its lines could pass for entries. */
static int bgerror_command(ClientData unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    (void)unused, (void)objc, (void)objv;
    log_event(Tcl_GetVar(interp, "errorInfo", TCL_GLOBAL_ONLY), "error in an event's script");
    return TCL_OK;
}

/* Like the real one it passes every `catch`, but it ends only this request. */
static int exit_command(ClientData unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    static const char message[] = "the application called exit";
    (void)unused, (void)objc, (void)objv;
    Tcl_Interp *root = interp;
    while (Tcl_GetMaster(root))
        root = Tcl_GetMaster(root);
    Tcl_CancelEval(root, Tcl_NewStringObj(message, -1), NULL, TCL_CANCEL_UNWIND);
    if (Tcl_Canceled(interp, TCL_LEAVE_ERR_MSG) == TCL_OK)
        Tcl_SetObjResult(interp, Tcl_NewStringObj(message, -1));
    return TCL_ERROR;
}

/* A trace on `interp`, whose words are the call, its code, its result and the operation. */
static int adopt_command(ClientData unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    (void)unused;
    Tcl_Obj *subcommand = NULL;
    if (objc != 5 || strcmp(Tcl_GetString(objv[2]), "0") != 0 ||
        Tcl_ListObjIndex(NULL, objv[1], 1, &subcommand) != TCL_OK || !subcommand ||
        strncmp(Tcl_GetString(subcommand), "create", strlen("cr")) != 0)
        return TCL_OK;
    Tcl_Interp *child = Tcl_GetSlave(interp, Tcl_GetString(objv[3]));
    if (!child || Tcl_IsSafe(child) || commands_install(child) == TCL_OK)
        return TCL_OK;
    Tcl_TransferResult(child, TCL_ERROR, interp);
    return TCL_ERROR;
}

int commands_install(Tcl_Interp *interp)
{
    static const struct {
        const char *name;
        Tcl_ObjCmdProc *proc;
    } commands[] = {
        {"::httpd::escape", escape_command}, {"::httpd::log", log_command},
        {"::httpd::on", on_command},         {"::httpd::Adopt", adopt_command},
        {"::bgerror", bgerror_command},      {"::exit", exit_command},
        {"::thread::exit", exit_command},
    };
    for (size_t i = 0; i < sizeof commands / sizeof commands[0]; i++) {
        Tcl_Command command =
            Tcl_CreateObjCommand(interp, commands[i].name, commands[i].proc, NULL, NULL);
        if (interpreters_share(interp, command) != TCL_OK)
            return TCL_ERROR;
    }
    return Tcl_Eval(interp, "trace add execution ::interp leave ::httpd::Adopt");
}
