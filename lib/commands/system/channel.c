/* The commands that open, read, write and close channels, alone and as subcommands of `chan`. */
#include "commands/system/channel.h"

#include <errno.h>
#include <unistd.h>

#include "commands/families.h"
#include "interp/outcome.h"
#include "interp/var.h"
#include "io/driver/file.h"
#include "io/driver/reflected.h"
#include "value/choice.h"
#include "value/list.h"
#include "vm/eval.h"

static Channel *find(Tcl_Interp *interp, Tcl_Obj *name, int directions)
{
    return channel_find(interp, obj_text(name), directions);
}

/* Ends a command that has held its channel. */
static int finish(Tcl_Interp *interp, Channel *channel, bool is_done, const char *doing)
{
    int code = is_done ? TCL_OK : channel_fail(interp, channel, doing);
    channel_release(channel);
    return code;
}

static bool is_old_option(const Tcl_Interp *interp, Tcl_Obj *word)
{
    return obj_is(word, "nonewline") && !interp_follows(interp, RULE_NO_NONEWLINE_WORD);
}

static const char puts_usage[] = "?-nonewline? ?channelId? string";

static int puts_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool has_option = objc > 2 && obj_is(objv[1], "-nonewline");
    bool has_old_option = objc == 4 && !has_option;
    if (has_old_option && !is_old_option(interp, objv[3]))
        return builtin_wrong_arguments(interp, 1, objv, puts_usage);
    size_t last = objc - 1 - has_old_option;
    Channel *channel = channel_find(
        interp, last > 1U + has_option ? obj_text(objv[last - 1]) : TEXT("stdout"), TCL_WRITABLE);
    if (!channel)
        return TCL_ERROR;
    channel_hold(channel);
    bool is_done = channel_admits(channel, TCL_WRITABLE) &&
                   channel_write_obj(channel, objv[last], !has_option && !has_old_option);
    return finish(interp, channel, is_done, "error writing");
}

static int flush_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Channel *channel = find(interp, objv[1], TCL_WRITABLE);
    if (!channel)
        return TCL_ERROR;
    channel_hold(channel);
    return finish(interp, channel, Tcl_Flush(channel->top) == TCL_OK, "error flushing");
}

static int gets_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Channel *channel = find(interp, objv[1], TCL_READABLE);
    if (!channel)
        return TCL_ERROR;
    if (!channel_admits(channel, TCL_READABLE))
        return channel_fail(interp, channel, "error reading");
    size_t count;
    Tcl_Obj *line = channel_read_line(channel_hold(channel), &count);
    if (finish(interp, channel, line || channel->in.is_at_eof || channel->in.is_blocked,
               "error reading") != TCL_OK)
        return TCL_ERROR;
    if (objc == 2)
        return result_set(interp, line);
    if (!var_write(interp, objv[2], line ? line : obj_new_empty()))
        return TCL_ERROR;
    return result_set_int(interp, line ? (int64_t)count : -1);
}

int command_wrong_forms(Tcl_Interp *interp, Tcl_Obj *const objv[], const char *first,
                        const char *second)
{
    builtin_wrong_arguments(interp, 1, objv, second);
    Tcl_Obj *message = result_take(interp);
    builtin_wrong_arguments(interp, 1, objv, first);
    const char *usage = strchr(obj_string(message), '"');
    result_set(interp, obj_format("%s or %s", obj_string(result_get(interp)), usage ? usage : ""));
    obj_release(message);
    return TCL_ERROR;
}

/* Negative if the word is no count. */
static int64_t get_count(const Tcl_Interp *interp, Tcl_Obj *word)
{
    int narrow;
    int64_t wide;
    if (interp_follows(interp, RULE_WIDE_CHANNEL_SIZES))
        return number_get_wide(NULL, word, &wide) == TCL_OK ? wide : -1;
    return number_get_int(NULL, word, &narrow) == TCL_OK ? narrow : -1;
}

/* What a blocking read had taken before bytes that the profile refuses goes with the error. */
COLD static int refuse_input(Tcl_Interp *interp, Channel *channel, Tcl_Obj *data)
{
    errno = EILSEQ;
    channel_fail(interp, channel, "error reading");
    obj_hold(data);
    if (!channel->is_nonblocking) {
        Tcl_Obj *words = obj_hold(obj_new_string("-code 1 -level 0 -errorcode"));
        if (list_get(NULL, words) && list_append(words, interp->outcome.error_code) &&
            list_append(words, obj_new_string("-data")) && list_append(words, data))
            outcome_apply(interp, list_of(words)->count, list_of(words)->items);
        obj_release(words);
    }
    obj_release(data);
    channel_release(channel);
    return TCL_ERROR;
}

