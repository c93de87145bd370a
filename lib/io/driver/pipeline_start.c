/* Reading a pipeline's words, opening its redirections and starting its children. */
#include "io/driver/pipeline.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/driver/spawn.h"
#include "io/encoding/encoding.h"
#include "io/event/wait.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "platform/system.h"
#include "thread/process.h"
#include "value/bytes.h"
#include "value/error.h"
#include "value/list.h"

#define PIPE_SYNTAX "TCL OPERATION EXEC PIPESYNTAX"

/* Every descriptor here is our own, close-on-exec, and above those that a child's streams get. */
typedef struct Plan {
    Tcl_Interp *interp;
    int streams[STREAM_COUNT]; /* -1 until they are chosen */
    bool joins_errors;         /* 2>@1 */
    Tcl_Obj *words;            /* a list of all that is no redirection */
} Plan;

static void replace(int *holder, int fd)
{
    int error = errno;
    if (*holder >= 0)
        close(*holder);
    *holder = fd;
    errno = error;
}

static int duplicate(int fd)
{
    return fcntl(fd, F_DUPFD_CLOEXEC, STREAM_COUNT);
}

static int lift(int fd)
{
    if (fd >= 0 && fd < STREAM_COUNT)
        replace(&fd, duplicate(fd));
    return fd;
}

static int make_pipe(Tcl_Interp *interp, int *reading, int *writing)
{
    int ends[2] = {-1, -1};
    if (pipe2(ends, O_CLOEXEC) == 0) {
        replace(reading, lift(ends[0]));
        replace(writing, lift(ends[1]));
        if (*reading >= 0 && *writing >= 0)
            return TCL_OK;
    }
    return native_fail(interp, "couldn't create pipe");
}

static int nameless_file(void)
{
    int in_memory = system_memory_file("exec");
    if (in_memory >= 0)
        return lift(in_memory);
    Buffer name = {0};
    int fd = native_temporary_file(NULL, "tcl", "", &name);
    if (fd >= 0)
        unlink(name.bytes);
    buffer_free(&name);
    return lift(fd);
}

/* The three that follow return -1 after an error. */

static int open_literal(Tcl_Interp *interp, Text text)
{
    Tcl_Encoding system = encoding_get(NULL, NULL);
    Profile profile =
        interp_follows(interp, RULE_ENCODING_PROFILES) ? PROFILE_STRICT : PROFILE_NONE;
    size_t fault;
    Tcl_Obj *bytes = encoding_encode(encoding_of(system), profile, text, &fault);
    encodings_release(system);
    errno = interrupt_spoiled() ? ENOMEM : EILSEQ;
    int fd = fault == NO_FAULT && !interrupt_spoiled() ? nameless_file() : -1;
    if (fd < 0 || !native_write_all(fd, bytes_text(bytes)) || lseek(fd, 0, SEEK_SET) != 0) {
        native_fail(interp, "couldn't create input file for command");
        replace(&fd, -1);
    }
    obj_discard(bytes);
    return fd;
}

static int open_file(Tcl_Interp *interp, Text name, int flags)
{
    char *native = path_encode(interp, name);
    if (!native)
        return -1;
    int fd = lift(wait_open(native, flags | O_CLOEXEC, DEFFILEMODE, &(bool){false}));
    if (fd < 0)
        native_fail(interp, "couldn't %s file \"%s\"", flags == O_RDONLY ? "read" : "write",
                    name.bytes);
    memory_free(native);
    return fd;
}

static int open_channel(Tcl_Interp *interp, const char *name, int direction)
{
    ClientData handle;
    Tcl_Channel channel = Tcl_GetChannel(interp, name, NULL);
    if (!channel)
        return -1;
    if (!(Tcl_GetChannelMode(channel) & direction) ||
        Tcl_GetChannelHandle(channel, direction, &handle) != TCL_OK) {
        error_set(interp, "TCL OPERATION EXEC BADCHAN", "channel \"%s\" wasn't opened for %s",
                  Tcl_GetChannelName(channel), direction == TCL_READABLE ? "reading" : "writing");
        return -1;
    }
    int fd = duplicate((int)(intptr_t)handle);
    if (fd >= 0 && direction == TCL_WRITABLE && Tcl_Flush(channel) != TCL_OK)
        replace(&fd, -1);
    if (fd < 0)
        native_fail(interp, "couldn't redirect to channel \"%s\"", name);
    return fd;
}

typedef struct Redirection {
    const char *sign;
    enum { TO_FILE, TO_CHANNEL, TO_LITERAL } kind;
    int stream, flags;
    bool takes_errors_too;
} Redirection;

