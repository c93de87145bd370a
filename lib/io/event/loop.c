#include "io/event/loop.h"

#include <stdlib.h>

#include "interp/poll.h"
#include "io/event/timer.h"
#include "io/event/wait.h"
#include "thread/callouts.h"
#include "thread/event_hooks.h"
#include "thread/fiber.h"
#include "thread/foreign_block.h"

typedef struct EventSource {
    struct EventSource *next;
    Tcl_EventSetupProc *setup;
    Tcl_EventCheckProc *check;
    ClientData data;
    bool is_deleted; /* during a walk, which it must outlast */
} EventSource;

typedef struct EventLoop {
    Part part;
    Tcl_Event *first, *last;
    Tcl_Event *mark; /* the latest that was queued with TCL_QUEUE_MARK */
    EventSource *sources;
    unsigned walks;
    int64_t longest_wait;
    int64_t *forecast; /* during event_loop_forecast: the earliest deadline so far */
    bool has_news;     /* the queue may have an event that has not declined to be serviced */
    bool is_started, is_servicing_off, is_setting_up;
    bool has_host_notifier;
} EventLoop;

static void close_loop(Part *part)
{
    EventLoop *loop = (EventLoop *)part;
    for (Tcl_Event *event = loop->first, *next; event; event = next) {
        next = event->nextPtr;
        foreign_block_free_if_ours(event);
    }
    for (EventSource *source = loop->sources, *next; source; source = next) {
        next = source->next;
        memory_free(source);
    }
    if (!loop->has_host_notifier)
        return;
    Registry *registry = registry_visit(thread_state()->registry_id); /* keeps other visitors out */
    registry->mailbox.alert_host = NULL;
    registry_end_visit();
    Tcl_FinalizeNotifier(registry->mailbox.host_notifier);
}

static EventLoop *current_loop(void)
{
    EventLoop *loop = REGISTRY_PART(PART_EVENTS, EventLoop, close_loop);
    if (unlikely(!loop->is_started)) {
        loop->is_started = true;
        loop->longest_wait = WAIT_FOREVER;
    }
    const Tcl_NotifierProcs *host = hooks_notifier();
    if (unlikely(host->initNotifierProc || host->alertNotifierProc) && !loop->has_host_notifier) {
        loop->has_host_notifier = true;
        Mailbox *mailbox = &registry_current()->mailbox;
        mailbox->host_notifier = Tcl_InitNotifier();
        mailbox->alert_host = host->alertNotifierProc;
    }
    return loop;
}

/* The queue */

static void enqueue(EventLoop *loop, Tcl_Event *event, Tcl_QueuePosition position)
{
    Tcl_Event *before = position == TCL_QUEUE_TAIL   ? loop->last
                        : position == TCL_QUEUE_MARK ? loop->mark
                                                     : NULL;
    Tcl_Event **link = before ? &before->nextPtr : &loop->first;
    event->nextPtr = *link;
    *link = event;
    loop->has_news = true;
    if (!event->nextPtr)
        loop->last = event;
    if (position == TCL_QUEUE_MARK)
        loop->mark = event;
}

/* The loop, with whatever other threads have sent in its queue. */
static EventLoop *loop_with_mail(void)
{
    EventLoop *loop = current_loop();
    for (Letter *letter = mailbox_collect(&thread_state()->registry->mailbox), *next; letter;
         letter = next) {
        next = letter->next;
        enqueue(loop, letter->event, letter->position);
        memory_free(letter);
    }
    return loop;
}

static void dequeue(EventLoop *loop, Tcl_Event *before, Tcl_Event *event)
{
    *(before ? &before->nextPtr : &loop->first) = event->nextPtr;
    if (loop->last == event)
        loop->last = before;
    if (loop->mark == event)
        loop->mark = before;
    foreign_block_free_if_ours(event);
}

void Tcl_QueueEvent(Tcl_Event *event, Tcl_QueuePosition position)
{
    foreign_block_check(__func__, HOST_CALLER, "event", event);
    enqueue(loop_with_mail(), event, position);
}

void Tcl_ThreadQueueEvent(Tcl_ThreadId thread, Tcl_Event *event, Tcl_QueuePosition position)
{
    foreign_block_check(__func__, HOST_CALLER, "event", event);
    if (thread == Tcl_GetCurrentThread()) {
        enqueue(loop_with_mail(), event, position);
        return;
    }
    Registry *registry = registry_visit_thread(thread);
    if (registry)
        mailbox_post(&registry->mailbox, event, position);
    registry_end_visit();
    if (!registry)
        foreign_block_free_if_ours(event);
}

