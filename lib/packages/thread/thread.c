/* The commands of ::thread that start threads, talk to them and end them. */
#include "packages/families.h"

#include "interp/journal.h"
#include "interp/poll.h"
#include "io/event/loop.h"
#include "io/event/wait.h"
#include "packages/thread/parts.h"
#include "packages/thread/peer.h"
#include "value/choice.h"
#include "value/list.h"

static const char send_usage[] = "?-async? ?-head? id script ?varName?";
static const char release_usage[] = "?-wait? ?threadId?";
static const char cancel_usage[] = "?-unwind? id ?result?";
static const char create_usage[] = "?-joinable? ?-preserved? ?script?";
static const char configure_usage[] = "threadlId ?optionName? ?value? ?optionName value?...";

enum { DEFAULT_EXIT_STATUS = 666 };

static int evaluate(Tcl_Interp *interp, Text script)
{
    return Tcl_EvalEx(interp, script.bytes, (int)script.length, TCL_EVAL_GLOBAL);
}

static int run_script(Tcl_Interp *interp, Handle *script)
{
    int code = evaluate(interp, script->text);
    if (code != TCL_OK)
        message_report_error(interp);
    return code;
}

static int create_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool is_joinable = false, is_preserved = false;
    size_t at = 1;
    for (; at < objc && (obj_is(objv[at], "-joinable") || obj_is(objv[at], "-preserved")); at++)
        *(obj_is(objv[at], "-joinable") ? &is_joinable : &is_preserved) = true;
    at += at < objc && obj_is(objv[at], "--");
    if (at + 1 < objc)
        return builtin_wrong_arguments(interp, 1, objv, create_usage);
    Handle *script = handle_new(&text_kind, sizeof *script,
                                at < objc ? obj_text(objv[at]) : TEXT("thread::wait"));
    if (!script)
        return error_shortage(interp);
    Peer *peer = peer_start(interp, run_script, script, is_joinable, is_preserved);
    if (peer)
        result_set_text(interp, peer->handle.text);
    handles_lock();
    handle_release(script);
    handle_release((Handle *)peer);
    handles_unlock();
    return peer ? TCL_OK : TCL_ERROR;
}

static int id_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    const Address *own = peer_address(interp);
    return own ? result_set_text(interp, own->peer->handle.text) : error_shortage(interp);
}

/* Locked. Goes through the peers that can be reached. */
static Peer *next_peer(const Peer *previous, Tcl_HashSearch *search)
{
    Peer *peer = (Peer *)previous;
    do
        peer = (Peer *)handles_next(&peer_kind, (Handle *)peer, search);
    while (peer && (!peer->mailbox || peer->is_stopping));
    return peer;
}

static int names_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    peer_address(interp);
    Tcl_Obj *names = list_new(0, NULL);
    Tcl_HashSearch search;
    handles_lock();
    for (const Peer *peer = NULL; (peer = next_peer(peer, &search));)
        list_append(names, obj_new_text(peer->handle.text));
    handles_unlock();
    return result_set(interp, names);
}

static int exists_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    if (peer_check_id(interp, objv[1]) != TCL_OK)
        return TCL_ERROR;
    handles_lock();
    bool exists = peer_find(NULL, objv[1]);
    handles_unlock();
    return result_set_int(interp, exists);
}

static int perform_script(Tcl_Interp *interp, Message *message)
{
    return message_evaluate(interp, message->handle.text, message->is_list);
}

/* Locked. */
static bool is_overloaded(const Peer *peer)
{
    return peer->backlog_limit > 0 && peer->backlog > (size_t)peer->backlog_limit;
}

/* Locked. The script is queued at once; it is the sender that is held back, until one has run. */
static int post_script(Address *sender, Peer *peer, Message *message, Tcl_QueuePosition position)
{
    message->is_in_backlog = true;
    if (message->variable) {
        message->reply = REPLY_TO_VARIABLE;
        message->sender = (Address *)handle_hold(&sender->handle);
    }
    message_post(peer, message, position);
    if (peer == sender->peer || !is_overloaded(peer))
        return TCL_OK;
    int code = TCL_OK;
    handle_hold(&peer->handle);
    for (uint64_t seen = peer->finished; code == TCL_OK && !peer->is_stopping &&
                                         peer->backlog_limit > 0 &&
                                         (peer->finished == seen || is_overloaded(peer));)
        code = peer_wait(sender->interp, &peer->handle, WAIT_FOREVER);
    handle_release(&peer->handle);
    return code;
}

