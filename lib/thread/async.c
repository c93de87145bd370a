/* Async handlers. Marking one takes no lock, so any thread or signal handler may do it. */
#include "base/memory.h"
#include "thread/callouts.h"
#include "thread/process.h"
#include "thread/strict.h"

typedef struct Tcl_AsyncHandler_ {
    struct Tcl_AsyncHandler_ *next;
    Tcl_AsyncProc *proc;
    ClientData data;
    uint64_t creator;
    Registry *_Atomic owner; /* NULL once its thread has ended */
    atomic_uint markers;     /* calls of Tcl_AsyncMark that may be using `owner` */
    atomic_bool is_marked, is_deleted;
} Async;

typedef struct Asyncs {
    Part part;
    Async *first; /* the oldest */
    bool is_invoking;
} Asyncs;

/* Those whose threads have ended, and that the host may yet mark or delete. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Async *orphans;

HOLD_ACROSS_FORK(lock)

static void disown(Async *async)
{
    async->owner = NULL;
    while (async->markers > 0)
        sched_yield();
}

static void unlink_and_free(Async **link, Async *async)
{
    while (*link != async)
        link = &(*link)->next;
    *link = async->next;
    disown(async);
    memory_free(async);
}

static void close_asyncs(Part *part)
{
    Asyncs *asyncs = (Asyncs *)part;
    pthread_mutex_lock(&lock);
    for (Async *async; (async = asyncs->first);) {
        asyncs->first = async->next;
        async->next = orphans;
        orphans = async;
        disown(async);
        if (async->is_deleted)
            unlink_and_free(&orphans, async);
    }
    pthread_mutex_unlock(&lock);
    interrupt_lower(INTERRUPT_ASYNC);
}

static Asyncs *current_asyncs(void)
{
    return REGISTRY_PART(PART_ASYNC, Asyncs, close_asyncs);
}

Tcl_AsyncHandler Tcl_AsyncCreate(Tcl_AsyncProc *proc, ClientData clientData)
{
    Async **link = &current_asyncs()->first;
    while (*link)
        link = &(*link)->next;
    Async *async = *link = NEW(Async);
    async->proc = proc;
    async->data = clientData;
    async->owner = thread_state()->registry;
    async->creator = thread_state()->registry_id;
    STRICT_CREATED(async);
    return async;
}

/* Another thread's handler is only silenced; that thread frees it when it ends. */
void Tcl_AsyncDelete(Tcl_AsyncHandler async)
{
    if (thread_state()->registry && async->owner == thread_state()->registry) {
        unlink_and_free(&current_asyncs()->first, async);
        return;
    }
    ownership_refuse_thing(__func__, HOST_CALLER, FAULT_FOREIGN_ASYNC, async, async->creator);
    pthread_mutex_lock(&lock);
    async->is_deleted = true;
    if (!async->owner)
        unlink_and_free(&orphans, async);
    pthread_mutex_unlock(&lock);
}

void Tcl_AsyncMark(Tcl_AsyncHandler async)
{
    async->markers++;
    Registry *owner = async->owner;
    if (owner) {
        async->is_marked = true;
        registry_interrupt(owner, INTERRUPT_ASYNC);
    }
    async->markers--;
}

int Tcl_AsyncReady(void)
{
    return interrupt_pending() & INTERRUPT_ASYNC && !current_asyncs()->is_invoking;
}

/* The interrupt is lowered before looking, so that no mark can be missed. */
static const Async *take_marked(const Asyncs *asyncs)
{
    interrupt_lower(INTERRUPT_ASYNC);
    Async *async = asyncs->first;
    while (async && (!atomic_exchange(&async->is_marked, false) || async->is_deleted))
        async = async->next;
    return async;
}

int Tcl_AsyncInvoke(Tcl_Interp *interp, int code)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    if (!Tcl_AsyncReady())
        return code;
    Asyncs *asyncs = current_asyncs();
    asyncs->is_invoking = true;
    for (const Async *async; (async = take_marked(asyncs));)
        code = callout_async(async->proc, async->data, interp, interp ? code : 0);
    asyncs->is_invoking = false;
    return interp ? code : 0;
}
