#include "value/use.h"

#include <stdlib.h>

#include "base/utf8.h"
#include "thread/process.h"
#include "value/dict.h"
#include "value/list.h"

enum {
    THREADS = (1 << USE_THREAD_BITS) - 1,
    NO_SITE = (1 << USE_SITE_BITS) - 1,
    BIRTHS = 1 << 18,
    BIRTH_STRIDE = 162013, /* odd, and near the golden section of that */
    MOST_HANDOVERS = 3,
    DEEPEST_ITEM = 32,
};

/* Where a value was first seen. A later one may take its place in the ledger. */
typedef union Birth {
    struct {
        uint64_t thread : USE_THREAD_BITS, site : USE_SITE_BITS;
        uint64_t address : 64 - USE_THREAD_BITS -
            USE_SITE_BITS; /* what its place does not tell of it */
    };
    uint64_t bits;
} Birth;

typedef struct Ledger {
    const void *_Atomic sites[NO_SITE + 1]; /* by hash */
    _Atomic uint64_t births[BIRTHS];        /* Birth, by its value's address */
    ThreadName names[THREADS + 1];          /* by number, and under the lock */
    atomic_bool is_numbered[THREADS + 1];
} Ledger;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Ledger *ledger;

HOLD_ACROSS_FORK(lock)

static void set_use(Tcl_Obj *value, Use use)
{
    __atomic_store_n(use_record(value), use.bits, __ATOMIC_RELAXED);
}

/* NO_SITE stands for one that there is no room for, and so its place is not used. */
ALWAYS_INLINE uint32_t number_site(const void *caller)
{
    for (size_t tries = 0; tries < 64; tries++) {
        size_t at = ((uintptr_t)caller + tries) & NO_SITE;
        const void *found = atomic_load_explicit(&ledger->sites[at], memory_order_relaxed);
        if (found == caller || (!found && at != NO_SITE &&
                                atomic_compare_exchange_strong(&ledger->sites[at], &found, caller)))
            return (uint32_t)at;
    }
    return NO_SITE;
}

/* The thread's name is kept for reports after its end. */
static COLD uint32_t give_number(void)
{
    registry_prepare_process();
    if (!strict_is_on())
        return 0;
    ThreadName thread = registry_name(registry_current()->id);
    uint32_t number = (uint32_t)((thread.id - 1) % THREADS) + 1;
    pthread_mutex_lock(&lock);
    if (!ledger)
        ledger = calloc(1, sizeof *ledger);
    if (ledger) {
        ledger->names[number] = thread;
        ledger->is_numbered[number] = true;
    }
    thread_state()->number = ledger ? number : 0;
    pthread_mutex_unlock(&lock);
    return thread_state()->number;
}

/* Zero if nothing is to be checked. */
ALWAYS_INLINE uint32_t number_thread(void)
{
    uint32_t number = thread_state()->number;
    return likely(number) ? number : give_number();
}

/* Slabs are aligned, so each thread's first values would often fall on one place unless scattered.
 */
ALWAYS_INLINE _Atomic uint64_t *place_of_birth(uintptr_t address)
{
    return &ledger->births[(address + address / BIRTHS * BIRTH_STRIDE) % BIRTHS];
}

ALWAYS_INLINE void record_birth(const Tcl_Obj *value, uint32_t thread, uint32_t site)
{
    uintptr_t address = (uintptr_t)value / MEMORY_GRAIN;
    Birth birth = {.thread = thread, .site = site, .address = address / BIRTHS};
    atomic_store_explicit(place_of_birth(address), birth.bits, memory_order_relaxed);
}

/* Its thread is zero if it has been forgotten. */
static Birth birth_of(const Tcl_Obj *value, Use last)
{
    uintptr_t address = (uintptr_t)value / MEMORY_GRAIN;
    Birth birth = {.bits = *place_of_birth(address)};
    return last.has_birth && birth.address == address / BIRTHS ? birth : (Birth){.bits = 0};
}

