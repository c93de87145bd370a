#include "packages/thread/variables/replica.h"

#include "thread/registry.h"
#include "value/bytes.h"
#include "value/cached.h"
#include "value/chars.h"
#include "value/error.h"
#include "value/list.h"
#include "value/number.h"

enum { FIRST_SETS = 256, MOST_SETS = 16384, WAYS = 4, NEVER = 1, SPARE_ROOM = 256 };

/* A value whose log is shorter is read again about as quickly as it is found. */
enum { WORTH_KEEPING = 48 };

/* In bytes of names and values: what a thread keeps, and how much it takes in between looks. */
enum { MOST_KEPT = 16 << 20, TRIM_INTERVAL = MOST_KEPT / 4, REPLICA_SIZE = 128 };

typedef enum EntryKind { ENTRY_SET, ENTRY_SET_BYTES, ENTRY_APPEND, ENTRY_SPLICE } EntryKind;

/* In a log, `size` bytes follow: a string, or for a splice the new items as a list's string. */
typedef struct LogEntry {
    EntryKind kind;
    uint32_t size;
    uint32_t first, removed;
} LogEntry;

static void forget_keys(Replica *replica)
{
    memory_free(replica->keys);
    replica->keys = NULL;
}

static void forget(Replica *replica)
{
    forget_keys(replica);
    obj_assign(&replica->value, NULL);
    replica->stamp = NEVER;
    replica->serial = 0;
}

static void free_replica(Replica *replica)
{
    if (!replica)
        return;
    forget(replica);
    store_unpin(&replica->element->record);
    memory_free(replica);
}

/*
 * Each set has its most recently used first. The sets are doubled when values that are worth
 * keeping go on being read afresh; whatever their number, `trim` bounds what they hold.
 */
typedef struct Replicas {
    Part part;
    size_t hand;   /* goes round, a step for each new replica, looking for values to let go of */
    size_t intake; /* since the last trim */
    size_t losses; /* of such values from full sets, since the last doubling */
    size_t loads;  /* of such values by new replicas, since then */
    const Replica *latest; /* that was asked for; it stays until another has been */
    size_t set_count;      /* a power of two */
    Replica **slots;
} Replicas;

static void close_replicas(Part *part)
{
    Replicas *replicas = (Replicas *)part;
    for (size_t i = 0; i < replicas->set_count * WAYS; i++)
        free_replica(replicas->slots[i]);
    memory_free(replicas->slots);
}

static Replicas *own_replicas(void)
{
    static PartKey key;
    Replicas *replicas = REGISTRY_PART(registry_kind_of(&key), Replicas, close_replicas);
    if (unlikely(!replicas->slots)) {
        replicas->set_count = FIRST_SETS;
        replicas->slots = memory_alloc_zeroed(sizeof(Replica *) * FIRST_SETS * WAYS);
    }
    return replicas;
}

static Replica **set_for(const Replicas *replicas, uint32_t hash)
{
    return replicas->slots + (hash & (replicas->set_count - 1)) * WAYS;
}

/* What replicas hold counts against a memory limit, so this is not done near one. */
NOINLINE static void double_sets(Replicas *replicas)
{
    size_t count = replicas->set_count * WAYS, size = 2 * count * sizeof(Replica *);
    Replica **old = replicas->slots;
    Replica **slots = memory_room() / 4 > MOST_KEPT ? memory_resize_if_possible(NULL, size) : NULL;
    replicas->losses = replicas->loads = 0;
    if (!slots)
        return;
    replicas->slots = memset(slots, 0, size);
    replicas->set_count *= 2;
    for (size_t i = 0; i < count; i++) {
        Replica **slot = old[i] ? set_for(replicas, old[i]->hash) : NULL;
        while (slot && *slot)
            slot++;
        if (slot)
            *slot = old[i];
    }
    memory_free(old);
}

static bool is_crowded(const Replicas *replicas)
{
    return size_min(replicas->losses, replicas->loads) > replicas->set_count / 4 &&
           replicas->set_count < MOST_SETS;
}

static void forget_if_unset(Replica *replica)
{
    if (replica && replica->value && !replica->element->record.is_present)
        forget(replica);
}

static void move_hand(Replicas *replicas)
{
    forget_if_unset(replicas->slots[replicas->hand++ & (replicas->set_count * WAYS - 1)]);
}

