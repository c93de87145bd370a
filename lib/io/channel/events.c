/* Channel handlers, of which the scripts of `fileevent` are one kind. */
#include "io/channel/channel.h"

#include "io/channel/background_error.h"
#include "thread/callouts.h"

typedef struct ChannelHandler {
    struct ChannelHandler *next;
    int mask;
    Tcl_ChannelProc *proc;
    ClientData data;
    Tcl_Interp *interp; /* these two stand in place of `proc` */
    Tcl_Obj *script;
} ChannelHandler;

/* A walk over the handlers, which those that it calls may delete. */
typedef struct Dispatch {
    struct Dispatch *outer;
    ChannelHandler *next;
    bool is_abandoned; /* the channel has left the thread, and is not to be touched */
} Dispatch;

static bool has_usable_input(const Channel *channel)
{
    for (const Layer *layer = channel->top; layer; layer = layer->below)
        if (queue_length(&layer->unread) > 0)
            return true;
    return queue_length(&channel->in.queue) > 0 && !channel->in.needs_more;
}

static void remind(ClientData data)
{
    Channel *channel = data;
    channel->reminder = NULL;
    if (channel->interest & TCL_READABLE && has_usable_input(channel)) {
        /* Set anew first, for a handler that enters the event loop. */
        channel->reminder = Tcl_CreateTimerHandler(0, remind, channel);
        Tcl_NotifyChannel(channel->top, TCL_READABLE);
    } else {
        channel_update_interest(channel);
    }
}

void channel_update_interest(Channel *channel)
{
    int mask = 0;
    for (const ChannelHandler *handler = channel->handlers; handler; handler = handler->next)
        mask |= handler->mask & (channel->mode | TCL_EXCEPTION);
    if (channel->out.is_in_background)
        mask |= TCL_WRITABLE;
    if (!channel->link || channel->state == CHANNEL_CLOSED)
        mask = 0;
    if (!mask && !channel->interest)
        return;
    channel->interest = mask;

    if (mask & TCL_READABLE && has_usable_input(channel)) {
        mask &= ~(TCL_READABLE | TCL_EXCEPTION);
        if (!channel->reminder)
            channel->reminder = Tcl_CreateTimerHandler(0, remind, channel);
    } else if (channel->reminder) {
        Tcl_DeleteTimerHandler(channel->reminder);
        channel->reminder = NULL;
    }
    channel_enter_driver(channel);
    callout_with_mask(channel->top->type->watchProc, channel->top->instance, mask);
    channel_leave_driver(channel);
}

static ChannelHandler *add_handler(Channel *channel)
{
    ChannelHandler *handler = NEW(ChannelHandler);
    handler->next = channel->handlers;
    return channel->handlers = handler;
}

static void remove_handler(Channel *channel, ChannelHandler *handler)
{
    ChannelHandler **link = &channel->handlers;
    while (*link != handler)
        link = &(*link)->next;
    *link = handler->next;
    for (Dispatch *dispatch = channel->dispatch; dispatch; dispatch = dispatch->outer)
        if (dispatch->next == handler)
            dispatch->next = handler->next;
    obj_assign(&handler->script, NULL);
    memory_free(handler);
}

void channel_clear_handlers(Channel *channel)
{
    while (channel->handlers)
        remove_handler(channel, channel->handlers);
    channel_update_interest(channel);
}

void Tcl_ClearChannelHandlers(Tcl_Channel layer)
{
    if (CHANNEL_REFUSED(layer))
        return;
    Channel *channel = channel_hold(layer->channel);
    channel_stop_copy(channel->in.copy);
    channel_stop_copy(channel->out.copy);
    channel_clear_handlers(channel);
    channel_release(channel);
}

static ChannelHandler *find_proc(const Channel *channel, Tcl_ChannelProc *proc, ClientData data)
{
    ChannelHandler *handler = channel->handlers;
    while (handler && (handler->proc != proc || handler->data != data))
        handler = handler->next;
    return handler;
}

