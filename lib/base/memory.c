#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include <tcl.h>

#include "base/buffer.h"
#include "base/hooks.h"
#include "base/interrupt.h"
#include "base/slab.h"
#include "platform/sanitizers.h"
#include "platform/system.h"

#define PAGE ((size_t)4 << 10)
#define CACHE_SIZE ((size_t)128 << 10)
#define REFILL_SIZE ((size_t)2 << 10)
/* Enough to align a slab of each class. */
#define RESERVE_SIZE ((size_t)(MEMORY_CLASSES + 3) << 15)
#define SURPLUS_LIMIT ((ptrdiff_t)16 << 20)
#define CAPACITY_LIMIT ((size_t)UINT32_MAX - MEMORY_GRAIN)

/* What a block of malloc's is taken to cost beyond its capacity. */
enum { OVERHEAD = 16 };

/* A memory checker has to see every block, so there are then no slabs and no cache. */
static bool is_checked;

__attribute__((constructor(101))) static void look_for_checker(void)
{
    const char *preloaded = getenv("LD_PRELOAD");
    is_checked = ADDRESS_SANITIZER || (preloaded && strstr(preloaded, "vgpreload_memcheck"));
}

static bool is_small(size_t capacity, uint32_t tag)
{
    return capacity <= MEMORY_SMALL && (tag & BLOCK_KIND) != BLOCK_ALIGNED;
}

static size_t round_up(size_t size)
{
    return size ? (size + MEMORY_GRAIN - 1) & ~(size_t)(MEMORY_GRAIN - 1) : MEMORY_GRAIN;
}

/* What is left unused on each side of a common block of malloc's. */
static size_t margin_size(uint32_t tag)
{
    return (tag & BLOCK_KIND) == BLOCK_COMMON ? CACHE_LINE - OVERHEAD : 0;
}

static ptrdiff_t cost_of(const void *block)
{
    const BlockHeader *header = memory_header(block);
    size_t overhead = OVERHEAD + 2 * margin_size(header->tag);
    return (ptrdiff_t)(round_up(header->capacity) +
                       (is_small(header->capacity, header->tag) ? 0 : overhead));
}

/* What comes just before a block of malloc's. */
typedef struct Prefix {
    union {
        volatile uintptr_t seal;
        struct {
            uint32_t unused, shared_length; /* before the bytes of a shared string */
        };
    };
    BlockHeader header;
} Prefix;

static uintptr_t seal_for(const void *block)
{
    return (uintptr_t)block ^ UINT64_C(0xb7e151628aed2a6b);
}

static Prefix *prefix_of(const void *block)
{
    return (Prefix *)block - 1;
}

/*
 * valgrind takes a pointer that follows a block's size for one to the block, but not if a seal
 * comes before that. A checker knows a wrong free for itself, so it is not missed.
 */
static bool has_seal(uint32_t tag)
{
    return !is_checked || tag & BLOCK_ALIGNED;
}

static size_t prefix_size(uint32_t tag)
{
    return margin_size(tag) + (has_seal(tag) ? sizeof(Prefix) : sizeof(BlockHeader));
}

/*
 * Foreign memory may start a mapping, and have nothing before it. A system call that takes a name
 * tells that without a fault; this one has no effect.
 */
COLD static bool has_readable_prefix(const void *pointer)
{
    if (slab_map_has(pointer))
        return true;
    int saved = errno;
    bool is_readable =
        faccessat(-1, (const char *)prefix_of(pointer), F_OK, 0) == 0 || errno != EFAULT;
    errno = saved;
    return is_readable;
}

READS_ANY_MEMORY bool memory_is_block(const void *pointer)
{
    if ((uintptr_t)pointer % sizeof(BlockHeader) != 0 ||
        (unlikely((uintptr_t)pointer % PAGE == 0) && !has_readable_prefix(pointer)))
        return false;
    const Prefix *prefix = prefix_of(pointer);
    BlockHeader header = {prefix->header.capacity, prefix->header.tag};
    if ((header.tag & BLOCK_KIND) == BLOCK_SHARED)
        return header.capacity == prefix->shared_length + 1;
    if (is_small(header.capacity, header.tag) && !is_checked)
        return header.capacity > 0 && header.capacity % MEMORY_GRAIN == 0 && slab_map_has(pointer);
    if (!has_seal(header.tag))
        return header.capacity > 0 && (uintptr_t)pointer % MEMORY_GRAIN != 0;
    return prefix->seal == seal_for(pointer);
}

