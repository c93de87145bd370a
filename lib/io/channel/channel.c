/* Creating channels, closing them, and reporting their errors. */
#include "io/channel/channel.h"

#include <errno.h>

#include "interp/outcome.h"
#include "interp/poll.h"
#include "io/event/wait.h"
#include "thread/callouts.h"
#include "thread/strict.h"
#include "value/error.h"
#include "value/list.h"

typedef struct CloseHandler {
    struct CloseHandler *next;
    Tcl_CloseProc *proc;
    ClientData data;
} CloseHandler;

/* What a layer belongs to once it has gone. Its owner is no thread, so every use is refused. */
static char no_name[] = "";
static Channel closed_channel = {.owner = OWNER_BURIED, .name = no_name};

NOINLINE bool channel_refuse(const Layer *layer, const char *function)
{
    uint64_t owner =
        layer->channel->owner | (layer->channel == &closed_channel ? layer->closer : 0);
    return ownership_refuse_thing(function, CALLER, FAULT_FOREIGN_CHANNEL, layer, owner);
}

/* In place of freeing the block that holds a layer: hosts do use channels that they have closed. */
static void bury(Layer *layer, void *block)
{
    if (!thread_state()->registry) {
        memory_free(block);
        return;
    }
    layer->channel = &closed_channel;
    layer->above = layer->below = NULL;
    layer->closer = thread_state()->registry_id;
    if (strict_is_on())
        strict_record_deletion(layer);
    strict_keep_husk(block);
}

bool channel_note_refusal(void)
{
    errno = EPERM;
    return true;
}

Tcl_Channel Tcl_CreateChannel(const Tcl_ChannelType *type, const char *name, ClientData instance,
                              int mask)
{
    Channel *channel = channel_hold(NEW(Channel));
    channel->name = memory_copy_text(text_from_api(name, -1));
    channel->mode = mask & CHANNEL_BOTH;
    channel->bottom =
        (Layer){.channel = channel, .type = type, .instance = instance, .mode = channel->mode};
    channel->top = &channel->bottom;
    STRICT_CREATED(channel->top);
    channel->buffer_size = CHANNEL_BUFFER_SIZE;
    channel->out.translation = TRANSLATE_LF;
    channel->codec.profile =
        language_follows(RULE_ENCODING_PROFILES) ? PROFILE_STRICT : PROFILE_NONE;
    codec_set(&channel->codec, Tcl_GetEncoding(NULL, NULL));
    channel_enlist(channel);
    channel_fill_standard_gap(channel);
    return channel->top;
}

void channel_release(Channel *channel)
{
    if (--channel->holders > 0)
        return;
    int saved = errno;
    codec_set(&channel->codec, NULL);
    obj_assign(&channel->error, NULL);
    queue_clear(&channel->in.queue);
    queue_clear(&channel->out.queue);
    memory_free(channel->parked_encoding);
    memory_free(channel->name);
    bury(&channel->bottom, channel);
    errno = saved;
}

static COLD void catch_up(Channel *channel)
{
    int saved = errno;
    while (channel->retired) {
        /* The earliest first, for it may lie on those that were popped after it. */
        Layer **link = &channel->retired;
        while ((*link)->above)
            link = &(*link)->above;
        Layer *layer = *link;
        *link = NULL;
        channel_close_layer(NULL, layer);
    }
    channel_drained(channel);
    errno = saved;
}

void channel_leave_driver(Channel *channel)
{
    if (--channel->driver_calls == 0 &&
        unlikely(channel->retired || channel->state == CHANNEL_DRAINING))
        catch_up(channel);
    channel_release(channel);
}

bool channel_admits(Channel *channel, int direction)
{
    if (unlikely(channel->deferred_errno)) {
        errno = channel->deferred_errno;
        channel->deferred_errno = 0;
        return false;
    }
    if (unlikely(channel->state > CHANNEL_CLOSING || (direction & ~channel->mode))) {
        errno = EACCES;
        return false;
    }
    if (unlikely((direction & TCL_READABLE && channel->in.copy) ||
                 (direction & TCL_WRITABLE && channel->out.copy))) {
        errno = EBUSY;
        return false;
    }
    return true;
}

