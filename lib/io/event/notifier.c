/*
 * The notifier: file handlers, and the wait for them. The wait is one poll, over the mailbox's bell
 * and the handlers. Where it can be had, all but the first few are gathered in one poll set, so
 * that the cost follows the number that are ready. Regular files, which a set refuses, stay in the
 * poll, where they are always ready. A host may replace any of this with Tcl_SetNotifier.
 *
 * A registry that has a descriptor (io/event/readiness.h) lends that as the set, for all handlers.
 */
#include "io/event/notifier.h"

#include <poll.h>
#include <unistd.h>

#include "base/hash.h"
#include "io/event/readiness.h"
#include "io/event/wait.h"
#include "platform/polling.h"
#include "thread/callouts.h"
#include "thread/event_hooks.h"

enum { FEW_HANDLERS = 8 };

typedef struct FileHandler {
    int fd, mask;
    int ready; /* not zero while an event is queued */
    Tcl_FileProc *proc;
    ClientData data;
    struct FileHandler *next, **link; /* among those polled; no link while in the set */
} FileHandler;

typedef struct Notifier {
    Part part;
    bool is_ready;
    Tcl_HashTable handlers; /* by descriptor */
    FileHandler *polled;
    size_t polled_count;
    int set;
    pid_t set_owner; /* zero while there is none */
    bool borrows_set;
} Notifier;

typedef struct FileEvent {
    Tcl_Event event;
    int fd;
} FileEvent;

static void give_up_set(Notifier *notifier);

static void close_notifier(Part *part)
{
    Notifier *notifier = (Notifier *)part;
    give_up_set(notifier);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &notifier->handlers, &search)
        memory_free(entry->clientData);
    Tcl_DeleteHashTable(&notifier->handlers);
}

static Notifier *current_notifier(void)
{
    Notifier *notifier = REGISTRY_PART(PART_NOTIFIER, Notifier, close_notifier);
    if (likely(notifier->is_ready))
        return notifier;
    notifier->is_ready = true;
    Tcl_InitHashTable(&notifier->handlers, TCL_ONE_WORD_KEYS);
    const Readiness *readiness = thread_state()->registry->readiness;
    if (readiness)
        notifier_borrow_set(readiness->descriptor);
    return notifier;
}

static const char *key_of(int fd)
{
    return (const char *)(intptr_t)fd; // NOLINT(performance-no-int-to-ptr)
}

static FileHandler *find_handler(Notifier *notifier, int fd)
{
    const Tcl_HashEntry *entry = Tcl_FindHashEntry(&notifier->handlers, key_of(fd));
    return entry ? entry->clientData : NULL;
}

static short events_of(int mask)
{
    return (short)((mask & TCL_READABLE ? POLLIN : 0) | (mask & TCL_WRITABLE ? POLLOUT : 0) |
                   (mask & TCL_EXCEPTION ? POLLPRI : 0));
}

static int service_file(Tcl_Event *event, int flags)
{
    if (!(flags & TCL_FILE_EVENTS))
        return false;
    FileHandler *handler = find_handler(current_notifier(), ((FileEvent *)event)->fd);
    if (!handler)
        return true;
    int mask = handler->ready & handler->mask;
    handler->ready = 0;
    if (mask)
        callout_with_mask(handler->proc, handler->data, mask);
    return true;
}

/* After a hang-up or an error nothing blocks, which is all that being ready means. */
static void note_ready(FileHandler *handler, unsigned events)
{
    int mask = (events & POLLIN ? TCL_READABLE : 0) | (events & POLLOUT ? TCL_WRITABLE : 0) |
               (events & POLLPRI ? TCL_EXCEPTION : 0);
    if (events & (POLLHUP | POLLERR | POLLNVAL))
        mask |= TCL_READABLE | TCL_WRITABLE;
    if (!handler)
        return;
    mask &= handler->mask;
    if (!mask)
        return;
    if (!handler->ready) {
        FileEvent *event = (FileEvent *)Tcl_Alloc(sizeof *event);
        *event = (FileEvent){{service_file, NULL}, handler->fd};
        Tcl_QueueEvent(&event->event, TCL_QUEUE_TAIL);
    }
    handler->ready = mask;
}