bool memory_may_be_value(const void *pointer)
{
    return is_checked || slab_map_has(pointer);
}

/* By how much this many more bytes would pass the ceiling. */
static ptrdiff_t excess_of(size_t size)
{
    return memory_used() + (ptrdiff_t)(size + account_balance(thread_state()->heap.account)) -
           thread_state()->heap.ceiling;
}

static bool fits_under_ceiling(size_t size)
{
    if (!thread_state()->heap.has_ceiling || excess_of(size) <= 0)
        return true;
    interrupt_raise(INTERRUPT_MEMORY);
    return false;
}

/* Foreign code may pass the ceiling. The script that called it is stopped when it returns. */
static bool is_allowed(size_t size)
{
    if (!thread_state()->heap.has_ceiling || thread_state()->interrupts.door == DOOR_WHOLE)
        return true;
    return excess_of(size) <=
           (thread_state()->interrupts.door == DOOR_FALLIBLE ? thread_state()->heap.allowance : 0);
}

bool memory_admits(size_t size)
{
    if (size > CAPACITY_LIMIT && !thread_state()->heap.has_ceiling)
        return interrupt_spoil(SHORTAGE_LENGTH);
    size_t counted = size_min(size, CAPACITY_LIMIT);
    if (!fits_under_ceiling(counted) && !is_allowed(counted))
        return interrupt_spoil(SHORTAGE_MEMORY);
    return size <= CAPACITY_LIMIT || interrupt_spoil(SHORTAGE_LENGTH);
}

size_t memory_room(void)
{
    if (!thread_state()->heap.has_ceiling)
        return SIZE_MAX;
    ptrdiff_t excess = excess_of(0);
    return excess < 0 ? (size_t)-excess : 0;
}

void memory_check_ceiling(void)
{
    fits_under_ceiling(0);
}

void memory_charge(ptrdiff_t size)
{
    ThreadState *state = thread_state();
    state->heap.taken += size;
    if (size <= 0)
        return;
    if (memory_used_by(state) > state->heap.peak)
        state->heap.peak = memory_used_by(state);
    if (state->heap.has_ceiling)
        memory_check_ceiling();
}

size_t memory_disown(const void *block)
{
    ptrdiff_t cost = cost_of(block);
    thread_state()->heap.taken -= cost;
    return (size_t)cost;
}

size_t memory_adopt(const void *block)
{
    ptrdiff_t cost = cost_of(block);
    thread_state()->heap.taken += cost;
    return (size_t)cost;
}

void memory_note_surplus(ptrdiff_t size)
{
    ptrdiff_t surplus = (ptrdiff_t)thread_state()->supply.surplus + size;
    thread_state()->supply.surplus = surplus > 0 && surplus < SURPLUS_LIMIT ? (size_t)surplus : 0;
    if (surplus >= SURPLUS_LIMIT)
        system_return_free_memory();
}

void memory_set_ceiling(ptrdiff_t ceiling, ptrdiff_t allowance, const Account *account)
{
    thread_state()->heap.account = account;
    thread_state()->heap.allowance = allowance;
    thread_state()->heap.ceiling = ceiling;
    thread_state()->heap.has_ceiling = ceiling != PTRDIFF_MAX;
}

/* `block` may be NULL. Nothing is counted. */
static void *from_malloc(void *block, size_t capacity, uint32_t kind)
{
    size_t prefix = prefix_size(kind), size = prefix + capacity + margin_size(kind);
    size_t old_capacity = block ? memory_capacity(block) : 0;
    char *start = block ? realloc((char *)block - prefix, size) : malloc(size);
    if (!start)
        return NULL;
    memory_note_surplus((ptrdiff_t)old_capacity - (ptrdiff_t)capacity);
    block = start + prefix;
    *memory_header(block) = (BlockHeader){(uint32_t)capacity, kind};
    if (has_seal(kind))
        prefix_of(block)->seal = seal_for(block);
    return block;
}

static void to_malloc(void *block)
{
    BlockHeader header = *memory_header(block);
    if (has_seal(header.tag))
        prefix_of(block)->seal = 0;
    free((char *)block - prefix_size(header.tag));
    memory_note_surplus(header.capacity);
}

ALWAYS_INLINE void give_back(ThreadState *state, FreeBlock *block, size_t class)
{
    state->heap.taken -= (ptrdiff_t)memory_class_capacity(class);
    if (likely(!is_checked))
        slab_give(state->supply.pool, block);
    else if (class == MEMORY_VALUE_CLASS)
        free(block);
    else
        to_malloc(block);
}