/* Locked. */
static Peer *find_receiver(Tcl_Interp *interp, Tcl_Obj *id)
{
    Peer *peer = peer_find(interp, id);
    if (!peer || !peer->has_failed)
        return peer;
    error_set(interp, NULL, "thread is in error");
    return NULL;
}

typedef struct Sending {
    Tcl_Obj *id, *script, *variable;
    bool is_async;
    Tcl_QueuePosition position;
} Sending;

/* Takes the outcome, unless the script is not waited for. */
static int send_away(Address *sender, const Sending *sending, Heddle_Parcel **outcome)
{
    Message *message = message_new(perform_script, obj_text(sending->script));
    if (!message)
        return error_shortage(sender->interp);
    message->is_list = list_is_canonical(sending->script);
    if (sending->is_async && sending->variable)
        message->variable = handle_new(&text_kind, sizeof(Handle), obj_text(sending->variable));
    if (sender->interp->journal)
        message->era = sender->interp->journal->era;
    handles_lock();
    Peer *peer = interrupt_spoiled() ? NULL : find_receiver(sender->interp, sending->id);
    int code = !peer ? TCL_ERROR
                     : (sending->is_async ? post_script : message_call)(sender, peer, message,
                                                                        sending->position);
    if (code == TCL_OK && !sending->is_async) {
        *outcome = message->outcome;
        message->outcome = NULL;
    }
    handle_release(&message->handle);
    handles_unlock();
    return code;
}

/* What is due comes first, as it would in another thread's queue. */
static int send_to_self(Tcl_Interp *interp, const Sending *sending)
{
    int code = TCL_OK;
    while (code == TCL_OK && sending->position == TCL_QUEUE_TAIL &&
           event_loop_step((TCL_ALL_EVENTS & ~TCL_IDLE_EVENTS) | TCL_DONT_WAIT)) {
        result_reset(interp);
        code = poll_after_wait(interp);
    }
    return code == TCL_OK ? evaluate(interp, obj_text(sending->script)) : code;
}

static int send_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Sending sending = {.position = TCL_QUEUE_TAIL};
    size_t at = 1;
    for (; at < objc; at++) {
        if (obj_is(objv[at], "-async"))
            sending.is_async = true;
        else if (obj_is(objv[at], "-head"))
            sending.position = TCL_QUEUE_HEAD;
        else
            break;
    }
    if (at + 2 > objc)
        return builtin_wrong_arguments(interp, 1, objv, send_usage);
    sending.id = objv[at];
    sending.script = objv[at + 1];
    sending.variable = at + 2 < objc ? objv[at + 2] : NULL;
    Address *sender = peer_address(interp);
    if (!sender)
        return error_shortage(interp);

    if (peer_check_id(interp, sending.id) != TCL_OK)
        return TCL_ERROR;
    bool is_to_self = text_equal(obj_text(sending.id), sender->peer->handle.text);
    int code;
    if (is_to_self && !sending.is_async) {
        code = send_to_self(interp, &sending);
    } else {
        Heddle_Parcel *outcome = NULL;
        code = send_away(sender, &sending, &outcome);
        if (sending.is_async || (code != TCL_OK && interrupt_spoiled()))
            return code;
        if (code == TCL_OK)
            code = message_unpack(interp, outcome);
    }
    return sending.variable && !poll_is_unwinding(interp)
               ? message_catch(interp, code, sending.variable)
               : code;
}

static int broadcast_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Text script = obj_text(objv[1]);
    Account *payer = thread_state()->payer;
    Tcl_HashSearch search;
    handles_lock();
    for (Peer *peer = NULL; (peer = next_peer(peer, &search));) {
        /* The sender would never be refunded for what a pool's worker does not take. */
        thread_state()->payer = peer->is_pool_worker ? NULL : payer;
        Message *message = peer == peer_self() ? NULL : message_new(perform_script, script);
        if (message)
            message_post(peer, message, TCL_QUEUE_HEAD);
        handle_release((Handle *)message);
    }
    thread_state()->payer = payer;
    handles_unlock();
    return error_if_spoiled(interp);
}

static int wait_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    const Address *own = peer_address(interp);
    if (!own)
        return error_shortage(interp);
    Peer *peer = own->peer;
    Rest outer = peer->rest;
    peer->rest = (Rest){interp, interp->machine.depth};
    int code = TCL_OK;
    while (code == TCL_OK && !peer->is_stopping && !peer->is_released)
        code = peer_serve_event(interp);
    peer->rest = outer;
    if (peer->is_released) {
        handles_lock();
        peer_stop(peer);
        handles_unlock();
    }
    return code;
}

