/*
 * Who has which channel. A thread lists all that it owns, and has standard channels of its own over
 * the process's descriptors 0 to 2. An interpreter has a table of those that its scripts may name.
 * Each table that has a channel counts as a registration, and so does being a standard channel.
 */
#include "io/channel.h"

#include <fcntl.h>

#include "base/hash.h"
#include "interp/result.h"
#include "io/descriptor.h"
#include "io/environment.h"
#include "io/wait.h"
#include "value/error.h"
#include "value/list.h"

enum { STANDARD_COUNT = 3 };
static const char *const standard_names[STANDARD_COUNT] = {"stdin", "stdout", "stderr"};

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

typedef struct ChannelTable {
    InterpPart part;
    Tcl_HashTable by_name;
    Tcl_Obj *error; /* from Tcl_SetChannelErrorInterp */
} ChannelTable;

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
    channel->owner = thread_registry_id;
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
    if (channel->codec.encoding) {
        channel->parked_encoding = memory_copy_text(text_of(codec_name(&channel->codec)));
        Tcl_FreeEncoding(channel->codec.encoding);
        channel->codec.encoding = NULL;
    }
    channel->owner = 0;
}

void Tcl_SpliceChannel(Tcl_Channel layer)
{
    if (CHANNEL_REFUSED(layer) || layer->channel->link)
        return;
    Channel *channel = layer->channel;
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

static Channel *standard_channel(int fd)
{
    Standard *standard = &thread_channels()->standard[fd];
    if (standard->is_settled)
        return standard->channel;
    standard->is_settled = true;
    if (fcntl(fd, F_GETFD) < 0)
        return NULL;
    Channel *channel =
        Tcl_MakeFileChannel(descriptor_handle(fd), fd == 0 ? TCL_READABLE : TCL_WRITABLE)->channel;
    rename_channel(channel, standard_names[fd]);
    channel->out.translation = TRANSLATE_LF;
    channel->out.buffering = fd == 2 ? BUFFER_NONE : BUFFER_LINE;
    channel->registrations++;
    return standard->channel = channel;
}

static int standard_number(int type)
{
    return type == TCL_STDIN ? 0 : type == TCL_STDOUT ? 1 : type == TCL_STDERR ? 2 : -1;
}

Tcl_Channel Tcl_GetStdChannel(int type)
{
    int fd = standard_number(type);
    Channel *channel = fd < 0 ? NULL : standard_channel(fd);
    return channel ? &channel->bottom : NULL;
}

void Tcl_SetStdChannel(Tcl_Channel layer, int type)
{
    int fd = standard_number(type);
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
            rename_channel(channel, standard_names[fd]);
            channel->registrations++;
            return;
        }
    }
}

/* Interpreters' tables. A table holds its channels, which may be closed under it at an exit. */

static void add_entry(ChannelTable *table, Channel *channel)
{
    Tcl_HashEntry *entry = hash_add(&table->by_name, text_of(channel->name));
    Channel *old = entry->clientData;
    if (old == channel)
        return;
    if (old) {
        old->registrations--;
        channel_release(old);
    }
    entry->clientData = channel_hold(channel);
    channel->registrations++;
}

/* Passes the table's hold to the caller. */
static Channel *remove_entry(Tcl_Interp *interp, Tcl_HashEntry *entry)
{
    Channel *channel = entry->clientData;
    Tcl_DeleteHashEntry(entry);
    channel->registrations--;
    channel_stop_copies_of(channel, interp);
    channel_set_script(channel, interp, TCL_READABLE, NULL);
    channel_set_script(channel, interp, TCL_WRITABLE, NULL);
    return channel;
}

static void close_channels(Tcl_Interp *interp)
{
    ChannelTable *table = (ChannelTable *)interp->parts[INTERP_PART_CHANNELS];
    size_t cursor = 0;
    for (Tcl_HashEntry *entry; (entry = hash_any(&table->by_name, &cursor));) {
        Channel *channel = remove_entry(interp, entry);
        if (channel->registrations == 0 && channel->state == CHANNEL_OPEN)
            channel_close(NULL, channel);
        channel_release(channel);
    }
}

static void close_table(Tcl_Interp *interp, InterpPart *part)
{
    ChannelTable *table = (ChannelTable *)part;
    wait_within_limit(interp, close_channels);
    Tcl_DeleteHashTable(&table->by_name);
    obj_assign(&table->error, NULL);
}

static ChannelTable *existing_table(const Tcl_Interp *interp)
{
    return (ChannelTable *)interp->parts[INTERP_PART_CHANNELS];
}

static void make_table(Tcl_Interp *interp)
{
    ChannelTable *table = INTERP_PART(interp, INTERP_PART_CHANNELS, ChannelTable, close_table);
    hash_init(&table->by_name);
    for (int fd = 0; fd < STANDARD_COUNT && !interp->is_safe; fd++)
        if (standard_channel(fd))
            add_entry(table, standard_channel(fd));
}

/* Ancestors get theirs too, or a child could close a standard channel as its only user. */
static ChannelTable *table_of(Tcl_Interp *interp)
{
    if (likely(existing_table(interp)))
        return existing_table(interp);
    make_table(interp);
    for (Tcl_Interp *ancestor = interp->parent;
         ancestor && !existing_table(ancestor) && !ancestor->is_deleted;
         ancestor = ancestor->parent)
        make_table(ancestor);
    return existing_table(interp);
}

void channel_prepare_table(Tcl_Interp *interp)
{
    table_of(interp);
}

