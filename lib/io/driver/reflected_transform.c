/* `chan push`. What `read` gives beyond what was asked for waits in the layer's `unread`. */
#include "io/driver/reflected.h"

#include <errno.h>
#include <unistd.h>

#include "interp/result.h"
#include "io/driver/delegate.h"
#include "value/bytes.h"

typedef enum Method { CLEAR, DRAIN, FINALIZE, FLUSH, INITIALIZE, LIMIT, READ, WRITE } Method;

static const char *const method_names[] = {
    [CLEAR] = "clear", [DRAIN] = "drain",           [FINALIZE] = "finalize",
    [FLUSH] = "flush", [INITIALIZE] = "initialize", [LIMIT] = "limit?",
    [READ] = "read",   [WRITE] = "write",           NULL};

typedef struct Transform {
    Delegate *delegate;
    Layer *layer;
    bool is_drained;
    bool owes_eof; /* the layer below has reported it, and the reader has yet to learn */
} Transform;

static Reply call(const Transform *transform, Method method, const char *bytes, int count)
{
    return delegate_call(transform->delegate, method,
                         bytes ? bytes_new((const unsigned char *)bytes, (size_t)count) : NULL,
                         NULL);
}

static const char not_bytes[] = "transform delivered nonbyte result";

/* These two release the reply, and return a POSIX code. */
static int pass_up(const Transform *transform, Reply reply)
{
    /* Popping a transform discards the input that it has made. */
    if (transform->layer->is_retired ||
        !delegate_gave_bytes(transform->delegate, &reply, not_bytes))
        return delegate_tell_channel(transform->layer, reply);
    const Bytes *data = bytes_get(reply.value);
    bool is_kept = data && queue_add(&transform->layer->unread,
                                     (Text){(const char *)data->data, data->length});
    obj_release(reply.value);
    return is_kept ? 0 : ENOMEM;
}

static int pass_down(const Transform *transform, Reply reply)
{
    if (!delegate_gave_bytes(transform->delegate, &reply, not_bytes))
        return delegate_tell_channel(transform->layer, reply);
    /* A copy, since scripts further down may convert the value. */
    const Bytes *data = bytes_get(reply.value);
    ByteQueue copy = {0};
    int error =
        data && queue_add(&copy, (Text){(const char *)data->data, data->length}) ? 0 : ENOMEM;
    obj_release(reply.value);
    if (queue_length(&copy) > 0 &&
        Tcl_WriteRaw(transform->layer->below, copy.block, (int)copy.end) < 0)
        error = errno;
    queue_clear(&copy);
    return error;
}

static int drain(Transform *transform)
{
    if (transform->is_drained || !delegate_has(transform->delegate, DRAIN))
        return 0;
    transform->is_drained = true;
    return pass_up(transform, call(transform, DRAIN, NULL, 0));
}

static void clear(Transform *transform)
{
    transform->is_drained = transform->owes_eof = false;
    if (!delegate_has(transform->delegate, CLEAR))
        return;
    obj_release(call(transform, CLEAR, NULL, 0).value);
    queue_clear(&transform->layer->unread);
}

/* Transforms one read from below, using the caller's buffer. Returns a POSIX code. */
static int pull(Transform *transform, char *bytes, int room)
{
    if (delegate_has(transform->delegate, LIMIT)) {
        Reply reply = call(transform, LIMIT, NULL, 0);
        int64_t limit = delegate_integer(transform->delegate, &reply);
        if (delegate_tell_channel(transform->layer, reply))
            return EINVAL;
        if (limit >= 0 && limit < room)
            room = (int)limit;
    }
    int count = room > 0 ? channel_read_layer(transform->layer->below, bytes, room) : 0;
    if (count < 0)
        return errno;
    if (count == 0) {
        transform->owes_eof = true;
        return room > 0 ? drain(transform) : 0;
    }
    transform->is_drained = false;
    return pass_up(transform, call(transform, READ, bytes, count));
}

static int transform_input(ClientData instance, char *bytes, int room, int *error)
{
    Transform *transform = instance;
    ByteQueue *ready = &transform->layer->unread;
    while (queue_length(ready) == 0 && !transform->owes_eof)
        if ((*error = pull(transform, bytes, room)) != 0)
            return -1;
    if (queue_length(ready) == 0)
        transform->owes_eof = false;
    return (int)queue_take(ready, bytes, (size_t)room);
}

static int transform_output(ClientData instance, const char *bytes, int count, int *error)
{
    Transform *transform = instance;
    if (count == 0)
        return 0;
    clear(transform);
    *error = pass_down(transform, call(transform, WRITE, bytes, count));
    return *error ? -1 : count;
}