/* Locked. */
static int await_end(Tcl_Interp *interp, Peer *peer)
{
    int code = TCL_OK;
    while (code == TCL_OK && !peer->has_ended)
        code = peer_wait(interp, &peer->handle, WAIT_FOREVER);
    return code;
}

/* Without an id, for the calling thread. */
static int reserve(Tcl_Interp *interp, Tcl_Obj *id, int change, bool waits)
{
    const Address *own = peer_address(interp);
    if (!own)
        return error_shortage(interp);
    handles_lock();
    Peer *peer = id ? peer_find(interp, id) : own->peer;
    int code = peer ? TCL_OK : TCL_ERROR, count = 0;
    if (peer) {
        handle_hold(&peer->handle);
        count = peer->reservations =
            peer->reservations + change < 0 ? 0 : peer->reservations + change;
        if (count == 0 && peer == own->peer)
            peer->is_released = true;
        else if (count == 0)
            peer_stop(peer);
        while (code == TCL_OK && count == 0 && waits && peer != own->peer && !peer->has_ended &&
               !peer->is_detained)
            code = peer_wait(interp, &peer->handle, WAIT_FOREVER);
        handle_release(&peer->handle);
    }
    handles_unlock();
    return code == TCL_OK ? result_set_int(interp, count) : code;
}

static int preserve_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return reserve(interp, objc > 1 ? objv[1] : NULL, 1, false);
}

static int release_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool waits = objc > 1 && obj_is(objv[1], "-wait");
    if (objc > 2 && !waits)
        return builtin_wrong_arguments(interp, 1, objv, release_usage);
    return reserve(interp, objc > 1U + waits ? objv[objc - 1] : NULL, -1, waits);
}

static int join_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    if (peer_check_id(interp, objv[1]) != TCL_OK)
        return TCL_ERROR;
    handles_lock();
    Peer *peer = (Peer *)handles_find(&peer_kind, obj_string(objv[1]));
    if (!peer || !peer->is_joinable || peer->has_joiner || peer == peer_self()) {
        handles_unlock();
        return error_set(interp, NULL, "cannot join thread %s", obj_string(objv[1]));
    }
    peer->has_joiner = true;
    int code = await_end(interp, peer), status = peer->status;
    peer->has_joiner = false;
    if (code == TCL_OK)
        handle_unlist(&peer->handle);
    handles_unlock();
    return code == TCL_OK ? result_set_int(interp, status) : code;
}

static int cancel_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool unwinds = objc > 2 && obj_is(objv[1], "-unwind");
    if (objc > 3 && !unwinds)
        return builtin_wrong_arguments(interp, 1, objv, cancel_usage);
    Tcl_Obj *reason = objc > 2U + unwinds ? obj_new_text(obj_text(objv[objc - 1])) : NULL;
    handles_lock();
    const Peer *peer = peer_find(interp, objv[1 + unwinds]);
    if (peer && peer->main)
        Tcl_CancelEval(peer->main->interp, reason, NULL, unwinds ? TCL_CANCEL_UNWIND : 0);
    else
        obj_discard(reason);
    handles_unlock();
    return peer ? TCL_OK : TCL_ERROR;
}

/* A thread of the package's unwinds, and so loses nothing. Any other has nowhere to unwind to. */
static int exit_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int status = DEFAULT_EXIT_STATUS;
    if (objc > 1 && number_get_int(interp, objv[1], &status) != TCL_OK)
        return TCL_ERROR;
    Peer *peer = peer_self();
    if (!peer || !peer->body || !peer->main)
        Tcl_ExitThread(status);
    handles_lock();
    peer->is_exiting = true;
    peer->status = status;
    peer_stop(peer);
    handles_unlock();
    Tcl_CancelEval(peer->main->interp, NULL, NULL, TCL_CANCEL_UNWIND);
    return poll_after_wait(interp);
}

typedef enum Option {
    OPTION_EVENTMARK,
    OPTION_UNWINDONERROR,
    OPTION_ERRORSTATE,
    OPTION_COUNT
} Option;
static const char *const option_names[] = {"-eventmark", "-unwindonerror", "-errorstate", NULL};

static int find_option(Tcl_Interp *interp, Tcl_Obj *word)
{
    int option = choice_find(NULL, word, option_names, "option");
    if (option < 0)
        error_set(interp, NULL,
                  "bad option \"%s\", should be one of -eventmark, -unwindonerror or -errorstate",
                  obj_string(word));
    return option;
}