static Tcl_HashEntry *entry_of(const Tcl_Interp *interp, const Channel *channel)
{
    const ChannelTable *table = existing_table(interp);
    Tcl_HashEntry *entry = table ? hash_find(&table->by_name, text_of(channel->name)) : NULL;
    return entry && entry->clientData == channel ? entry : NULL;
}

void channel_withdraw_standard(Tcl_Interp *interp)
{
    for (int fd = 0; fd < STANDARD_COUNT && existing_table(interp); fd++) {
        const Channel *channel = thread_channels()->standard[fd].channel;
        Tcl_HashEntry *entry = channel ? entry_of(interp, channel) : NULL;
        if (entry)
            channel_release(remove_entry(interp, entry));
    }
}

/* A standard name stands for whichever channel has that role. */
static Channel *look_up(const ChannelTable *table, Text name)
{
    for (int fd = 0; fd < STANDARD_COUNT && name.length > 4 && name.bytes[1] == 't'; fd++) {
        const Channel *standard = thread_channels()->standard[fd].channel;
        if (standard && strcmp(name.bytes, standard_names[fd]) == 0)
            return hash_get(&table->by_name, text_of(standard->name));
    }
    return hash_get(&table->by_name, name);
}

Channel *channel_find(Tcl_Interp *interp, Text name, int directions)
{
    Channel *channel = look_up(table_of(interp), name);
    if (unlikely(!channel || channel->state > CHANNEL_CLOSING)) {
        error_about(interp, "TCL LOOKUP CHANNEL", name, "can not find channel named \"%s\"",
                    name.bytes);
        return NULL;
    }
    if (unlikely(directions & ~channel->mode)) {
        error_set(interp, NULL, "channel \"%s\" wasn't opened for %s", name.bytes,
                  directions & TCL_READABLE ? "reading" : "writing");
        return NULL;
    }
    return channel;
}

Tcl_Channel Tcl_GetChannel(Tcl_Interp *interp, const char *name, int *mode)
{
    if (REFUSED(interp))
        return NULL;
    Channel *channel = channel_find(interp, text_of(name), 0);
    if (channel && mode)
        *mode = channel->mode;
    return channel ? &channel->bottom : NULL;
}

void Tcl_RegisterChannel(Tcl_Interp *interp, Tcl_Channel layer)
{
    if (REFUSED(interp) || CHANNEL_REFUSED(layer))
        return;
    if (interp)
        add_entry(table_of(interp), layer->channel);
    else
        layer->channel->registrations++;
}

static bool detach(Tcl_Interp *interp, Channel *channel)
{
    if (!interp) {
        channel->registrations -= channel->registrations > 0;
        return true;
    }
    Tcl_HashEntry *entry = entry_of(interp, channel);
    if (entry)
        channel_release(remove_entry(interp, entry));
    return entry != NULL;
}

int Tcl_DetachChannel(Tcl_Interp *interp, Tcl_Channel layer)
{
    if (REFUSED(interp) || CHANNEL_REFUSED(layer) || Tcl_IsStandardChannel(layer))
        return TCL_ERROR;
    return detach(interp, layer->channel) ? TCL_OK : TCL_ERROR;
}

int Tcl_UnregisterChannel(Tcl_Interp *interp, Tcl_Channel layer)
{
    if (REFUSED(interp) || CHANNEL_REFUSED(layer))
        return TCL_ERROR;
    Channel *channel = channel_hold(layer->channel);
    /* The last trusted interpreter to give up a standard channel closes it. */
    unsigned idle = Tcl_IsStandardChannel(layer) && !(interp && interp->is_safe);
    int code = TCL_OK;
    if (channel->state == CHANNEL_CLOSING ||
        (detach(interp, channel) && channel->registrations <= idle &&
         channel->state == CHANNEL_OPEN))
        code = channel_close(interp, channel);
    channel_release(channel);
    return code;
}

int Tcl_IsChannelRegistered(Tcl_Interp *interp, Tcl_Channel layer)
{
    return !REFUSED(interp) && !CHANNEL_REFUSED(layer) && entry_of(interp, layer->channel);
}

int Tcl_GetChannelNamesEx(Tcl_Interp *interp, const char *pattern)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    ChannelTable *table = table_of(interp);
    const Standard *standard = thread_channels()->standard;
    Tcl_Obj *names = list_new(0, NULL);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &table->by_name, &search) {
        const char *name = hash_key(entry);
        for (int fd = 0; fd < STANDARD_COUNT; fd++)
            if (standard[fd].channel == entry->clientData)
                name = standard_names[fd];
        if (!pattern || Tcl_StringMatch(name, pattern))
            list_append(names, obj_new_string(name));
    }
    return result_set(interp, names);
}

int Tcl_GetChannelNames(Tcl_Interp *interp)
{
    return REFUSED(interp) ? TCL_ERROR : Tcl_GetChannelNamesEx(interp, NULL);
}

void Tcl_SetChannelErrorInterp(Tcl_Interp *interp, Tcl_Obj *message)
{
    if (REFUSED(interp) || !interp)
        obj_discard(message);
    else
        obj_assign(&table_of(interp)->error, message);
}

void Tcl_GetChannelErrorInterp(Tcl_Interp *interp, Tcl_Obj **message)
{
    ChannelTable *table = REFUSED(interp) ? NULL : existing_table(interp);
    if (message)
        *message = table ? table->error : NULL;
    if (table)
        table->error = NULL;
}
