/*
 * `fcopy`. A copy holds both channels, and they point back at it, which keeps others off those
 * sides. In the background it moves one piece for each event, so that it starves nothing.
 */
#include "io/channel/channel.h"

#include <errno.h>

#include "interp/outcome.h"
#include "io/channel/background_error.h"
#include "value/error.h"
#include "value/list.h"

typedef struct Copy {
    Channel *source, *target;
    Tcl_Interp *interp;
    Tcl_Obj *callback; /* NULL in the foreground */
    int64_t left, total;
    bool source_was_blocking, target_was_blocking;
    bool is_stopped, is_moving;
    Tcl_TimerToken start;
    bool is_by_chars; /* a binary channel has Latin-1, and not UTF-8 */
    Codec binary, assumed;
    ByteQueue undecoded; /* from a binary source: the start of a character */
} Copy;

typedef enum Progress {
    COPY_MOVED,
    COPY_STARVED,
    COPY_DONE,
    COPY_READ_FAILED,
    COPY_WRITE_FAILED
} Progress;

static void on_event(ClientData data, int mask);

static void free_copy(Copy *copy)
{
    obj_assign(&copy->callback, NULL);
    codec_set(&copy->assumed, NULL);
    queue_clear(&copy->undecoded);
    channel_release(copy->source);
    channel_release(copy->target);
    memory_free(copy);
}

static void set_mode(Channel *channel, bool is_blocking)
{
    if (channel->is_nonblocking == is_blocking)
        channel_set_blocking(channel, is_blocking);
}

/* A channel that another copy is using stays as that needs it. */
static void leave_channel(Copy *copy, Channel *channel, bool was_blocking)
{
    Tcl_DeleteChannelHandler(channel->top, on_event, copy);
    Copy *other = channel->in.copy ? channel->in.copy : channel->out.copy;
    if (other && other->source == channel)
        other->source_was_blocking |= was_blocking;
    else if (other)
        other->target_was_blocking |= was_blocking;
    else
        set_mode(channel, was_blocking);
}

void channel_stop_copy(Copy *copy)
{
    if (!copy || copy->is_stopped)
        return;
    copy->is_stopped = true;
    copy->source->in.copy = copy->target->out.copy = NULL;
    Tcl_DeleteTimerHandler(copy->start);
    leave_channel(copy, copy->source, copy->source_was_blocking);
    leave_channel(copy, copy->target, copy->target_was_blocking);
    if (!copy->is_moving)
        free_copy(copy);
}

void channel_stop_copies_of(Channel *channel, const Tcl_Interp *interp)
{
    if (channel->in.copy && channel->in.copy->interp == interp)
        channel_stop_copy(channel->in.copy);
    if (channel->out.copy && channel->out.copy->interp == interp)
        channel_stop_copy(channel->out.copy);
}

static bool is_lenient(const Channel *channel)
{
    return channel->codec.profile == PROFILE_NONE || channel->codec.profile == PROFILE_TCL8;
}

/* Bytes pass between such channels as they are. */
static bool is_alike(const Copy *copy)
{
    const Channel *source = copy->source, *target = copy->target;
    if (source->codec.encoding != target->codec.encoding || source->codec.unit_size > 1)
        return false;
    if (!source->codec.encoding)
        return true;
    if (!is_lenient(source) || !is_lenient(target))
        return false;
    return !copy->is_by_chars || (copy->left < 0 && source->in.translation == TRANSLATE_LF &&
                                  target->out.translation == TRANSLATE_LF);
}

static bool write_piece(Copy *copy, Text piece, bool is_last)
{
    Channel *target = copy->target;
    if (is_alike(copy) || (!target->codec.encoding && !copy->is_by_chars))
        return channel_write_bytes(target, piece);
    if (copy->source->codec.encoding)
        return channel_write_text(target, piece);
    if (!copy->assumed.encoding)
        codec_set(&copy->assumed, Tcl_GetEncoding(NULL, copy->is_by_chars ? "iso8859-1" : "utf-8"));
    errno = ENOMEM;
    if (!queue_add(&copy->undecoded, piece))
        return false;
    Buffer text = {0};
    size_t wanted = SIZE_MAX;
    queue_drop(&copy->undecoded,
               codec_decode(&copy->assumed, queue_text(&copy->undecoded), is_last, &wanted, &text));
    int error = text.failed ? ENOMEM : channel_write_text(target, buffer_text(&text)) ? 0 : errno;
    buffer_free(&text);
    errno = error;
    return !error;
}

