#include "shared/strings.h"

#include <pthread.h>

#include "base/buffer.h"
#include "base/interrupt.h"
#include "base/keyed_hash.h"
#include "base/utf8.h"

#define PERMANENT 0x80000000U

_Static_assert(offsetof(Shared, header) + sizeof(BlockHeader) == sizeof(Shared),
               "bytes follow the header");
_Static_assert(offsetof(Shared, length) + sizeof(uint32_t) == offsetof(Shared, header),
               "memory_is_block finds the length before the header");

SharedEmpty shared_empty = {
    .string = {.pins = PERMANENT, .header = {1, BLOCK_SHARED | BLOCK_ASCII}}};

static RcuTable table;
static pthread_once_t table_once = PTHREAD_ONCE_INIT;

__attribute__((constructor(102))) static void hash_empty(void)
{
    shared_empty.string.header.tag |= keyed_hash(TEXT("")) << BLOCK_HASH_SHIFT;
}

/* One that has lost its last pin is passed over, until the thread that took the pin removes it. */
static bool matches(const RcuNode *node, Text key)
{
    const Shared *string = (const Shared *)node;
    return atomic_load_explicit(&string->pins, memory_order_relaxed) != 0 &&
           text_equal(shared_text(string), key);
}

static void create_table(void)
{
    rcu_table_init(&table, matches);
}

static Shared *new_string(Text text, uint32_t hash)
{
    Shared *string = memory_try_alloc_common(sizeof *string + text.length + 1);
    if (!string)
        return NULL;
    uint32_t ascii = utf8_is_ascii(text) ? BLOCK_ASCII : 0;
    *string = (Shared){
        .pins = 1,
        .length = (uint32_t)text.length,
        .header = {(uint32_t)text.length + 1, hash << BLOCK_HASH_SHIFT | BLOCK_SHARED | ascii},
    };
    char *bytes = (char *)(string + 1);
    bytes[text.length] = '\0';
    if (text_try_copy(bytes, text))
        return string;
    memory_free(string);
    return NULL;
}

/* A count that has reached zero stays there: such a string is as good as gone. */
static bool try_pin(Shared *string)
{
    unsigned pins = atomic_load_explicit(&string->pins, memory_order_relaxed);
    while (pins != 0)
        if (pins & PERMANENT || atomic_compare_exchange_weak(&string->pins, &pins, pins + 1))
            return true;
    return false;
}

Shared *shared_intern(Text text, uint32_t hash)
{
    if (text.length == 0)
        return &shared_empty.string;
    if (hash == 0)
        return NULL;
    pthread_once(&table_once, create_table);

    rcu_enter();
    Shared *string = (Shared *)rcu_table_find(&table, text, hash);
    bool is_found = string && try_pin(string);
    rcu_leave();
    if (is_found)
        return string;

    Shared *fresh = new_string(text, hash);
    if (!fresh)
        return NULL;
    rcu_enter();
    do
        string = (Shared *)rcu_table_add(&table, text, hash, &fresh->node);
    while (string != fresh && !try_pin(string));
    rcu_leave();
    if (string != fresh)
        memory_free(fresh);
    rcu_table_balance(&table);
    return string;
}

bool shared_is_permanent(const Shared *string)
{
    return atomic_load_explicit(&string->pins, memory_order_relaxed) & PERMANENT;
}

void shared_make_permanent(Shared *string)
{
    if (!shared_is_permanent(string))
        atomic_fetch_or(&string->pins, PERMANENT);
}

void shared_pin(Shared *string)
{
    if (!shared_is_permanent(string))
        atomic_fetch_add_explicit(&string->pins, 1, memory_order_relaxed);
}

static void bury(Shared *string)
{
    rcu_enter();
    rcu_table_remove(&table, &string->node);
    rcu_leave();
    for (Attachment *attachment = string->attachments, *next; attachment; attachment = next) {
        next = attachment->next;
        attachment->destroy(attachment);
    }
    rcu_retire(string);
}

void shared_unpin(Shared *string)
{
    if (shared_is_permanent(string) ||
        atomic_fetch_sub_explicit(&string->pins, 1, memory_order_acq_rel) != 1)
        return;
    string->next_dead = thread_state()->dead_strings;
    thread_state()->dead_strings = string;
    if (thread_state()->is_burying)
        return;
    thread_state()->is_burying = true;
    while ((string = thread_state()->dead_strings)) {
        thread_state()->dead_strings = string->next_dead;
        bury(string);
    }
    thread_state()->is_burying = false;
}

void shared_attach(Shared *string, Attachment *attachment)
{
    Attachment *first = atomic_load(&string->attachments);
    do
        attachment->next = first;
    while (!atomic_compare_exchange_weak(&string->attachments, &first, attachment));
}

typedef struct Total {
    size_t count, bytes;
} Total;

/* Attachments go with the last pin, and wait for no grace period. */
static bool measure_string(void *data, RcuNode *node)
{
    Total *total = data;
    Shared *string = (Shared *)node;
    total->count++;
    total->bytes += memory_capacity(string);
    if (shared_attachments(string) && try_pin(string)) {
        for (const Attachment *each = shared_attachments(string); each; each = each->next)
            total->bytes += memory_capacity(each);
        shared_unpin(string);
    }
    return !interrupt_is_due();
}

bool shared_measure(size_t *count, size_t *bytes)
{
    pthread_once(&table_once, create_table);
    Total total = {0};
    bool is_whole = rcu_table_walk(&table, measure_string, &total);
    *count = total.count;
    *bytes = total.bytes;
    return is_whole;
}

const Heddle_Shared *Heddle_StaticString(const char *bytes, int length)
{
    Text text = text_from_api(bytes, length);
    Shared *string = shared_intern(text, keyed_hash(text));
    if (string)
        shared_make_permanent(string);
    return string;
}