static int read_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool drops_newline = objc > 1 && obj_is(objv[1], "-nonewline");
    if (objc < 2U + drops_newline || objc > 3)
        return command_wrong_forms(interp, objv, "channelId ?numChars?", "?-nonewline? channelId");
    Channel *channel = find(interp, objv[1 + drops_newline], TCL_READABLE);
    if (!channel)
        return TCL_ERROR;
    bool has_count = objc == 3 && !drops_newline;
    int64_t wanted = has_count ? get_count(interp, objv[2]) : -1;
    if (has_count && wanted < 0) {
        if (!is_old_option(interp, objv[2]))
            return error_set(interp, "TCL VALUE NUMBER",
                             "expected non-negative integer but got \"%s\"", obj_string(objv[2]));
        drops_newline = true;
    }
    if (!channel_admits(channel, TCL_READABLE))
        return channel_fail(interp, channel, "error reading");
    ptrdiff_t count;
    Tcl_Obj *data = channel_read_obj(channel_hold(channel), wanted < 0 ? SIZE_MAX : (size_t)wanted,
                                     drops_newline, &count);
    if (data && unlikely(count < 0))
        return refuse_input(interp, channel, data);
    if (data)
        result_set(interp, data);
    return finish(interp, channel, data != NULL, "error reading");
}

static int eof_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Channel *channel = find(interp, objv[1], 0);
    return channel ? result_set_int(interp, channel->in.is_at_eof) : TCL_ERROR;
}

static int blocked_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Channel *channel = find(interp, objv[1], TCL_READABLE);
    return channel ? result_set_int(interp, channel->in.is_blocked) : TCL_ERROR;
}

static int pending_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    static const char *const sides[] = {"input", "output", NULL};
    int side = choice_find(interp, objv[1], sides, "mode");
    Channel *channel = side < 0 ? NULL : find(interp, objv[2], 0);
    if (!channel)
        return TCL_ERROR;
    if (!(channel->mode & (side == 0 ? TCL_READABLE : TCL_WRITABLE)))
        return result_set_int(interp, -1);
    return result_set_int(interp,
                          (side == 0 ? Tcl_InputBuffered : Tcl_OutputBuffered)(channel->top));
}

static int seek_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const origins[] = {"start", "current", "end", NULL};
    static const int whence[] = {SEEK_SET, SEEK_CUR, SEEK_END};
    Channel *channel = find(interp, objv[1], 0);
    int64_t offset;
    if (!channel || number_get_wide(interp, objv[2], &offset) != TCL_OK)
        return TCL_ERROR;
    int origin = objc > 3 ? choice_find(interp, objv[3], origins, "origin") : 0;
    if (origin < 0)
        return TCL_ERROR;
    channel_hold(channel);
    return finish(interp, channel, Tcl_Seek(channel->top, offset, whence[origin]) >= 0,
                  "error during seek on");
}

static int tell_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Channel *channel = find(interp, objv[1], 0);
    if (!channel)
        return TCL_ERROR;
    int64_t position = Tcl_Tell(channel_hold(channel)->top);
    int code =
        channel_raise_own_error(interp, channel) ? TCL_ERROR : result_set_int(interp, position);
    channel_release(channel);
    return code;
}

static int truncate_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Channel *channel = find(interp, objv[1], 0);
    int64_t length = 0;
    if (!channel || (objc > 2 && number_get_wide(interp, objv[2], &length) != TCL_OK))
        return TCL_ERROR;
    if (length < 0)
        return error_set(interp, NULL, "cannot truncate to negative length of file");
    channel_hold(channel);
    if (objc == 2)
        length = Tcl_Tell(channel->top);
    if (length < 0)
        return finish(interp, channel, false, "could not determine current location in");
    return finish(interp, channel, Tcl_TruncateChannel(channel->top, length) == TCL_OK,
                  "error during truncate on");
}

static int close_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const sides[] = {"read", "write", NULL};
    Channel *channel = find(interp, objv[1], 0);
    int side = channel && objc > 2 ? choice_find(interp, objv[2], sides, "direction") : 0;
    if (!channel || side < 0)
        return TCL_ERROR;
    int direction = objc == 2 ? channel->mode : side == 0 ? TCL_READABLE : TCL_WRITABLE;
    if (direction & ~channel->mode)
        return error_set(interp, NULL,
                         "Half-close of %s-side not possible, side not opened or already closed",
                         sides[side]);
    int code = direction == channel->mode ? Tcl_UnregisterChannel(interp, channel->top)
                                          : channel_close_side(interp, channel, direction);
    /* What a pipeline wrote to its standard error makes the message, less the final newline. */
    Text message = code == TCL_OK ? TEXT("") : obj_text(result_get(interp));
    if (message.length > 0 && text_end(message)[-1] == '\n')
        result_set_text(interp, (Text){message.bytes, message.length - 1});
    return code;
}

