/* Moving channels between threads: at once, or by parking them under their names. */
#include "packages/thread/parts.h"

#include "packages/thread/peer.h"

typedef struct Parked {
    Handle handle;
    Tcl_Channel channel;
} Parked;

static const HandleKind parked_kind = {NULL};

/* The interpreter's channel, if nothing else has it; or NULL with an error. */
static Tcl_Channel find_movable(Tcl_Interp *interp, Tcl_Obj *name)
{
    Tcl_Channel channel = Tcl_GetChannel(interp, obj_string(name), NULL);
    if (!channel || (!Tcl_IsChannelShared(channel) && !Tcl_IsStandardChannel(channel)))
        return channel;
    error_set(interp, NULL, "channel is shared");
    return NULL;
}

static void cut(Tcl_Interp *interp, Tcl_Channel channel)
{
    Tcl_ClearChannelHandlers(channel);
    Tcl_DetachChannel(interp, channel);
    Tcl_CutChannel(channel);
}

static int adopt(Tcl_Interp *interp, Tcl_Channel channel)
{
    Tcl_SpliceChannel(channel);
    Tcl_RegisterChannel(interp, channel);
    return TCL_OK;
}

/* Locked. Whichever side comes first gets it. */
static Tcl_Channel take_channel(Message *message)
{
    Tcl_Channel channel = message->channel;
    message->channel = NULL;
    return channel;
}

static int receive(Tcl_Interp *interp, Message *message)
{
    if (Tcl_IsChannelExisting(message->handle.text.bytes))
        return error_set(interp, NULL, "transfer failed: channel already exists in target");
    handles_lock();
    Tcl_Channel channel = take_channel(message);
    handles_unlock();
    return channel ? adopt(interp, channel) : TCL_OK;
}

int thread_transfer_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Address *sender = peer_address(interp);
    if (!sender)
        return error_shortage(interp);
    Tcl_Channel channel =
        peer_check_id(interp, objv[1]) == TCL_OK ? find_movable(interp, objv[2]) : NULL;
    if (!channel || text_equal(obj_text(objv[1]), sender->peer->handle.text))
        return channel ? TCL_OK : TCL_ERROR;
    Message *message = message_new(receive, text_of(Tcl_GetChannelName(channel)));
    if (!message)
        return error_shortage(interp);
    cut(interp, message->channel = channel);

    handles_lock();
    Peer *peer = peer_find(interp, objv[1]);
    int code = peer ? message_call(sender, peer, message, TCL_QUEUE_TAIL) : TCL_ERROR;
    Tcl_Channel refused = take_channel(message);
    Heddle_Parcel *outcome = message->outcome;
    message->outcome = NULL;
    handle_release(&message->handle);
    handles_unlock();

    if (refused)
        adopt(interp, refused);
    if (code == TCL_OK && !outcome)
        return error_set(interp, NULL, "transfer failed: target thread died");
    if (code == TCL_OK)
        return message_unpack(interp, outcome);
    Heddle_DiscardParcel(outcome);
    return code;
}

/* A name that no other kind of handle has. */
static Tcl_Obj *parking_name(const char *channel)
{
    return obj_format("channel %s", channel);
}

int thread_detach_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Tcl_Channel channel = find_movable(interp, objv[1]);
    if (!channel)
        return TCL_ERROR;
    Tcl_Obj *name = parking_name(Tcl_GetChannelName(channel));
    Parked *parked = interrupt_spoiled() ? NULL : HANDLE_NEW(Parked, &parked_kind, TEXT(""));
    int code = TCL_ERROR;
    if (parked) {
        cut(interp, parked->channel = channel);
        handles_lock();
        code = handle_list(&parked->handle, obj_string(name)) ? TCL_OK : TCL_ERROR;
        handle_release(&parked->handle);
        handles_unlock();
    }
    obj_free(name);
    if (!parked || code == TCL_OK)
        return error_if_spoiled(interp);
    adopt(interp, channel);
    return error_set(interp, NULL, "another channel named \"%s\" is detached", obj_string(objv[1]));
}

int thread_attach_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    if (Tcl_GetChannel(interp, obj_string(objv[1]), NULL) ||
        Tcl_IsChannelExisting(obj_string(objv[1]))) {
        result_reset(interp);
        return TCL_OK;
    }
    result_reset(interp);
    Tcl_Obj *name = parking_name(obj_string(objv[1]));
    handles_lock();
    Parked *parked = (Parked *)handles_find(&parked_kind, obj_string(name));
    Tcl_Channel channel = parked ? parked->channel : NULL;
    if (parked)
        handle_unlist(&parked->handle);
    handles_unlock();
    obj_free(name);
    return channel ? adopt(interp, channel) : error_set(interp, NULL, "channel not detached");
}
