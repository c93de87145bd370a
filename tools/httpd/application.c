#include "application.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "log.h"
#include "text.h"

/* The return options of the error at hand, held. */
static Tcl_Obj *error_options(Tcl_Interp *interp)
{
    Tcl_Obj *options = Tcl_GetReturnOptions(interp, TCL_ERROR);
    Tcl_IncrRefCount(options);
    return options;
}

static const char *option_text(Tcl_Obj *options, const char *name)
{
    Tcl_Obj *value = text_lookup(options, name);
    return value ? Tcl_GetString(value) : "";
}

void application_spell_error(Tcl_Interp *interp)
{
    Tcl_Obj *options = error_options(interp);
    option_text(options, "-errorinfo");
    option_text(options, "-errorcode");
    Tcl_DecrRefCount(options);
}

void application_log_error(Tcl_Interp *interp, const char *format, ...)
{
    char summary[LOG_SUMMARY_LIMIT];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(summary, sizeof summary, format, arguments);
    va_end(arguments);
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

void application_limit_time(Tcl_Interp *interp, long milliseconds)
{
    Tcl_Time deadline;
    Tcl_GetTime(&deadline);
    long microseconds = deadline.usec + milliseconds % 1000 * 1000;
    deadline = (Tcl_Time){deadline.sec + milliseconds / 1000 + microseconds / 1000000,
                          microseconds % 1000000};
    Tcl_LimitSetTime(interp, &deadline);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
}

char *application_read(const char *path)
{
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    Tcl_Channel file = Tcl_OpenFileChannel(NULL, path, "r", 0);
    if (!file)
        return NULL;
    Tcl_SetChannelOption(NULL, file, "-eofchar", "\x1a");
    Tcl_Obj *content = Tcl_NewObj();
    Tcl_IncrRefCount(content);
    char *text = NULL;
    if (Tcl_ReadChars(file, content, -1, 0) >= 0) {
        const char *start = Tcl_GetString(content);
        size_t length = strlen(byte_order_mark);
        text = strdup(strncmp(start, byte_order_mark, length) == 0 ? start + length : start);
    }
    Tcl_DecrRefCount(content);
    Tcl_Close(NULL, file);
    return text;
}

static bool has_changed(const char *path, const char *text)
{
    char *current = application_read(path);
    bool is_same = current && strcmp(current, text) == 0;
    free(current);
    return !is_same;
}

/* The file itself is preferred, since only then do stack traces and `info frame` name it. */
static int source(Tcl_Interp *interp, const char *path, const char *text)
{
    if (!text || !has_changed(path, text))
        return Tcl_EvalFile(interp, path);
    Tcl_Obj *naming = Tcl_NewStringObj("info script", -1);
    Tcl_ListObjAppendElement(NULL, naming, Tcl_NewStringObj(path, -1));
    if (Tcl_EvalObjEx(interp, naming, 0) != TCL_OK)
        return TCL_ERROR;
    return Tcl_EvalEx(interp, text, -1, 0);
}

static int add_library(Tcl_Interp *interp, const char *library)
{
    Tcl_Obj *script = Tcl_ObjPrintf("set auto_path [linsert $auto_path 0 {%s}]", library);
    return Tcl_EvalObjEx(interp, script, TCL_EVAL_GLOBAL);
}

static int evaluate(Tcl_Interp *interp, const char *path, const char *text, const char *library)
{
    if (Tcl_Init(interp) != TCL_OK || commands_install(interp) != TCL_OK ||
        (library && add_library(interp, library) != TCL_OK))
        return TCL_ERROR;
    application_limit_time(interp, APPLICATION_LIMIT_MS);
    if (source(interp, path, text) != TCL_OK)
        return TCL_ERROR;
    Tcl_LimitTypeReset(interp, TCL_LIMIT_TIME);
    Tcl_ResetResult(interp);
    if (Tcl_FindCommand(interp, "::handle", NULL, 0))
        return TCL_OK;
    Tcl_AppendResult(interp, "it must define `proc handle {request}`", NULL);
    return TCL_ERROR;
}

Tcl_Interp *application_load(const char *path, const char *text, const char *library)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    if (evaluate(interp, path, text, library) == TCL_OK)
        return interp;
    application_log_error(interp, "cannot load %s", path);
    Tcl_DeleteInterp(interp);
    return NULL;
}

static bool run_script(Tcl_Interp *interp, Tcl_Obj *script, const char *event)
{
    bool is_done = Tcl_EvalObjEx(interp, script, TCL_EVAL_GLOBAL) == TCL_OK;
    if (!is_done)
        application_log_error(interp, "error in a script of httpd::on %s", event);
    Tcl_ResetResult(interp);
    return is_done;
}

bool application_start(Tcl_Interp *interp)
{
    Tcl_Obj *list = commands_scripts(interp, EVENT_START), **scripts = NULL;
    int count = 0, done = 0;
    Tcl_ListObjGetElements(NULL, list, &count, &scripts);
    application_limit_time(interp, APPLICATION_LIMIT_MS);
    while (done < count && run_script(interp, scripts[done], "start"))
        done++;
    Tcl_DecrRefCount(list);
    commands_close_scripts(interp);
    return done == count;
}

/* The last first, since what was opened later may depend on what was opened before. */
void application_stop(Tcl_Interp *interp)
{
    application_limit_time(interp, APPLICATION_LIMIT_MS);
    Tcl_Obj *list = commands_scripts(interp, EVENT_STOP), **scripts = NULL;
    int count = 0;
    Tcl_ListObjGetElements(NULL, list, &count, &scripts);
    while (count > 0)
        run_script(interp, scripts[--count], "stop");
    Tcl_DecrRefCount(list);
}
