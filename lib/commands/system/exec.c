#include "commands/families.h"

#include <errno.h>
#include <signal.h>

#include "io/driver/pipeline.h"
#include "io/encoding/encoding.h"
#include "io/file/native.h"
#include "value/choice.h"

#define EXEC_USAGE "?-option ...? arg ?arg ...?"

typedef struct Options {
    bool ignores_stderr, keeps_newline;
    Tcl_Encoding encoding;
    size_t first; /* the word that follows them */
} Options;

static int collect(Tcl_Interp *interp, Pipeline *pipeline, const Options *options)
{
    Buffer output = {0};
    int error = pipeline->output < 0
                    ? 0
                    : pipeline_read_text(interp, pipeline->output, options->encoding, &output);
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
    if (!options->keeps_newline && output.length > 0 && output.bytes[output.length - 1] == '\n')
        output.length--;
    result_set_buffer(interp, &output);
    return code;
}

static int read_options(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], Options *options)
{
    static const char *const fewer[] = {"-ignorestderr", "-keepnewline", "--", NULL};
    static const char *const all[] = {"-ignorestderr", "-keepnewline", "-encoding", "--", NULL};
    const char *const *names = interp_follows(interp, RULE_EXEC_ENCODING) ? all : fewer;
    Tcl_Obj *encoding = NULL;
    size_t at = 1;
    while (at < objc && obj_string(objv[at])[0] == '-') {
        int row = choice_find_row(interp, objv[at++], names, sizeof names[0], "option", TCL_EXACT);
        if (row < 0)
            return TCL_ERROR;
        char initial = names[row][1];
        if (initial == '-')
            break;
        if (initial == 'e' && at == objc)
            return error_set(interp, NULL, "No value given for option -encoding.");
        if (initial == 'e')
            encoding = objv[at++];
        options->ignores_stderr |= initial == 'i';
        options->keeps_newline |= initial == 'k';
    }
    options->first = at;
    if (at == objc)
        return builtin_wrong_arguments(interp, 1, objv, EXEC_USAGE);
    options->encoding = encoding ? encoding_get(interp, obj_string(encoding)) : NULL;
    return encoding && !options->encoding ? TCL_ERROR : TCL_OK;
}

static int run(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[], const Options *options)
{
    bool is_background = obj_is(words[count - 1], "&");
    int streams = is_background             ? 0
                  : options->ignores_stderr ? TCL_STDOUT
                                            : TCL_STDOUT | TCL_STDERR;
    Pipeline pipeline;
    if (pipeline_start(interp, count - is_background, words, streams, &pipeline) != TCL_OK)
        return TCL_ERROR;
    if (!is_background)
        return collect(interp, &pipeline, options);
    result_set(interp, pipeline_pids(&pipeline));
    pipeline_abandon(&pipeline, 0);
    return TCL_OK;
}

static int exec_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Options options = {0};
    if (read_options(interp, objc, objv, &options) != TCL_OK)
        return TCL_ERROR;
    int code = run(interp, objc - options.first, objv + options.first, &options);
    encodings_release(options.encoding);
    return code;
}

const Builtin exec_commands[] = {
    UNSAFE_BUILTIN("exec", exec_command, 1, MANY, TEXTS, EXEC_USAGE),
    {0},
};
