/* Reading: from the driver into the queue, and from there through the codec and the translation. */
#include "io/channel/channel.h"

#include <errno.h>

#include "base/utf8.h"
#include "thread/callouts.h"
#include "value/bytes.h"

/* A file that has filled this many buffers in a row is being read through, and so in bulk. */
enum { STREAK_FOR_BULK = 16 };

typedef enum Fill { FILL_DATA, FILL_END, FILL_BLOCKED, FILL_FAILED, FILL_REFUSED } Fill;

int channel_read_layer(Layer *layer, char *bytes, int room)
{
    if (queue_length(&layer->unread) > 0)
        return (int)queue_take(&layer->unread, bytes, (size_t)room);
    Channel *channel = layer->channel;
    int error = 0;
    channel_enter_driver(channel);
    int count = callout_input(layer->type->inputProc, layer->instance, bytes, room, &error);
    channel_leave_driver(channel);
    if (count < 0)
        errno = error;
    return count;
}

static size_t fill_size(const Channel *channel, size_t wanted)
{
    bool is_long = channel->in.streak >= (wanted >= CHANNEL_BULK_SIZE ? 1 : STREAK_FOR_BULK);
    bool is_bulk = is_long && channel->is_native && channel->top == &channel->bottom &&
                   channel->buffer_size == CHANNEL_BUFFER_SIZE && channel_can_seek(channel->top);
    return is_bulk ? CHANNEL_BULK_SIZE : channel->buffer_size;
}

static Fill fill(Channel *channel, size_t wanted)
{
    ChannelInput *in = &channel->in;
    if (queue_length(&channel->out.queue) > 0 && channel_can_seek(channel->top) &&
        !channel_flush(channel))
        return FILL_FAILED;
    if (channel->state > CHANNEL_CLOSING) {
        errno = EBADF;
        return FILL_FAILED;
    }
    size_t size = fill_size(channel, wanted);
    ByteQueue fresh = {0};
    if (interrupt_is_due_now() || !queue_reserve(&fresh, size)) {
        errno = ENOMEM;
        return FILL_FAILED;
    }
    int count = channel_read_layer(channel->top, fresh.block, (int)size);
    int error = count < 0 ? errno : ENOMEM;
    fresh.end = count < 0 ? 0 : (size_t)count;
    in->streak = fresh.end == size ? in->streak + 1 : 0;
    bool is_kept = queue_append(&in->queue, &fresh);
    queue_clear(&fresh);
    if (count >= 0 && is_kept) {
        in->is_at_eof = count == 0;
        in->is_blocked = false;
        return count == 0 ? FILL_END : FILL_DATA;
    }
    errno = error;
    in->is_blocked = error == EAGAIN;
    return in->is_blocked ? FILL_BLOCKED : FILL_FAILED;
}

/* A short read has emptied a non-blocking driver, so the same operation does not ask it again. */
static Fill refill(Channel *channel, size_t wanted, bool *has_filled)
{
    if (*has_filled && channel->is_nonblocking && channel->in.streak == 0 &&
        queue_length(&channel->top->unread) == 0) {
        channel->in.is_blocked = true;
        errno = EAGAIN;
        return FILL_BLOCKED;
    }
    *has_filled = true;
    return fill(channel, wanted);
}

static void consume(ChannelInput *in, size_t count)
{
    queue_drop(&in->queue, count);
    in->scanned = 0;
}

void channel_discard_input(Channel *channel)
{
    ChannelInput *in = &channel->in;
    queue_clear(&in->queue);
    in->scanned = in->streak = 0;
    in->is_at_eof = in->met_eof_char = in->is_blocked = in->needs_more = in->skips_newline = false;
}

static void skip_owed_newline(ChannelInput *in, const Codec *codec)
{
    if (likely(!in->skips_newline) || queue_length(&in->queue) < codec->unit_size)
        return;
    in->skips_newline = false;
    if (codec_has_at(codec, queue_text(&in->queue), 0, codec->line_feed))
        consume(in, codec->unit_size);
}

static Text text_from(Text text, size_t offset)
{
    return (Text){text.bytes + offset, text.length - offset};
}

static void begin_reading(ChannelInput *in)
{
    in->is_at_eof = in->met_eof_char;
    in->is_blocked = in->needs_more = false;
}