static Progress move_piece(Copy *copy)
{
    Channel *source = copy->source, *target = copy->target;
    if (target->deferred_errno && !channel_admits(target, 0))
        return COPY_WRITE_FAILED;
    if (copy->left == 0)
        return COPY_DONE;
    Buffer piece = {0};
    size_t wanted =
        (size_t)(copy->left < 0 || copy->left > CHANNEL_BULK_SIZE ? CHANNEL_BULK_SIZE : copy->left);
    ptrdiff_t count = channel_read(source, is_alike(copy) ? &copy->binary : &source->codec, wanted,
                                   false, &piece);
    Progress progress = count < 0                                     ? COPY_READ_FAILED
                        : source->in.is_at_eof || count == copy->left ? COPY_DONE
                        : count == 0                                  ? COPY_STARVED
                                                                      : COPY_MOVED;
    if (count >= 0 && !copy->is_stopped) {
        if (write_piece(copy, buffer_text(&piece), progress == COPY_DONE) &&
            channel_flush(target)) {
            copy->total += count;
            copy->left -= copy->left < 0 ? 0 : count;
        } else {
            progress = COPY_WRITE_FAILED;
        }
    }
    int saved = errno;
    buffer_free(&piece);
    errno = saved;
    return progress;
}

static int report(Copy *copy, Progress progress)
{
    if (progress <= COPY_DONE)
        return TCL_OK;
    Channel *channel = progress == COPY_READ_FAILED ? copy->source : copy->target;
    const char *doing = progress == COPY_READ_FAILED ? "error reading" : "error writing";
    if (errno == EINTR || !channel->error)
        return channel_fail(copy->interp, channel, doing);
    channel_raise_own_error(copy->interp, channel);
    result_set(copy->interp, obj_format("%s \"%s\": %s", doing, channel->name,
                                        obj_string(result_get(copy->interp))));
    return TCL_ERROR;
}

static void call_back(Copy *copy, Progress progress)
{
    Tcl_Interp *interp = copy->interp;
    int error = errno;
    Tcl_Obj *command = obj_hold(obj_copy(copy->callback));
    SavedOutcome saved;
    interp_hold(interp);
    outcome_save(interp, TCL_OK, &saved);
    errno = error;
    Tcl_Obj *message = report(copy, progress) == TCL_OK ? NULL : result_take(interp);
    channel_stop_copy(copy);
    if (list_get(interp, command)) {
        list_append(command, number_new_int(copy->total));
        if (message)
            list_append(command, message);
        background_eval(interp, command);
    } else {
        Tcl_BackgroundException(interp, TCL_ERROR);
    }
    obj_assign(&message, NULL);
    obj_release(command);
    outcome_restore(interp, &saved);
    interp_release(interp);
}

static void wait_on(Copy *copy, Channel *channel, int mask)
{
    Channel *other = channel == copy->source ? copy->target : copy->source;
    if (other != channel)
        Tcl_DeleteChannelHandler(other->top, on_event, copy);
    if (!copy->is_stopped)
        Tcl_CreateChannelHandler(channel->top, mask, on_event, copy);
}

static void on_event(ClientData data, int mask UNUSED)
{
    Copy *copy = data;
    if (copy->is_moving)
        return;
    copy->is_moving = true;
    const ChannelOutput *out = &copy->target->out;
    Progress progress = out->is_in_background ? COPY_MOVED : move_piece(copy);
    if (progress == COPY_DONE && out->is_in_background) {
        copy->left = 0;
        progress = COPY_MOVED;
    }
    if (!copy->is_stopped && progress >= COPY_DONE)
        call_back(copy, progress);
    else if (!copy->is_stopped && progress == COPY_STARVED)
        wait_on(copy, copy->source, TCL_READABLE);
    else if (!copy->is_stopped)
        wait_on(copy, copy->target, TCL_WRITABLE);
    copy->is_moving = false;
    if (copy->is_stopped)
        free_copy(copy);
}

static void on_start(ClientData data)
{
    Copy *copy = data;
    copy->start = NULL;
    on_event(copy, 0);
}

static int copy_now(Copy *copy)
{
    copy->is_moving = true;
    Progress progress = COPY_MOVED;
    while (progress <= COPY_STARVED && !copy->is_stopped)
        progress = move_piece(copy);
    int code = report(copy, progress);
    channel_stop_copy(copy);
    if (code == TCL_OK)
        result_set_int(copy->interp, copy->total);
    free_copy(copy);
    return code;
}

int channel_copy(Tcl_Interp *interp, Channel *source, Channel *target, int64_t size,
                 Tcl_Obj *callback)
{
    if (source->in.copy || target->out.copy)
        return error_set(interp, NULL, "channel \"%s\" is busy",
                         source->in.copy ? source->name : target->name);
    Copy *copy = NEW(Copy);
    *copy = (Copy){.source = channel_hold(source),
                   .target = channel_hold(target),
                   .interp = interp,
                   .left = size,
                   .is_by_chars = interp_follows(interp, RULE_BINARY_IS_LATIN1),
                   .source_was_blocking = !source->is_nonblocking,
                   .target_was_blocking = !target->is_nonblocking,
                   .is_moving = true};
    obj_assign(&copy->callback, callback);
    codec_set(&copy->binary, NULL);
    source->in.copy = target->out.copy = copy;
    set_mode(source, !callback);
    set_mode(target, !callback);
    if (!callback || copy->is_stopped)
        return copy_now(copy);
    copy->is_moving = false;
    copy->start = Tcl_CreateTimerHandler(0, on_start, copy);
    return TCL_OK;
}
