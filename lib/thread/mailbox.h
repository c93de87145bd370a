/*
 * How other threads reach one that waits: they leave events in its mailbox, and ring its bell.
 * The mailbox is part of the registry, so a sender must be visiting that, or know otherwise that
 * the thread lives. The bell is a descriptor, made when the thread first waits.
 */
#ifndef HEDDLE_THREAD_MAILBOX_H
#define HEDDLE_THREAD_MAILBOX_H

#include <stdatomic.h>
#include <tcl.h>

#include "base/account.h"
#include "platform/polling.h"

typedef struct Letter {
    struct Letter *next;
    Tcl_Event *event;
    Tcl_QueuePosition position;
    bool is_block;    /* the event is our allocator's */
    Account *account; /* which pays for both until they are collected */
} Letter;

/* All zero at first. */
typedef struct Mailbox {
    Letter *_Atomic letters; /* the newest first */
    atomic_bool is_alerted;  /* stays up until the event loop has seen it */
    atomic_bool has_bell;    /* publishes `bell` */
    atomic_bool has_rung; /* raised just after the bell, and lowered just before it is silenced */
    Bell bell;

    /* The thread's instance of a notifier that the host installed. */
    Tcl_AlertNotifierProc *_Atomic alert_host;
    ClientData host_notifier;
} Mailbox;

/*
 * Ends the thread's wait, be that in the event loop, in `after` or on a descriptor; it then looks
 * at its poll word. Safe in a signal handler, as far as a notifier of the host's is.
 */
void mailbox_alert(Mailbox *mailbox);

void mailbox_post(Mailbox *mailbox, Tcl_Event *event, Tcl_QueuePosition position);

/* The rest are for the owner. */

/* The oldest first. The caller frees each with `free`. */
Letter *mailbox_collect(Mailbox *mailbox);

/* Readable after an alert; or -1 if no descriptor can be had, so that waits must be short. */
int mailbox_bell(Mailbox *mailbox);
void mailbox_silence(Mailbox *mailbox);

/* Once nobody can send any more; and in the child of a fork, which must not share the bell. */
void mailbox_close(Mailbox *mailbox);

#endif
