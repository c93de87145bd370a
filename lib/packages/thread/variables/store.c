#include "packages/thread/variables/store.h"

#include <time.h>

#include "base/buffer.h"
#include "base/keyed_hash.h"
#include "base/memory.h"
#include "thread/registry.h"

enum { TRIES_BEFORE_SLEEP = 100, NANOSECONDS = 1000000000, PATIENCE = NANOSECONDS / 100 };

StoreArray store_root = {.mutex = PTHREAD_MUTEX_INITIALIZER};
Log store_counting;

static RcuTable table;

/* One that has lost its last pin is passed over, until the thread that took the pin removes it. */
static bool has_key(const RcuNode *node, Text key)
{
    const StoreRecord *record = CONTAINER_OF(node, StoreRecord, node);
    return atomic_load(&record->pins) > 0 && text_equal(record->key, key);
}

static void lock_root(void)
{
    pthread_mutex_lock(&store_root.mutex);
}

static void unlock_root(void)
{
    pthread_mutex_unlock(&store_root.mutex);
}

static void open_table(void)
{
    rcu_table_init(&table, has_key);
    pthread_atfork(lock_root, unlock_root, unlock_root);
}

static void retire(void *block)
{
    memory_adopt(block);
    rcu_retire(block);
}

static bool try_pin(StoreRecord *record)
{
    unsigned pins = atomic_load(&record->pins);
    while (pins > 0 && !atomic_compare_exchange_weak(&record->pins, &pins, pins + 1)) {
    }
    return pins > 0;
}

static StoreRecord *new_record(StoreArray *parent, Text key)
{
    size_t size = parent == &store_root ? sizeof(StoreArray) : sizeof(StoreElement);
    StoreRecord *record = memory_try_alloc(size + key.length);
    if (!record)
        return NULL;
    memset(record, 0, size);
    memory_disown(record);
    record->parent = parent;
    record->key = (Text){memcpy((char *)record + size, key.bytes, key.length), key.length};
    record->name = text_between(record->key.bytes + sizeof(uintptr_t), text_end(record->key));
    atomic_init(&record->pins, 1);
    if (parent == &store_root)
        pthread_mutex_init(&((StoreArray *)record)->mutex, NULL);
    else
        atomic_fetch_add(&parent->record.pins, 1);
    return record;
}

/* For a record that has no pin and is in no table. */
static void free_record(StoreRecord *record)
{
    if (record->parent == &store_root)
        pthread_mutex_destroy(&((StoreArray *)record)->mutex);
    else
        store_unpin(&record->parent->record);
    retire(record);
}

void store_unpin(StoreRecord *record)
{
    if (atomic_fetch_sub(&record->pins, 1) > 1)
        return;
    rcu_enter();
    rcu_table_remove(&table, &record->node);
    rcu_leave();
    free_record(record);
}

static StoreRecord *find_or_add(StoreArray *parent, Text key)
{
    uint32_t hash = keyed_try_hash(key);
    if (!hash)
        return NULL;
    StoreRecord *made = NULL, *found;
    rcu_enter();
    for (;;) {
        found = (StoreRecord *)(made ? rcu_table_add(&table, key, hash, &made->node)
                                     : rcu_table_find(&table, key, hash));
        if (found && (found == made || try_pin(found)))
            break;
        found = NULL;
        if (!made)
            made = new_record(parent, key);
        if (!made)
            break;
    }
    rcu_leave();
    if (made && made != found)
        free_record(made);
    if (made)
        rcu_table_balance(&table);
    return found;
}

static StoreRecord *pin_record(StoreArray *parent, Text name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_table);
    uintptr_t address = (uintptr_t)parent;
    Buffer key = {0};
    buffer_add(&key, (Text){(const char *)&address, sizeof address});
    buffer_add(&key, name);
    StoreRecord *record = interrupt_spoiled() ? NULL : find_or_add(parent, buffer_text(&key));
    buffer_free(&key);
    return record;
}

StoreArray *store_array(Text name)
{
    return (StoreArray *)pin_record(&store_root, name);
}

StoreElement *store_element(StoreArray *array, Text name)
{
    return (StoreElement *)pin_record(array, name);
}

/* Most writes are over sooner than a thread could go to sleep. */
static bool wait_for(pthread_mutex_t *mutex)
{
    for (int i = 0; i < TRIES_BEFORE_SLEEP; i++)
        if (pthread_mutex_trylock(mutex) == 0)
            return true;
    while (!interrupt_end_wait()) {
        struct timespec deadline;
        clock_gettime(CLOCK_REALTIME, &deadline);
        deadline.tv_sec += (deadline.tv_nsec + PATIENCE) / NANOSECONDS;
        deadline.tv_nsec = (deadline.tv_nsec + PATIENCE) % NANOSECONDS;
        if (pthread_mutex_timedlock(mutex, &deadline) == 0)
            return true;
    }
    return false;
}

bool store_lock(StoreArray *array)
{
    uint64_t self = registry_current()->id;
    if (pthread_mutex_trylock(&array->mutex) != 0 &&
        atomic_load_explicit(&array->owner, memory_order_relaxed) != self &&
        !wait_for(&array->mutex))
        return false;
    atomic_store_explicit(&array->owner, self, memory_order_relaxed);
    array->lock_depth++;
    return true;
}