static void end_reading(Channel *channel)
{
    channel->in.needs_more = channel->in.is_blocked;
    if (channel->handlers) {
        int saved = errno;
        channel_update_interest(channel);
        errno = saved;
    }
}

/*
 * Translates the carriage return that `raw` starts with, and returns how many bytes that took:
 * none, if it depends on what has not come yet.
 */
static size_t translate_return(ChannelInput *in, const Codec *codec, Text raw, bool is_whole,
                               Buffer *out)
{
    size_t unit = codec->unit_size;
    bool is_last = raw.length < 2 * unit && !is_whole;
    bool is_pair =
        in->translation != TRANSLATE_CR && codec_has_at(codec, raw, unit, codec->line_feed);
    if (is_last && in->translation == TRANSLATE_CRLF)
        return 0;
    in->skips_newline = is_last && in->translation == TRANSLATE_AUTO;
    buffer_add_byte(out, is_pair || in->translation != TRANSLATE_CRLF ? '\n' : '\r');
    return is_pair ? 2 * unit : unit;
}

/* Takes characters from the front of the queue. Returns whether it got anywhere. */
static bool take_some(ChannelInput *in, Codec *codec, size_t *wanted, Buffer *out)
{
    skip_owed_newline(in, codec);
    Text raw = queue_text(&in->queue);
    /* Looking no further than is needed keeps many small reads linear. */
    size_t enough = size_min(*wanted, CHANNEL_BULK_SIZE) * UTF8_MAX + 16;
    bool is_whole = in->is_at_eof && raw.length <= enough;
    raw.length = size_min(raw.length, enough);
    size_t stop = in->eof_char ? codec_find(codec, raw, in->eof_unit) : raw.length;
    bool has_eof_char = stop < raw.length;
    raw.length = stop;
    is_whole |= has_eof_char;

    size_t used = 0;
    while (*wanted > 0 && used < raw.length) {
        Text rest = text_from(raw, used);
        size_t run = in->translation == TRANSLATE_LF
                         ? rest.length
                         : codec_find(codec, rest, codec->carriage_return);
        size_t size = codec_decode(codec, (Text){rest.bytes, run}, is_whole || run < rest.length,
                                   wanted, out);
        if (size != run && *wanted > 0 && (is_whole || run < rest.length) && !interrupt_spoiled() &&
            !codec->input.is_at_fault)
            size = run; /* a fragment that the encoding makes nothing of */
        used += size;
        if (size < run || run == rest.length || *wanted == 0)
            break;
        size = translate_return(in, codec, text_from(rest, run), is_whole, out);
        if (size == 0)
            break;
        used += size;
        --*wanted;
    }
    if (has_eof_char && used == raw.length && *wanted > 0)
        in->is_at_eof = in->met_eof_char = true;
    consume(in, used);
    return used > 0;
}

/* The same for bytes that need no translation, into a byte array. */
static bool take_bytes(ChannelInput *in, size_t *wanted, Tcl_Obj *array)
{
    size_t length = bytes_of(array)->length, size = size_min(queue_length(&in->queue), *wanted);
    size = size_min(size, CHANNEL_BULK_SIZE);
    Bytes *bytes = size > 0 ? bytes_resize(array, length + size) : NULL;
    if (!bytes)
        return false;
    memcpy(bytes->data + length, queue_text(&in->queue).bytes, size);
    consume(in, size);
    *wanted -= size;
    return true;
}

/* Into `array`, or else into `out`. */
ALWAYS_INLINE ptrdiff_t read_into(Channel *channel, Codec *codec, size_t wanted, bool waits_for_all,
                                  Buffer *out, Tcl_Obj *array)
{
    ChannelInput *in = &channel->in;
    begin_reading(in);
    size_t left = wanted;
    Fill outcome = FILL_DATA;
    bool has_filled = false, has_failed = out && out->failed;
    while (left > 0 && !in->met_eof_char && !has_failed) {
        bool has_taken = out ? take_some(in, codec, &left, out) : take_bytes(in, &left, array);
        has_failed = out ? out->failed : !has_taken && queue_length(&in->queue) > 0;
        if (unlikely(codec->input.is_at_fault)) {
            codec->input.is_at_fault = in->is_blocked = false;
            if (left == wanted || (waits_for_all && !channel->is_nonblocking))
                outcome = FILL_REFUSED;
            break;
        }
        if (has_taken || has_failed)
            continue;
        if (in->met_eof_char || outcome != FILL_DATA || (!waits_for_all && left < wanted))
            break;
        outcome = refill(channel, left, &has_filled);
    }
    if (left == 0)
        in->is_blocked = false;
    if (queue_length(&in->queue) > 0 && !in->met_eof_char)
        in->is_at_eof = false;
    end_reading(channel);
    if (has_failed || outcome == FILL_REFUSED)
        errno = has_failed ? ENOMEM : EILSEQ;
    return outcome >= FILL_FAILED || has_failed ? -1 : (ptrdiff_t)(wanted - left);
}

