#include "io/event/timer.h"

#include "base/hash.h"
#include "io/event/loop.h"
#include "io/event/wait.h"
#include "thread/callouts.h"

typedef struct Timer {
    int64_t deadline;
    uintptr_t serial; /* is in the token too, so that a stale one does no harm */
    size_t place;     /* in the heap */
    Tcl_TimerProc *proc;
    ClientData data;
    Tcl_HashEntry *entry;
} Timer;

struct IdleCall {
    IdleCall *next, **link;
    uintptr_t serial;
    Tcl_IdleProc *proc;
    ClientData data;
};

typedef struct Timers {
    Part part;
    Timer **heap; /* the earliest first */
    size_t count, capacity;
    Tcl_HashTable by_token;
    IdleCall *idle, **idle_end;
    uintptr_t last_serial;
    uint64_t event_count;
    bool has_event; /* one is queued, and will run all that is due */
} Timers;

static void set_up(ClientData data, int flags);
static void check(ClientData data, int flags);

static void close_timers(Part *part)
{
    Timers *timers = (Timers *)part;
    Tcl_DeleteEventSource(set_up, check, timers);
    for (size_t i = 0; i < timers->count; i++)
        memory_free(timers->heap[i]);
    memory_free(timers->heap);
    Tcl_DeleteHashTable(&timers->by_token);
    for (IdleCall *call = timers->idle, *next; call; call = next) {
        next = call->next;
        memory_free(call);
    }
}

static Timers *current_timers(void)
{
    Timers *timers = REGISTRY_PART(PART_TIMERS, Timers, close_timers);
    if (unlikely(!timers->idle_end)) {
        timers->idle_end = &timers->idle;
        Tcl_InitHashTable(&timers->by_token, TCL_ONE_WORD_KEYS);
        Tcl_CreateEventSource(set_up, check, timers);
    }
    return timers;
}

uint64_t timer_next_event_number(void)
{
    return current_timers()->event_count++;
}

static bool is_earlier(const Timer *a, const Timer *b)
{
    return a->deadline != b->deadline ? a->deadline < b->deadline : a->serial < b->serial;
}

static void put(Timers *timers, Timer *timer, size_t place)
{
    timers->heap[timer->place = place] = timer;
}

/* Fills the hole at `place` with a timer, moving that up or down to where it belongs. */
static void settle(Timers *timers, Timer *timer, size_t place)
{
    Timer **heap = timers->heap;
    for (; place > 0 && is_earlier(timer, heap[(place - 1) / 2]); place = (place - 1) / 2)
        put(timers, heap[(place - 1) / 2], place);
    for (size_t child; (child = 2 * place + 1) < timers->count; place = child) {
        child += child + 1 < timers->count && is_earlier(heap[child + 1], heap[child]);
        if (!is_earlier(heap[child], timer))
            break;
        put(timers, heap[child], place);
    }
    put(timers, timer, place);
}

static void remove_timer(Timers *timers, Timer *timer)
{
    Timer *last = timers->heap[--timers->count];
    if (last != timer)
        settle(timers, last, timer->place);
    Tcl_DeleteHashEntry(timer->entry);
    memory_free(timer);
}

/* The heap is small beside the timers that it lists, which have been counted already. */
static void grow_heap(Timers *timers)
{
    size_t capacity = size_max(2 * timers->capacity, 8);
    Timer **heap = memory_resize_if_possible(timers->heap, capacity * sizeof *heap);
    if (!heap) {
        interrupt_spoil(SHORTAGE_MEMORY);
        capacity = timers->capacity + 1;
        heap = (Timer **)Tcl_Realloc((char *)timers->heap, (unsigned)(capacity * sizeof *heap));
    }
    timers->heap = heap;
    timers->capacity = capacity;
}

