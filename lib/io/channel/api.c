/* The public functions that read, write and describe channels and their types. */
#include "io/channel/channel.h"
#include "thread/callouts.h"

#include <errno.h>

#include "value/bytes.h"
#include "value/chars.h"

/* The channel, held, if the operation may start; else NULL. */
#define BEGIN(layer, direction)                                               \
    (CHANNEL_REFUSED(layer) || !channel_admits((layer)->channel, (direction)) \
         ? NULL                                                               \
         : channel_hold((layer)->channel))

static int end(Channel *channel, ptrdiff_t result)
{
    channel_release(channel);
    return (int)result;
}

/* What an interrupted read had taken is there for the next. */
static void put_back(Channel *channel, Text bytes)
{
    ByteQueue taken = {0};
    if (queue_add(&taken, bytes))
        queue_prepend(&channel->in.queue, &taken);
    queue_clear(&taken);
    channel->in.scanned = 0;
}

int Tcl_Read(Tcl_Channel layer, char *bytes, int room)
{
    Channel *channel = BEGIN(layer, TCL_READABLE);
    if (!channel)
        return -1;
    Codec binary = {0};
    codec_set(&binary, NULL);
    Buffer buffer = {0};
    ptrdiff_t count = channel_read(channel, &binary, room < 0 ? 0 : (size_t)room, true, &buffer);
    if (count > 0)
        memcpy(bytes, buffer.bytes, (size_t)count);
    int saved = errno;
    if (count < 0 && saved == EINTR)
        put_back(channel, buffer_text(&buffer));
    buffer_free(&buffer);
    errno = saved;
    return end(channel, count);
}

int Tcl_ReadRaw(Tcl_Channel layer, char *bytes, int room)
{
    if (CHANNEL_REFUSED(layer))
        return -1;
    Channel *channel = channel_hold(layer->channel);
    int count = room > 0 ? channel_read_layer(layer, bytes, room) : 0;
    channel->in.is_blocked = count < 0 && errno == EAGAIN;
    channel->in.is_at_eof = count == 0 && room > 0;
    return end(channel, count);
}

static void append_and_discard(Tcl_Obj *target, Tcl_Obj *addition)
{
    if (bytes_is_pure(addition) && (bytes_is_pure(target) || obj_is_empty(target)))
        bytes_append(target, addition);
    else
        chars_append_obj(target, addition);
    obj_discard(addition);
}

int Tcl_ReadChars(Tcl_Channel layer, Tcl_Obj *target, int wanted, int appends)
{
    Channel *channel = BEGIN(layer, TCL_READABLE);
    if (!channel)
        return -1;
    if (!appends)
        Tcl_SetStringObj(target, "", 0);
    ptrdiff_t count;
    Tcl_Obj *obj = channel_read_obj(channel, wanted < 0 ? SIZE_MAX : (size_t)wanted, false, &count);
    if (!obj)
        return end(channel, -1);
    append_and_discard(target, obj);
    if (count < 0)
        errno = EILSEQ;
    return end(channel, count);
}

int Tcl_GetsObj(Tcl_Channel layer, Tcl_Obj *target)
{
    Channel *channel = BEGIN(layer, TCL_READABLE);
    if (!channel)
        return -1;
    size_t count;
    Tcl_Obj *line = channel_read_line(channel, &count);
    if (!line)
        return end(channel, -1);
    append_and_discard(target, line);
    return end(channel, (ptrdiff_t)count);
}

int Tcl_Gets(Tcl_Channel layer, Tcl_DString *target)
{
    Channel *channel = BEGIN(layer, TCL_READABLE);
    if (!channel)
        return -1;
    size_t count;
    Tcl_Obj *line = channel_read_line(channel, &count);
    if (!line)
        return end(channel, -1);
    Text text = obj_text(line);
    Tcl_DStringAppend(target, text.bytes, (int)text.length);
    obj_discard(line);
    return end(channel, (ptrdiff_t)count);
}