/* Those that are not given stay negative. */
static int parse_settings(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[], int settings[])
{
    for (size_t i = 0; i + 1 < count; i += 2) {
        int option = find_option(interp, words[i]), number = 0;
        bool truth = false;
        if (option < 0 || (option == OPTION_EVENTMARK
                               ? number_get_int(interp, words[i + 1], &number)
                               : number_get_boolean(interp, words[i + 1], &truth)) != TCL_OK)
            return TCL_ERROR;
        settings[option] = number > 0 ? number : truth;
    }
    return TCL_OK;
}

/* Locked. Applies the settings that are given, and fills in the others. */
static void exchange_settings(Peer *peer, int settings[])
{
    if (settings[OPTION_EVENTMARK] >= 0)
        peer->backlog_limit = settings[OPTION_EVENTMARK];
    if (settings[OPTION_UNWINDONERROR] >= 0)
        peer->unwinds_on_error = settings[OPTION_UNWINDONERROR];
    if (settings[OPTION_ERRORSTATE] >= 0)
        peer->has_failed = settings[OPTION_ERRORSTATE];
    settings[OPTION_EVENTMARK] = peer->backlog_limit;
    settings[OPTION_UNWINDONERROR] = peer->unwinds_on_error;
    settings[OPTION_ERRORSTATE] = peer->has_failed;
}

static int configure_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 3 && objc % 2)
        return builtin_wrong_arguments(interp, 1, objv, configure_usage);
    int settings[] = {-1, -1, -1}, asked = objc == 3 ? find_option(interp, objv[2]) : 0;
    if (asked < 0 || parse_settings(interp, objc - 2, objv + 2, settings) != TCL_OK)
        return TCL_ERROR;
    handles_lock();
    Peer *peer = peer_find(interp, objv[1]);
    if (peer)
        exchange_settings(peer, settings);
    handles_unlock();
    if (!peer || objc > 3)
        return peer ? TCL_OK : TCL_ERROR;
    if (objc == 3)
        return result_set_int(interp, settings[asked]);
    Tcl_Obj *all = list_new(0, NULL);
    for (Option option = 0; option < OPTION_COUNT; option++) {
        list_append(all, obj_new_string(option_names[option]));
        list_append(all, number_new_int(settings[option]));
    }
    return result_set(interp, all);
}

const Builtin thread_commands[] = {
    UNSAFE_BUILTIN("attach", thread_attach_command, 1, 1, TEXTS, "channel"),
    UNSAFE_BUILTIN("broadcast", broadcast_command, 1, 1, TEXTS, "script"),
    UNSAFE_BUILTIN("cancel", cancel_command, 1, 3, TEXTS, cancel_usage),
    UNSAFE_BUILTIN("cond", thread_cond_command, 1, MANY, PURE, "option ?args?"),
    UNSAFE_BUILTIN("configure", configure_command, 1, MANY, TEXTS, configure_usage),
    UNSAFE_BUILTIN("create", create_command, 0, MANY, TEXTS, create_usage),
    UNSAFE_BUILTIN("detach", thread_detach_command, 1, 1, TEXTS, "channel"),
    UNSAFE_BUILTIN("errorproc", thread_errorproc_command, 0, 1, TEXTS, "?proc?"),
    UNSAFE_BUILTIN("eval", thread_eval_command, 1, MANY, PURE, THREAD_EVAL_USAGE),
    UNSAFE_BUILTIN("exists", exists_command, 1, 1, PURE, "id"),
    UNSAFE_BUILTIN("exit", exit_command, 0, 1, TEXTS, "?status?"),
    UNSAFE_BUILTIN("id", id_command, 0, 0, PURE, NULL),
    UNSAFE_BUILTIN("join", join_command, 1, 1, TEXTS, "id"),
    UNSAFE_BUILTIN("mutex", thread_mutex_command, 1, MANY, PURE, "option ?args?"),
    UNSAFE_BUILTIN("names", names_command, 0, 0, PURE, NULL),
    UNSAFE_BUILTIN("preserve", preserve_command, 0, 1, TEXTS, "?threadId?"),
    UNSAFE_BUILTIN("release", release_command, 0, 2, TEXTS, release_usage),
    UNSAFE_BUILTIN("rwmutex", thread_rwmutex_command, 1, MANY, PURE, "option ?args?"),
    UNSAFE_BUILTIN("send", send_command, 2, 5, TEXTS, send_usage),
    UNSAFE_BUILTIN("transfer", thread_transfer_command, 2, 2, TEXTS, "id channel"),
    UNSAFE_BUILTIN("unwind", release_command, 0, 0, PURE, NULL),
    UNSAFE_BUILTIN("wait", wait_command, 0, 0, PURE, NULL),
    {0},
};
