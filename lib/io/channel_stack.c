/* Putting layers on a channel, and taking them off. */
#include "io/channel.h"

#include <errno.h>

#include "value/error.h"

/* A layer must outlast any call of its driver, and a copy keeps the channel as it found it. */
static bool settle(Channel *channel)
{
    if (channel->driver_calls > 0 || channel->state != CHANNEL_OPEN) {
        errno = EBUSY;
        return false;
    }
    if (!channel_flush_fully(channel))
        return false;
    errno = EBADF;
    return channel->state == CHANNEL_OPEN;
}

static Layer *push(Channel *channel, const Tcl_ChannelType *type, ClientData instance, int mask)
{
    Layer *below = channel->top;
    if (!queue_prepend(&below->unread, &channel->in.queue))
        return NULL;
    channel_discard_input(channel);
    Layer *layer = NEW(Layer);
    *layer = (Layer){.channel = channel,
                     .type = type,
                     .instance = instance,
                     .below = below,
                     .mode = mask & channel->mode};
    channel->top = below->above = layer;
    channel->mode = layer->mode;
    Tcl_DriverThreadActionProc *act = Tcl_ChannelThreadActionProc(type);
    if (act)
        act(instance, TCL_CHANNEL_THREAD_INSERT);
    return layer;
}

Tcl_Channel Tcl_StackChannel(Tcl_Interp *interp, const Tcl_ChannelType *type, ClientData instance,
                             int mask, Tcl_Channel below)
{
    if (REFUSED(interp) || CHANNEL_REFUSED(below))
        return NULL;
    Channel *channel = channel_hold(below->channel);
    Layer *layer = NULL;
    if (!(mask & channel->mode))
        error_set(interp, NULL, "reading and writing both disallowed for channel \"%s\"",
                  channel->name);
    else if (!settle(channel) || !(layer = push(channel, type, instance, mask)))
        channel_fail(interp, channel, "could not flush channel");
    channel_release(channel);
    return layer;
}

static int pop(Tcl_Interp *interp, Channel *channel)
{
    if (!settle(channel))
        return channel_fail(interp, channel, "could not flush channel");
    channel_discard_input(channel);
    int error = channel_close_layer(interp, channel);
    channel->mode = channel->top->mode;
    channel_update_interest(channel);
    channel_drained(channel);
    if (channel_raise_own_error(interp, channel))
        return TCL_ERROR;
    errno = error;
    return error ? TCL_ERROR : TCL_OK;
}

int Tcl_UnstackChannel(Tcl_Interp *interp, Tcl_Channel layer)
{
    if (REFUSED(interp) || CHANNEL_REFUSED(layer))
        return TCL_ERROR;
    Channel *channel = channel_hold(layer->channel);
    int code = TCL_OK;
    if (channel->top->below)
        code = pop(interp, channel);
    else if (channel->registrations == 0)
        code = channel_close(interp, channel);
    channel_release(channel);
    return code;
}

Tcl_Channel Tcl_GetStackedChannel(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? NULL : layer->below;
}

Tcl_Channel Tcl_GetTopChannel(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? NULL : layer->channel->top;
}
