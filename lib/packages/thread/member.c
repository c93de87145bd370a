#include "packages/thread/member.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "base/hooks.h"
#include "interp/poll.h"
#include "io/event/loop.h"
#include "io/event/wait.h"

static THREAD_LOCAL Member *self;

static void destroy_member(Handle *handle)
{
    handle_release(((Member *)handle)->argument);
}

static void destroy_address(Handle *handle)
{
    handle_release(&((Address *)handle)->member->handle);
}

const HandleKind member_kind = {destroy_member}, text_kind = {NULL};
static const HandleKind address_kind = {destroy_address};

/* An id looks like Thread's, which is an address, but is never used again. */
static Member *new_member(void)
{
    char id[HANDLE_NAME_SIZE];
    snprintf(id, sizeof id, "tid0x%012" PRIx64, handles_serial());
    return HANDLE_NEW(Member, &member_kind, text_of(id));
}

static void forget_address(ClientData data, Tcl_Interp *interp UNUSED)
{
    Address *address = data;
    handles_lock();
    Member *member = address->member;
    Address **link = &member->addresses;
    while (*link != address)
        link = &(*link)->next;
    *link = address->next;
    if (member->main == address)
        member->main = NULL;
    address->interp = NULL;
    handle_release(&address->handle);
    handles_unlock();
}

static Address *address_of(Tcl_Interp *interp)
{
    for (Address *address = self->addresses; address; address = address->next)
        if (address->interp == interp)
            return address;
    Address *address = HANDLE_NEW(Address, &address_kind, TEXT(""));
    if (!address)
        return NULL;
    handles_lock();
    address->member = (Member *)handle_hold(&self->handle);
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
static void stop_receiving(Member *member)
{
    member->is_stopping = true;
    member->mailbox = NULL;
    abandon(&member->first);
    handle_notify(&member->handle);
}

static void end(void *data)
{
    Member *member = data;
    handles_lock();
    stop_receiving(member);
    abandon(&member->running);
    member->has_ended = true;
    handle_release(member->argument);
    member->argument = NULL;
    if (!member->is_joinable)
        handle_unlist(&member->handle);
    handle_release(&member->handle);
    handles_unlock();
    self = NULL;
}

static bool enrol_guest(void)
{
    Member *member = new_member();
    if (!member)
        return false;
    member->mailbox = &registry_current()->mailbox;
    member->has_started = true;
    handles_lock();
    handle_list(&member->handle, member->handle.text.bytes);
    handles_unlock();
    self = member;
    Tcl_CreateThreadExitHandler(end, member);
    return true;
}

Address *member_address(Tcl_Interp *interp)
{
    if (!self && !enrol_guest())
        return NULL;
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

static void close_mailbox(ClientData member)
{
    handles_lock();
    stop_receiving(member);
    handles_unlock();
}

static void *run_member(void *data)
{
    Member *member = self = data;
    /* Both for an extension that calls Tcl_ExitThread. */
    pthread_cleanup_push(end, member);
    Tcl_CreateThreadExitHandler(close_mailbox, member);

    Tcl_Interp *interp = hooks.create_interp();
    member_address(interp);
    if (hooks.initialise(interp) != TCL_OK || !Tcl_PkgRequire(interp, "Thread", NULL, 0))
        message_report_error(interp);
    handles_lock();
    member->mailbox = &registry_current()->mailbox;
    member->has_started = true;
    handle_notify(&member->handle);
    handles_unlock();

    Tcl_Preserve(interp);
    int status = member->body(interp, member->argument);
    handles_lock();
    if (!member->is_exiting)
        member->status = status;
    stop_receiving(member);
    handles_unlock();
    Tcl_DeleteInterp(interp);
    Tcl_Release(interp);
    Tcl_FinalizeThread();
    pthread_cleanup_pop(true);
    return NULL;
}

/* Detached even if it is joinable: joining waits on the handle, where it can be interrupted. */
static int start_thread(Member *member)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_t thread;
    int error = pthread_create(&thread, &attributes, run_member, member);
    pthread_attr_destroy(&attributes);
    return error;
}

Member *member_start(Tcl_Interp *interp, int (*body)(Tcl_Interp *, Handle *), Handle *argument,
                     bool is_joinable, int reservations)
{
    Member *member = interrupt_spoiled() || !member_address(interp) ? NULL : new_member();
    if (!member) {
        error_shortage(interp);
        return NULL;
    }
    member->body = body;
    member->is_joinable = is_joinable;
    member->reservations = reservations;
    handles_lock();
    member->argument = handle_hold(argument);
    int error = start_thread(member);
    if (error) {
        handle_release(&member->handle);
    } else {
        handle_list(handle_hold(&member->handle), member->handle.text.bytes);
        while (!member->has_started)
            handle_wait(&member->handle, -1);
    }
    handles_unlock();
    if (!error)
        return member;
    errno = error;
    Tcl_SetObjResult(interp, obj_format("can't create a new thread: %s", Tcl_PosixError(interp)));
    return NULL;
}

int member_check_id(Tcl_Interp *interp, Tcl_Obj *id)
{
    const char *name = obj_string(id);
    if (strncmp(name, "tid", 3) == 0 && ascii_digit_value(name[3]) < 16)
        return TCL_OK;
    return error_set(interp, NULL, "invalid thread handle \"%s\"", name);
}

Member *member_find(Tcl_Interp *interp, Tcl_Obj *id)
{
    Member *member = (Member *)handles_find(&member_kind, obj_string(id));
    if (member && member->mailbox && !member->is_stopping)
        return member;
    if (member_check_id(interp, id) == TCL_OK)
        error_set(interp, NULL, "thread \"%s\" does not exist", obj_string(id));
    return NULL;
}

void member_stop(Member *member)
{
    member->is_stopping = true;
    handle_notify(&member->handle);
    message_wake(member);
}

Member *member_self(void)
{
    return self;
}

int member_wait(Tcl_Interp *interp, Handle *handle, int64_t deadline)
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

int member_serve_event(Tcl_Interp *interp)
{
    event_loop_step(TCL_ALL_EVENTS);
    result_reset(interp);
    return poll_after_wait(interp);
}