/* It looks at all of a table that has not grown, but does not let one that has slow small unsets.
 */
void replica_sweep(size_t count)
{
    Replicas *replicas = own_replicas();
    size_t steps = size_min(size_max(FIRST_SETS, 16 * count), replicas->set_count) * WAYS;
    while (steps-- > 0)
        move_hand(replicas);
}

static size_t size_without_value(const Replica *replica)
{
    return REPLICA_SIZE + replica->element->record.name.length +
           replica_array(replica)->record.name.length;
}

/* The least recently used of each set go first. The latest may be in use, and stays. */
NOINLINE static void trim(Replicas *replicas, const Replica *wanted)
{
    size_t kept = replicas->intake = 0;
    for (size_t way = 0; way < WAYS; way++) {
        for (size_t set = 0; set < replicas->set_count; set++) {
            Replica **slot = &replicas->slots[set * WAYS + way], *replica = *slot;
            if (!replica || replica == wanted || replica == replicas->latest)
                continue;
            forget_if_unset(replica);
            size_t size = size_without_value(replica) + (replica->value ? replica->replayed : 0);
            if (kept + size <= MOST_KEPT) {
                kept += size;
            } else {
                free_replica(replica);
                *slot = NULL;
            }
        }
    }
}

/* Under a memory limit, the values of unset elements must go before they take up what is left. */
ALWAYS_INLINE bool is_due_for_trim(const Replicas *replicas)
{
    return replicas->intake > TRIM_INTERVAL ||
           (thread_state()->heap.has_ceiling && replicas->intake > memory_room() / 8);
}

/* The latest replica is mostly of the same array, and then its pin saves looking for that. */
static StoreElement *pin_element(const Replicas *replicas, Text array_name, Text key)
{
    StoreArray *array = replicas->latest ? replica_array(replicas->latest) : NULL;
    if (array && text_equal(array->record.name, array_name))
        return store_element(array, key);
    array = store_array(array_name);
    if (!array)
        return NULL;
    StoreElement *element = store_element(array, key);
    store_unpin(&array->record);
    return element;
}

/* Puts a new replica last in its set, which it returns; or NULL. */
NOINLINE static Replica **add_replica(Replicas *replicas, Text array_name, Text key, uint32_t hash)
{
    StoreElement *element = pin_element(replicas, array_name, key);
    if (!element)
        return NULL;
    move_hand(replicas);
    if (is_crowded(replicas))
        double_sets(replicas);
    Replica **set = set_for(replicas, hash), *oldest = set[WAYS - 1];
    replicas->losses += oldest && oldest->value && oldest->replayed >= WORTH_KEEPING;
    free_replica(oldest);
    Replica *replica = set[WAYS - 1] = memory_alloc(sizeof *replica);
    *replica = (Replica){.element = element, .stamp = NEVER, .hash = hash};
    replicas->intake += size_without_value(replica);
    return set;
}

Replica *replica_of(Tcl_Obj *array, Tcl_Obj *key)
{
    uint32_t hash = obj_hash(array) * 31 + obj_hash(key);
    Replicas *replicas = own_replicas();
    Replica **set = set_for(replicas, hash), *replica = NULL;
    size_t way = 0;
    for (; way < WAYS && (replica = set[way]); way++)
        if (replica->hash == hash && text_equal(replica->element->record.name, obj_text(key)) &&
            text_equal(replica_array(replica)->record.name, obj_text(array)))
            break;
    if (way == WAYS || !replica) {
        set = add_replica(replicas, obj_text(array), obj_text(key), hash);
        if (!set)
            return NULL;
        way = WAYS - 1;
        replica = set[way];
    }
    for (; way > 0; way--)
        set[way] = set[way - 1];
    set[0] = replica;
    if (unlikely(is_due_for_trim(replicas)))
        trim(replicas, replica);
    replicas->latest = replica;
    return replica;
}

static void set_value(Replica *replica, Tcl_Obj *value)
{
    cached_mark(value);
    forget_keys(replica);
    obj_assign(&replica->value, value);
}

static Tcl_Obj *value_for_change(Replica *replica, Tcl_Obj *(*copy)(Tcl_Obj *))
{
    forget_keys(replica);
    if (obj_is_shared(replica->value))
        obj_assign(&replica->value, copy(replica->value));
    return replica->value;
}

