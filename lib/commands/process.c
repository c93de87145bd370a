/* The process as a whole: its directory, its number, its end, and timing a script. */
#include "commands/families.h"

#include <time.h>
#include <unistd.h>

#include "interp/poll.h"
#include "io/native.h"
#include "io/path.h"
#include "value/list.h"
#include "vm/eval.h"

static int cd_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Text name = objc > 1 ? obj_text(objv[1]) : TEXT("~");
    char *native = path_native(interp, name);
    if (!native)
        return TCL_ERROR;
    int code = chdir(native) == 0
                   ? TCL_OK
                   : native_fail(interp, "couldn't change working directory to \"%s\"", name.bytes);
    memory_free(native);
    return code;
}

static int pwd_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_or_fail(interp, path_current_directory(interp));
}

static int pid_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 1)
        return result_set_int(interp, getpid());
    Tcl_Channel channel = Tcl_GetChannel(interp, obj_string(objv[1]), NULL);
    return channel ? TCL_OK : TCL_ERROR;
}

static int exit_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int status = 0;
    if ((objc > 1 && number_get_int(interp, objv[1], &status) != TCL_OK) ||
        error_if_spoiled(interp) != TCL_OK)
        return TCL_ERROR;
    Tcl_Exit(status);
}

static int64_t microseconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * INT64_C(1000000) + now.tv_nsec / 1000;
}

/* An empty script never polls, so the loop around it has to. */
static int run_timed(Tcl_Interp *interp, Tcl_Obj *script)
{
    interp->command_count += interp->counts_commands;
    return poll_interp(interp, eval_obj(interp, script));
}

static int time_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int count = 1;
    if (objc > 2 && number_get_int(interp, objv[2], &count) != TCL_OK)
        return TCL_ERROR;
    int64_t start = microseconds_now();
    for (int i = 0; i < count; i++) {
        int code = run_timed(interp, objv[1]);
        if (code != TCL_OK)
            return code;
    }
    int64_t spent = microseconds_now() - start;
    Tcl_Obj *each = count > 1 ? number_new_double((double)spent / count)
                              : number_new_int(count == 1 ? spent : 0);
    return result_set(
        interp, list_new(4, (Tcl_Obj *[]){each, obj_new_string("microseconds"),
                                          obj_new_string("per"), obj_new_string("iteration")}));
}

const Builtin process_commands[] = {
    UNSAFE_BUILTIN("cd", cd_command, 0, 1, "?dirName?"),
    UNSAFE_BUILTIN("exit", exit_command, 0, 1, "?returnCode?"),
    BUILTIN("pid", pid_command, 0, 1, "?channelId?"),
    UNSAFE_BUILTIN("pwd", pwd_command, 0, 0, NULL),
    BUILTIN("time", time_command, 1, 2, "command ?count?"),
    {0},
};
