/* Writing: through the translation and the codec into the queue, and from there to the driver. */
#include "io/channel/channel.h"

#include <errno.h>

#include "base/utf8.h"
#include "thread/callouts.h"
#include "value/bytes.h"

static size_t send_size(const Channel *channel)
{
    return channel->is_native && channel->top == &channel->bottom ? INT_MAX : channel->buffer_size;
}

/* Returns a POSIX code, and leaves in `bytes` what the driver did not take. */
static int offer(const Layer *layer, Text *bytes)
{
    while (bytes->length > 0) {
        int error = 0;
        int count = callout_output(layer->type->outputProc, layer->instance, bytes->bytes,
                                   (int)bytes->length, &error);
        if (count <= 0)
            return count == 0 ? EAGAIN : error ? error : EIO;
        *bytes =
            text_between(bytes->bytes + size_min((size_t)count, bytes->length), text_end(*bytes));
    }
    return 0;
}

bool channel_write_layer(Layer *layer, Text bytes)
{
    Channel *channel = layer->channel;
    channel_enter_driver(channel);
    ChannelOutput *out = &channel->out;
    int error = queue_length(&layer->unsent) == 0 ? offer(layer, &bytes)
                : out->is_stalled                 ? EINTR
                                                  : EAGAIN;
    if (error == EINTR && out->is_sending) {
        /* The layer above has made these bytes and cannot take them back, so they wait. */
        error = queue_add(&layer->unsent, bytes) ? 0 : ENOMEM;
        out->has_unsent = out->is_stalled = true;
    } else if (error == EAGAIN) {
        error = queue_add(&layer->unsent, bytes) ? 0 : ENOMEM;
        out->has_unsent = out->is_in_background = true;
        channel_update_interest(channel);
    }
    channel_leave_driver(channel);
    errno = error;
    return !error;
}

/* Lower layers first, for theirs is older. Returns a POSIX code. */
static int send_unsent(Channel *channel)
{
    channel->out.has_unsent = false;
    int error = 0;
    for (Layer *layer = &channel->bottom; layer && !error;
         layer = layer->is_retired ? NULL : layer->above) {
        ByteQueue sending = layer->unsent;
        layer->unsent = (ByteQueue){0};
        error = channel_write_layer(layer, queue_text(&sending)) ? 0 : errno;
        queue_clear(&sending);
    }
    return error;
}

/* Offers the driver what is due. Returns a POSIX code. */
static int send_once(Channel *channel)
{
    ChannelOutput *out = &channel->out;
    ByteQueue sending = out->queue;
    out->queue = (ByteQueue){0};
    size_t size = size_min(queue_length(&sending) - out->withheld, send_size(channel));
    const Layer *layer = channel->top;
    int error = 0;
    int count = callout_output(layer->type->outputProc, layer->instance, queue_text(&sending).bytes,
                               (int)size, &error);
    if (count > 0)
        queue_drop(&sending, size_min((size_t)count, size));
    if (!queue_prepend(&out->queue, &sending)) {
        queue_clear(&sending);
        return ENOMEM;
    }
    return count >= 0 ? 0 : error ? error : EIO;
}

/* Unwritable output is dropped, as its error says; what was only interrupted is kept. */
static bool send_due(Channel *channel)
{
    ChannelOutput *out = &channel->out;
    if (out->is_sending || out->is_in_background || channel->state == CHANNEL_CLOSED)
        return true;
    int error = 0;
    channel_enter_driver(channel);
    out->is_sending = true;
    out->is_stalled = false;
    if (unlikely(out->has_unsent))
        error = send_unsent(channel);
    while (!error && !out->is_stalled && !out->is_in_background &&
           queue_length(&out->queue) > out->withheld) {
        error = send_once(channel);
        if (!error && queue_length(&out->queue) > out->withheld && interrupt_is_due_now())
            error = EINTR;
    }
    if (!error && out->is_stalled)
        error = EINTR;
    out->is_sending = false;
    out->is_stalled = error == EINTR;
    if (error == EAGAIN) {
        error = 0;
        out->is_in_background = true;
        channel_update_interest(channel);
    } else if (error && !out->is_stalled) {
        queue_clear(&out->queue);
        out->withheld = 0;
    }
    channel_leave_driver(channel);
    errno = error;
    return !error;
}

static bool has_output(const Channel *channel)
{
    return queue_length(&channel->out.queue) > 0 || channel->out.has_unsent;
}

bool channel_flush(Channel *channel)
{
    channel->out.withheld = 0;
    return !has_output(channel) || send_due(channel);
}

bool channel_flush_fully(Channel *channel)
{
    if (!channel->is_nonblocking || !has_output(channel))
        return channel_flush(channel);
    channel_set_blocking(channel, true);
    int error = channel_flush(channel) ? 0 : errno;
    channel_set_blocking(channel, false);
    errno = error;
    return !error;
}

void channel_continue_output(Channel *channel)
{
    channel->out.is_in_background = false;
    if (!send_due(channel))
        channel->deferred_errno = errno;
    channel_update_interest(channel);
    channel_drained(channel);
}