static Deed recall_deed(uint32_t thread, uint32_t site)
{
    pthread_mutex_lock(&lock);
    Deed deed = {.thread = ledger->names[thread]};
    pthread_mutex_unlock(&lock);
    deed.thread.guest = 0; /* who was inside a registry at that moment is not kept */
    if (site != NO_SITE)
        deed.calls = (Calls){1, {ledger->sites[site]}};
    return deed;
}

/* Returns whether to refuse the call. One that is suppressed is taken to be sound. */
static COLD bool report(UseSite site, const Tcl_Obj *value, Use last, bool refuses,
                        const char *trouble)
{
    Finding finding = {
        .fault = FAULT_SHARED_VALUE, .function = site.function, .goes_ahead = !refuses};
    finding.earlier_use = recall_deed(last.thread, last.site);
    finding.owner = finding.earlier_use.thread;
    if (finding.owner.is_movable)
        finding.owner = finding.earlier_use.thread = registry_name(finding.owner.id);
    Birth birth = birth_of(value, last);
    if (birth.thread && birth.site != NO_SITE)
        finding.creation = recall_deed(birth.thread, birth.site);
    ownership_raise(&finding, site.caller, "value", value, trouble);
    return refuses && !finding.is_suppressed;
}

static bool may_take_over(const Tcl_Obj *value, Use last, UseKind kind, uint32_t thread)
{
    if (!last.was_used)
        return true;
    if (value->refCount > 1 || last.handovers == MOST_HANDOVERS)
        return false;
    if (kind == USE_LEND)
        return !last.was_lent;
    uint32_t maker = birth_of(value, last).thread;
    return kind == USE_READ || !last.was_changed || maker == thread || maker == 0;
}

/* The references to a container's shared items that it does not account for itself. */
typedef struct Tally {
    Tcl_HashTable seen; /* the shared items that have been counted */
    ptrdiff_t outside;
} Tally;

/* The library keeps literals and short strings longer than stock Tcl does, which no host can know.
 */
static bool is_librarys(Tcl_Obj *item)
{
    return !use_last(item).was_used && item->bytes &&
           (item->length <= UTF8_MAX ||
            obj_has_tag(item, BLOCK_SHARED | BLOCK_CACHED | BLOCK_LASTING | BLOCK_OLD));
}

static void tally_items(Tally *tally, Tcl_Obj *value, unsigned depth);

static void tally_item(Tally *tally, Tcl_Obj *item, unsigned depth)
{
    int is_new = true;
    if (obj_is_shared(item) && is_librarys(item))
        return;
    if (obj_is_shared(item)) {
        Tcl_CreateHashEntry(&tally->seen, (const char *)item, &is_new);
        tally->outside += is_new ? item->refCount - 1 : -1;
    }
    if (is_new && depth < DEEPEST_ITEM)
        tally_items(tally, item, depth + 1);
}

static void tally_items(Tally *tally, Tcl_Obj *value, unsigned depth)
{
    if (value->typePtr == &list_type) {
        bool is_private = list_is_private(list_of(value));
        tally->outside += depth == 0 && !is_private;
        for (size_t i = 0; is_private && i < list_of(value)->count; i++)
            tally_item(tally, list_of(value)->items[i], depth);
    } else if (value->typePtr == &dict_type && dict_of(value)->holders == 1) {
        DICT_FOR_EACH(entry, dict_of(value)) {
            tally_item(tally, entry->key, depth);
            tally_item(tally, entry->value, depth);
        }
    }
}

/* As a duplicate does with its original, or a list of a command's words with the interpreter. */
static bool shares_items(Tcl_Obj *value)
{
    if (value->typePtr != &list_type && value->typePtr != &dict_type)
        return false;
    Tally tally = {0};
    Tcl_InitHashTable(&tally.seen, TCL_ONE_WORD_KEYS);
    tally_items(&tally, value, 0);
    Tcl_DeleteHashTable(&tally.seen);
    return tally.outside > 0;
}

static void take_items(Tcl_Obj *value, Use whole, unsigned depth);

