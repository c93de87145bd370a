/* Putting layers on a channel, and taking them off. */
#include "io/channel/channel.h"
#include "thread/callouts.h"

#include <errno.h>

#include "value/error.h"

/* Drivers call down the stack recursively. */
enum { LAYER_LIMIT = 64 };

/* What has been written so far must pass through the layers as they are. */
static bool settle(Channel *channel)
{
    if (channel->state == CHANNEL_OPEN && !channel_flush_fully(channel))
        return false;
    errno = EBADF;
    return channel->state == CHANNEL_OPEN;
}

static Layer *push(Channel *channel, const Tcl_ChannelType *type, ClientData instance, int mask)
{
    Layer *below = channel->top;
    size_t depth = 1;
    for (const Layer *layer = below; layer; layer = layer->below)
        depth++;
    errno = ELOOP;
    if (depth > LAYER_LIMIT)
        return NULL;
    if (!queue_prepend(&below->unread, &channel->in.queue))
        return NULL;
    channel_discard_input(channel);
    Layer *layer = NEW(Layer);
    STRICT_CREATED(layer);
    *layer = (Layer){.channel = channel,
                     .type = type,
                     .instance = instance,
                     .below = below,
                     .mode = mask & channel->mode};
    channel->top = below->above = layer;
    channel->mode = layer->mode;
    Tcl_DriverThreadActionProc *act = Tcl_ChannelThreadActionProc(type);
    if (act)
        callout_with_mask(act, instance, TCL_CHANNEL_THREAD_INSERT);
    return layer;
}

Tcl_Channel Tcl_StackChannel(Tcl_Interp *interp, const Tcl_ChannelType *type, ClientData instance,
                             int mask, Tcl_Channel below)
{
    if (REFUSED(interp) || CHANNEL_REFUSED(below))
        return NULL;
    if (channel_refuse_if_shared(interp, below->channel, "transform a standard channel") != TCL_OK)
        return NULL;
    Channel *channel = channel_hold(below->channel);
    Layer *layer = NULL;
    if (!(mask & channel->mode))
        error_set(interp, NULL, "reading and writing both disallowed for channel \"%s\"",
                  channel->name);
    else if (!settle(channel))
        channel_fail(interp, channel, "could not flush channel");
    else if ((layer = push(channel, type, instance, mask)) == NULL)
        channel_fail(interp, channel, "could not add a layer to channel");
    channel_release(channel);
    return layer;
}

static int pop(Tcl_Interp *interp, Channel *channel)
{
    if (!settle(channel))
        return channel_fail(interp, channel, "could not flush channel");
    channel_discard_input(channel);
    if (!channel->top->below)
        return TCL_OK; /* a script that the flush ran has done it */
    Layer *layer = channel_pop_layer(channel);
    channel->mode = channel->top->mode;
    int error = 0;
    layer->is_retired = channel->driver_calls > 0;
    channel_enter_driver(channel);
    if (layer->is_retired) {
        layer->above = channel->retired;
        channel->retired = layer;
    } else {
        error = channel_close_layer(interp, layer);
    }
    channel_leave_driver(channel);
    channel_update_interest(channel);
    if (channel_raise_own_error(interp, channel))
        return TCL_ERROR;
    errno = error;
    return error ? TCL_ERROR : TCL_OK;
}

int Tcl_UnstackChannel(Tcl_Interp *interp, Tcl_Channel layer)
{
    if (REFUSED(interp) || CHANNEL_REFUSED(layer))
        return TCL_ERROR;
    if (channel_refuse_if_shared(interp, layer->channel, "transform a standard channel") != TCL_OK)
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