enum { REPLACING = O_WRONLY | O_CREAT | O_TRUNC, APPENDING = O_WRONLY | O_CREAT | O_APPEND };

/* Each comes before those that it starts with. */
static const Redirection redirections[] = {
    {"<<", TO_LITERAL, STDIN_FILENO, 0, false},
    {"<@", TO_CHANNEL, STDIN_FILENO, 0, false},
    {"<", TO_FILE, STDIN_FILENO, O_RDONLY, false},
    {">>&", TO_FILE, STDOUT_FILENO, APPENDING, true},
    {">>", TO_FILE, STDOUT_FILENO, APPENDING, false},
    {">&@", TO_CHANNEL, STDOUT_FILENO, 0, true},
    {">&", TO_FILE, STDOUT_FILENO, REPLACING, true},
    {">@", TO_CHANNEL, STDOUT_FILENO, 0, false},
    {">", TO_FILE, STDOUT_FILENO, REPLACING, false},
    {"2>>", TO_FILE, STDERR_FILENO, APPENDING, false},
    {"2>@", TO_CHANNEL, STDERR_FILENO, 0, false},
    {"2>", TO_FILE, STDERR_FILENO, REPLACING, false},
};

static const Redirection *find_redirection(const char *word)
{
    for (const Redirection *row = redirections; row < redirections + COUNT_OF(redirections); row++)
        if (strncmp(word, row->sign, strlen(row->sign)) == 0)
            return row;
    return NULL;
}

static int redirect(Plan *plan, const Redirection *row, Text target)
{
    int fd = row->kind == TO_FILE ? open_file(plan->interp, target, row->flags)
             : row->kind == TO_LITERAL
                 ? open_literal(plan->interp, target)
                 : open_channel(plan->interp, target.bytes,
                                row->stream == STDIN_FILENO ? TCL_READABLE : TCL_WRITABLE);
    if (fd < 0)
        return TCL_ERROR;
    replace(&plan->streams[row->stream], fd);
    if (!row->takes_errors_too)
        return TCL_OK;
    replace(&plan->streams[STDERR_FILENO], duplicate(fd));
    return plan->streams[STDERR_FILENO] >= 0
               ? TCL_OK
               : native_fail(plan->interp, "couldn't redirect standard error");
}

static bool is_bar(Tcl_Obj *word)
{
    return obj_is(word, "|") || obj_is(word, "|&");
}

static int read_words(Plan *plan, size_t count, Tcl_Obj *const words[])
{
    bool needs_command = true;
    for (size_t at = 0; at < count && !interrupt_is_due_now(); at++) {
        Text word = obj_text(words[at]);
        const Redirection *row = find_redirection(word.bytes);
        if (!row) {
            if (needs_command && is_bar(words[at]))
                break;
            needs_command = is_bar(words[at]);
            list_append(plan->words, words[at]);
        } else if (text_is(word, "2>@1")) {
            if (at + 1 < count)
                return error_set(plan->interp, PIPE_SYNTAX,
                                 "must specify \"2>@1\" as last word in command");
            plan->joins_errors = true;
        } else {
            Text target = text_between(word.bytes + strlen(row->sign), text_end(word));
            if (target.length == 0 && ++at == count)
                return error_set(plan->interp,
                                 row->kind == TO_LITERAL ? PIPE_SYNTAX
                                                         : "TCL OPERATION EXEC SYNTAX",
                                 "can't specify \"%s\" as last word in command", word.bytes);
            if (redirect(plan, row, target.length > 0 ? target : obj_text(words[at])) != TCL_OK)
                return TCL_ERROR;
        }
    }
    return needs_command ? error_set(plan->interp, PIPE_SYNTAX, "illegal use of | or |& in command")
                         : error_if_spoiled(plan->interp);
}

/* A stream that nobody asked for is that of the thread's standard channel, wherever that leads. */
static void inherit(Plan *plan, int stream)
{
    ClientData handle;
    Tcl_Channel channel =
        Tcl_GetStdChannel((const int[]){TCL_STDIN, TCL_STDOUT, TCL_STDERR}[stream]);
    if (channel &&
        Tcl_GetChannelHandle(channel, stream == STDIN_FILENO ? TCL_READABLE : TCL_WRITABLE,
                             &handle) == TCL_OK)
        plan->streams[stream] = duplicate((int)(intptr_t)handle);
}