/* One that an interpreter of the other thread may still hold is left to that. */
static void take_item(Tcl_Obj *item, Use whole, unsigned depth)
{
    Use last = use_last(item);
    if (last.thread == whole.thread || (last.was_lent && obj_is_shared(item)))
        return;
    set_use(item, (Use){.thread = whole.thread,
                        .site = whole.site,
                        .was_used = true,
                        .has_birth = last.has_birth});
    take_items(item, whole, depth + 1);
}

static void take_items(Tcl_Obj *value, Use whole, unsigned depth)
{
    if (depth < DEEPEST_ITEM && value->typePtr == &list_type) {
        for (size_t i = 0; i < list_of(value)->count; i++)
            take_item(list_of(value)->items[i], whole, depth);
    } else if (depth < DEEPEST_ITEM && value->typePtr == &dict_type) {
        DICT_FOR_EACH(entry, dict_of(value)) {
            take_item(entry->key, whole, depth);
            take_item(entry->value, whole, depth);
        }
    }
}

/* The padding of a Tcl_Obj that the host made up holds anything. */
static bool is_genuine(const Tcl_Obj *value, Use last)
{
    return memory_may_be_value(value) && ledger->is_numbered[last.thread] &&
           (last.site == NO_SITE || ledger->sites[last.site]);
}

/* After a violation the value stays with the other thread, which may still be using it. */
static NOINLINE bool change_hands(UseSite site, Tcl_Obj *value, UseKind kind, bool refuses)
{
    uint32_t thread = number_thread();
    Use last = use_last(value), use;
    if (!is_genuine(value, last))
        return false;
    do {
        if (!may_take_over(value, last, kind, thread))
            return report(site, value, last, refuses, "is in use by");
        if (shares_items(value))
            return report(site, value, last, false, "shares its items with a value of");
        use = (Use){.thread = thread,
                    .site = number_site(site.caller),
                    .handovers = kind == USE_RETYPE ? MOST_HANDOVERS : last.handovers + 1,
                    .has_birth = true,
                    .was_used = true,
                    .was_lent = kind == USE_LEND,
                    .was_changed = last.was_changed || kind != USE_READ};
        if (!last.has_birth)
            record_birth(value, last.thread, NO_SITE);
    } while (!__atomic_compare_exchange_n(use_record(value), &last.bits, use.bits, false,
                                          __ATOMIC_RELAXED, __ATOMIC_RELAXED));
    take_items(value, use, 0);
    return false;
}

/* Of a thread's uses in a row, only the first is recorded, and any that says something new. */
ALWAYS_INLINE bool check(UseSite site, Tcl_Obj *value, UseKind kind, bool refuses, uint32_t thread)
{
    Use last = use_last(value), use = last;
    if (unlikely(last.thread != thread) && last.thread != 0)
        return change_hands(site, value, kind, refuses);
    use.thread = thread;
    use.was_used = true;
    use.was_lent |= kind == USE_LEND;
    use.was_changed |= kind != USE_READ && last.handovers > 0;
    if (kind == USE_RETYPE && last.handovers > 0)
        use.handovers = MOST_HANDOVERS;
    if (use.bits != last.bits) {
        use.site = number_site(site.caller);
        set_use(value, use);
    }
    return false;
}

bool use_check_slowly(UseSite site, Tcl_Obj *value, UseKind kind, bool refuses)
{
    uint32_t thread = number_thread();
    return thread && check(site, value, kind, refuses, thread);
}

void use_check_all(UseSite site, ptrdiff_t count, Tcl_Obj *const values[], UseKind kind)
{
    uint32_t thread = number_thread();
    for (ptrdiff_t i = 0; thread && values && i < count; i++)
        if (values[i] && !use_is_recorded(values[i], kind))
            check(site, values[i], kind, false, thread);
}

Tcl_Obj *use_receive_slowly(UseSite site, Tcl_Obj *value)
{
    uint32_t thread = number_thread();
    if (!thread)
        return value;
    if (value->refCount > 0 || use_last(value).thread) {
        check(site, value, USE_READ, false, thread);
        return value;
    }
    uint32_t place = number_site(site.caller);
    record_birth(value, thread, place);
    set_use(value, (Use){.thread = thread, .site = place, .has_birth = true});
    return value;
}
