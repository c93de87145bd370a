/*
 * A thread's channels. It lists all that it owns, and has standard channels of its own over the
 * process's descriptors 0 to 2. Being a standard channel counts as a registration.
 */
#include "io/channel/channel.h"
#include "shared/encodings.h"

#include <fcntl.h>

#include "base/hooks.h"
#include "base/slab.h"
#include "io/file/environment.h"

const char *const channel_standard_names[STANDARD_COUNT] = {"stdin", "stdout", "stderr"};

typedef struct Standard {
    Channel *channel;
    bool is_settled; /* made, set or found missing */
    bool is_vacant;  /* closed, and so the next channel takes its place */
} Standard;

typedef struct ThreadChannels {
    Part part;
    Channel *first;
    Standard standard[STANDARD_COUNT];
    bool is_ending;
} ThreadChannels;

static void close_thread_channels(Part *part UNUSED)
{
    channel_close_all();
}

static ThreadChannels *thread_channels(void)
{
    return REGISTRY_PART(PART_CHANNELS, ThreadChannels, close_thread_channels);
}

static void tell_layers(Channel *channel, int action)
{
    for (const Layer *layer = channel->top; layer; layer = layer->below) {
        Tcl_DriverThreadActionProc *act = Tcl_ChannelThreadActionProc(layer->type);
        if (act)
            act(layer->instance, action);
    }
}

void channel_enlist(Channel *channel)
{
    ThreadChannels *all = thread_channels();
    channel->owner = thread_state()->registry_id;
    channel->link = &all->first;
    channel->next = all->first;
    if (all->first)
        all->first->link = &channel->next;
    all->first = channel;
    tell_layers(channel, TCL_CHANNEL_THREAD_INSERT);
}

void channel_delist(Channel *channel)
{
    if (!channel->link)
        return;
    *channel->link = channel->next;
    if (channel->next)
        channel->next->link = channel->link;
    channel->link = NULL;
}

/* Encodings and watches belong to a thread, so the channel travels without them. */
/* The thread that closes a channel frees its memory. A driver's is ours if it is in a slab. */
static void recount_memory(const Channel *channel, size_t (*recount)(const void *block))
{
    const void *blocks[] = {channel, channel->name, channel->parked_encoding,
                            channel->in.queue.block, channel->out.queue.block};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        if (blocks[i])
            recount(blocks[i]);
    for (const Layer *layer = channel->top; layer; layer = layer->below) {
        if (layer != &channel->bottom)
            recount(layer);
        if (slab_map_has(layer->instance) && memory_is_block(layer->instance))
            recount(layer->instance);
    }
}

void Tcl_CutChannel(Tcl_Channel layer)
{
    if (CHANNEL_REFUSED(layer) || !layer->channel->link)
        return;
    Channel *channel = layer->channel;
    channel_delist(channel);
    channel_abandon_dispatches(channel);
    channel_update_interest(channel);
    tell_layers(channel, TCL_CHANNEL_THREAD_REMOVE);
    obj_assign(&channel->error, NULL);
    if (channel->codec.encoding && channel->codec.encoding->destroy) {
        channel->parked_encoding = memory_copy_text(text_of(codec_name(&channel->codec)));
        Tcl_FreeEncoding(channel->codec.encoding);
        channel->codec.encoding = NULL;
    }
    recount_memory(channel, memory_disown);
    channel->owner = 0;
}

void Tcl_SpliceChannel(Tcl_Channel layer)
{
    if (CHANNEL_REFUSED(layer) || layer->channel->link)
        return;
    Channel *channel = layer->channel;
    recount_memory(channel, memory_adopt);
    if (channel->parked_encoding && !channel->codec.encoding)
        channel->codec.encoding = Tcl_GetEncoding(NULL, channel->parked_encoding);
    memory_free(channel->parked_encoding);
    channel->parked_encoding = NULL;
    channel_enlist(channel);
    channel_update_interest(channel);
}

Channel *channel_find_in_thread(Text name)
{
    Channel *channel = thread_channels()->first;
    while (channel && !text_is(name, channel->name))
        channel = channel->next;
    return channel;
}

int Tcl_IsChannelExisting(const char *name)
{
    return channel_find_in_thread(text_of(name)) != NULL;
}

bool channel_thread_is_ending(void)
{
    return thread_channels()->is_ending;
}

/*
 * Output that would block is given up, lest a peer that never reads keep the thread alive. But a
 * standard channel is left in blocking mode, which other processes share.
 */