static const char configure_usage[] = "channelId ?-option value ...?";

static int configure_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 3 && objc % 2)
        return builtin_wrong_arguments(interp, 1, objv, configure_usage);
    Channel *channel = find(interp, objv[1], 0);
    if (!channel)
        return TCL_ERROR;
    channel_hold(channel);
    int code = TCL_OK;
    if (objc <= 3) {
        Tcl_DString value;
        Tcl_DStringInit(&value);
        code = channel_get_option(interp, channel, objc == 3 ? obj_string(objv[2]) : NULL, &value);
        if (code == TCL_OK)
            Tcl_DStringResult(interp, &value);
        Tcl_DStringFree(&value);
    }
    for (size_t i = 2; i + 1 < objc && code == TCL_OK; i += 2)
        code = channel_set_option(interp, channel, obj_string(objv[i]), obj_string(objv[i + 1]));
    channel_release(channel);
    return code;
}

/* A safe interpreter has this only as far as its parent has given it `fconfigure`. */
static int chan_configure_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (!interp->is_safe)
        return configure_command(interp, objc, objv);
    Tcl_Obj *words = obj_hold(list_new(objc, objv));
    int code = list_splice(words, 0, 1, 1, (Tcl_Obj *[]){obj_new_string("::fconfigure")})
                   ? eval_words(interp, objc, list_of(words)->items)
                   : TCL_ERROR;
    obj_release(words);
    return code;
}

static int event_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const events[] = {"readable", "writable", NULL};
    int event = choice_find(interp, objv[2], events, "event name");
    Channel *channel = event < 0 ? NULL : find(interp, objv[1], 0);
    if (!channel)
        return TCL_ERROR;
    int mask = event == 0 ? TCL_READABLE : TCL_WRITABLE;
    if (!(channel->mode & mask))
        return error_set(interp, NULL, "channel is not %s", events[event]);
    if (objc == 3)
        return result_set(interp, channel_get_script(channel, interp, mask));
    channel_set_script(channel, interp, mask, obj_is_empty(objv[3]) ? NULL : objv[3]);
    return TCL_OK;
}

static const char copy_usage[] = "input output ?-size size? ?-command callback?";

static int copy_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"-size", "-command", NULL};
    if (objc % 2 == 0)
        return builtin_wrong_arguments(interp, 1, objv, copy_usage);
    Channel *source = find(interp, objv[1], TCL_READABLE);
    Channel *target = source ? find(interp, objv[2], TCL_WRITABLE) : NULL;
    if (!target)
        return TCL_ERROR;
    int64_t size = -1;
    Tcl_Obj *callback = NULL;
    for (size_t i = 3; i < objc; i += 2) {
        int option = choice_find(interp, objv[i], options, "option");
        if (option < 0 || (option == 0 && number_get_wide(interp, objv[i + 1], &size) != TCL_OK))
            return TCL_ERROR;
        if (option == 1)
            callback = objv[i + 1];
    }
    return channel_copy(interp, source, target, size, callback);
}

static Tcl_Channel open_pipeline(Tcl_Interp *interp, const char *pipeline, const char *mode)
{
    Access access;
    int count;
    const char **words;
    if (file_channel_parse_access(interp, mode, &access) != TCL_OK ||
        Tcl_SplitList(interp, pipeline, &count, &words) != TCL_OK)
        return NULL;
    int directions = file_channel_directions(access);
    int flags = TCL_STDERR | TCL_ENFORCE_MODE | (directions & TCL_READABLE ? TCL_STDOUT : 0) |
                (directions & TCL_WRITABLE ? TCL_STDIN : 0);
    Tcl_Channel layer = Tcl_OpenCommandChannel(interp, count, words, flags);
    Tcl_Free((char *)words);
    if (layer && access.is_binary)
        Tcl_SetChannelOption(NULL, layer, "-translation", "binary");
    return layer;
}