static bool splice_value(Replica *replica, size_t first, size_t removed, size_t count,
                         Tcl_Obj *const items[])
{
    return list_get(NULL, replica->value) &&
           list_splice(value_for_change(replica, obj_copy_representation), first, removed, count,
                       items);
}

static void apply(Replica *replica, LogEntry entry, Text text)
{
    if (entry.kind == ENTRY_SET) {
        set_value(replica, obj_new_text(text));
    } else if (entry.kind == ENTRY_SET_BYTES) {
        forget_keys(replica);
        obj_assign(&replica->value, bytes_new((const unsigned char *)text.bytes, text.length));
    } else if (entry.kind == ENTRY_APPEND) {
        chars_append(value_for_change(replica, obj_copy), text);
    } else {
        Tcl_Obj *added = obj_new_text(text);
        const List *items = list_get(NULL, added);
        if (items)
            splice_value(replica, entry.first, entry.removed, items->count, items->items);
        obj_free(added);
    }
}

static void replay(Replica *replica, Log *log)
{
    if (replica->serial == 0 && log->length >= WORTH_KEEPING)
        own_replicas()->loads++;
    if (replica->serial != log->serial)
        replica->replayed = 0;
    replica->serial = log->serial;
    for (size_t length = log->length;
         replica->replayed < length && !interrupt_spoiled() && !interrupt_is_due();) {
        LogEntry entry;
        const char *at = log->bytes + replica->replayed;
        memcpy(&entry, at, sizeof entry);
        apply(replica, entry, (Text){at + sizeof entry, entry.size});
        replica->replayed += (uint32_t)sizeof entry + entry.size;
        own_replicas()->intake += entry.size;
    }
}

static bool refresh(Replica *replica)
{
    StoreElement *element = replica->element;
    uint64_t stamp = element->stamp;
    rcu_enter();
    Log *log = element->log;
    if (!log || log == &store_counting) {
        forget(replica);
        obj_assign(&replica->value, log ? number_new_int(element->counter) : NULL);
    } else {
        replay(replica, log);
    }
    rcu_leave();
    replica->stamp = stamp;
    if (interrupt_spoiled())
        forget(replica);
    return !interrupt_spoiled();
}

static bool is_current(const Replica *replica)
{
    return replica->stamp == replica->element->stamp && replica->stamp % 2 == 0;
}

bool replica_read(Replica *replica)
{
    StoreArray *array = replica_array(replica);
    unsigned transactions = array->transactions;
    if (likely(transactions % 2 == 0) &&
        (likely(is_current(replica)) || (refresh(replica) && array->transactions == transactions)))
        return true;
    if (!store_lock(array))
        return false;
    bool ok = is_current(replica) || refresh(replica);
    store_unlock(array);
    return ok;
}

int replica_no_array(Tcl_Interp *interp, Text array)
{
    return error_set(interp, NULL, "\"%.*s\" is not a thread shared array", (int)array.length,
                     array.bytes);
}

int replica_no_key(Tcl_Interp *interp, Text array, Text key)
{
    return error_set(interp, NULL, "no key %.*s(%.*s)", (int)array.length, array.bytes,
                     (int)key.length, key.bytes);
}

int replica_missing(Tcl_Interp *interp, const Replica *replica)
{
    const StoreRecord *array = &replica_array(replica)->record;
    return array->is_present ? replica_no_key(interp, array->name, replica->element->record.name)
                             : replica_no_array(interp, array->name);
}

bool replica_collect(Tcl_Obj *list, StoreElement *element)
{
    Replica passing = {.element = element};
    bool ok = refresh(&passing) && list_append(list, passing.value);
    forget(&passing);
    return ok;
}

/* Returns the size written, which the log has room for. */
static size_t write_entry(Log *log, LogEntry entry, Text text)
{
    char *at = log->bytes + log->length;
    entry.size = (uint32_t)text.length;
    own_replicas()->intake += text.length;
    memcpy(mempcpy(at, &entry, sizeof entry), text.bytes, text.length);
    return sizeof entry + text.length;
}

/* After a write that left `value` as the element now is. */
static void catch_up(Replica *replica)
{
    Log *log = replica->element->log;
    replica->stamp = replica->element->stamp;
    replica->serial = log->serial;
    replica->replayed = (uint32_t)log->length;
}