/* Errors from drivers: return options, and then a message. */

Tcl_Obj *channel_pack_error(Tcl_Interp *interp, int code)
{
    Tcl_Obj *packed = outcome_options(interp, code);
    if (list_get(NULL, packed))
        list_append(packed, result_get(interp));
    return packed;
}

/* Whatever code and level the driver gave, the result is a plain error. */
static bool raise_packed(Tcl_Interp *interp, Tcl_Obj *packed)
{
    if (!packed)
        return false;
    const List *list = list_get(NULL, packed);
    if (interp && list) {
        Tcl_Obj *options = obj_hold(list_new(list->count & ~(size_t)1, list->items));
        static const char *const forced[] = {"-code", "1", "-level", "0"};
        for (size_t i = 0; i < COUNT_OF(forced); i++)
            list_append(options, obj_new_string(forced[i]));
        result_reset(interp);
        if (list->count % 2)
            result_set(interp, list->items[list->count - 1]);
        outcome_apply(interp, list_of(options)->count, list_of(options)->items);
        interp->outcome.is_logged = false;
        obj_release(options);
    } else if (interp) {
        result_set(interp, packed);
    }
    obj_release(packed);
    return true;
}

bool channel_raise_own_error(Tcl_Interp *interp, Channel *channel)
{
    Tcl_Obj *packed = channel->error, *left = NULL;
    channel->error = NULL;
    if (interp)
        Tcl_GetChannelErrorInterp(interp, &left);
    if (packed && left)
        obj_release(left);
    return raise_packed(interp, packed ? packed : left);
}

int channel_fail(Tcl_Interp *interp, Channel *channel, const char *doing)
{
    int error = errno;
    if (channel_raise_own_error(interp, channel) || !interp)
        return TCL_ERROR;
    result_reset(interp);
    errno = error;
    const char *reason = Tcl_PosixError(interp);
    result_set(interp, doing ? obj_format("%s \"%s\": %s", doing, channel->name, reason)
                             : obj_new_string(reason));
    return TCL_ERROR;
}

/* Closing */

void Tcl_CreateCloseHandler(Tcl_Channel layer, Tcl_CloseProc *proc, ClientData data)
{
    if (CHANNEL_REFUSED(layer))
        return;
    CloseHandler *handler = NEW(CloseHandler);
    *handler = (CloseHandler){layer->channel->close_handlers, proc, data};
    layer->channel->close_handlers = handler;
}

void Tcl_DeleteCloseHandler(Tcl_Channel layer, Tcl_CloseProc *proc, ClientData data)
{
    if (CHANNEL_REFUSED(layer))
        return;
    for (CloseHandler **link = &layer->channel->close_handlers; *link; link = &(*link)->next) {
        CloseHandler *handler = *link;
        if (handler->proc == proc && handler->data == data) {
            *link = handler->next;
            memory_free(handler);
            return;
        }
    }
}

static void run_close_handlers(Channel *channel)
{
    while (channel->close_handlers) {
        CloseHandler handler = *channel->close_handlers;
        memory_free(channel->close_handlers);
        channel->close_handlers = handler.next;
        callout_plain(handler.proc, handler.data);
    }
}

int channel_refuse_input(ClientData instance UNUSED, char *bytes UNUSED, int room UNUSED,
                         int *error)
{
    *error = EBADF;
    return -1;
}

int channel_refuse_output(ClientData instance UNUSED, const char *bytes UNUSED, int count UNUSED,
                          int *error)
{
    *error = EBADF;
    return -1;
}

void channel_ignore_watch(ClientData instance UNUSED, int mask UNUSED)
{
}

static const Tcl_ChannelType channel_closed_type = {
    .typeName = "closed",
    .version = TCL_CHANNEL_VERSION_5,
    .inputProc = channel_refuse_input,
    .outputProc = channel_refuse_output,
    .watchProc = channel_ignore_watch,
};