static void empty_cache(void)
{
    ThreadState *state = thread_state();
    for (size_t class = 0; class < MEMORY_CLASSES; class ++)
        for (FreeBlock *block; (block = memory_pop(&state->supply, class));)
            give_back(state, block, class);
}

void memory_free_past_cache(FreeBlock *block, size_t class)
{
    ThreadState *state = thread_state();
    if (memory_push(&state->supply, block, class))
        return;
    if (state->supply.cache_size)
        empty_cache();
    give_back(state, block, class);
}

/* If the cache has no block of the class, this takes some more for it while there. */
static FreeBlock *take_small(size_t class)
{
    Supply *supply = &thread_state()->supply;
    FreeBlock *block = memory_pop(supply, class);
    if (block)
        return block;
    size_t capacity = memory_class_capacity(class), count = 1;
    if (unlikely(is_checked)) {
        block = class == MEMORY_VALUE_CLASS ? malloc(capacity) : from_malloc(NULL, capacity, 0);
    } else if (supply->pool || slab_pool_claim()) {
        count += size_min(supply->cache_room, REFILL_SIZE) / capacity;
        block = slab_take(supply->pool, class, &count);
    }
    if (!block)
        return NULL;
    supply->cache[class] = count > 1 ? block->next : NULL;
    supply->cache_room -= (count - 1) * capacity;
    memory_charge((ptrdiff_t)(count * capacity));
    return block;
}

/* These go by no cache, which would mix them with the thread's own. */
static FreeBlock *take_common(size_t class)
{
    if (!thread_state()->supply.pool && !slab_pool_claim())
        return NULL;
    FreeBlock *block = slab_take(thread_state()->supply.pool, SLAB_COMMON + class, &(size_t){1});
    if (block)
        memory_charge(cost_of(block));
    return block;
}

/* `block` may be NULL; `kind` is for a new block. */
static void *reallocate(void *block, size_t size, uint32_t kind)
{
    if (size > CAPACITY_LIMIT)
        return NULL;
    /* Room to spare would hide a small overrun from AddressSanitizer. */
    size_t capacity = ADDRESS_SANITIZER ? size_max(size, 1) : round_up(size);
    size_t old_capacity = block ? memory_capacity(block) : 0;
    kind = block ? memory_header(block)->tag & BLOCK_KIND : kind;
    if (block && (is_small(capacity, kind) || is_small(old_capacity, kind))) {
        void *moved = reallocate(NULL, size, kind);
        if (moved) {
            memcpy(moved, block, size_min(capacity, old_capacity));
            memory_free(block);
        }
        return moved;
    }
    if (is_small(capacity, kind) && !ADDRESS_SANITIZER) {
        size_t class = capacity / MEMORY_GRAIN - 1;
        return kind == BLOCK_COMMON ? take_common(class) : take_small(class);
    }
    ptrdiff_t old_cost = block ? cost_of(block) : 0;
    void *result = from_malloc(block, capacity, kind);
    if (result)
        memory_charge(cost_of(result) - old_cost);
    return result;
}

/* For callers that cannot fail: they live on the reserve until the spoiled command has unwound. */
COLD static void spend_reserve(void)
{
    if (thread_state()->heap.is_in_respite)
        thread_state()->heap.has_run_short = true;
    else
        interrupt_spoil(SHORTAGE_MEMORY);
    empty_cache();
    if (thread_state()->supply.pool)
        slab_trim(thread_state()->supply.pool);
    free(thread_state()->supply.reserve);
    thread_state()->supply.reserve = NULL;
}

static void *or_panic(void *block, size_t size)
{
    if (!block)
        Tcl_Panic("unable to alloc %zu bytes", size);
    return block;
}

static void *reallocate_or_panic(void *block, size_t size, uint32_t kind)
{
    void *result = reallocate(block, size, kind);
    if (likely(result))
        return result;
    spend_reserve();
    return or_panic(reallocate(block, size, kind), size);
}

void *memory_alloc_value_uncached(void)
{
    void *value = take_small(MEMORY_VALUE_CLASS);
    if (likely(value))
        return value;
    spend_reserve();
    return or_panic(take_small(MEMORY_VALUE_CLASS), MEMORY_VALUE_SIZE);
}

/* For a thread whose cache memory_from_cache could not reach. */
ALWAYS_INLINE void *take_cached(size_t size)
{
    size_t class = (size - 1) / MEMORY_GRAIN;
    return class < MEMORY_VALUE_CLASS ? memory_pop(&thread_state()->supply, class) : NULL;
}