static void prepare_for_end(Channel *channel)
{
    ChannelOutput *out = &channel->out;
    Tcl_Obj *setting =
        channel->is_nonblocking ? environment_get("TCL_FLUSH_NONBLOCKING_ON_EXIT") : NULL;
    bool waits = setting && !obj_is(setting, "0");
    obj_discard(setting);
    if (channel->is_nonblocking) {
        out->is_in_background = false;
        channel_flush(channel);
    }
    if (out->is_stalled || (out->is_in_background && !waits)) {
        queue_clear(&out->queue);
        out->withheld = 0;
        out->is_stalled = out->has_unsent = false;
    }
    if (channel->is_nonblocking && (waits || Tcl_IsStandardChannel(channel->top))) {
        channel_set_blocking(channel, true);
        channel_flush(channel);
    }
}

void channel_close_all(void)
{
    ThreadChannels *all = thread_channels();
    all->is_ending = true;
    while (all->first) {
        Channel *channel = channel_hold(all->first);
        prepare_for_end(channel);
        if (channel->state == CHANNEL_OPEN)
            channel_close(NULL, channel);
        while (channel->state == CHANNEL_DRAINING && channel->driver_calls == 0) {
            channel->out.is_in_background = false;
            channel_drained(channel);
        }
        channel_delist(channel);
        channel_release(channel);
    }
    memset(all->standard, 0, sizeof all->standard);
    all->is_ending = false;
}

/* Standard channels */

static void rename_channel(Channel *channel, const char *name)
{
    memory_free(channel->name);
    channel->name = memory_copy_text(text_of(name));
}

/* The standard channels are for all, so a child that is the first to use one does not decide. */
static Profile standard_profile(int fd)
{
    const Tcl_Interp *interp = thread_state()->running;
    while (interp && interp->parent)
        interp = interp->parent;
    if (!interp_follows(interp, RULE_ENCODING_PROFILES))
        return PROFILE_NONE;
    return fd == 2 ? PROFILE_REPLACE : PROFILE_STRICT;
}

Channel *channel_open_standard(int fd)
{
    if (fcntl(fd, F_GETFD) < 0)
        return NULL;
    ClientData handle = (ClientData)(intptr_t)fd; // NOLINT(performance-no-int-to-ptr)
    Channel *channel =
        hooks.make_file_channel(handle, fd == 0 ? TCL_READABLE : TCL_WRITABLE)->channel;
    channel->out.translation = TRANSLATE_LF;
    channel->out.buffering = fd == 2 ? BUFFER_NONE : BUFFER_LINE;
    channel->codec.profile = standard_profile(fd);
    return channel;
}

Channel *channel_standard(int fd)
{
    Standard *standard = &thread_channels()->standard[fd];
    if (standard->is_settled)
        return standard->channel;
    standard->is_settled = true;
    Channel *channel = channel_open_standard(fd);
    if (!channel)
        return NULL;
    rename_channel(channel, channel_standard_names[fd]);
    channel->registrations++;
    return standard->channel = channel;
}

Channel *channel_standard_if_made(int fd)
{
    return thread_channels()->standard[fd].channel;
}

int channel_standard_number(int type)
{
    return type == TCL_STDIN ? 0 : type == TCL_STDOUT ? 1 : type == TCL_STDERR ? 2 : -1;
}

Tcl_Channel Tcl_GetStdChannel(int type)
{
    int fd = channel_standard_number(type);
    Channel *channel = fd < 0 ? NULL : channel_standard(fd);
    return channel ? &channel->bottom : NULL;
}

void Tcl_SetStdChannel(Tcl_Channel layer, int type)
{
    int fd = channel_standard_number(type);
    if (fd < 0 || (layer && CHANNEL_REFUSED(layer)))
        return;
    thread_channels()->standard[fd] =
        (Standard){.channel = layer ? layer->channel : NULL, .is_settled = true};
}

int Tcl_IsStandardChannel(Tcl_Channel layer)
{
    if (CHANNEL_REFUSED(layer))
        return false;
    const Standard *standard = thread_channels()->standard;
    for (int fd = 0; fd < STANDARD_COUNT; fd++)
        if (standard[fd].channel == layer->channel)
            return true;
    return false;
}

void channel_vacate_standard(Channel *channel)
{
    ThreadChannels *all = thread_channels();
    for (int fd = 0; fd < STANDARD_COUNT; fd++)
        if (all->standard[fd].channel == channel)
            all->standard[fd] = (Standard){.is_settled = true, .is_vacant = !all->is_ending};
}

void channel_fill_standard_gap(Channel *channel)
{
    Standard *standard = thread_channels()->standard;
    for (int fd = 0; fd < STANDARD_COUNT; fd++) {
        if (standard[fd].is_vacant) {
            standard[fd] = (Standard){.channel = channel, .is_settled = true};
            rename_channel(channel, channel_standard_names[fd]);
            channel->registrations++;
            return;
        }
    }
}