static int choose_streams(Plan *plan, int wanted, Pipeline *pipeline)
{
    int *streams = plan->streams;
    if (streams[STDIN_FILENO] < 0 && wanted & TCL_STDIN &&
        make_pipe(plan->interp, &streams[STDIN_FILENO], &pipeline->input) != TCL_OK)
        return TCL_ERROR;
    if (streams[STDOUT_FILENO] < 0 && wanted & TCL_STDOUT &&
        make_pipe(plan->interp, &pipeline->output, &streams[STDOUT_FILENO]) != TCL_OK)
        return TCL_ERROR;
    if (streams[STDERR_FILENO] < 0 && wanted & TCL_STDERR && !plan->joins_errors) {
        pipeline->errors = nameless_file();
        if (pipeline->errors >= 0)
            streams[STDERR_FILENO] = duplicate(pipeline->errors);
        if (streams[STDERR_FILENO] < 0)
            return native_fail(plan->interp, "couldn't create error file for command");
    }
    for (int stream = 0; stream < STREAM_COUNT; stream++)
        if (streams[stream] < 0)
            inherit(plan, stream);
    return TCL_OK;
}

/* The words as native strings, each followed by a NUL. */
static int encode_arguments(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[], Buffer *bytes)
{
    for (size_t i = 0; i < count && !interrupt_is_due_now(); i++) {
        Text word = obj_text(words[i]);
        Buffer program = {0};
        if (native_has_nul(word))
            return error_set(interp, "TCL OPERATION EXEC BADARG",
                             "couldn't execute \"%s\": an argument has a NUL character",
                             obj_string(words[0]));
        if (i == 0 && !path_translate(interp, word, &program))
            return TCL_ERROR;
        native_encode(bytes, i == 0 ? buffer_text(&program) : word);
        buffer_add_byte(bytes, '\0');
        buffer_free(&program);
    }
    return error_if_spoiled(interp);
}

static int start_child(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[],
                       const int streams[STREAM_COUNT], pid_t *pid)
{
    Buffer bytes = {0};
    char **room = memory_try_alloc_array(SHELL_WORDS + count + 1, sizeof(char *));
    if (!room)
        return error_shortage(interp);
    int code = encode_arguments(interp, count, words, &bytes);
    if (code == TCL_OK) {
        char **arguments = room + SHELL_WORDS, *next = bytes.bytes;
        for (size_t i = 0; i < count; i++, next += strlen(next) + 1)
            arguments[i] = next;
        arguments[count] = NULL;
        errno = spawn_program(interp, pid, arguments, streams);
        if (errno != 0)
            code = native_fail(interp, "couldn't execute \"%s\"", obj_string(words[0]));
    }
    memory_free((void *)room);
    buffer_free(&bytes);
    return code;
}

static int start_children(Plan *plan, Pipeline *pipeline)
{
    const List *words = list_of(plan->words);
    pipeline->pids = memory_try_alloc_array(words->count / 2 + 1, sizeof(pid_t));
    if (!pipeline->pids)
        return error_shortage(plan->interp);
    int code = TCL_OK;
    for (size_t first = 0, end; first < words->count && code == TCL_OK; first = end + 1) {
        for (end = first + 1; end < words->count && !is_bar(words->items[end]);)
            end++;
        bool is_last = end == words->count;
        int reading = -1, writing = -1;
        if (!is_last)
            code = make_pipe(plan->interp, &reading, &writing);
        int streams[STREAM_COUNT] = {
            plan->streams[STDIN_FILENO], is_last ? plan->streams[STDOUT_FILENO] : writing,
            plan->streams[plan->joins_errors ? STDOUT_FILENO : STDERR_FILENO]};
        if (!is_last && obj_is(words->items[end], "|&"))
            streams[STDERR_FILENO] = writing;
        if (code == TCL_OK)
            code = start_child(plan->interp, end - first, words->items + first, streams,
                               &pipeline->pids[pipeline->count]);
        if (code == TCL_OK && interp_follows(plan->interp, RULE_LISTED_CHILDREN))
            children_add(pipeline->pids[pipeline->count]);
        pipeline->count += code == TCL_OK;
        replace(&plan->streams[STDIN_FILENO], reading);
        replace(&writing, -1);
    }
    return code;
}

int pipeline_start(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[], int streams,
                   Pipeline *pipeline)
{
    children_reap();
    *pipeline = (Pipeline){.input = -1, .output = -1, .errors = -1};
    Plan plan = {.interp = interp, .streams = {-1, -1, -1}, .words = list_new(0, NULL)};
    int code = read_words(&plan, count, words);
    if (code == TCL_OK)
        code = choose_streams(&plan, streams, pipeline);
    if (code == TCL_OK)
        code = start_children(&plan, pipeline);
    for (int stream = 0; stream < STREAM_COUNT; stream++)
        replace(&plan.streams[stream], -1);
    obj_free(plan.words);
    if (code != TCL_OK)
        pipeline_abandon(pipeline, 0);
    return code;
}