ptrdiff_t channel_read(Channel *channel, Codec *codec, size_t wanted, bool waits_for_all,
                       Buffer *out)
{
    return read_into(channel, codec, wanted, waits_for_all, out, NULL);
}

static Tcl_Obj *new_bytes(Text bytes)
{
    return bytes_new((const unsigned char *)bytes.bytes, bytes.length);
}

/* Puts back what a read had taken when it was interrupted. */
static void put_back(Channel *channel, Text taken)
{
    Codec codec = channel->codec;
    ByteQueue raw = {0};
    if (codec.encoding ? codec_encode(&codec, taken, &raw) : queue_add(&raw, taken))
        queue_prepend(&channel->in.queue, &raw);
    queue_clear(&raw);
    channel->in.scanned = 0;
    errno = EINTR;
}

/* Whether its input needs no decoding or translation, and its driver is not a script. */
static bool passes_bytes_on(const Channel *channel)
{
    const ChannelInput *in = &channel->in;
    return !channel->codec.encoding && in->translation == TRANSLATE_LF && !in->eof_char &&
           !in->skips_newline && channel->is_native && channel->top == &channel->bottom;
}

static Tcl_Obj *read_array(Channel *channel, size_t wanted, ptrdiff_t *count)
{
    Tcl_Obj *array = bytes_try_new_sized(0);
    if (!array) {
        errno = ENOMEM;
        return NULL;
    }
    ptrdiff_t got = read_into(channel, &channel->codec, wanted, true, NULL, array);
    if (got >= 0) {
        *count = got;
        return array;
    }
    if (errno == EINTR)
        put_back(channel, (Text){(const char *)bytes_of(array)->data, bytes_of(array)->length});
    int saved = errno;
    obj_free(array);
    errno = saved;
    return NULL;
}

Tcl_Obj *channel_read_obj(Channel *channel, size_t wanted, bool drops_newline, ptrdiff_t *count)
{
    if (!drops_newline && passes_bytes_on(channel))
        return read_array(channel, wanted, count);
    Buffer buffer = {0};
    bool is_binary = !channel->codec.encoding;
    ptrdiff_t got = channel_read(channel, &channel->codec, wanted, true, &buffer);
    Tcl_Obj *obj = NULL;
    int saved = errno;
    if (got >= 0 || (saved == EILSEQ && channel->codec.profile == PROFILE_STRICT)) {
        *count = got;
        if (drops_newline && got >= 0 && buffer.length > 0 &&
            buffer.bytes[buffer.length - 1] == '\n')
            buffer.length--;
        obj = is_binary ? new_bytes(buffer_text(&buffer)) : obj_from_buffer(&buffer);
    } else if (saved == EINTR) {
        put_back(channel, buffer_text(&buffer));
    }
    buffer_free(&buffer);
    errno = saved;
    return obj;
}

/* Lines */

typedef struct Line {
    size_t length, ending; /* in bytes */
} Line;

/* The offset of the first line end at or after `from`, or the length of `raw`. */
static Line find_ending(const ChannelInput *in, const Codec *codec, Text raw, size_t from)
{
    size_t unit = codec->unit_size;
    CodeUnit last = in->translation == TRANSLATE_CR ? codec->carriage_return : codec->line_feed;
    while (from < raw.length) {
        /* A step at a time, or a file with only CRs would be searched to its end for each line. */
        Text step = {raw.bytes + from, size_min(raw.length - from, 512)};
        size_t found = codec_find(codec, step, last);
        if (in->translation == TRANSLATE_AUTO)
            found = codec_find(codec, (Text){step.bytes, found}, codec->carriage_return);
        from += found;
        if (found == step.length)
            continue;
        if (in->translation == TRANSLATE_AUTO &&
            codec_has_at(codec, raw, from, codec->carriage_return))
            return (Line){from, codec_has_at(codec, raw, from + unit, last) ? 2 * unit : unit};
        if (in->translation != TRANSLATE_CRLF)
            return (Line){from, unit};
        if (from >= unit && codec_has_at(codec, raw, from - unit, codec->carriage_return))
            return (Line){from - unit, 2 * unit};
        from += unit;
    }
    return (Line){raw.length, 0};
}