void *memory_alloc_uncached(size_t size)
{
    void *block = take_cached(size);
    return block ? block : reallocate_or_panic(NULL, size, 0);
}

void *memory_try_alloc_uncached(size_t size)
{
    void *block = take_cached(size);
    return block ? block : memory_try_resize(NULL, size);
}

void *memory_try_alloc_disowned(size_t size)
{
    bool had_ceiling = thread_state()->heap.has_ceiling;
    thread_state()->heap.has_ceiling = false;
    void *block = memory_try_alloc(size);
    thread_state()->heap.has_ceiling = had_ceiling;
    if (block)
        memory_disown(block);
    return block;
}

void *memory_try_alloc_array(size_t count, size_t item_size)
{
    size_t size;
    return memory_try_alloc(__builtin_mul_overflow(count, item_size, &size) ? SIZE_MAX : size);
}

/*
 * For new space that the caller is about to fill. Getting the pages from the system takes several
 * times as long as filling them, so it is done here, where it can be interrupted.
 */
static void *make_ready(void *block, size_t old_size, size_t size)
{
    enum { HUGE_SPACE = 4 << 20 };
    interrupt_note_pass(size);
    if (likely(size < old_size + HUGE_SPACE))
        return block;
    for (size_t at = old_size; at < size; at += PAGE) {
        if (interrupt_is_due_after(PAGE) && old_size == 0) {
            memory_free(block);
            return NULL;
        }
        if (interrupt_spoiled())
            break;
        ((volatile char *)block)[at] = 0;
    }
    return block;
}

/*
 * realloc would copy such a block in one go. One that has only malloc's header before it on its
 * page is taken to have a mapping of its own, which moves without a copy.
 */
static bool is_slow_to_move(const void *block)
{
    enum { LARGE = 4 << 20 };
    return block && memory_capacity(block) > LARGE &&
           ((uintptr_t)block - prefix_size(memory_header(block)->tag)) % PAGE != 2 * sizeof(size_t);
}

/* reallocate, but NULL if interrupted too. */
static void *reallocate_in_steps(void *block, size_t size, uint32_t kind)
{
    if (likely(!is_slow_to_move(block)) || size <= memory_capacity(block) || size > CAPACITY_LIMIT)
        return reallocate(block, size, kind);
    char *moved = from_malloc(NULL, round_up(size), memory_header(block)->tag & BLOCK_KIND);
    if (!moved)
        return NULL;
    memory_adopt(moved);
    bool is_copied = text_try_copy(moved, (Text){block, memory_capacity(block)});
    memory_free(is_copied ? block : moved);
    return is_copied ? moved : NULL;
}

static void *try_reallocate(void *block, size_t size, uint32_t kind)
{
    size_t old_size = block ? memory_capacity(block) : 0;
    if (size > old_size && !memory_admits(size - old_size))
        return NULL;
    if (unlikely(!thread_state()->supply.reserve) && thread_state()->supply.cache_size &&
        !thread_state()->heap.has_run_short)
        thread_state()->supply.reserve = malloc(RESERVE_SIZE);
    void *result = reallocate_in_steps(block, size, kind);
    if (!result && thread_state()->heap.is_in_respite && size < RESERVE_SIZE &&
        !interrupt_spoiled()) {
        spend_reserve();
        result = reallocate(block, size, kind);
    }
    if (!result)
        interrupt_spoil(SHORTAGE_MEMORY);
    return result ? make_ready(result, old_size, size) : NULL;
}

void *memory_try_resize(void *block, size_t size)
{
    return try_reallocate(block, size, 0);
}

void *memory_alloc_common(size_t size)
{
    return reallocate_or_panic(NULL, size, is_checked ? 0 : BLOCK_COMMON);
}

void *memory_try_alloc_common(size_t size)
{
    return try_reallocate(NULL, size, is_checked ? 0 : BLOCK_COMMON);
}

void *memory_try_grow(void *block, size_t size)
{
    size_t old_size = block ? memory_capacity(block) : 0;
    if (block && size <= old_size)
        return block;
    size_t roomy = size_max(size, old_size < 4096 ? 2 * old_size : old_size + old_size / 2);
    if (roomy <= MEMORY_SMALL) {
        void *result = memory_try_alloc(roomy);
        if (result && block) {
            memcpy(result, block, old_size);
            memory_free(block);
        }
        return result;
    }
    bool affordable = roomy <= CAPACITY_LIMIT && is_allowed(roomy - old_size);
    void *result = affordable ? reallocate_in_steps(block, roomy, 0) : NULL;
    return result ? make_ready(result, old_size, size) : memory_try_resize(block, size);
}

