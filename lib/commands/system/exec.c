#include "commands/families.h"

#include <errno.h>
#include <signal.h>

#include "io/driver/pipeline.h"
#include "io/file/native.h"
#include "value/choice.h"

#define EXEC_USAGE "?-option ...? arg ?arg ...?"

static int collect(Tcl_Interp *interp, Pipeline *pipeline, bool keeps_newline)
{
    Buffer output = {0};
    int error = pipeline->output < 0 ? 0 : pipeline_read_text(interp, pipeline->output, &output);
    if (error) {
        pipeline_abandon(pipeline, SIGTERM);
        errno = error;
        return error < 0 ? TCL_ERROR : native_fail(interp, "error reading output from command");
    }
    int code = pipeline_finish(interp, pipeline, &output);
    if (code != TCL_OK && output.length == 0) {
        buffer_free(&output);
        return code;
    }
    if (!keeps_newline && output.length > 0 && output.bytes[output.length - 1] == '\n')
        output.length--;
    result_set_buffer(interp, &output);
    return code;
}

static int exec_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    enum { IGNORE_STDERR, KEEP_NEWLINE, END_OF_OPTIONS };
    static const char *const options[] = {"-ignorestderr", "-keepnewline", "--", NULL};
    bool is_given[END_OF_OPTIONS + 1] = {false};
    size_t first = 1;
    while (first < objc && !is_given[END_OF_OPTIONS] && obj_string(objv[first])[0] == '-') {
        int option =
            choice_find_row(interp, objv[first++], options, sizeof options[0], "option", TCL_EXACT);
        if (option < 0)
            return TCL_ERROR;
        is_given[option] = true;
    }
    if (first == objc)
        return builtin_wrong_arguments(interp, 1, objv, EXEC_USAGE);

    bool is_background = obj_is(objv[objc - 1], "&");
    int streams = is_background             ? 0
                  : is_given[IGNORE_STDERR] ? TCL_STDOUT
                                            : TCL_STDOUT | TCL_STDERR;
    Pipeline pipeline;
    if (pipeline_start(interp, objc - first - is_background, objv + first, streams, &pipeline) !=
        TCL_OK)
        return TCL_ERROR;
    if (!is_background)
        return collect(interp, &pipeline, is_given[KEEP_NEWLINE]);
    result_set(interp, pipeline_pids(&pipeline));
    pipeline_abandon(&pipeline, 0);
    return TCL_OK;
}

const Builtin exec_commands[] = {
    UNSAFE_BUILTIN("exec", exec_command, 1, MANY, TEXTS, EXEC_USAGE),
    {0},
};