static Tcl_WideInt transform_wide_seek(ClientData instance, Tcl_WideInt offset, int whence,
                                       int *error)
{
    Transform *transform = instance;
    Layer *below = transform->layer->below;
    int64_t ahead = (int64_t)queue_length(&below->unread);
    if (!channel_can_seek(&below->channel->bottom) ||
        (whence == SEEK_CUR && offset < INT64_MIN + ahead)) {
        *error = EINVAL;
        return -1;
    }
    if (offset == 0 && whence == SEEK_CUR) {
        int64_t position = channel_seek_layer(below, 0, SEEK_CUR, error);
        return position < 0 ? -1 : position - ahead;
    }
    clear(transform);
    if (delegate_has(transform->delegate, FLUSH)) {
        *error = delegate_tell_channel(transform->layer, call(transform, FLUSH, NULL, 0));
        if (*error != 0)
            return -1;
    }
    int64_t position =
        channel_seek_layer(below, whence == SEEK_CUR ? offset - ahead : offset, whence, error);
    if (position >= 0)
        queue_clear(&below->unread);
    return position;
}

static int transform_seek(ClientData instance, long offset, int whence, int *error)
{
    return (int)transform_wide_seek(instance, offset, whence, error);
}

static int transform_close(ClientData instance, Tcl_Interp *interp)
{
    Transform *transform = instance;
    /* One that popped itself is in no state to give up its buffers. */
    bool is_whole = !transform->layer->is_retired;
    int error = is_whole ? drain(transform) : 0;
    if (is_whole && !error && delegate_has(transform->delegate, FLUSH))
        error = pass_down(transform, call(transform, FLUSH, NULL, 0));
    int last_error = delegate_finish(transform->delegate, FINALIZE, interp);
    memory_free(transform);
    return error ? error : last_error;
}

static int transform_set_option(ClientData instance, Tcl_Interp *interp, const char *name,
                                const char *value)
{
    const Layer *below = ((Transform *)instance)->layer->below;
    return below->type->setOptionProc
               ? below->type->setOptionProc(below->instance, interp, name, value)
               : Tcl_BadChannelOption(interp, name, NULL);
}

static int transform_get_option(ClientData instance, Tcl_Interp *interp, const char *name,
                                Tcl_DString *value)
{
    const Layer *below = ((Transform *)instance)->layer->below;
    if (below->type->getOptionProc)
        return below->type->getOptionProc(below->instance, interp, name, value);
    return name ? Tcl_BadChannelOption(interp, name, NULL) : TCL_OK;
}

static void transform_watch(ClientData instance, int mask)
{
    const Layer *below = ((Transform *)instance)->layer->below;
    below->type->watchProc(below->instance, mask);
}

static const Tcl_ChannelType transform_type = {
    .typeName = "tclrtransform",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = transform_close,
    .inputProc = transform_input,
    .outputProc = transform_output,
    .seekProc = transform_seek,
    .setOptionProc = transform_set_option,
    .getOptionProc = transform_get_option,
    .watchProc = transform_watch,
    .wideSeekProc = transform_wide_seek,
};

static int push(Tcl_Interp *interp, Channel *channel, Delegate *delegate)
{
    int mask = channel->mode & ((delegate_has(delegate, READ) ? TCL_READABLE : 0) |
                                (delegate_has(delegate, WRITE) ? TCL_WRITABLE : 0));
    if (!mask)
        return delegate_reject(delegate, "makes the channel inaccessible");
    if (delegate_has(delegate, DRAIN) && !delegate_has(delegate, READ))
        return delegate_reject(delegate, "supports \"drain\" but not \"read\"");
    if (delegate_has(delegate, FLUSH) && !delegate_has(delegate, WRITE))
        return delegate_reject(delegate, "supports \"flush\" but not \"write\"");

    Transform *transform = NEW(Transform);
    transform->delegate = delegate;
    transform->layer = Tcl_StackChannel(interp, &transform_type, transform, mask, channel->top);
    if (transform->layer)
        return result_set_text(interp, text_of(channel->name));
    delegate_finish(delegate, FINALIZE, NULL);
    memory_free(transform);
    return TCL_ERROR;
}

int reflected_push(Tcl_Interp *interp, Channel *channel, Tcl_Obj *prefix)
{
    channel_hold(channel);
    Delegate *delegate = delegate_start(interp, prefix, "rt", channel->mode, method_names,
                                        1 << INITIALIZE | 1 << FINALIZE);
    int code = delegate ? push(interp, channel, delegate) : TCL_ERROR;
    channel_release(channel);
    return code;
}