void store_unlock(StoreArray *array)
{
    if (--array->lock_depth > 0)
        return;
    atomic_store_explicit(&array->owner, 0, memory_order_relaxed);
    pthread_mutex_unlock(&array->mutex);
}

bool store_begin(StoreArray *array)
{
    if (!store_lock(array))
        return false;
    if (array->transaction_depth++ == 0)
        atomic_fetch_add(&array->transactions, 1);
    return true;
}

void store_end(StoreArray *array)
{
    if (--array->transaction_depth == 0)
        atomic_fetch_add(&array->transactions, 1);
    store_unlock(array);
}

/* A draft's records are no blocks, so their sizes are worked out. */
static size_t charge_for(const StoreRecord *record)
{
    size_t size = record->parent == &store_root ? sizeof(StoreArray) : sizeof(StoreElement);
    return size + record->key.length;
}

/* For a figure that only the holder of a lock changes. */
static void adjust(atomic_size_t *figure, size_t added, size_t removed)
{
    size_t old = atomic_load_explicit(figure, memory_order_relaxed);
    atomic_store_explicit(figure, old + added - removed, memory_order_relaxed);
}

static size_t size_of_log(const Log *log)
{
    return log && log != &store_counting ? sizeof *log + log->capacity : 0;
}

void store_visit_arrays(StoreArrayProc *proc, void *data)
{
    lock_root();
    for (const StoreRecord *record = store_root.first; record; record = record->next) {
        const StoreArray *array = (const StoreArray *)record;
        proc(data, record->name, array->count, charge_for(record) + array->bytes);
    }
    unlock_root();
}

/* These two need the parent's lock. */
static void enlist(StoreRecord *record)
{
    StoreArray *parent = record->parent;
    atomic_fetch_add(&record->pins, 1);
    record->previous = parent->last;
    record->next = NULL;
    *(parent->last ? &parent->last->next : &parent->first) = record;
    parent->last = record;
    adjust(&parent->count, 1, 0);
    adjust(&parent->bytes, charge_for(record), 0);
    record->is_present = true;
    record->account = account_charge(charge_for(record));
    if (record->account)
        memory_check_ceiling();
}

static void delist(StoreRecord *record)
{
    StoreArray *parent = record->parent;
    *(record->previous ? &record->previous->next : &parent->first) = record->next;
    *(record->next ? &record->next->previous : &parent->last) = record->previous;
    adjust(&parent->count, 0, 1);
    adjust(&parent->bytes, 0, charge_for(record));
    record->is_present = false;
    account_refund(record->account, charge_for(record));
}

void store_create(StoreArray *array)
{
    if (array->record.is_present || !array->record.parent)
        return;
    lock_root();
    enlist(&array->record);
    unlock_root();
}

void store_clear(StoreArray *array)
{
    while (array->first)
        store_install((StoreElement *)array->first, NULL);
}

void store_destroy(StoreArray *array)
{
    if (!array->record.is_present)
        return;
    store_clear(array);
    lock_root();
    delist(&array->record);
    unlock_root();
    store_unpin(&array->record);
}

Log *store_new_log(size_t size, size_t room, const Log *replaced)
{
    size_t charge = sizeof(Log) + size;
    size_t refund = replaced && replaced->account == thread_state()->payer ? replaced->charge : 0;
    if (!memory_admits(charge - size_min(charge, refund)))
        return NULL;
    Log *log = memory_try_alloc_disowned(charge + room);
    if (log)
        *log = (Log){.account = account_charge(charge), .charge = charge, .capacity = size + room};
    return log;
}

void store_discard_log(Log *log)
{
    account_refund(log->account, log->charge);
    retire(log);
}

static uint64_t advance(StoreElement *element)
{
    uint64_t stamp = atomic_load_explicit(&element->stamp, memory_order_relaxed) + 1;
    atomic_store_explicit(&element->stamp, stamp, memory_order_release);
    return stamp;
}

void store_install(StoreElement *element, Log *log)
{
    Log *old = element->log;
    if (log && !old) {
        store_create(element->record.parent);
        enlist(&element->record);
    }
    uint64_t stamp = advance(element);
    if (log && log != &store_counting)
        log->serial = stamp;
    atomic_store_explicit(&element->log, log, memory_order_release);
    advance(element);
    adjust(&element->record.parent->bytes, size_of_log(log), size_of_log(old));
    if (old && old != &store_counting)
        store_discard_log(old);
    if (old && !log) {
        delist(&element->record);
        store_unpin(&element->record);
    }
}

void store_extend(StoreElement *element, size_t size)
{
    Log *log = element->log;
    if (log->account && log->account == thread_state()->payer) {
        account_charge(size);
        log->charge += size;
    }
    advance(element);
    atomic_store_explicit(&log->length, log->length + size, memory_order_release);
    advance(element);
}

void store_count(StoreElement *element, int64_t counter)
{
    advance(element);
    atomic_store_explicit(&element->counter, counter, memory_order_release);
    advance(element);
    if (element->log != &store_counting)
        store_install(element, &store_counting);
}