void Tcl_CreateChannelHandler(Tcl_Channel layer, int mask, Tcl_ChannelProc *proc, ClientData data)
{
    if (CHANNEL_REFUSED(layer))
        return;
    ChannelHandler *handler = find_proc(layer->channel, proc, data);
    if (!handler)
        handler = add_handler(layer->channel);
    handler->mask = mask;
    handler->proc = proc;
    handler->data = data;
    channel_update_interest(layer->channel);
}

void Tcl_DeleteChannelHandler(Tcl_Channel layer, Tcl_ChannelProc *proc, ClientData data)
{
    ChannelHandler *handler = CHANNEL_REFUSED(layer) ? NULL : find_proc(layer->channel, proc, data);
    if (!handler)
        return;
    remove_handler(layer->channel, handler);
    channel_update_interest(layer->channel);
}

static ChannelHandler *find_script(const Channel *channel, const Tcl_Interp *interp, int mask)
{
    ChannelHandler *handler = channel->handlers;
    while (handler && (handler->interp != interp || handler->mask != mask))
        handler = handler->next;
    return handler;
}

Tcl_Obj *channel_get_script(const Channel *channel, const Tcl_Interp *interp, int mask)
{
    const ChannelHandler *handler = find_script(channel, interp, mask);
    return handler ? handler->script : NULL;
}

void channel_set_script(Channel *channel, Tcl_Interp *interp, int mask, Tcl_Obj *script)
{
    ChannelHandler *handler = find_script(channel, interp, mask);
    if (handler && script) {
        obj_assign(&handler->script, script);
    } else if (script) {
        handler = add_handler(channel);
        handler->mask = mask;
        handler->interp = interp;
        handler->script = obj_hold(script);
        channel_update_interest(channel);
    } else if (handler) {
        remove_handler(channel, handler);
        channel_update_interest(channel);
    }
}

/* A script that fails is removed, or it would fail for ever. */
static void run_script(Channel *channel, const ChannelHandler *handler, const Dispatch *dispatch)
{
    Tcl_Interp *interp = handler->interp;
    int mask = handler->mask;
    interp_hold(interp);
    if (background_eval(interp, handler->script) != TCL_OK && !dispatch->is_abandoned)
        channel_set_script(channel, interp, mask, NULL);
    interp_release(interp);
}

/* Transforms see an event on its way up, and may keep it to themselves. */
static int pass_upward(Layer *layer, int mask)
{
    Channel *channel = layer->channel;
    channel_enter_driver(channel);
    for (layer = layer->above; layer && mask && !layer->is_retired; layer = layer->above) {
        Tcl_DriverHandlerProc *handle = Tcl_ChannelHandlerProc(layer->type);
        if (handle)
            mask = callout_mode(handle, layer->instance, mask);
    }
    channel_leave_driver(channel);
    return mask;
}

void channel_abandon_dispatches(Channel *channel)
{
    for (; channel->dispatch; channel->dispatch = channel->dispatch->outer) {
        channel->dispatch->next = NULL;
        channel->dispatch->is_abandoned = true;
        channel_release(channel);
    }
}

void Tcl_NotifyChannel(Tcl_Channel layer, int mask)
{
    if (CHANNEL_REFUSED(layer))
        return;
    Channel *channel = channel_hold(layer->channel);
    mask = pass_upward(layer, mask);
    if (mask & TCL_WRITABLE && channel->out.is_in_background) {
        mask &= ~TCL_WRITABLE;
        channel_continue_output(channel);
    }
    Dispatch dispatch = {channel->dispatch, channel->handlers, false};
    channel->dispatch = &dispatch;
    while (dispatch.next) {
        const ChannelHandler *handler = dispatch.next;
        dispatch.next = handler->next;
        if (handler->mask & mask && handler->script)
            run_script(channel, handler, &dispatch);
        else if (handler->mask & mask)
            callout_with_mask(handler->proc, handler->data, handler->mask & mask);
    }
    if (dispatch.is_abandoned)
        return;
    channel->dispatch = dispatch.outer;
    channel_update_interest(channel);
    channel_release(channel);
}