Layer *channel_pop_layer(Channel *channel)
{
    Layer *layer = channel->top;
    if (layer->below) {
        channel->top = layer->below;
        channel->top->above = NULL;
    }
    return layer;
}

int channel_close_layer(Tcl_Interp *interp, Layer *layer)
{
    Channel *channel = layer->channel;
    Tcl_DriverThreadActionProc *act = Tcl_ChannelThreadActionProc(layer->type);
    if (act)
        callout_with_mask(act, layer->instance, TCL_CHANNEL_THREAD_REMOVE);
    channel->driver_calls++;
    int error = layer->type->closeProc == TCL_CLOSE2PROC
                    ? callout_half_close(layer->type->close2Proc, layer->instance, interp, 0)
                    : callout_close(layer->type->closeProc, layer->instance, interp);
    channel->driver_calls--;
    layer->type = &channel_closed_type;
    queue_clear(&layer->unread);
    queue_clear(&layer->unsent);
    if (layer != &channel->bottom)
        bury(layer, layer);
    return error;
}

/* A message that the driver left in the interpreter stands. */
static int report_close(Tcl_Interp *interp, Channel *channel, int write_error, int close_error)
{
    if (channel_raise_own_error(interp, channel))
        return TCL_ERROR;
    if (!write_error && !close_error)
        return TCL_OK;
    bool has_message = close_error && interp && !obj_is_empty(result_get(interp));
    errno = write_error ? write_error : close_error;
    return has_message ? TCL_ERROR : channel_fail(interp, channel, NULL);
}

/* Stops short, still draining, while there is output to wait for: a transform may add some. */
static int take_apart(Tcl_Interp *interp, Channel *channel, int write_error)
{
    int close_error = 0;
    channel->state = CHANNEL_DRAINING;
    while (channel->state == CHANNEL_DRAINING && !channel->out.is_in_background &&
           channel->driver_calls == 0) {
        if (channel->top == &channel->bottom) {
            channel->state = CHANNEL_CLOSED;
            channel_clear_handlers(channel);
            channel_delist(channel);
        }
        int error = channel_close_layer(interp, channel_pop_layer(channel));
        close_error = close_error ? close_error : error;
    }
    int code = report_close(interp, channel, write_error, close_error);
    if (channel->state == CHANNEL_CLOSED)
        channel_release(channel);
    return code;
}

/* Sends what ends the output, and returns the POSIX code of any write that failed. */
static int finish_output(Channel *channel)
{
    int error = channel->deferred_errno;
    channel->deferred_errno = 0;
    if (!(channel->mode & TCL_WRITABLE))
        return error;
    ChannelOutput *out = &channel->out;
    if (!codec_end_output(&channel->codec, &out->queue) ||
        (out->eof_char && !queue_add(&out->queue, (Text){&out->eof_char, 1})))
        error = ENOMEM;
    /* Whoever had to give up on this channel must not make its closer wait instead. */
    if (out->is_stalled)
        channel_set_blocking(channel, false);
    return channel_flush(channel) || error ? error : errno;
}

static int refuse_recursion(Tcl_Interp *interp)
{
    return error_set(interp, NULL,
                     "illegal recursive call to close through close-handler of channel");
}

int channel_close(Tcl_Interp *interp, Channel *channel)
{
    if (channel->state != CHANNEL_OPEN)
        return refuse_recursion(interp);
    channel_hold(channel)->state = CHANNEL_CLOSING;
    channel_vacate_standard(channel);
    channel_stop_copy(channel->in.copy);
    channel_stop_copy(channel->out.copy);
    channel_clear_handlers(channel);
    run_close_handlers(channel);
    int code = take_apart(interp, channel, finish_output(channel));
    channel_release(channel);
    return code;
}

