/*
 * Undoing changes to channels. New ones are closed. An old one gets back its options, its layers
 * and its event scripts; what has been read or written stays so.
 */
#include "interp/poll.h"
#include "snapshot/undo.h"
#include "value/dict.h"

/* In an order to set them in: a translation may set the two that follow it. */
static const char *const common_options[] = {"-translation", "-encoding",   "-eofchar", "-blocking",
                                             "-buffering",   "-buffersize", "-profile"};

static size_t count_layers(const Channel *channel)
{
    size_t count = 0;
    for (const Layer *layer = channel->top; layer; layer = layer->below)
        count++;
    return count;
}

void undo_guard_channels(Checkpoint *checkpoint)
{
    Tcl_Interp *interp = checkpoint->journal.interp;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, channel_table(interp), &search) {
        Channel *channel = entry->clientData;
        OldChannel old = {channel, count_layers(channel), channel->mode,
                          .is_copying = channel->in.copy || channel->out.copy};
        if (channel->state != CHANNEL_OPEN || !LIST_ADD(checkpoint->channels, old))
            continue;
        OldChannel *added = &checkpoint->channels.items[checkpoint->channels.count - 1];
        obj_assign(&added->on_readable, channel_get_script(channel, interp, TCL_READABLE));
        obj_assign(&added->on_writable, channel_get_script(channel, interp, TCL_WRITABLE));
        for (Layer *layer = channel->top; layer; layer = layer->below)
            layer->is_guarded = true;
    }
}

void undo_unguard_channels(Checkpoint *checkpoint)
{
    for (size_t i = 0; i < checkpoint->channels.count; i++) {
        OldChannel *old = &checkpoint->channels.items[i];
        obj_assign(&old->on_readable, NULL);
        obj_assign(&old->on_writable, NULL);
        obj_assign(&old->options, NULL);
    }
    checkpoint->channels.count = 0;
}

static OldChannel *find_old(Journal *journal, const Channel *channel)
{
    const Checkpoint *checkpoint = checkpoint_of(journal);
    for (size_t i = 0; i < checkpoint->channels.count; i++)
        if (checkpoint->channels.items[i].channel == channel)
            return &checkpoint->channels.items[i];
    return NULL;
}

static void fail(Journal *journal, const Channel *channel, const char *happening)
{
    journal_fail(journal, "channel", obj_new_string(channel->name), happening);
}

void undo_channel_leaving(Journal *journal, const Channel *channel)
{
    OldChannel *old = find_old(journal, channel);
    if (!old)
        return;
    old->channel = NULL;
    fail(journal, channel, "has been closed");
}

/* Options */

/* A held value; or NULL if the driver does not tell. */
static Tcl_Obj *get_option(Channel *channel, const char *name)
{
    Tcl_DString value;
    Tcl_DStringInit(&value);
    bool is_known = Tcl_GetChannelOption(NULL, channel->top, name, &value) == TCL_OK;
    Tcl_Obj *obj = is_known ? obj_hold(obj_new_string(Tcl_DStringValue(&value))) : NULL;
    Tcl_DStringFree(&value);
    return obj;
}

static void save_option(Journal *journal, OldChannel *old, const char *name)
{
    if (old->options && dict_find_text(dict_of(old->options), text_of(name)))
        return;
    Tcl_Obj *value = get_option(old->channel, name);
    if (!value || !old->channel) {
        obj_assign(&value, NULL);
        return;
    }
    Respite respite = poll_begin_respite();
    if (!old->options)
        old->options = obj_hold(dict_new());
    dict_put(old->options, obj_new_string(name), value);
    poll_end_respite(respite);
    obj_release(value);
    undo_using_channels(journal);
}

void undo_channel_configuring(Journal *journal, Channel *channel, const char *option)
{
    OldChannel *old = find_old(journal, channel);
    if (old && option && count_layers(channel) == old->layers)
        save_option(journal, old, option);
    for (size_t i = 0; old && !option && i < COUNT_OF(common_options); i++)
        save_option(journal, old, common_options[i]);
}

static void restore_options(Journal *journal, Channel *channel, Tcl_Obj *options)
{
    DICT_FOR_EACH(option, dict_of(options)) {
        const char *name = obj_string(option->key);
        Tcl_Obj *now = get_option(channel, name);
        if ((!now || !obj_equal(now, option->value)) &&
            Tcl_SetChannelOption(NULL, channel->top, name, obj_string(option->value)) != TCL_OK)
            fail(journal, channel, "has an option that cannot be set back");
        obj_assign(&now, NULL);
    }
}

/* The steps */

static void restore_layers(Tcl_Interp *interp, Channel *channel, size_t count)
{
    for (size_t extra = count_layers(channel); extra > count && channel->top->below; extra--)
        Tcl_UnstackChannel(interp, channel->top);
}

static void restore_script(Channel *channel, Tcl_Interp *interp, int mask, Tcl_Obj *script)
{
    if (channel_get_script(channel, interp, mask) != script)
        channel_set_script(channel, interp, mask, script);
}

static void restore_channel(Journal *journal, OldChannel *old)
{
    Channel *channel = channel_hold(old->channel);
    Tcl_Obj *options = old->options;
    old->options = NULL;
    if (!old->is_copying)
        channel_stop_copies_of(channel, journal->interp);
    if (channel->state == CHANNEL_OPEN)
        restore_layers(journal->interp, channel, old->layers);
    if (channel->state != CHANNEL_OPEN) {
        fail(journal, channel, "has been closed");
    } else if (count_layers(channel) != old->layers || !channel->top->is_guarded) {
        fail(journal, channel, "has lost a transformation");
    } else if (channel->mode != old->mode) {
        fail(journal, channel, "has been half closed");
    } else {
        restore_script(channel, journal->interp, TCL_READABLE, old->on_readable);
        restore_script(channel, journal->interp, TCL_WRITABLE, old->on_writable);
        if (options)
            restore_options(journal, channel, options);
    }
    obj_assign(&options, NULL);
    channel_release(channel);
}

/* A held list of names, since closing one may close others; or NULL if there are none. */
static Tcl_Obj *new_channels(Journal *journal)
{
    Tcl_HashTable *table = channel_table(journal->interp);
    Tcl_Obj *names = NULL;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, table, &search) {
        if (find_old(journal, entry->clientData))
            continue;
        if (!names)
            names = obj_hold(list_new(0, NULL));
        list_append(names, obj_new_string(hash_key(entry)));
    }
    return names;
}

static void clean_channels(Journal *journal, Change *change UNUSED)
{
    Tcl_Obj *names = new_channels(journal);
    for (size_t i = 0; names && i < list_of(names)->count; i++)
        channel_give_up(journal->interp, obj_text(list_of(names)->items[i]));
    obj_assign(&names, NULL);
    const Checkpoint *checkpoint = checkpoint_of(journal);
    for (size_t i = 0; i < checkpoint->channels.count; i++)
        if (checkpoint->channels.items[i].channel)
            restore_channel(journal, &checkpoint->channels.items[i]);
}

static void check_channels(Journal *journal, Change *change UNUSED)
{
    Tcl_Obj *names = new_channels(journal);
    if (names)
        journal_fail(journal, "channel", list_of(names)->items[0], "was opened as others closed");
    obj_assign(&names, NULL);
}

void undo_using_channels(Journal *journal)
{
    static const ChangeKind kind = {.clean = clean_channels, .undo = check_channels};
    Checkpoint *checkpoint = checkpoint_of(journal);
    if (checkpoint->channels_used_in != journal->era)
        JOURNAL_ADD(journal, Change, &kind);
    checkpoint->channels_used_in = journal->era;
}