static bool add_run(Channel *channel, Text run, bool is_raw)
{
    ByteQueue *queue = &channel->out.queue;
    return is_raw ? queue_add(queue, run) : codec_encode(&channel->codec, run, queue);
}

static bool add_translated(Channel *channel, Text text, bool is_raw)
{
    Translation translation = channel->out.translation;
    while (translation != TRANSLATE_LF) {
        const char *newline = memchr(text.bytes, '\n', text.length);
        if (!newline)
            break;
        Text line = text_between(text.bytes, newline);
        Text ending = translation == TRANSLATE_CR ? TEXT("\r") : TEXT("\r\n");
        if (!add_run(channel, line, is_raw) || !add_run(channel, ending, is_raw))
            return false;
        text = text_between(newline + 1, text_end(text));
    }
    return add_run(channel, text, is_raw);
}

/* The start of a long text, in whole characters and with surrogate pairs kept together. */
static Text first_slice(Text text, bool is_raw)
{
    if (likely(text.length <= CHANNEL_BULK_SIZE))
        return text;
    if (is_raw)
        return (Text){text.bytes, CHANNEL_BULK_SIZE};
    Text slice = utf8_truncate(text, CHANNEL_BULK_SIZE);
    uint32_t next;
    utf8_decode(text_end(slice), text_end(text), &next);
    return utf16_is_low(next) ? utf8_truncate(slice, slice.length - 1) : slice;
}

/* What came before a character that the profile refuses is written like any other text. */
COLD static bool stop_adding(Channel *channel)
{
    bool is_refused = channel->codec.output.is_at_fault;
    channel->codec.output.is_at_fault = false;
    if (is_refused && channel->out.buffering != BUFFER_FULL && !channel_flush(channel))
        return false;
    errno = is_refused ? EILSEQ : ENOMEM;
    return false;
}

/*
 * Queues text, and sends the buffers that it fills. Once sending has been interrupted the rest is
 * only queued, so that the peer never gets part of a write followed by the next.
 */
static bool add(Channel *channel, Text text, bool is_raw, bool *is_interrupted)
{
    ChannelOutput *out = &channel->out;
    if (unlikely(queue_length(&channel->in.queue) > 0))
        channel_unread_ahead(channel);
    while (text.length > 0) {
        Text slice = first_slice(text, is_raw);
        text = text_between(text_end(slice), text_end(text));
        size_t before = queue_length(&out->queue);
        bool is_added = add_translated(channel, slice, is_raw);
        out->withheld += queue_length(&out->queue) - before;
        if (!is_added || (text.length > 0 && interrupt_is_due_now()))
            return stop_adding(channel);
        if (out->withheld >= channel->buffer_size) {
            out->withheld %= channel->buffer_size;
            if (*is_interrupted || send_due(channel))
                continue;
            if (errno != EINTR)
                return false;
            *is_interrupted = true;
        }
    }
    return true;
}

/* Whether the last newline of a text that has just been added may still be in the buffer. */
static bool withholds_newline(const Channel *channel, Text text)
{
    const char *newline = memrchr(text.bytes, '\n', text.length);
    return newline && utf8_count(text_between(newline + 1, text_end(text))) < channel->out.withheld;
}

static bool write_piece(Channel *channel, Text text, bool is_raw, bool adds_newline)
{
    bool is_interrupted = false;
    if (!add(channel, text, is_raw, &is_interrupted) ||
        (adds_newline && !add(channel, TEXT("\n"), channel->codec.extends_ascii, &is_interrupted)))
        return false;
    if (is_interrupted) {
        errno = EINTR;
        return false;
    }
    Buffering buffering = channel->out.buffering;
    bool is_due = buffering == BUFFER_NONE ||
                  (buffering == BUFFER_LINE && (adds_newline || withholds_newline(channel, text)));
    return !is_due || channel_flush(channel);
}

bool channel_write_bytes(Channel *channel, Text bytes)
{
    return write_piece(channel, bytes, true, false);
}

bool channel_write_text(Channel *channel, Text text)
{
    return write_piece(channel, text, false, false);
}

bool channel_write_obj(Channel *channel, Tcl_Obj *obj, bool adds_newline)
{
    /* An array that was made from a string may have lost the high bits of its characters. */
    bool is_raw = !channel->codec.encoding && obj->typePtr == &bytes_type &&
                  (!obj->bytes || channel->codec.profile == PROFILE_NONE);
    if (!is_raw) {
        Text text = obj_text(obj);
        errno = ENOMEM;
        return !interrupt_spoiled() && write_piece(channel, text, false, adds_newline);
    }
    /* A script that the driver runs could take the bytes from under us, unless they are ours. */
    const Bytes *bytes = bytes_of(obj);
    Text text = {(const char *)bytes->data, bytes->length};
    if (text.length <= CHANNEL_BULK_SIZE && queue_length(&channel->in.queue) == 0 &&
        channel->out.buffering != BUFFER_LINE)
        return write_piece(channel, text, true, adds_newline);
    ByteQueue copy = {0};
    int error = !queue_add(&copy, text)                                       ? ENOMEM
                : write_piece(channel, queue_text(&copy), true, adds_newline) ? 0
                                                                              : errno;
    queue_clear(&copy);
    errno = error;
    return !error;
}