static int close_driver_side(Tcl_Interp *interp, Channel *channel, int direction)
{
    const Layer *layer = &channel->bottom;
    channel_enter_driver(channel);
    int error = callout_half_close(layer->type->close2Proc, layer->instance, interp, direction);
    channel_leave_driver(channel);
    return error;
}

void channel_drained(Channel *channel)
{
    if (channel->out.is_in_background || channel->out.is_sending || channel->driver_calls > 0)
        return;
    if (channel->state == CHANNEL_DRAINING) {
        take_apart(NULL, channel, 0);
    } else if (channel->state == CHANNEL_OPEN && channel->out.is_closing) {
        channel->out.is_closing = false;
        close_driver_side(NULL, channel, TCL_CLOSE_WRITE);
    }
}

int channel_close_side(Tcl_Interp *interp, Channel *channel, int direction)
{
    if (channel_refuse_if_shared(interp, channel, "close a standard channel") != TCL_OK)
        return TCL_ERROR;
    if (!channel->top->type->close2Proc)
        return error_set(interp, NULL, "half-close of channels not supported by %ss",
                         channel->top->type->typeName);
    if (channel->top != &channel->bottom)
        return error_set(interp, NULL, "half-close not applicable to stack of transformations");
    if (!(channel->mode & direction))
        return error_set(interp, NULL,
                         "Half-close of %s-side not possible, side not opened or already closed",
                         direction == TCL_CLOSE_READ ? "read" : "write");
    if (channel->state != CHANNEL_OPEN)
        return refuse_recursion(interp);

    channel_hold(channel);
    int write_error = 0, close_error = 0;
    if (direction == TCL_CLOSE_READ) {
        channel_stop_copy(channel->in.copy);
        channel_discard_input(channel);
    } else {
        channel_stop_copy(channel->out.copy);
        write_error = finish_output(channel);
        channel->out.is_closing = channel->out.is_in_background;
    }
    if (channel->state == CHANNEL_OPEN &&
        !(direction == TCL_CLOSE_WRITE && channel->out.is_closing))
        close_error = close_driver_side(interp, channel, direction);
    if (close_error != EINVAL)
        channel->bottom.mode = channel->mode &= ~direction;
    channel_update_interest(channel);
    int code = report_close(interp, channel, write_error, close_error);
    channel_release(channel);
    return code;
}

int Tcl_Close(Tcl_Interp *interp, Tcl_Channel layer)
{
    if (REFUSED(interp) || (layer && CHANNEL_REFUSED(layer)))
        return TCL_ERROR;
    if (!layer)
        return TCL_OK;
    Channel *channel = layer->channel;
    if (channel->registrations > (unsigned)Tcl_IsStandardChannel(layer))
        return error_set(interp, NULL, "cannot close channel \"%s\": it is still registered",
                         channel->name);
    return channel_close(interp, channel);
}

int Tcl_CloseEx(Tcl_Interp *interp, Tcl_Channel layer, int flags)
{
    if (REFUSED(interp) || (layer && CHANNEL_REFUSED(layer)))
        return TCL_ERROR;
    if (!layer || !(flags & CHANNEL_BOTH))
        return Tcl_Close(interp, layer);
    if ((flags & CHANNEL_BOTH) == CHANNEL_BOTH)
        return error_set(interp, NULL, "double-close of channels not supported by %ss",
                         layer->type->typeName);
    return channel_close_side(interp, layer->channel, flags & CHANNEL_BOTH);
}

bool channel_wait(Tcl_Channel channel, int fd, short events)
{
    Tcl_Interp *interp = thread_state()->running;
    if (!interp)
        return wait_for(NULL, fd, events, WAIT_FOREVER) == TCL_OK;
    if (interrupt_spoiled())
        return false;
    SavedOutcome saved;
    outcome_save(interp, TCL_OK, &saved);
    int code = wait_for(interp, fd, events, WAIT_FOREVER);
    if (code != TCL_OK && channel)
        Tcl_SetChannelError(channel, channel_pack_error(interp, code));
    outcome_restore(interp, &saved);
    return code == TCL_OK;
}
