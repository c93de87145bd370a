/*
 * An interpreter's table of the channels that its scripts may name. A table holds its channels,
 * which may be closed under it at an exit, and counts as a registration of each.
 */
#include "io/channel/channel.h"

#include "base/hash.h"
#include "interp/journal.h"
#include "interp/result.h"
#include "io/event/wait.h"
#include "value/error.h"
#include "value/list.h"

typedef struct ChannelTable {
    InterpPart part;
    Tcl_HashTable by_name;
    Tcl_Obj *error; /* from Tcl_SetChannelErrorInterp */
} ChannelTable;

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
    if (interp->journal)
        interp->journal->recorder->channel_leaving(interp->journal, channel);
    Tcl_DeleteHashEntry(entry);
    channel->registrations--;
    channel_stop_copies_of(channel, interp);
    channel_set_script(channel, interp, TCL_READABLE, NULL);
    channel_set_script(channel, interp, TCL_WRITABLE, NULL);
    return channel;
}

/* The driver gets the interpreter, as on stock Tcl: SQLite's takes that for granted. */
static void give_up(Tcl_Interp *interp, Tcl_HashEntry *entry)
{
    Channel *channel = remove_entry(interp, entry);
    if (channel->registrations == 0 && channel->state == CHANNEL_OPEN)
        channel_close(interp, channel);
    channel_release(channel);
}

static void close_channels(Tcl_Interp *interp)
{
    ChannelTable *table = (ChannelTable *)interp->parts[INTERP_PART_CHANNELS];
    size_t cursor = 0;
    for (Tcl_HashEntry *entry; (entry = hash_any(&table->by_name, &cursor));)
        give_up(interp, entry);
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
        if (channel_standard(fd))
            add_entry(table, channel_standard(fd));
}

/* Ancestors get theirs too, or a child could close a standard channel as its only user. */
static ChannelTable *table_of(Tcl_Interp *interp)
{
    if (unlikely(interp->journal))
        interp->journal->recorder->using_channels(interp->journal);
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

Tcl_HashTable *channel_table(Tcl_Interp *interp)
{
    return &table_of(interp)->by_name;
}

int channel_refuse_if_shared(Tcl_Interp *interp, Channel *channel, const char *action)
{
    return journal_over(interp) && Tcl_IsStandardChannel(channel->top)
               ? journal_refuse(interp, action)
               : TCL_OK;
}

static Tcl_HashEntry *entry_of(const Tcl_Interp *interp, const Channel *channel)
{
    const ChannelTable *table = existing_table(interp);
    Tcl_HashEntry *entry = table ? hash_find(&table->by_name, text_of(channel->name)) : NULL;
    return entry && entry->clientData == channel ? entry : NULL;
}

void channel_give_up(Tcl_Interp *interp, Text name)
{
    Tcl_HashEntry *entry = hash_find(channel_table(interp), name);
    if (entry)
        give_up(interp, entry);
}

void channel_withdraw_standard(Tcl_Interp *interp)
{
    for (int fd = 0; fd < STANDARD_COUNT && existing_table(interp); fd++) {
        const Channel *channel = channel_standard_if_made(fd);
        Tcl_HashEntry *entry = channel ? entry_of(interp, channel) : NULL;
        if (entry)
            channel_release(remove_entry(interp, entry));
    }
}

/* A standard name stands for whichever channel has that role. */
static Channel *look_up(const ChannelTable *table, Text name)
{
    for (int fd = 0; fd < STANDARD_COUNT && name.length > 4 && name.bytes[1] == 't'; fd++) {
        const Channel *standard = channel_standard_if_made(fd);
        if (standard && strcmp(name.bytes, channel_standard_names[fd]) == 0)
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
    /* The last trusted interpreter to give up a standard channel closes it. */
    unsigned idle = Tcl_IsStandardChannel(layer) && !(interp && interp->is_safe);
    if (interp && (interp->journal || layer->channel->registrations <= idle + 1) &&
        channel_refuse_if_shared(interp, layer->channel, "close a standard channel") != TCL_OK)
        return TCL_ERROR;
    Channel *channel = channel_hold(layer->channel);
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
    Tcl_Obj *names = list_new(0, NULL);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &table->by_name, &search) {
        const char *name = hash_key(entry);
        for (int fd = 0; fd < STANDARD_COUNT; fd++)
            if (channel_standard_if_made(fd) == entry->clientData)
                name = channel_standard_names[fd];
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
