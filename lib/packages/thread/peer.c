#include "packages/thread/peer.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "base/hooks.h"
#include "interp/poll.h"
#include "io/event/loop.h"
#include "io/event/wait.h"
#include "platform/thread.h"

static void destroy_peer(Handle *handle)
{
    handle_release(((Peer *)handle)->argument);
}

static void destroy_address(Handle *handle)
{
    handle_release(&((Address *)handle)->peer->handle);
}

const HandleKind peer_kind = {destroy_peer}, text_kind = {NULL};
static const HandleKind address_kind = {destroy_address};

/* An id looks like Thread's, which is an address, but is never used again. */
static Peer *new_peer(void)
{
    char id[HANDLE_NAME_SIZE];
    snprintf(id, sizeof id, "tid0x%012" PRIx64, handles_serial());
    return HANDLE_NEW(Peer, &peer_kind, text_of(id));
}

static void forget_address(ClientData data, Tcl_Interp *interp UNUSED)
{
    Address *address = data;
    handles_lock();
    Peer *peer = address->peer;
    Address **link = &peer->addresses;
    while (*link != address)
        link = &(*link)->next;
    *link = address->next;
    if (peer->main == address)
        peer->main = NULL;
    address->interp = NULL;
    handle_release(&address->handle);
    handles_unlock();
}

static Address *address_of(Tcl_Interp *interp)
{
    Peer *self = peer_self();
    for (Address *address = self->addresses; address; address = address->next)
        if (address->interp == interp)
            return address;
    Address *address = HANDLE_NEW(Address, &address_kind, TEXT(""));
    if (!address)
        return NULL;
    handles_lock();
    address->peer = (Peer *)handle_hold(&self->handle);
    address->interp = interp;
    address->next = self->addresses;
    self->addresses = address;
    handles_unlock();
    Tcl_CallWhenDeleted(interp, forget_address, address);
    return address;
}

static void abandon(Message **list)
{
    for (Message *message; (message = *list);) {
        *list = message->next;
        message_answer(message, NULL);
    }
}

/* Locked. */
static void stop_receiving(Peer *peer)
{
    peer->is_stopping = true;
    peer->mailbox = NULL;
    abandon(&peer->first);
    handle_notify(&peer->handle);
}

static void end(void *data)
{
    Peer *peer = data;
    handles_lock();
    stop_receiving(peer);
    abandon(&peer->running);
    peer->has_ended = true;
    handle_release(peer->argument);
    peer->argument = NULL;
    if (!peer->is_joinable)
        handle_unlist(&peer->handle);
    handle_release(&peer->handle);
    handles_unlock();
    thread_state()->peer = NULL;
}

static bool enrol_guest(void)
{
    Peer *peer = new_peer();
    if (!peer)
        return false;
    peer->mailbox = &registry_current()->mailbox;
    peer->has_started = true;
    handles_lock();
    handle_list(&peer->handle, peer->handle.text.bytes);
    handles_unlock();
    thread_state()->peer = peer;
    Tcl_CreateThreadExitHandler(end, peer);
    return true;
}

Address *peer_address(Tcl_Interp *interp)
{
    if (!peer_self() && !enrol_guest())
        return NULL;
    Peer *self = peer_self();
    if (!self->main) {
        Tcl_Interp *root = interp;
        while (root->parent)
            root = root->parent;
        Address *address = address_of(root);
        handles_lock();
        self->main = address;
        handles_unlock();
    }
    return address_of(interp);
}

static void close_mailbox(ClientData peer)
{
    handles_lock();
    stop_receiving(peer);
    handles_unlock();
}

static void end_own(void)
{
    end(peer_self());
}