static void start_polling(Notifier *notifier, FileHandler *handler)
{
    handler->link = &notifier->polled;
    handler->next = notifier->polled;
    if (handler->next)
        handler->next->link = &handler->next;
    notifier->polled = handler;
    notifier->polled_count++;
}

static void stop_polling(Notifier *notifier, const FileHandler *handler)
{
    *handler->link = handler->next;
    if (handler->next)
        handler->next->link = handler->link;
    notifier->polled_count--;
}

/* What was in the set is polled from here on. The child of a fork must not change its parent's. */
static void give_up_set(Notifier *notifier)
{
    if (!notifier->set_owner)
        return;
    bool empties = notifier->borrows_set && notifier->set_owner == getpid();
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &notifier->handlers, &search) {
        FileHandler *handler = entry->clientData;
        if (!handler || handler->link)
            continue;
        if (empties)
            poll_set_remove(notifier->set, handler->fd);
        start_polling(notifier, handler);
    }
    if (!notifier->borrows_set)
        close(notifier->set);
    notifier->set_owner = 0;
    notifier->borrows_set = false;
}

static bool has_set(Notifier *notifier)
{
    if (notifier->set_owner && notifier->set_owner != getpid())
        give_up_set(notifier);
    return notifier->set_owner != 0;
}

static bool gather(Notifier *notifier, const FileHandler *handler, bool is_new)
{
    if (!notifier->set_owner) {
        notifier->set = poll_set_open();
        if (notifier->set < 0)
            return false;
        notifier->set_owner = getpid();
    }
    return poll_set_watch(notifier->set, handler->fd, events_of(handler->mask), is_new);
}

void notifier_borrow_set(int set)
{
    Notifier *notifier = current_notifier();
    give_up_set(notifier);
    notifier->set = set;
    notifier->set_owner = getpid();
    notifier->borrows_set = true;
    for (FileHandler *handler = notifier->polled, *next; handler; handler = next) {
        next = handler->next;
        if (gather(notifier, handler, true)) {
            stop_polling(notifier, handler);
            handler->link = NULL;
        }
    }
}

bool notifier_must_poll(void)
{
    const Notifier *notifier = (Notifier *)thread_state()->registry->parts[PART_NOTIFIER];
    const FileHandler *handler = notifier ? notifier->polled : NULL;
    while (handler && !(handler->mask & (TCL_READABLE | TCL_WRITABLE)))
        handler = handler->next;
    return handler != NULL;
}

static NOINLINE void note_gathered(Notifier *notifier)
{
    struct pollfd ready[POLL_SET_BATCH];
    size_t count = poll_set_collect(notifier->set, ready);
    for (size_t i = 0; i < count; i++)
        note_ready(find_handler(notifier, ready[i].fd), (unsigned)ready[i].revents);
}

void Tcl_CreateFileHandler(int fd, int mask, Tcl_FileProc *proc, ClientData data)
{
    if (hooks_notifier()->createFileHandlerProc) {
        Tcl_GetServiceMode(); /* starts the thread's event loop, and so the host's notifier */
        hooks_notifier()->createFileHandlerProc(fd, mask, proc, data);
        return;
    }
    Notifier *notifier = current_notifier();
    has_set(notifier);
    int is_new;
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&notifier->handlers, key_of(fd), &is_new);
    if (is_new)
        entry->clientData = NEW(FileHandler);
    FileHandler *handler = entry->clientData;
    handler->fd = fd;
    handler->mask = mask;
    handler->proc = proc;
    handler->data = data;
    bool is_one_of_few = is_new && !notifier->borrows_set && notifier->polled_count < FEW_HANDLERS;
    if (!handler->link && (is_one_of_few || !gather(notifier, handler, is_new)))
        start_polling(notifier, handler);
}

