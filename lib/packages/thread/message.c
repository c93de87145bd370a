/*
 * Messages wait in their receiver's own queue, where they can be answered if it dies. For each
 * there is an event that carries nothing, and performs whichever is first.
 */
#include "packages/thread/peer.h"

#include <sched.h>

#include "interp/outcome.h"
#include "interp/poll.h"
#include "interp/var.h"
#include "io/channel/background_error.h"
#include "io/event/loop.h"
#include "io/event/wait.h"
#include "value/dict.h"
#include "value/list.h"
#include "vm/eval.h"

/* The handle's text is the procedure's name. */
typedef struct ErrorHandler {
    Handle handle;
    Address *home;
} ErrorHandler;

static void destroy_message(Handle *handle)
{
    Message *message = (Message *)handle;
    handle_release((Handle *)message->receiver);
    handle_release((Handle *)message->sender);
    handle_release(message->variable);
    Heddle_DiscardParcel(message->outcome);
}

static void destroy_error_handler(Handle *handle)
{
    handle_release((Handle *)((ErrorHandler *)handle)->home);
}

static const HandleKind message_kind = {destroy_message},
                        error_handler_kind = {destroy_error_handler};
static const char error_handler_name[] = "error handler";

Message *message_new(int (*perform)(Tcl_Interp *, Message *), Text text)
{
    Message *message = interrupt_spoiled() ? NULL : HANDLE_NEW(Message, &message_kind, text);
    if (message)
        message->perform = perform;
    return message;
}

/* Whether a script is words that need no quoting, one space apart: a list as that is printed. */
static bool is_plain_command(Text script)
{
    char previous = ' ';
    for (size_t i = 0; i < script.length; previous = script.bytes[i++]) {
        char c = script.bytes[i];
        bool is_plain = ascii_is_letter(c) || (c >= '+' && c <= ':') || c == '_';
        if (!is_plain && (c != ' ' || previous == ' '))
            return false;
    }
    return previous != ' ';
}

int message_evaluate(Tcl_Interp *interp, Text script, bool is_list)
{
    /* Tcl_EvalEx knows about a byte order mark, and about a text that there may be no room for. */
    if (script.length > WORK_BETWEEN_LOOKS || (script.length > 0 && script.bytes[0] & 0x80) ||
        interrupt_pending())
        return Tcl_EvalEx(interp, script.bytes, (int)script.length, TCL_EVAL_GLOBAL);
    Entry entry;
    eval_enter(interp, &entry, TCL_EVAL_GLOBAL);
    Tcl_Obj *obj = obj_hold(obj_new_text(script));
    if ((is_list || is_plain_command(script)) && list_get(NULL, obj))
        obj_drop_text(obj);
    int code =
        obj->bytes ? eval_directly(interp, obj) : Tcl_EvalObjEx(interp, obj, TCL_EVAL_DIRECT);
    if (code == TCL_ERROR && !interp->outcome.error_info)
        eval_record_error(interp);
    obj_release(obj);
    return eval_leave(interp, &entry, code);
}

int message_unpack(Tcl_Interp *interp, Heddle_Parcel *outcome)
{
    return outcome ? Heddle_UnpackResult(outcome, interp)
                   : error_set(interp, NULL, "target thread died");
}

int message_catch(Tcl_Interp *interp, int code, Tcl_Obj *variable)
{
    Tcl_Obj *value = result_take(interp);
    result_reset(interp);
    bool is_set = var_write(interp, variable, value);
    obj_release(value);
    return is_set ? result_set_int(interp, code) : TCL_ERROR;
}

/* Whether the sending has been rolled back, so that the answer would go to another request. */
static bool is_unwanted(Tcl_Interp *interp, const Message *message)
{
    if (!message->era || !interp->journal || message->era == interp->journal->era)
        return false;
    Text name = message->variable->text;
    name.length = strcspn(name.bytes, "(");
    const Var *var = var_find_in_namespaces(interp, name, TCL_GLOBAL_ONLY);
    return !var || !(var->flags & VAR_KEPT);
}