/* Whether the queue starts with a whole line. */
static bool find_line(ChannelInput *in, const Codec *codec, Line *line)
{
    skip_owed_newline(in, codec);
    Text raw = queue_text(&in->queue);
    size_t from = in->scanned;
    *line = find_ending(in, codec, raw, from);
    if (unlikely(in->eof_char) && line->length > from) {
        size_t stop =
            from + codec_find(codec, (Text){raw.bytes + from, line->length - from}, in->eof_unit);
        if (stop < line->length) {
            *line = (Line){stop, 0};
            in->is_at_eof = in->met_eof_char = true;
        }
    }
    if (line->ending == 0) {
        in->scanned = line->length - line->length % codec->unit_size;
        return in->is_at_eof && line->length > 0;
    }
    in->skips_newline = in->translation == TRANSLATE_AUTO &&
                        raw.length < line->length + 2 * codec->unit_size &&
                        codec_has_at(codec, raw, line->length, codec->carriage_return);
    return true;
}

/* For a line that could not be had, and stays in the channel. */
COLD static Tcl_Obj *leave_line(ChannelInput *in, Tcl_Obj *obj, int error)
{
    obj_discard(obj);
    in->is_at_eof = in->met_eof_char = in->skips_newline = false;
    errno = error;
    return NULL;
}

static Tcl_Obj *take_line(Channel *channel, Line line, size_t *count)
{
    Codec *codec = &channel->codec;
    Text raw = {queue_text(&channel->in.queue).bytes, line.length};
    Tcl_Obj *obj;
    *count = raw.length;
    if (!codec->encoding) {
        obj = new_bytes(raw);
    } else if (raw.length <= CHANNEL_BULK_SIZE &&
               codec_same_prefix(codec, raw, count) == raw.length) {
        obj = obj_new_text(raw);
    } else {
        Buffer buffer = {0};
        size_t left = SIZE_MAX;
        CodecStream before = codec->input;
        codec_decode(codec, raw, true, &left, &buffer);
        *count = SIZE_MAX - left;
        obj = obj_from_buffer(&buffer);
        if (codec->input.is_at_fault) {
            codec->input = before;
            return leave_line(&channel->in, obj, EILSEQ);
        }
    }
    if (interrupt_spoiled())
        return leave_line(&channel->in, obj, ENOMEM);
    consume(&channel->in, line.length + line.ending);
    return obj;
}

/* Whether the profile takes what has come of a line whose end has not. */
static bool admits_partial_line(Channel *channel)
{
    ChannelInput *in = &channel->in;
    Codec codec = channel->codec;
    if (codec.profile != PROFILE_STRICT || !codec.encoding)
        return true;
    if (in->checked > 0)
        codec.input = in->checked_stream;
    Text raw = {queue_text(&in->queue).bytes, in->scanned};
    Buffer ignored = {0};
    in->checked += codec_decode(&codec, text_from(raw, size_min(in->checked, raw.length)), false,
                                &(size_t){SIZE_MAX}, &ignored);
    buffer_free(&ignored);
    bool is_refused = codec.input.is_at_fault;
    codec.input.is_at_fault = false;
    in->checked_stream = codec.input;
    errno = is_refused ? EILSEQ : EAGAIN;
    return !is_refused;
}

Tcl_Obj *channel_read_line(Channel *channel, size_t *count)
{
    ChannelInput *in = &channel->in;
    begin_reading(in);
    Tcl_Obj *obj = NULL;
    if (in->scanned == 0)
        in->checked = 0;
    for (bool may_go_on = !in->met_eof_char, has_filled = false; may_go_on;) {
        Line line;
        if (find_line(in, &channel->codec, &line)) {
            obj = take_line(channel, line, count);
            break;
        }
        may_go_on = !in->is_at_eof && refill(channel, 1, &has_filled) <= FILL_END;
    }
    if (unlikely(in->is_blocked) && !admits_partial_line(channel))
        in->is_blocked = false;
    end_reading(channel);
    return obj;
}
