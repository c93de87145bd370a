/* The position that a script sees, which is the driver's corrected for what is buffered. */
#include "io/channel/channel.h"
#include "thread/callouts.h"

#include <errno.h>
#include <unistd.h>

bool channel_can_seek(const Layer *layer)
{
    return layer->type->seekProc || Tcl_ChannelWideSeekProc(layer->type);
}

int64_t channel_seek_layer(Layer *layer, int64_t offset, int whence, int *error)
{
    Channel *channel = layer->channel;
    if (!channel_can_seek(layer) || channel->state == CHANNEL_CLOSED) {
        *error = EINVAL;
        return -1;
    }
    Tcl_DriverWideSeekProc *seek = Tcl_ChannelWideSeekProc(layer->type);
    channel_enter_driver(channel);
    int64_t position =
        seek ? callout_wide_seek(seek, layer->instance, offset, whence, error)
             : callout_seek(layer->type->seekProc, layer->instance, (long)offset, whence, error);
    channel_leave_driver(channel);
    return position;
}

size_t channel_input_buffered(const Channel *channel)
{
    return queue_length(&channel->in.queue) + queue_length(&channel->top->unread);
}

static void forget_input(Channel *channel)
{
    channel_discard_input(channel);
    queue_clear(&channel->top->unread);
}

void channel_unread_ahead(Channel *channel)
{
    int error;
    if (channel_seek_layer(channel->top, -(int64_t)channel_input_buffered(channel), SEEK_CUR,
                           &error) < 0)
        return;
    bool met_eof_char = channel->in.met_eof_char; /* which only the script's own seek undoes */
    forget_input(channel);
    channel->in.is_at_eof = channel->in.met_eof_char = met_eof_char;
}

static int64_t seek(Channel *channel, int64_t offset, int whence)
{
    int error = EINVAL;
    if (!channel_can_seek(channel->top) ||
        (whence == SEEK_CUR &&
         __builtin_sub_overflow(offset, (int64_t)channel_input_buffered(channel), &offset))) {
        errno = error;
        return -1;
    }
    if (!channel_flush_fully(channel))
        return -1;
    int64_t position = channel_seek_layer(channel->top, offset, whence, &error);
    if (position >= 0) {
        forget_input(channel);
        channel->codec.input = (CodecStream){0};
    }
    errno = error;
    return position;
}

static bool admits_positioning(Channel *channel)
{
    return channel_admits(channel, channel->mode);
}

Tcl_WideInt Tcl_Seek(Tcl_Channel layer, Tcl_WideInt offset, int whence)
{
    if (CHANNEL_REFUSED(layer) || !admits_positioning(layer->channel))
        return -1;
    Channel *channel = channel_hold(layer->channel);
    int64_t position = seek(channel, offset, whence);
    channel_release(channel);
    return position;
}

Tcl_WideInt Tcl_Tell(Tcl_Channel layer)
{
    if (CHANNEL_REFUSED(layer) || !admits_positioning(layer->channel))
        return -1;
    Channel *channel = layer->channel;
    int64_t correction =
        (int64_t)queue_length(&channel->out.queue) - (int64_t)channel_input_buffered(channel);
    int error = 0;
    int64_t position = channel_seek_layer(channel->top, 0, SEEK_CUR, &error);
    errno = error;
    return position < 0 ? -1 : (int64_t)((uint64_t)position + (uint64_t)correction);
}

int Tcl_SeekOld(Tcl_Channel layer, int offset, int whence)
{
    return CHANNEL_REFUSED(layer) ? -1 : (int)Tcl_Seek(layer, offset, whence);
}

int Tcl_TellOld(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? -1 : (int)Tcl_Tell(layer);
}

static int truncate_channel(Channel *channel, int64_t length)
{
    if (queue_length(&channel->in.queue) > 0)
        channel_unread_ahead(channel);
    if (!channel_flush_fully(channel))
        return errno;
    const Layer *layer = channel->top;
    Tcl_DriverTruncateProc *cut = Tcl_ChannelTruncateProc(layer->type);
    if (!cut || !(channel->mode & TCL_WRITABLE) || channel->state == CHANNEL_CLOSED)
        return EINVAL;
    channel_enter_driver(channel);
    int error = callout_truncate(cut, layer->instance, length);
    channel_leave_driver(channel);
    return error;
}

int Tcl_TruncateChannel(Tcl_Channel layer, Tcl_WideInt length)
{
    if (CHANNEL_REFUSED(layer))
        return TCL_ERROR;
    Channel *channel = channel_hold(layer->channel);
    errno = truncate_channel(channel, length);
    channel_release(channel);
    return errno ? TCL_ERROR : TCL_OK;
}