int Tcl_Ungets(Tcl_Channel layer, const char *bytes, int length, int is_at_end)
{
    Channel *channel = BEGIN(layer, TCL_READABLE);
    if (!channel)
        return -1;
    ChannelInput *in = &channel->in;
    ByteQueue added = {0};
    bool is_added =
        queue_add(&added, text_from_api(bytes, length)) &&
        (is_at_end ? queue_append(&in->queue, &added) : queue_prepend(&in->queue, &added));
    queue_clear(&added);
    in->scanned = 0;
    in->is_at_eof = in->met_eof_char = in->is_blocked = in->needs_more = false;
    channel_update_interest(channel);
    return end(channel, is_added ? length : -1);
}

int Tcl_Write(Tcl_Channel layer, const char *bytes, int length)
{
    Channel *channel = BEGIN(layer, TCL_WRITABLE);
    if (!channel)
        return -1;
    Text text = text_from_api(bytes, length);
    return end(channel, channel_write_bytes(channel, text) ? (ptrdiff_t)text.length : -1);
}

int Tcl_WriteChars(Tcl_Channel layer, const char *bytes, int length)
{
    Channel *channel = BEGIN(layer, TCL_WRITABLE);
    if (!channel)
        return -1;
    Text text = text_from_api(bytes, length);
    return end(channel, channel_write_text(channel, text) ? (ptrdiff_t)text.length : -1);
}

int Tcl_WriteObj(Tcl_Channel layer, Tcl_Obj *obj)
{
    Channel *channel = BEGIN(layer, TCL_WRITABLE);
    if (!channel)
        return -1;
    size_t length = channel->codec.encoding ? obj_text(obj).length : chars_count(obj);
    return end(channel, channel_write_obj(channel, obj, false) ? (ptrdiff_t)length : -1);
}

int Tcl_WriteRaw(Tcl_Channel layer, const char *bytes, int length)
{
    if (CHANNEL_REFUSED(layer))
        return -1;
    Text text = text_from_api(bytes, length);
    return channel_write_layer(layer, text) ? (int)text.length : -1;
}

int Tcl_Flush(Tcl_Channel layer)
{
    Channel *channel = BEGIN(layer, TCL_WRITABLE);
    return channel ? end(channel, channel_flush(channel) ? TCL_OK : TCL_ERROR) : TCL_ERROR;
}

/* Properties of channels */

int Tcl_Eof(Tcl_Channel layer)
{
    return !CHANNEL_REFUSED(layer) && layer->channel->in.is_at_eof;
}

int Tcl_InputBlocked(Tcl_Channel layer)
{
    return !CHANNEL_REFUSED(layer) && layer->channel->in.is_blocked;
}

int Tcl_InputBuffered(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? 0 : (int)channel_input_buffered(layer->channel);
}

int Tcl_OutputBuffered(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? 0 : (int)queue_length(&layer->channel->out.queue);
}

int Tcl_ChannelBuffered(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? 0 : (int)queue_length(&layer->unread);
}

int Tcl_GetChannelBufferSize(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? 0 : (int)layer->channel->buffer_size;
}

int Tcl_GetChannelMode(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? 0 : layer->channel->mode;
}

const char *Tcl_GetChannelName(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? "" : layer->channel->name;
}

const Tcl_ChannelType *Tcl_GetChannelType(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? NULL : layer->type;
}

ClientData Tcl_GetChannelInstanceData(Tcl_Channel layer)
{
    return CHANNEL_REFUSED(layer) ? NULL : layer->instance;
}

int Tcl_IsChannelShared(Tcl_Channel layer)
{
    return !CHANNEL_REFUSED(layer) && layer->channel->registrations > 1;
}

/* Any thread may ask. */
Tcl_ThreadId Tcl_GetChannelThread(Tcl_Channel layer)
{
    const Registry *owner = registry_visit(layer->channel->owner);
    Tcl_ThreadId thread = owner ? registry_thread_id(owner) : NULL;
    registry_end_visit();
    return thread;
}

