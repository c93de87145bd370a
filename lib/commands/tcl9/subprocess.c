/* `tcl::process`. */
#include "interp/builtin.h"
#include "interp/journal.h"
#include "interp/outcome.h"
#include "io/driver/pipeline.h"
#include "value/choice.h"
#include "value/dict.h"
#include "value/list.h"

#define STATUS_USAGE "?switches? ?pids?"

static int autopurge_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool is_automatic = children_purge_themselves();
    if (objc > 1 && number_get_boolean(interp, objv[1], &is_automatic) != TCL_OK)
        return TCL_ERROR;
    if (objc > 1 && is_automatic != children_purge_themselves()) {
        if (journal_refuse(interp, "change how child processes are purged") != TCL_OK)
            return TCL_ERROR;
        children_set_purging(is_automatic);
    }
    return result_set_int(interp, is_automatic);
}

static int list_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set(interp, children_list());
}

static int purge_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 1) {
        children_purge(0);
        return TCL_OK;
    }
    const List *pids = list_get(interp, objv[1]);
    for (size_t i = 0; pids && i < pids->count && !interrupt_is_due(); i++) {
        int pid;
        if (number_get_int(interp, pids->items[i], &pid) != TCL_OK)
            return TCL_ERROR;
        if (pid > 0)
            children_purge(pid);
    }
    return pids ? TCL_OK : TCL_ERROR;
}

static Tcl_Obj *describe(Tcl_Interp *interp, pid_t pid, Ending ending)
{
    if (!ending.error && !ending.status)
        return number_new_int(TCL_OK);
    SavedOutcome saved;
    outcome_save(interp, TCL_OK, &saved);
    Buffer message = {0};
    pipeline_explain(interp, pid, ending, &message);
    if (message.length > 0)
        message.length--; /* its newline */
    else
        buffer_add_string(&message, "child process exited abnormally");
    Tcl_Obj *code = interp->outcome.error_code;
    Tcl_Obj *status =
        list_new(3, (Tcl_Obj *[]){number_new_int(TCL_ERROR), obj_from_buffer(&message),
                                  code ? code : obj_new_empty()});
    outcome_restore(interp, &saved);
    return status;
}

static int add_status(Tcl_Interp *interp, Tcl_Obj *word, bool waits, Tcl_Obj *statuses)
{
    int pid;
    if (number_get_int(interp, word, &pid) != TCL_OK)
        return TCL_ERROR;
    if (!children_has(pid))
        return TCL_OK;
    Ending ending;
    if (waits && !pipeline_await_child(interp, pid, false, &ending))
        return TCL_ERROR;
    bool is_over = waits || children_poll(pid, false, &ending);
    dict_put(statuses, number_new_int(pid),
             is_over ? describe(interp, pid, ending) : obj_new_empty());
    return TCL_OK;
}

static int status_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    enum { WAIT, END_OF_SWITCHES };
    static const char *const switches[] = {"-wait", "--", NULL};
    bool is_given[END_OF_SWITCHES + 1] = {false};
    size_t at = 1;
    while (at < objc && !is_given[END_OF_SWITCHES] && obj_string(objv[at])[0] == '-') {
        int found = choice_find(interp, objv[at++], switches, "switches");
        if (found < 0)
            return TCL_ERROR;
        is_given[found] = true;
    }
    if (at + 1 < objc)
        return builtin_wrong_arguments(interp, 1, objv, STATUS_USAGE);
    /* A list of our own, since handlers may run during a wait. */
    Tcl_Obj *pids = obj_hold(at < objc ? obj_copy(objv[at]) : children_list());
    Tcl_Obj *statuses = obj_hold(dict_new());
    const List *list = list_get(interp, pids);
    int code = list ? TCL_OK : TCL_ERROR;
    for (size_t i = 0; code == TCL_OK && i < list->count && !interrupt_is_due(); i++)
        code = add_status(interp, list->items[i], is_given[WAIT], statuses);
    if (code == TCL_OK)
        result_set(interp, statuses);
    obj_release(statuses);
    obj_release(pids);
    return code;
}

static const Builtin subcommands[] = {
    UNSAFE_BUILTIN("autopurge", autopurge_command, 0, 1, "d", "?flag?"),
    UNSAFE_BUILTIN("list", list_command, 0, 0, PURE, NULL),
    UNSAFE_BUILTIN("purge", purge_command, 0, 1, "l", "?pids?"),
    UNSAFE_BUILTIN("status", status_command, 0, MANY, TEXTS, STATUS_USAGE),
    {0},
};

const Builtin subprocess_commands[] = {ENSEMBLE("process", subcommands), {0}};