static int open_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int permissions = 0666;
    if (objc > 3 && number_get_int(interp, objv[3], &permissions) != TCL_OK)
        return TCL_ERROR;
    const char *name = obj_string(objv[1]), *mode = objc > 2 ? obj_string(objv[2]) : "r";
    channel_prepare_table(interp);
    Tcl_Channel layer = *name == '|' ? open_pipeline(interp, name + 1, mode)
                                     : Tcl_FSOpenFileChannel(interp, objv[1], mode, permissions);
    if (!layer)
        return TCL_ERROR;
    Tcl_RegisterChannel(interp, layer);
    return result_set_text(interp, text_of(layer->channel->name));
}

static int pipe_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    Tcl_Channel reader, writer;
    channel_prepare_table(interp);
    if (Tcl_CreatePipe(interp, &reader, &writer, 0) != TCL_OK)
        return TCL_ERROR;
    return result_set(interp, obj_format("%s %s", reader->channel->name, writer->channel->name));
}

static int names_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return Tcl_GetChannelNamesEx(interp, objc > 1 ? obj_string(objv[1]) : NULL);
}

static int create_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return reflected_create(interp, objv[1], objv[2]);
}

static int postevent_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return reflected_post_event(interp, objv[1], objv[2]);
}

static int push_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Channel *channel = find(interp, objv[1], 0);
    return channel ? reflected_push(interp, channel, objv[2]) : TCL_ERROR;
}

static int pop_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Channel *channel = find(interp, objv[1], 0);
    return channel ? Tcl_UnstackChannel(interp, channel->top) : TCL_ERROR;
}

static const Builtin chan_subcommands[] = {
    BUILTIN("blocked", blocked_command, 1, 1, PURE, "channelId"),
    BUILTIN("close", close_command, 1, 2, TEXTS, "channelId ?direction?"),
    BUILTIN("configure", chan_configure_command, 1, MANY, TEXTS, configure_usage),
    BUILTIN("copy", copy_command, 2, 6, "tt(td)", copy_usage),
    BUILTIN("create", create_command, 2, 2, "ll", "mode cmdprefix"),
    BUILTIN("eof", eof_command, 1, 1, PURE, "channelId"),
    BUILTIN("event", event_command, 2, 3, "tt", "channelId event ?script?"),
    BUILTIN("flush", flush_command, 1, 1, TEXTS, "channelId"),
    BUILTIN("gets", gets_command, 1, 2, TEXTS, "channelId ?varName?"),
    BUILTIN("names", names_command, 0, 1, PURE, "?pattern?"),
    BUILTIN("pending", pending_command, 2, 2, PURE, "mode channelId"),
    BUILTIN("pipe", pipe_command, 0, 0, PURE, ""),
    BUILTIN("pop", pop_command, 1, 1, TEXTS, "channel"),
    BUILTIN("postevent", postevent_command, 2, 2, "tl", "channel eventspec"),
    BUILTIN("push", push_command, 2, 2, "tl", "channel cmdprefix"),
    BUILTIN("puts", puts_command, 1, 3, "(t)d", puts_usage),
    BUILTIN("read", read_command, 0, MANY, "td", NULL),
    BUILTIN("seek", seek_command, 2, 3, "tdt", "channelId offset ?origin?"),
    BUILTIN("tell", tell_command, 1, 1, PURE, "channelId"),
    BUILTIN("truncate", truncate_command, 1, 2, "td", "channelId ?length?"),
    {0},
};

const Builtin channel_commands[] = {
    ENSEMBLE("chan", chan_subcommands),
    BUILTIN("close", close_command, 1, 2, TEXTS, "channelId ?direction?"),
    BUILTIN("eof", eof_command, 1, 1, PURE, "channelId"),
    BUILTIN("fblocked", blocked_command, 1, 1, PURE, "channelId"),
    UNSAFE_BUILTIN("fconfigure", configure_command, 1, MANY, TEXTS, configure_usage),
    BUILTIN("fcopy", copy_command, 2, 6, "tt(td)", copy_usage),
    BUILTIN("fileevent", event_command, 2, 3, "tt", "channelId event ?script?"),
    BUILTIN("flush", flush_command, 1, 1, TEXTS, "channelId"),
    BUILTIN("gets", gets_command, 1, 2, TEXTS, "channelId ?varName?"),
    UNSAFE_BUILTIN("open", open_command, 1, 3, "tld", "fileName ?access? ?permissions?"),
    BUILTIN("puts", puts_command, 1, 3, "(t)d", puts_usage),
    BUILTIN("read", read_command, 0, MANY, "td", NULL),
    BUILTIN("seek", seek_command, 2, 3, "tdt", "channelId offset ?origin?"),
    BUILTIN("tell", tell_command, 1, 1, PURE, "channelId"),
    {0},
};
