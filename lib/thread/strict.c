#include "thread/strict.h"

#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "platform/backtrace_cache.h"
#include "platform/system.h"

enum {
    PAST_BUCKETS = 65521,
    CACHE_SIZE = 1021,
    GRAVES = 16384,
    USE_SITES = (1 << 11) - 1,
    BIRTHS = 1 << 18,
    NAMES = 1024
};

atomic_bool strict_mode;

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
    CachedCalls cache[CACHE_SIZE];                /* by frame */
    const void *_Atomic use_sites[USE_SITES + 1]; /* by hash; read without the lock */
    _Atomic uint64_t births[BIRTHS];              /* the same: Birth, by its value's address */
    ThreadName names[NAMES]; /* by id: what those that used values were called at first */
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
    if (!mode || strcmp(mode, "strict") != 0)
        return;
    ledger = calloc(1, sizeof *ledger);
    if (!ledger)
        return;
    pthread_atfork(lock_ledger, unlock_ledger, unlock_ledger);
    report_start();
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
    if (now.tv_sec != identity->asked.tv_sec || now.tv_nsec != identity->asked.tv_nsec) {
        identity->thread = ownership_name_thread(thread_state()->registry_id);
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

void strict_record_creation(const void *thing)
{
    Deed deed;
    witness_routine(&deed, __builtin_frame_address(0), CALLER);
    Past **link = link_to(thing);
    if (!*link)
        *link = calloc(1, sizeof **link);
    if (*link)
        **link = (Past){.next = (*link)->next, .thing = thing, .creation = deed};
    unlock_ledger();
}

void strict_record_deletion(const Tcl_Interp *interp)
{
    Deed deed;
    witness_routine(&deed, __builtin_frame_address(0), CALLER);
    Past *past = *link_to(interp);
    if (past) {
        past->deletion = deed;
        past->ended_with_thread = thread_state()->registry->is_closing;
    }
    unlock_ledger();
}

void strict_keep_husk(void *block)
{
    memory_disown(block);
    lock_ledger();
    void **grave = &ledger->graves[ledger->burials++ % GRAVES], *oldest = *grave;
    *grave = block;
    unlock_ledger();
    ptrdiff_t used = memory_used();
    memory_free(oldest);
    memory_charge(used - memory_used()); /* it was nobody's */
}

void strict_bury(Tcl_Interp *interp)
{
    ((InterpHead *)interp)->owner |= OWNER_BURIED;
    strict_keep_husk(interp);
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
    char message[VIOLATION_SIZE];
    Finding finding = {
        .fault = FAULT_LEFT_ALIVE, .function = "Tcl_FinalizeThread", .message = message};
    finding.owner = ownership_name_thread(thread_state()->registry_id);
    (void)snprintf(message, sizeof message,
                   "interpreter %p was still alive when " THREAD_FORMAT " ended",
                   (const void *)interp, finding.owner.id, finding.owner.name);
    strict_recall(interp, &finding);
    report_finding(&finding, false);
}

/* A value's last use. */
typedef union Use {
    struct {
        uint32_t thread : 16; /* the registry's id, as far as it fits; zero if there was no use */
        uint32_t site : 11;
        uint32_t handovers : 2;
        uint32_t was_lent : 1;
        uint32_t has_birth : 1;
        uint32_t is_settled : 1; /* no other thread may take it over */
    };
    uint32_t bits;
} Use;

/* Where a host made a value. A later value may take its place in the ledger. */
typedef union Birth {
    struct {
        uint64_t thread : 16, site : 11;
        uint64_t address : 36; /* what the place in the ledger does not tell of it */
    };
    uint64_t bits;
} Birth;

enum { USE_THREADS = (1 << 16) - 1, MOST_HANDOVERS = 2 };

_Static_assert(offsetof(Tcl_Obj, bytes) >= sizeof(int) + sizeof(Use), "a Tcl_Obj has padding");

static uint32_t *use_of(Tcl_Obj *value)
{
    return (uint32_t *)((char *)value + sizeof(int));
}

/* USE_SITES stands for one that there is no room for, and so its place is not used. */
ALWAYS_INLINE uint32_t number_site(const void *caller)
{
    for (size_t tries = 0; tries < USE_SITES / 8; tries++) {
        size_t at = ((uintptr_t)caller + tries) & USE_SITES;
        const void *found = atomic_load_explicit(&ledger->use_sites[at], memory_order_relaxed);
        if (found == caller ||
            (!found && at != USE_SITES &&
             atomic_compare_exchange_strong(&ledger->use_sites[at], &found, caller)))
            return (uint32_t)at;
    }
    return USE_SITES;
}

/* The calling thread's number, for a Use or a Birth. Its name is kept for reports after its end. */
static COLD uint32_t give_number(void)
{
    uint64_t id = registry_current()->id;
    uint32_t number = (uint32_t)((id - 1) % USE_THREADS) + 1;
    ThreadName thread = ownership_name_thread(id);
    lock_ledger();
    ledger->names[number % NAMES] = thread;
    unlock_ledger();
    thread_state()->number = number;
    return number;
}

ALWAYS_INLINE uint32_t number_thread(void)
{
    return likely(thread_state()->number) ? thread_state()->number : give_number();
}

static Deed recall_deed(uint32_t thread, uint32_t site)
{
    lock_ledger();
    Deed deed = {.thread = ledger->names[thread % NAMES]};
    unlock_ledger();
    if (deed.thread.id % USE_THREADS != thread % USE_THREADS)
        deed.thread = ownership_name_thread(thread);
    if (site < USE_SITES)
        deed.calls = (Calls){1, {ledger->use_sites[site]}};
    return deed;
}

NOINLINE Tcl_Obj *strict_record_value(Tcl_Obj *value, const void *caller)
{
    uintptr_t address = (uintptr_t)value / MEMORY_GRAIN;
    Birth birth = {
        .thread = number_thread(), .site = number_site(caller), .address = address / BIRTHS};
    atomic_store_explicit(&ledger->births[address % BIRTHS], birth.bits, memory_order_relaxed);
    *use_of(value) = (Use){.has_birth = true}.bits;
    return value;
}

static bool would_change(const Tcl_Obj *value, const Tcl_ObjType *wanted)
{
    return wanted && value->typePtr && value->typePtr != wanted;
}

static bool may_take_over(const Tcl_Obj *value, Use last, const Tcl_ObjType *wanted)
{
    return value->refCount <= 1 && !last.is_settled && last.handovers < MOST_HANDOVERS &&
           (wanted ? value->typePtr == wanted : !last.was_lent);
}

static void report_value(const char *function, const void *caller, const Tcl_Obj *value, Use last,
                         bool is_lent)
{
    Finding finding = {.fault = FAULT_SHARED_VALUE, .function = function, .goes_ahead = is_lent};
    finding.earlier_use = recall_deed(last.thread, last.site);
    finding.owner = finding.earlier_use.thread;
    uintptr_t address = (uintptr_t)value / MEMORY_GRAIN;
    Birth birth = {.bits = ledger->births[address % BIRTHS]};
    if (last.has_birth && birth.address == address / BIRTHS)
        finding.creation = recall_deed(birth.thread, birth.site);
    ownership_raise(&finding, caller, "value", value, "is in use by");
}

static NOINLINE bool record_use(const char *function, const void *caller, Tcl_Obj *value,
                                const Tcl_ObjType *wanted)
{
    uint32_t thread = number_thread();
    Use last = {.bits = __atomic_load_n(use_of(value), __ATOMIC_RELAXED)}, use;
    do {
        bool changes_hands = last.thread && last.thread != thread;
        if (changes_hands && !may_take_over(value, last, wanted)) {
            /* It stays with the other thread, which may be in the middle of using it. */
            __atomic_fetch_or(use_of(value), (Use){.is_settled = true}.bits, __ATOMIC_RELAXED);
            report_value(function, caller, value, last, !wanted);
            return true;
        }
        use = (Use){.thread = thread,
                    .site = number_site(caller),
                    .handovers = last.handovers + changes_hands,
                    .has_birth = last.has_birth,
                    .is_settled = last.is_settled || (last.thread && would_change(value, wanted)),
                    .was_lent = !wanted || (last.was_lent && !changes_hands)};
    } while (use.bits != last.bits &&
             !__atomic_compare_exchange_n(use_of(value), &last.bits, use.bits, true,
                                          __ATOMIC_RELAXED, __ATOMIC_RELAXED));
    return false;
}

/* Of a thread's uses in a row, only the first is recorded, and the first that lends or converts. */
bool strict_check_value(const char *function, const void *caller, Tcl_Obj *value,
                        const Tcl_ObjType *wanted)
{
    if (!value)
        return false;
    Use last = {.bits = __atomic_load_n(use_of(value), __ATOMIC_RELAXED)};
    bool is_known = last.thread && last.thread == thread_state()->number &&
                    (wanted ? last.is_settled || !would_change(value, wanted) : last.was_lent);
    if (!last.thread && !wanted && value->refCount == 0) {
        /* A new value on its way into an interpreter, which no other thread can be using. */
        *use_of(value) = (Use){.thread = number_thread(),
                               .site = number_site(caller),
                               .has_birth = last.has_birth,
                               .was_lent = true}
                             .bits;
        return false;
    }
    return !is_known && record_use(function, caller, value, wanted);
}