void Tcl_ThreadAlert(Tcl_ThreadId thread)
{
    Registry *registry = registry_visit_thread(thread);
    if (registry)
        mailbox_alert(&registry->mailbox);
    registry_end_visit();
}

/* An event has no `proc` while it is being serviced, and is then left alone. */
void Tcl_DeleteEvents(Tcl_EventDeleteProc *matches, ClientData data)
{
    EventLoop *loop = loop_with_mail();
    for (Tcl_Event *before = NULL, *event = loop->first, *next; event; event = next) {
        bool is_match = event->proc && matches(event, data);
        next = event->nextPtr;
        if (is_match)
            dequeue(loop, before, event);
        else
            before = event;
    }
}

static bool run_async_handlers(void)
{
    if (!(interrupt_pending() & INTERRUPT_ASYNC) || !Tcl_AsyncReady())
        return false;
    Tcl_AsyncInvoke(NULL, TCL_OK);
    return true;
}

static int with_default_kinds(int flags)
{
    return flags & TCL_ALL_EVENTS ? flags : flags | TCL_ALL_EVENTS;
}

int Tcl_ServiceEvent(int flags)
{
    if (run_async_handlers())
        return true;
    EventLoop *loop = loop_with_mail();
    loop->has_news &= (with_default_kinds(flags) & TCL_ALL_EVENTS) != TCL_ALL_EVENTS;
    for (Tcl_Event *event = loop->first; event; event = event->nextPtr) {
        Tcl_EventProc *proc = event->proc;
        if (!proc)
            continue;
        event->proc = NULL;
        if (!callout_event(proc, event, with_default_kinds(flags))) {
            event->proc = proc;
            continue;
        }
        Tcl_Event *before = NULL;
        for (Tcl_Event *other = loop->first; other != event; other = other->nextPtr)
            before = other;
        dequeue(loop, before, event);
        loop->has_news = true;
        return true;
    }
    return false;
}

/* Sources */

void Tcl_CreateEventSource(Tcl_EventSetupProc *setup, Tcl_EventCheckProc *check, ClientData data)
{
    EventLoop *loop = current_loop();
    EventSource *source = NEW(EventSource);
    *source = (EventSource){loop->sources, setup, check, data, false};
    loop->sources = source;
}

static void sweep_sources(EventLoop *loop)
{
    for (EventSource **link = &loop->sources; *link && loop->walks == 0;) {
        EventSource *source = *link;
        if (source->is_deleted) {
            *link = source->next;
            memory_free(source);
        } else {
            link = &source->next;
        }
    }
}

void Tcl_DeleteEventSource(Tcl_EventSetupProc *setup, Tcl_EventCheckProc *check, ClientData data)
{
    EventLoop *loop = current_loop();
    EventSource *source = loop->sources;
    while (source && (source->is_deleted || source->setup != setup || source->check != check ||
                      source->data != data))
        source = source->next;
    if (source)
        source->is_deleted = true;
    sweep_sources(loop);
}

static void walk_sources(EventLoop *loop, bool is_setup, int flags)
{
    loop->walks++;
    loop->is_setting_up = is_setup;
    for (const EventSource *source = loop->sources; source; source = source->next) {
        Tcl_EventSetupProc *proc = is_setup ? source->setup : source->check;
        if (proc && !source->is_deleted)
            callout_with_mask(proc, source->data, flags);
    }
    loop->is_setting_up = false;
    loop->walks--;
    sweep_sources(loop);
}

/* NULL for no limit. */
static const Tcl_Time *wait_limit(const EventLoop *loop, Tcl_Time *time)
{
    *time = wait_time(loop->longest_wait);
    return loop->longest_wait == WAIT_FOREVER ? NULL : time;
}

void Tcl_SetMaxBlockTime(const Tcl_Time *limit)
{
    EventLoop *loop = current_loop();
    if (wait_span(limit) < loop->longest_wait)
        loop->longest_wait = wait_span(limit);
    Tcl_Time time;
    if (!loop->is_setting_up)
        Tcl_SetTimer(wait_limit(loop, &time));
}