void *memory_resize_if_possible(void *block, size_t size)
{
    return reallocate(block, size, 0);
}

bool memory_has_room_for_name(size_t length)
{
    enum { COPIES = 4, LONG_NAME = 4096 };
    if (length <= LONG_NAME)
        return true;
    if (length > NAME_LIMIT)
        return interrupt_spoil(SHORTAGE_NAME);
    if (interrupt_is_due_after(length))
        return false;
    void *volatile trial = memory_admits(COPIES * length) ? malloc(COPIES * length) : NULL;
    bool has_room = trial || interrupt_spoil(SHORTAGE_MEMORY);
    free(trial);
    return has_room;
}

/* A program that is linked statically, and only allocates, has no hooks. */
COLD static void report_foreign(const char *function, const void *caller, const void *pointer)
{
    if (hooks.report_foreign_block)
        hooks.report_foreign_block(function, caller, pointer);
}

void memory_free_uncached(void *block)
{
    if (unlikely(!memory_is_block(block))) {
        report_foreign("Tcl_Free", __builtin_return_address(0), block);
        return;
    }
    const BlockHeader *header = memory_header(block);
    if ((header->tag & BLOCK_KIND) == BLOCK_SHARED)
        return; /* an extension freeing a value's bytes by hand */
    memory_disown(block);
    if (is_small(header->capacity, header->tag) && !is_checked)
        slab_give(thread_state()->supply.pool, block);
    else
        to_malloc(block);
}

char *memory_copy_text(Text text)
{
    char *copy = memory_alloc(text.length + 1);
    memcpy(copy, text.bytes, text.length);
    copy[text.length] = '\0';
    return copy;
}

void memory_open_cache(void)
{
    thread_state()->supply.cache_size = thread_state()->supply.cache_room =
        is_checked ? 0 : CACHE_SIZE;
    thread_state()->supply.reserve = malloc(RESERVE_SIZE);
}

void memory_close_cache(void)
{
    empty_cache();
    thread_state()->supply.cache_size = thread_state()->supply.cache_room = 0;
    free(thread_state()->supply.reserve);
    thread_state()->supply.reserve = NULL;
}

char *Tcl_Alloc(unsigned int size)
{
    return reallocate_or_panic(NULL, size, BLOCK_ALIGNED);
}

char *Tcl_AttemptAlloc(unsigned int size)
{
    return Tcl_AttemptRealloc(NULL, size);
}

ALWAYS_INLINE bool is_foreign(const char *function, const void *caller, const char *block)
{
    if (likely(!block || memory_is_block(block)))
        return false;
    report_foreign(function, caller, block);
    return true;
}

#define FOREIGN(block) is_foreign(__func__, __builtin_return_address(0), (block))

static bool is_shared(const char *block)
{
    return block && memory_header(block)->tag & BLOCK_SHARED;
}

/* An extension may resize a value's bytes by hand, and those may be a shared string's. */
static char *unshare(char *copy, const char *shared)
{
    return copy ? memcpy(copy, shared, size_min(memory_capacity(copy), memory_capacity(shared)))
                : NULL;
}

/* Nobody knows how much of a foreign block there is to copy, so this call cannot go on. */
char *Tcl_Realloc(char *ptr, unsigned int size)
{
    if (FOREIGN(ptr))
        Tcl_Panic("unable to realloc %p, which did not come from Tcl_Alloc", (void *)ptr);
    if (is_shared(ptr))
        return unshare(Tcl_Alloc(size), ptr);
    return reallocate_or_panic(ptr, size, BLOCK_ALIGNED);
}

char *Tcl_AttemptRealloc(char *ptr, unsigned int size)
{
    if (FOREIGN(ptr))
        return NULL;
    size_t growth = size - size_min(size, ptr ? memory_capacity(ptr) : 0);
    if (!fits_under_ceiling(growth) && !is_allowed(growth))
        return NULL;
    if (is_shared(ptr))
        return unshare(reallocate(NULL, size, BLOCK_ALIGNED), ptr);
    return reallocate(ptr, size, BLOCK_ALIGNED);
}

void Tcl_Free(char *ptr)
{
    if (!FOREIGN(ptr))
        memory_free(ptr);
}