Tcl_TimerToken timer_start(int64_t deadline, Tcl_TimerProc *proc, ClientData data)
{
    Timers *timers = current_timers();
    if (timers->count == timers->capacity)
        grow_heap(timers);
    Timer *timer = NEW(Timer);
    *timer =
        (Timer){.deadline = deadline, .serial = ++timers->last_serial, .proc = proc, .data = data};
    uintptr_t number = thread_state()->registry_id << TIMER_OWNER_SHIFT | timer->serial;
    Tcl_TimerToken token = (Tcl_TimerToken)number; // NOLINT(performance-no-int-to-ptr)
    int is_new;
    timer->entry = Tcl_CreateHashEntry(&timers->by_token, (const char *)token, &is_new);
    timer->entry->clientData = timer;
    settle(timers, timer, timers->count++);
    if (timer->place == 0)
        set_up(timers, TCL_TIMER_EVENTS);
    return token;
}

Tcl_TimerToken Tcl_CreateTimerHandler(int milliseconds, Tcl_TimerProc *proc, ClientData data)
{
    return timer_start(wait_deadline_after(milliseconds), proc, data);
}

void Tcl_DeleteTimerHandler(Tcl_TimerToken token)
{
    if (!token)
        return;
    Timers *timers = current_timers();
    const Tcl_HashEntry *entry = Tcl_FindHashEntry(&timers->by_token, (const char *)token);
    if (entry)
        remove_timer(timers, entry->clientData);
}

static int run_due_timers(Tcl_Event *event UNUSED, int flags)
{
    if (!(flags & TCL_TIMER_EVENTS))
        return false;
    Timers *timers = current_timers();
    timers->has_event = false;
    uintptr_t newest = timers->last_serial;
    int64_t now = wait_now();
    while (timers->count > 0 && timers->heap[0]->deadline <= now &&
           timers->heap[0]->serial <= newest) {
        Timer timer = *timers->heap[0];
        remove_timer(timers, timers->heap[0]);
        callout_plain(timer.proc, timer.data);
    }
    return true;
}

static void set_up(ClientData data, int flags)
{
    const Timers *timers = data;
    if (flags & TCL_IDLE_EVENTS && timers->idle)
        event_loop_wake_at(WAIT_NOT_AT_ALL);
    else if (flags & TCL_TIMER_EVENTS && timers->count > 0)
        event_loop_wake_at(timers->heap[0]->deadline);
}

static void check(ClientData data, int flags)
{
    Timers *timers = data;
    if (!(flags & TCL_TIMER_EVENTS) || timers->has_event || timers->count == 0 ||
        timers->heap[0]->deadline > wait_now())
        return;
    timers->has_event = true;
    Tcl_Event *event = (Tcl_Event *)Tcl_Alloc(sizeof *event);
    event->proc = run_due_timers;
    Tcl_QueueEvent(event, TCL_QUEUE_TAIL);
}

/* Idle calls */

IdleCall *timer_add_idle_call(Tcl_IdleProc *proc, ClientData data)
{
    Timers *timers = current_timers();
    IdleCall *call = NEW(IdleCall);
    *call = (IdleCall){NULL, timers->idle_end, ++timers->last_serial, proc, data};
    *timers->idle_end = call;
    timers->idle_end = &call->next;
    set_up(timers, TCL_IDLE_EVENTS);
    return call;
}

void timer_remove_idle_call(IdleCall *call)
{
    *call->link = call->next;
    *(call->next ? &call->next->link : &current_timers()->idle_end) = call->link;
    memory_free(call);
}

void Tcl_DoWhenIdle(Tcl_IdleProc *proc, ClientData data)
{
    timer_add_idle_call(proc, data);
}

void Tcl_CancelIdleCall(Tcl_IdleProc *proc, ClientData data)
{
    for (IdleCall *call = current_timers()->idle, *next; call; call = next) {
        next = call->next;
        if (call->proc == proc && call->data == data)
            timer_remove_idle_call(call);
    }
}

bool timer_run_idle_calls(void)
{
    Timers *timers = current_timers();
    if (!timers->idle)
        return false;
    for (uintptr_t newest = timers->last_serial; timers->idle && timers->idle->serial <= newest;) {
        IdleCall call = *timers->idle;
        timer_remove_idle_call(timers->idle);
        callout_plain(call.proc, call.data);
    }
    set_up(timers, TCL_IDLE_EVENTS);
    return true;
}