void event_loop_wake_at(int64_t deadline)
{
    EventLoop *loop = current_loop();
    if (loop->forecast) {
        if (deadline < *loop->forecast)
            *loop->forecast = deadline;
        return;
    }
    Tcl_Time limit = wait_time(deadline == WAIT_NOT_AT_ALL ? 0 : deadline - wait_now());
    Tcl_SetMaxBlockTime(&limit);
}

int64_t event_loop_forecast(void)
{
    EventLoop *loop = loop_with_mail();
    int64_t deadline = loop->longest_wait = WAIT_FOREVER;
    loop->forecast = &deadline;
    walk_sources(loop, true, TCL_ALL_EVENTS);
    loop->forecast = NULL;
    if ((loop->first && loop->has_news) || loop->longest_wait <= 0 ||
        thread_state()->registry->mailbox.is_alerted || interrupt_pending() & INTERRUPT_ASYNC)
        return WAIT_NOT_AT_ALL;
    if (loop->longest_wait == WAIT_FOREVER)
        return deadline;
    int64_t now = wait_now();
    return loop->longest_wait < deadline - now ? now + loop->longest_wait : deadline;
}

/* Running */

int Tcl_GetServiceMode(void)
{
    return current_loop()->is_servicing_off ? TCL_SERVICE_NONE : TCL_SERVICE_ALL;
}

int Tcl_SetServiceMode(int mode)
{
    int old = Tcl_GetServiceMode();
    current_loop()->is_servicing_off = mode == TCL_SERVICE_NONE;
    Tcl_ServiceModeHook(mode);
    return old;
}

/* Waits for no longer than the loop's limit, and lets the sources queue their events. */
static int consult_sources(EventLoop *loop, int flags)
{
    walk_sources(loop, true, flags);
    Tcl_Time time;
    int outcome = Tcl_WaitForEvent(wait_limit(loop, &time));
    if (outcome >= 0)
        walk_sources(loop, false, flags);
    return outcome;
}

void event_loop_look(int flags)
{
    EventLoop *loop = current_loop();
    if (loop->has_host_notifier) /* its wait would run the host's own loop */
        return;
    loop->longest_wait = 0;
    consult_sources(loop, flags);
}

static bool step(EventLoop *loop, int flags, bool is_for_command)
{
    if ((flags & TCL_ALL_EVENTS) == TCL_IDLE_EVENTS)
        return run_async_handlers() || timer_run_idle_calls();
    for (;;) {
        if (!thread_state()->running)
            interp_collect_handed_over(NULL);
        if (Tcl_ServiceEvent(flags))
            return true;
        loop->longest_wait = flags & TCL_DONT_WAIT                   ? 0
                             : is_for_command && interrupt_pending() ? WAIT_SLICE
                                                                     : WAIT_FOREVER;
        int64_t until_review = fiber_review_pool();
        if (until_review > 0 && until_review < loop->longest_wait && !loop->has_host_notifier)
            loop->longest_wait = until_review;
        int outcome = consult_sources(loop, flags);
        if (outcome < 0)
            return false;
        if (Tcl_ServiceEvent(flags) || (flags & TCL_IDLE_EVENTS && timer_run_idle_calls()))
            return true;
        if (outcome > 0 || flags & TCL_DONT_WAIT)
            return outcome > 0;
        if (is_for_command && interrupt_pending())
            return true;
    }
}

static bool do_one_event(int flags, bool is_for_command)
{
    EventLoop *loop = current_loop();
    bool was_off = loop->is_servicing_off;
    loop->is_servicing_off = true;
    bool has_worked = step(loop, with_default_kinds(flags), is_for_command);
    loop->is_servicing_off = was_off;
    return has_worked;
}

bool event_loop_step(int flags)
{
    return do_one_event(flags, true);
}

int Tcl_DoOneEvent(int flags)
{
    return do_one_event(flags, false);
}

int Tcl_ServiceAll(void)
{
    EventLoop *loop = current_loop();
    if (loop->is_servicing_off)
        return false;
    loop->is_servicing_off = true;
    run_async_handlers();
    walk_sources(loop, true, TCL_ALL_EVENTS);
    walk_sources(loop, false, TCL_ALL_EVENTS);
    bool has_worked = false;
    while (Tcl_ServiceEvent(0))
        has_worked = true;
    has_worked |= timer_run_idle_calls();

    loop->longest_wait = WAIT_FOREVER;
    walk_sources(loop, true, TCL_ALL_EVENTS);
    Tcl_Time time;
    Tcl_SetTimer(wait_limit(loop, &time));
    loop->is_servicing_off = false;
    return has_worked;
}
