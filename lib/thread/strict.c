#include "thread/strict.h"

#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "platform/backtrace_cache.h"
#include "platform/system.h"
#include "thread/crash.h"

enum { PAST_BUCKETS = 65521, CACHE_SIZE = 1021, GRAVES = 16384, FEW_GRAVES = 32 };
enum { HUSK_SIZE = 1024 }; /* about that of an interpreter */

atomic_bool strict_mode, strict_may_be_on = true;

/* An entry stays until its address is used again. */
typedef struct Past {
    struct Past *next;
    const void *thing;
    Deed creation, deletion;
    bool ended_with_thread;
} Past;

typedef struct Ledger {
    Past *pasts[PAST_BUCKETS];
    void *graves[GRAVES];
    size_t burials;
    CachedCalls cache[CACHE_SIZE]; /* by frame */
} Ledger;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Ledger *ledger;

static void lock_ledger(void)
{
    pthread_mutex_lock(&lock);
}

static void unlock_ledger(void)
{
    pthread_mutex_unlock(&lock);
}

void strict_start(void)
{
    const char *mode = getenv("HEDDLE_OWNERSHIP");
    if (mode && strcmp(mode, "strict") == 0)
        ledger = calloc(1, sizeof *ledger);
    strict_may_be_on = ledger != NULL;
    if (!ledger)
        return;
    pthread_atfork(lock_ledger, unlock_ledger, unlock_ledger);
    if (report_start())
        crash_watch();
    strict_mode = true;
}

static Past **link_to(const void *thing)
{
    Past **link = &ledger->pasts[(uintptr_t)thing % PAST_BUCKETS];
    while (*link && (*link)->thing != thing)
        link = &(*link)->next;
    return link;
}

/* The calling thread, as the system described it at most a tick ago. */
typedef struct Identity {
    Part part;
    ThreadName thread;
    int system_id;
    struct timespec asked;
} Identity;

static void identify(Deed *deed)
{
    Identity *identity = REGISTRY_PART(PART_IDENTITY, Identity, NULL);
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    if (identity->thread.guest != thread_state()->registry->guest ||
        now.tv_sec != identity->asked.tv_sec || now.tv_nsec != identity->asked.tv_nsec) {
        identity->thread = registry_name(thread_state()->registry_id);
        identity->system_id = system_thread_id();
        identity->asked = now;
    }
    deed->thread = identity->thread;
    deed->system_id = identity->system_id;
}

/* ownership_witness for what happens all the time. It returns with the ledger locked. */
static void witness_routine(Deed *deed, const void *frame, const void *caller)
{
    identify(deed);
    CachedCalls *cached = &ledger->cache[((uintptr_t)frame ^ (uintptr_t)caller) % CACHE_SIZE];
    lock_ledger();
    if (backtrace_cache_matches(cached, frame)) {
        deed->calls = cached->calls;
        return;
    }
    unlock_ledger();
    calls_capture(&deed->calls, caller);
    lock_ledger();
    backtrace_cache_fill(cached, frame, &deed->calls);
}

static void begin_past(Past *past, const void *thing, const Deed *creation)
{
    past->thing = thing;
    past->creation = *creation;
    past->deletion.thread.id = 0;
    past->ended_with_thread = false;
}

void strict_record_creation(const void *thing)
{
    Deed deed;
    witness_routine(&deed, __builtin_frame_address(0), CALLER);
    Past **link = link_to(thing);
    if (!*link)
        *link = calloc(1, sizeof **link);
    if (*link)
        begin_past(*link, thing, &deed);
    unlock_ledger();
}

void strict_record_deletion(const void *thing)
{
    Deed deed;
    witness_routine(&deed, __builtin_frame_address(0), CALLER);
    Past *past = *link_to(thing);
    if (past) {
        past->deletion = deed;
        past->ended_with_thread = thread_state()->registry->is_closing;
    }
    unlock_ledger();
}

static void free_husk(void *husk)
{
    ptrdiff_t used = memory_used();
    memory_free(husk);
    memory_charge(used - memory_used()); /* it was nobody's */
}

/* What a thread keeps in the other modes. */
typedef struct Husks {
    Part part;
    void *graves[FEW_GRAVES];
    size_t burials;
} Husks;

static void close_husks(Part *part)
{
    for (size_t i = 0; i < FEW_GRAVES; i++)
        free_husk(((Husks *)part)->graves[i]);
}

static void *exchange_grave(void **grave, void *block)
{
    void *oldest = *grave;
    *grave = block;
    return oldest;
}

/* These are inline, since gcc drops a call to a function that only prefetches. */
ALWAYS_INLINE void prefetch(const void *block, size_t size)
{
    for (size_t at = 0; block && at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)block + at, 1);
}

/* A husk that is freed is used again at once, and by then it and its past have left the caches. */
ALWAYS_INLINE void prefetch_next_graves(void)
{
    void *next = ledger->graves[(ledger->burials + 4) % GRAVES];
    void *after_next = ledger->graves[(ledger->burials + 8) % GRAVES];
    prefetch(next, HUSK_SIZE);
    prefetch(ledger->pasts[(uintptr_t)next % PAST_BUCKETS], sizeof(Past));
    __builtin_prefetch((const void *)&ledger->pasts[(uintptr_t)after_next % PAST_BUCKETS]);
}

void strict_keep_husk(void *block)
{
    memory_disown(block);
    if (!strict_is_on()) {
        Husks *husks = REGISTRY_PART(PART_HUSKS, Husks, close_husks);
        free_husk(exchange_grave(&husks->graves[husks->burials++ % FEW_GRAVES], block));
        return;
    }
    lock_ledger();
    void *oldest = exchange_grave(&ledger->graves[ledger->burials++ % GRAVES], block);
    prefetch_next_graves();
    unlock_ledger();
    free_husk(oldest);
}

void strict_bury(Tcl_Interp *interp)
{
    ((InterpHead *)interp)->owner |= OWNER_BURIED;
    strict_keep_husk(interp);
}

uint64_t strict_creator(const void *thing)
{
    lock_ledger();
    const Past *past = *link_to(thing);
    uint64_t creator = past && !past->deletion.thread.id ? past->creation.thread.id : 0;
    unlock_ledger();
    return creator;
}

bool strict_recall(const void *thing, Finding *finding)
{
    lock_ledger();
    const Past *past = *link_to(thing);
    bool ended_with_thread = past && past->ended_with_thread;
    if (past)
        finding->creation = past->creation;
    if (past && !ended_with_thread)
        finding->deletion = past->deletion;
    unlock_ledger();
    return ended_with_thread;
}

void strict_note_left_alive(const Tcl_Interp *interp)
{
    char message[VIOLATION_SIZE], owner[DESCRIPTION_SIZE];
    Finding finding = {
        .fault = FAULT_LEFT_ALIVE, .function = "Tcl_FinalizeThread", .message = message};
    finding.owner = registry_name(thread_state()->registry_id);
    (void)snprintf(message, sizeof message, "interpreter %p was still alive when %s ended",
                   (const void *)interp, report_describe(&finding.owner, owner));
    strict_recall(interp, &finding);
    report_finding(&finding, false);
}