static void *run_peer(void *data)
{
    Peer *peer = data;
    thread_state()->peer = peer;
    /* After the destructors of libraries, since whoever joins this thread may exit at once. */
    thread_state()->after_end = end_own;
    Tcl_CreateThreadExitHandler(close_mailbox, peer); /* for an extension's Tcl_ExitThread */

    Tcl_Interp *interp = hooks.create_interp();
    interp->head.language = peer->language;
    peer_address(interp);
    if (hooks.initialise(interp) != TCL_OK || !Tcl_PkgRequire(interp, "Thread", NULL, 0))
        message_report_error(interp);
    handles_lock();
    peer->mailbox = &registry_current()->mailbox;
    peer->has_started = true;
    handle_notify(&peer->handle);
    handles_unlock();

    Tcl_Preserve(interp);
    int status = peer->body(interp, peer->argument);
    handles_lock();
    if (!peer->is_exiting)
        peer->status = status;
    stop_receiving(peer);
    handles_unlock();
    Tcl_DeleteInterp(interp);
    Tcl_Release(interp);
    Tcl_FinalizeThread();
    return NULL;
}

/* Detached even if it is joinable: joining waits on the handle, where it can be interrupted. */
static int start_thread(Peer *peer)
{
    pthread_attr_t attributes;
    system_thread_init_attributes(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_t thread;
    int error = pthread_create(&thread, &attributes, run_peer, peer);
    pthread_attr_destroy(&attributes);
    return error;
}

Peer *peer_start(Tcl_Interp *interp, int (*body)(Tcl_Interp *, Handle *), Handle *argument,
                 bool is_joinable, int reservations)
{
    Peer *peer = interrupt_spoiled() || !peer_address(interp) ? NULL : new_peer();
    if (!peer) {
        error_shortage(interp);
        return NULL;
    }
    peer->body = body;
    peer->language = interp->head.language;
    peer->is_joinable = is_joinable;
    peer->reservations = reservations;
    handles_lock();
    peer->argument = handle_hold(argument);
    int error = start_thread(peer);
    if (error) {
        handle_release(&peer->handle);
    } else {
        handle_list(handle_hold(&peer->handle), peer->handle.text.bytes);
        while (!peer->has_started)
            handle_wait(&peer->handle, -1);
    }
    handles_unlock();
    if (!error)
        return peer;
    errno = error;
    Tcl_SetObjResult(interp, obj_format("can't create a new thread: %s", Tcl_PosixError(interp)));
    return NULL;
}

int peer_check_id(Tcl_Interp *interp, Tcl_Obj *id)
{
    const char *name = obj_string(id);
    if (strncmp(name, "tid", 3) == 0 && ascii_digit_value(name[3]) < 16)
        return TCL_OK;
    return error_set(interp, NULL, "invalid thread handle \"%s\"", name);
}

Peer *peer_find(Tcl_Interp *interp, Tcl_Obj *id)
{
    Peer *peer = (Peer *)handles_find(&peer_kind, obj_string(id));
    if (peer && peer->mailbox && !peer->is_stopping)
        return peer;
    if (peer_check_id(interp, id) == TCL_OK)
        error_set(interp, NULL, "thread \"%s\" does not exist", obj_string(id));
    return NULL;
}

void peer_stop(Peer *peer)
{
    peer->is_stopping = true;
    handle_notify(&peer->handle);
    message_wake(peer);
}

Peer *peer_self(void)
{
    return thread_state()->peer;
}

int peer_wait(Tcl_Interp *interp, Handle *handle, int64_t deadline)
{
    /* A condition variable does not hear the mailbox's bell, so it is left now and then. */
    int64_t span = 2 * WAIT_SLICE, left = deadline == WAIT_FOREVER ? span : deadline - wait_now();
    handle_wait(handle, left < 0 ? 0 : left < span ? left : span);
    if (!interrupt_pending())
        return TCL_OK;
    handles_unlock();
    int code = poll_after_wait(interp);
    handles_lock();
    return code;
}

int peer_serve_event(Tcl_Interp *interp)
{
    event_loop_step(TCL_ALL_EVENTS);
    result_reset(interp);
    return poll_after_wait(interp);
}