int Tcl_GetChannelHandle(Tcl_Channel layer, int direction, ClientData *handle)
{
    if (CHANNEL_REFUSED(layer))
        return TCL_ERROR;
    const Layer *bottom = &layer->channel->bottom;
    ClientData found = NULL;
    if (!bottom->type->getHandleProc ||
        callout_handle(bottom->type->getHandleProc, bottom->instance, direction, &found) != TCL_OK)
        return TCL_ERROR;
    if (handle)
        *handle = found;
    return TCL_OK;
}

void Tcl_SetChannelError(Tcl_Channel layer, Tcl_Obj *message)
{
    if (CHANNEL_REFUSED(layer))
        obj_discard(message);
    else
        obj_assign(&layer->channel->error, message);
}

void Tcl_GetChannelError(Tcl_Channel layer, Tcl_Obj **message)
{
    *message = NULL;
    if (CHANNEL_REFUSED(layer))
        return;
    *message = layer->channel->error;
    layer->channel->error = NULL;
}

/* Channel types. One of the first version has its blockModeProc where others have the number. */

Tcl_ChannelTypeVersion Tcl_ChannelVersion(const Tcl_ChannelType *type)
{
    uintptr_t number = (uintptr_t)type->version;
    return number >= 2 && number <= 5 ? type->version : TCL_CHANNEL_VERSION_1;
}

static bool has_version(const Tcl_ChannelType *type, uintptr_t number)
{
    return (uintptr_t)Tcl_ChannelVersion(type) >= number;
}

const char *Tcl_ChannelName(const Tcl_ChannelType *type)
{
    return type->typeName;
}

Tcl_DriverBlockModeProc *Tcl_ChannelBlockModeProc(const Tcl_ChannelType *type)
{
    if (has_version(type, 2))
        return type->blockModeProc;
    return type->version == TCL_CHANNEL_VERSION_1 ? NULL : (Tcl_DriverBlockModeProc *)type->version;
}

Tcl_DriverCloseProc *Tcl_ChannelCloseProc(const Tcl_ChannelType *type)
{
    return type->closeProc;
}

Tcl_DriverClose2Proc *Tcl_ChannelClose2Proc(const Tcl_ChannelType *type)
{
    return type->close2Proc;
}

Tcl_DriverInputProc *Tcl_ChannelInputProc(const Tcl_ChannelType *type)
{
    return type->inputProc;
}

Tcl_DriverOutputProc *Tcl_ChannelOutputProc(const Tcl_ChannelType *type)
{
    return type->outputProc;
}

Tcl_DriverSeekProc *Tcl_ChannelSeekProc(const Tcl_ChannelType *type)
{
    return type->seekProc;
}

Tcl_DriverSetOptionProc *Tcl_ChannelSetOptionProc(const Tcl_ChannelType *type)
{
    return type->setOptionProc;
}

Tcl_DriverGetOptionProc *Tcl_ChannelGetOptionProc(const Tcl_ChannelType *type)
{
    return type->getOptionProc;
}

Tcl_DriverWatchProc *Tcl_ChannelWatchProc(const Tcl_ChannelType *type)
{
    return type->watchProc;
}

Tcl_DriverGetHandleProc *Tcl_ChannelGetHandleProc(const Tcl_ChannelType *type)
{
    return type->getHandleProc;
}

Tcl_DriverFlushProc *Tcl_ChannelFlushProc(const Tcl_ChannelType *type)
{
    return has_version(type, 2) ? type->flushProc : NULL;
}

Tcl_DriverHandlerProc *Tcl_ChannelHandlerProc(const Tcl_ChannelType *type)
{
    return has_version(type, 2) ? type->handlerProc : NULL;
}

Tcl_DriverWideSeekProc *Tcl_ChannelWideSeekProc(const Tcl_ChannelType *type)
{
    return has_version(type, 3) ? type->wideSeekProc : NULL;
}

Tcl_DriverThreadActionProc *Tcl_ChannelThreadActionProc(const Tcl_ChannelType *type)
{
    return has_version(type, 4) ? type->threadActionProc : NULL;
}

Tcl_DriverTruncateProc *Tcl_ChannelTruncateProc(const Tcl_ChannelType *type)
{
    return has_version(type, 5) ? type->truncateProc : NULL;
}
