/*
 * The threads that the Thread package knows, and the messages between them. A thread becomes a
 * Peer when the package starts it, or when it first uses a command that needs one.
 *
 * All of these are handles (packages/thread/handles.h). "Locked" marks a function that is called
 * under that lock; the others take it as they need. Values are never passed, only strings and
 * parcels.
 */
#ifndef HEDDLE_PACKAGES_THREAD_PEER_H
#define HEDDLE_PACKAGES_THREAD_PEER_H

#include <heddle.h>

#include "interp/builtin.h"
#include "packages/thread/handles.h"

typedef struct Peer Peer;
typedef struct Message Message;

/* An interpreter, as other threads may refer to it even after it has gone. */
typedef struct Address {
    Handle handle;
    Peer *peer;
    Tcl_Interp *interp; /* NULL once it is deleted */
    struct Address *next;
} Address;

/* Where a thread is in `thread::wait`. There is no interpreter if it is not. */
typedef struct Rest {
    const Tcl_Interp *interp;
    int depth;
} Rest;

/* The handle's text is its id. */
struct Peer {
    Handle handle;
    Mailbox *mailbox; /* NULL before it starts, and once it takes no more messages */
    Address *main;    /* where scripts are sent; one of `addresses` */
    Address *addresses;
    Message *first, *last; /* not yet begun */
    Message *running;      /* the innermost; the rest follow */
    size_t backlog;        /* of scripts that nobody waits for */
    uint64_t finished;     /* how many messages it is done with */
    int reservations, backlog_limit, status;
    bool is_joinable, has_joiner, unwinds_on_error, has_failed;
    bool has_started, has_ended;
    bool is_pool_worker; /* so it takes messages only if a job enters the event loop */
    atomic_bool is_stopping;
    atomic_bool has_news;  /* a message has come since it last answered one */
    int64_t last_answered; /* when that was; only its own thread looks */
    unsigned answers;      /* to senders that waited; only its own thread looks */
    bool is_detained;      /* it has heard that it is to stop, in an event loop that will not end */
    Rest rest;             /* only its own thread looks */
    bool is_released; /* by itself, which ends only `thread::wait`; only its own thread looks */
    bool is_exiting;  /* unwinding for `thread::exit`; only its own thread looks */

    int (*body)(Tcl_Interp *interp, Handle *argument); /* NULL unless the package started it */
    Language language;                                 /* of its interpreter */
    Handle *argument;
};

/* What becomes of a message's outcome. */
typedef enum Reply { REPLY_NONE, REPLY_AWAITED, REPLY_TO_VARIABLE } Reply;

struct Message {
    Handle handle;
    Message *next;
    int (*perform)(Tcl_Interp *interp, Message *message); /* on the receiving thread; or NULL */
    Address *receiver;                                    /* NULL for the main one */
    Address *sender;                                      /* unless there is to be no reply */
    Reply reply;
    bool is_in_backlog;
    bool is_list; /* its text is that of a list, and so one command with nothing to substitute */
    atomic_bool is_answered;
    Heddle_Parcel *outcome; /* NULL in an answer if the receiver died */
    Handle *variable;       /* whose text is its name */
    uint64_t era;           /* of the sender's journal, or zero */
    Tcl_Channel channel;    /* on its way, until one side takes it */
};

extern const HandleKind peer_kind, text_kind;

/* The interpreter's address, which makes its thread a peer. NULL when the command is spoiled. */
Address *peer_address(Tcl_Interp *interp);

/*
 * Starts a thread that runs `body` in a new interpreter, and whose status is what that returns.
 * Gives the peer, held; or NULL with an error, and then `body` never runs.
 */
Peer *peer_start(Tcl_Interp *interp, int (*body)(Tcl_Interp *, Handle *), Handle *argument,
                 bool is_joinable, int reservations);

/* Fails unless the word looks like an id. */
int peer_check_id(Tcl_Interp *interp, Tcl_Obj *id);

/* Locked. Lends the peer with this id, unless it is stopping; or returns NULL with an error. */
Peer *peer_find(Tcl_Interp *interp, Tcl_Obj *id);

/* Locked. Ends its `thread::wait`, and puts it out of reach. */
void peer_stop(Peer *peer);

/* The calling thread, or NULL if it is no peer. */
Peer *peer_self(void);

/*
 * Locked, but lets go meanwhile. Waits for a change in a handle that the caller holds, until
 * wait_now reaches the deadline, or for a moment. Fails if the interpreter must stop.
 */
int peer_wait(Tcl_Interp *interp, Handle *handle, int64_t deadline);

/* Serves one event, or waits for one. Fails if the interpreter must stop. */
int peer_serve_event(Tcl_Interp *interp);

/* NULL when the command is spoiled. */
Message *message_new(int (*perform)(Tcl_Interp *, Message *), Text text);

/* Evaluates a script from another thread at the global level. It is shared only if it recurs. */
int message_evaluate(Tcl_Interp *interp, Text script, bool is_list);

/* Locked. The queue takes a hold of its own. False if the peer takes no more messages. */
bool message_post(Peer *peer, Message *message, Tcl_QueuePosition position);

/* Locked. Makes the peer's event loop come round, even if there is no message. */
void message_wake(Peer *peer);

/* Locked, but lets go meanwhile. Posts a message and waits until it is answered. */
int message_call(Address *sender, Peer *peer, Message *message, Tcl_QueuePosition position);

/* Locked. Tells the sender, if it cares, and releases the queue's hold. */
void message_answer(Message *message, Heddle_Parcel *outcome);

/* Makes an outcome the interpreter's, and returns its code. NULL means that the thread died. */
int message_unpack(Tcl_Interp *interp, Heddle_Parcel *outcome);

/* Like `catch`: puts the result in a variable, and makes the code the result. */
int message_catch(Tcl_Interp *interp, int code, Tcl_Obj *variable);

/* Passes an error that nobody waits for to the handler of `thread::errorproc`, or prints it. */
void message_report_error(Tcl_Interp *interp);

BuiltinProc thread_errorproc_command;

#endif
