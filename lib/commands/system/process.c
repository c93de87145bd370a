/* The process as a whole: its directory, its number and its end. */
#include "commands/families.h"

#include <unistd.h>

#include "interp/journal.h"
#include "io/driver/pipeline.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"

static int cd_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (journal_refuse(interp, "change the working directory") != TCL_OK)
        return TCL_ERROR;
    Buffer home = {0};
    if (objc == 1 && !path_add_home(interp, TEXT(""), &home))
        return TCL_ERROR;
    Tcl_Obj *name = obj_hold(objc > 1 ? objv[1] : obj_from_buffer(&home));
    int code = error_if_spoiled(interp);
    if (code == TCL_OK && Tcl_FSChdir(name) != 0)
        code = vfs_check_name(interp, name)
                   ? native_fail(interp, "couldn't change working directory to \"%s\"",
                                 obj_string(name))
                   : TCL_ERROR;
    obj_release(name);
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
    if (!channel)
        return TCL_ERROR;
    const Pipeline *pipeline = pipeline_of_channel(channel);
    return pipeline ? result_set(interp, pipeline_pids(pipeline)) : TCL_OK;
}

static int exit_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int status = 0;
    if (objc > 1 && number_get_int(interp, objv[1], &status) != TCL_OK)
        return TCL_ERROR;
    Tcl_Exit(status);
}

const Builtin process_commands[] = {
    UNSAFE_BUILTIN("cd", cd_command, 0, 1, "t", "?dirName?"),
    UNSAFE_BUILTIN("exit", exit_command, 0, 1, "d", "?returnCode?"),
    BUILTIN("pid", pid_command, 0, 1, PURE, "?channelId?"),
    UNSAFE_BUILTIN("pwd", pwd_command, 0, 0, PURE, NULL),
    {0},
};