/* Back on the sender's thread. An error goes to the variable, and is a background error too. */
static int set_variable(Tcl_Interp *interp, Message *message)
{
    int code = message_unpack(interp, message->outcome);
    message->outcome = NULL;
    if (is_unwanted(interp, message))
        return TCL_OK;
    SavedOutcome saved;
    outcome_save(interp, code, &saved);
    if (Tcl_SetVar2Ex(interp, message->variable->text.bytes, NULL, result_get(interp),
                      TCL_GLOBAL_ONLY | TCL_LEAVE_ERR_MSG)) {
        outcome_restore(interp, &saved);
    } else {
        outcome_discard(&saved);
        code = TCL_ERROR;
    }
    if (code == TCL_ERROR)
        Tcl_BackgroundException(interp, code);
    return TCL_OK;
}

void message_answer(Message *message, Heddle_Parcel *outcome)
{
    if (message->reply != REPLY_NONE) {
        message->outcome = outcome;
        message->is_answered = true;
        handle_notify(&message->handle);
    }
    if (message->reply == REPLY_TO_VARIABLE) {
        message->reply = REPLY_NONE;
        message->perform = set_variable;
        message->receiver = message->sender;
        message->sender = NULL;
        message->is_in_backlog = false;
        message_post(message->receiver->peer, message, TCL_QUEUE_TAIL);
    }
    handle_release(&message->handle);
}

/* Locked. Moves the first message to those that are running. */
static Message *begin_first(Peer *peer)
{
    Message *message = peer->first;
    if (!message)
        return NULL;
    peer->first = message->next;
    message->next = peer->running;
    peer->running = message;
    peer->backlog -= message->is_in_backlog;
    return message;
}

/* Whether the event at hand is served by `thread::wait` itself, and not by some loop within. */
static bool is_at_rest(const Peer *peer)
{
    const Tcl_Interp *interp = peer->rest.interp;
    return interp && interp == thread_state()->running && interp->machine.depth == peer->rest.depth;
}

/* Locked. It need not be the innermost, if a coroutine left it. */
static void finish(Peer *peer, Message *message, int code, Heddle_Parcel *outcome)
{
    Message **link = &peer->running;
    while (*link != message)
        link = &(*link)->next;
    *link = message->next;
    peer->finished++;
    if (peer->backlog_limit > 0)
        handle_notify(&peer->handle);
    if (peer->is_released && is_at_rest(peer))
        peer_stop(peer);
    if (code == TCL_ERROR && peer->unwinds_on_error) {
        peer->has_failed = true;
        if (peer->reservations == 0)
            peer_stop(peer);
    }
    message_answer(message, outcome);
}

/* Most answers come sooner than a sleeping thread could wake, and so may the next question. */
enum { LINGER_MICROSECONDS = 50, LINGER_YIELDS = 200 };

/* Lingering may keep the queue from ever emptying, which would starve timers and channels. */
enum { ANSWERS_BETWEEN_LOOKS = 64 };

static void linger_for(const atomic_bool *news)
{
    int64_t end = wait_now() + LINGER_MICROSECONDS;
    for (int i = 0; i < LINGER_YIELDS && !*news && wait_now() < end; i++)
        sched_yield();
}

static int perform_first(Tcl_Event *event UNUSED, int flags)
{
    Peer *peer = peer_self();
    handles_lock();
    if (peer && peer->is_stopping && !is_at_rest(peer)) {
        peer->is_detained = true;
        handle_notify(&peer->handle);
    }
    Message *message = peer ? begin_first(peer) : NULL;
    const Address *receiver = !message ? NULL : message->receiver ? message->receiver : peer->main;
    Tcl_Interp *interp = receiver && message->perform ? receiver->interp : NULL;
    if (message && !interp)
        finish(peer, message, TCL_OK, NULL);
    handles_unlock();
    if (!interp)
        return true;

    bool is_awaited = message->reply == REPLY_AWAITED;
    bool is_conversing =
        is_awaited && wait_now() - peer->last_answered < 2 * (int64_t)LINGER_MICROSECONDS;
    interp_hold(interp);
    int code = message->perform(interp, message);
    if (code == TCL_ERROR && message->reply != REPLY_AWAITED)
        message_report_error(interp);
    bool has_outcome = message->reply != REPLY_NONE && !peer->is_exiting;
    Heddle_Parcel *outcome = has_outcome ? Heddle_PackResult(interp, code) : NULL;
    Tcl_ResetResult(interp);
    interp_release(interp);
    handles_lock();
    peer->has_news = peer->first || peer->is_exiting;

    finish(peer, message, code, outcome);
    handles_unlock();
    if (is_awaited)
        peer->last_answered = wait_now();
    if (is_awaited && ++peer->answers % ANSWERS_BETWEEN_LOOKS == 0)
        event_loop_look(flags);
    if (is_conversing)
        linger_for(&peer->has_news);
    return true;
}