void Tcl_DeleteFileHandler(int fd)
{
    if (hooks_notifier()->deleteFileHandlerProc) {
        hooks_notifier()->deleteFileHandlerProc(fd);
        return;
    }
    Notifier *notifier = current_notifier();
    Tcl_HashEntry *entry = Tcl_FindHashEntry(&notifier->handlers, key_of(fd));
    if (!entry)
        return;
    FileHandler *handler = entry->clientData;
    if (!handler->link && has_set(notifier))
        poll_set_remove(notifier->set, fd);
    else
        stop_polling(notifier, handler);
    Tcl_DeleteHashEntry(entry);
    memory_free(handler);
}

int Tcl_WaitForEvent(const Tcl_Time *timeout)
{
    if (hooks_notifier()->waitForEventProc)
        return callout_wait(hooks_notifier()->waitForEventProc, timeout);
    Notifier *notifier = current_notifier();
    Mailbox *mailbox = &registry_current()->mailbox;
    int64_t span = timeout ? wait_span(timeout) : WAIT_FOREVER;
    int set = has_set(notifier) ? notifier->set : -1;
    int bell = span > 0 ? mailbox_bell(mailbox) : -1;
    if (atomic_exchange(&mailbox->is_alerted, false))
        span = 0;
    else if (bell < 0 && span > WAIT_SLICE)
        span = WAIT_SLICE;
    if (span <= 0 && notifier->handlers.numEntries == 0)
        return 0;
    if (span > 0 && notifier->borrows_set)
        readiness_stop_alarm();

    struct pollfd *watched = memory_alloc((2 + notifier->polled_count) * sizeof *watched);
    size_t count = 0;
    watched[count++] = (struct pollfd){bell, POLLIN, 0};
    watched[count++] = (struct pollfd){set, POLLIN, 0};
    for (const FileHandler *handler = notifier->polled; handler; handler = handler->next)
        watched[count++] =
            (struct pollfd){handler->mask ? handler->fd : -1, events_of(handler->mask), 0};
    if (poll(watched, count, wait_milliseconds(span)) > 0) {
        if (watched[0].revents)
            mailbox_silence(mailbox);
        if (watched[1].revents)
            note_gathered(notifier);
        count = 2;
        for (FileHandler *handler = notifier->polled; handler; handler = handler->next)
            note_ready(handler, (unsigned)watched[count++].revents);
    }
    memory_free(watched);
    return 0;
}

ClientData Tcl_InitNotifier(void)
{
    return hooks_notifier()->initNotifierProc ? hooks_notifier()->initNotifierProc()
                                              : &registry_current()->mailbox;
}

void Tcl_FinalizeNotifier(ClientData notifier)
{
    if (hooks_notifier()->finalizeNotifierProc)
        hooks_notifier()->finalizeNotifierProc(notifier);
}

void Tcl_AlertNotifier(ClientData notifier)
{
    if (hooks_notifier()->alertNotifierProc)
        hooks_notifier()->alertNotifierProc(notifier);
    else if (!hooks_notifier()->initNotifierProc)
        mailbox_alert(notifier);
}

void Tcl_SetTimer(const Tcl_Time *delay)
{
    if (hooks_notifier()->setTimerProc)
        hooks_notifier()->setTimerProc(delay);
}

void Tcl_ServiceModeHook(int mode)
{
    if (hooks_notifier()->serviceModeHookProc)
        hooks_notifier()->serviceModeHookProc(mode);
}

/* A host may pass one of the public functions for what it does not replace. */
void Tcl_SetNotifier(Tcl_NotifierProcs *procs)
{
#define REPLACEMENT(member, own) .member = procs->member == (own) ? NULL : procs->member
    hooks_set_notifier((Tcl_NotifierProcs){
        REPLACEMENT(setTimerProc, Tcl_SetTimer),
        REPLACEMENT(waitForEventProc, Tcl_WaitForEvent),
        REPLACEMENT(createFileHandlerProc, Tcl_CreateFileHandler),
        REPLACEMENT(deleteFileHandlerProc, Tcl_DeleteFileHandler),
        REPLACEMENT(initNotifierProc, Tcl_InitNotifier),
        REPLACEMENT(finalizeNotifierProc, Tcl_FinalizeNotifier),
        REPLACEMENT(alertNotifierProc, Tcl_AlertNotifier),
        REPLACEMENT(serviceModeHookProc, Tcl_ServiceModeHook),
    });
#undef REPLACEMENT
}