Log *replica_new_log(Tcl_Obj *value, bool is_edited, const Log *replaced)
{
    bool is_bytes = bytes_is_pure(value);
    Text text = is_bytes ? (Text){(const char *)bytes_of(value)->data, bytes_of(value)->length}
                         : obj_text(value);
    size_t room = is_edited ? size_min(text.length, LENGTH_LIMIT / 2) + SPARE_ROOM : 0;
    Log *log =
        interrupt_spoiled() ? NULL : store_new_log(sizeof(LogEntry) + text.length, room, replaced);
    if (!log)
        return NULL;
    LogEntry entry = {.kind = is_bytes ? ENTRY_SET_BYTES : ENTRY_SET};
    atomic_init(&log->length, write_entry(log, entry, text));
    return log;
}

static bool publish_whole(Replica *replica, bool is_edited)
{
    Log *log = replica_new_log(replica->value, is_edited, replica->element->log);
    if (!log) {
        forget(replica);
        return false;
    }
    store_install(replica->element, log);
    catch_up(replica);
    return true;
}

/* The edit has been made to the replica's value. This frees the buffer. */
static bool publish_edit(Replica *replica, LogEntry entry, Buffer *buffer)
{
    Log *log = replica->element->log;
    Text text = buffer_text(buffer);
    bool fits =
        log && !interrupt_spoiled() && sizeof entry + text.length <= log->capacity - log->length;
    if (fits) {
        store_extend(replica->element, write_entry(log, entry, text));
        catch_up(replica);
    }
    buffer_free(buffer);
    return fits || publish_whole(replica, true);
}

bool replica_set(Replica *replica, Tcl_Obj *value)
{
    set_value(replica, value);
    if (!replica_is_counter(value) || interrupt_spoiled())
        return publish_whole(replica, false);
    store_count(replica->element, value->internalRep.wideValue);
    catch_up(replica);
    return true;
}

void replica_unset(Replica *replica)
{
    store_install(replica->element, NULL);
    forget(replica);
}

int replica_increment(Tcl_Interp *interp, Replica *replica, int64_t amount, int64_t *sum)
{
    StoreElement *element = replica->element;
    int64_t old = 0;
    if (likely(element->log == &store_counting))
        old = element->counter;
    else if (!replica_read(replica))
        return error_shortage(interp);
    else if (replica->value && number_get_wide(interp, replica->value, &old) != TCL_OK)
        return TCL_ERROR;
    *sum = (int64_t)((uint64_t)old + (uint64_t)amount);
    store_count(element, *sum);
    return TCL_OK;
}

bool replica_append(Replica *replica, size_t count, Tcl_Obj *const additions[])
{
    Buffer added = {0};
    for (size_t i = 0; i < count; i++)
        buffer_add(&added, obj_text(additions[i]));
    if (!replica->value)
        obj_assign(&replica->value, obj_new_empty());
    apply(replica, (LogEntry){.kind = ENTRY_APPEND}, buffer_text(&added));
    return publish_edit(replica, (LogEntry){.kind = ENTRY_APPEND}, &added);
}

bool replica_splice(Replica *replica, size_t first, size_t removed, size_t count,
                    Tcl_Obj *const items[])
{
    Buffer added = {0};
    char digits[NUMERAL_SIZE];
    for (size_t i = 0; i < count; i++)
        element_add(&added, number_text(items[i], digits));
    if (interrupt_is_due())
        buffer_fail(&added);
    if (!replica->value)
        obj_assign(&replica->value, list_new(0, NULL));
    splice_value(replica, first, removed, count, items);
    return publish_edit(replica, (LogEntry){ENTRY_SPLICE, 0, (uint32_t)first, (uint32_t)removed},
                        &added);
}

/* The element has no log, so its first edit publishes the whole value. Its pin keeps it alive. */
void replica_open_draft(Draft *draft, Text array, bool array_exists, Text key, Tcl_Obj *value)
{
    *draft = (Draft){
        .replica = {.element = &draft->element, .value = value ? obj_hold(value) : NULL},
        .element.record = {.parent = &draft->array, .name = key, .pins = 1},
        .array = {.record = {.name = array, .is_present = array_exists},
                  .mutex = PTHREAD_MUTEX_INITIALIZER},
    };
}

void replica_close_draft(Draft *draft)
{
    replica_unset(&draft->replica);
}