static void post_event(Peer *peer, Tcl_QueuePosition position)
{
    Tcl_Event *event = memory_alloc(sizeof *event);
    event->proc = perform_first;
    mailbox_post(peer->mailbox, event, position);
    peer->has_news = true;
}

void message_wake(Peer *peer)
{
    if (!peer->mailbox)
        return;
    post_event(peer, TCL_QUEUE_TAIL);
    mailbox_alert(peer->mailbox);
}

bool message_post(Peer *peer, Message *message, Tcl_QueuePosition position)
{
    if (!peer->mailbox)
        return false;
    /* One with a message still to begin has been alerted, and looks for mail after each event. */
    bool is_alerted = peer->first != NULL;
    Message **link = position == TCL_QUEUE_TAIL && peer->first ? &peer->last->next : &peer->first;
    message->next = *link;
    *link = (Message *)handle_hold(&message->handle);
    if (!message->next)
        peer->last = message;
    peer->backlog += message->is_in_backlog;
    post_event(peer, position);
    if (!is_alerted)
        mailbox_alert(peer->mailbox);
    return true;
}

int message_call(Address *sender, Peer *peer, Message *message, Tcl_QueuePosition position)
{
    message->reply = REPLY_AWAITED;
    if (!message_post(peer, message, position))
        message->is_answered = true;
    handles_unlock();
    linger_for(&message->is_answered);
    handles_lock();
    int code = TCL_OK;
    while (code == TCL_OK && !message->is_answered)
        code = peer_wait(sender->interp, &message->handle, WAIT_FOREVER);
    return code;
}

static int call_error_handler(Tcl_Interp *interp, Message *message)
{
    background_eval(interp, obj_new_text(message->handle.text));
    return TCL_OK;
}

/* Locked. */
static bool tell_error_handler(Text id, Text trace)
{
    const ErrorHandler *handler =
        (ErrorHandler *)handles_find(&error_handler_kind, error_handler_name);
    if (!handler || !handler->home->interp)
        return false;
    Buffer command = {0};
    element_add(&command, handler->handle.text);
    element_add(&command, id);
    element_add(&command, trace);
    Message *message = message_new(call_error_handler, buffer_text(&command));
    buffer_free(&command);
    if (!message)
        return false;
    message->receiver = (Address *)handle_hold(&handler->home->handle);
    bool is_told = message_post(handler->home->peer, message, TCL_QUEUE_TAIL);
    handle_release(&message->handle);
    return is_told;
}

void message_report_error(Tcl_Interp *interp)
{
    const Peer *peer = peer_self();
    if (peer->is_exiting)
        return;
    Respite respite = poll_begin_respite(); /* the error may be that of a limit */
    Tcl_Obj *options = obj_hold(outcome_options(interp, TCL_ERROR));
    Tcl_Obj *info = dict_find_text(dict_of(options), TEXT("-errorinfo"));
    Text trace = obj_text(info ? info : result_get(interp));
    handles_lock();
    bool is_told = tell_error_handler(peer->handle.text, trace);
    handles_unlock();
    if (!is_told)
        background_error_print(
            obj_format("Error from thread %s\n%s\n", peer->handle.text.bytes, trace.bytes));
    obj_release(options);
    poll_end_respite(respite);
}

int thread_errorproc_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 1 && journal_refuse(interp, "set the handler of threads' errors") != TCL_OK)
        return TCL_ERROR;
    Text name = objc > 1 ? obj_text(objv[1]) : TEXT("");
    Address *home = peer_address(interp);
    ErrorHandler *handler =
        name.length > 0 ? HANDLE_NEW(ErrorHandler, &error_handler_kind, name) : NULL;
    handles_lock();
    Handle *old = handles_find(&error_handler_kind, error_handler_name);
    if (objc == 1 && old) {
        result_set_text(interp, old->text);
    } else if (!interrupt_spoiled()) {
        if (old)
            handle_unlist(old);
        if (handler) {
            handler->home = (Address *)handle_hold(&home->handle);
            handle_list(&handler->handle, error_handler_name);
        }
    }
    handle_release((Handle *)handler);
    handles_unlock();
    return TCL_OK;
}
