/*
 * Memory. Small blocks come from slabs (base/slab.h) by way of the thread's cache, and the rest
 * from malloc. Any thread may free any block. There are two ways to ask:
 *
 *   memory_alloc      for a small size that the code fixes. It does not fail; it is counted, and
 *                     passing the ceiling trips the next poll.
 *   memory_try_alloc  for any size that a script controls. It is checked first, and on failure
 *                     spoils the command (base/interrupt.h) and returns NULL.
 *
 * Blocks are aligned to 8 bytes (those of Tcl_Alloc to 16) and preceded by a header. A value's
 * `bytes` is always such a block, which is how a plain string knows its room, its hash and
 * whether it is all ASCII without needing an internal representation.
 *
 * Hosts hand in memory that is not ours. A block is told from that by lying in a slab, or else by a
 * *seal* before its header, which is made from its address.
 */
#ifndef HEDDLE_BASE_MEMORY_H
#define HEDDLE_BASE_MEMORY_H

#include "base/account.h"

typedef struct BlockHeader {
    uint32_t capacity;
    uint32_t tag; /* BlockTag bits, then a string's hash; zero in a new block */
} BlockHeader;

typedef enum BlockTag {
    BLOCK_SHARED = 1 << 0,  /* inside a shared string: read-only, and not ours to free */
    BLOCK_ALIGNED = 1 << 1, /* padded, for Tcl_Alloc */
    BLOCK_ASCII = 1 << 2,   /* a string known to have only one-byte characters */
    BLOCK_CACHED = 1 << 3,  /* of a value that all the thread's interpreters see (value/cached.h) */
    BLOCK_LASTING = 1 << 4, /* of a value that compiled code or the thread holds (value/view.h) */
    BLOCK_OLD = 1 << 5,     /* of a value that may outlast a rollback (value/cached.h) */
    BLOCK_KIND = BLOCK_SHARED | BLOCK_ALIGNED,
    BLOCK_COMMON = BLOCK_KIND, /* from memory_alloc_common, and so never a value's bytes */
} BlockTag;

enum { BLOCK_HASH_SHIFT = 6 };

ALWAYS_INLINE size_t memory_class_capacity(size_t class)
{
    return class == MEMORY_VALUE_CLASS ? MEMORY_VALUE_SIZE : (class + 1) * MEMORY_GRAIN;
}

static inline BlockHeader *memory_header(const void *block)
{
    return (BlockHeader *)block - 1;
}

/* The usable size, which may be more than was asked for. */
static inline size_t memory_capacity(const void *block)
{
    return memory_header(block)->capacity;
}

__attribute__((returns_nonnull)) void *memory_alloc_uncached(size_t size);
void *memory_try_alloc_uncached(size_t size);
__attribute__((returns_nonnull)) void *memory_alloc_value_uncached(void);
void memory_free_uncached(void *block);
void memory_free_past_cache(FreeBlock *block, size_t class);

ALWAYS_INLINE void *memory_pop(Supply *supply, size_t class)
{
    FreeBlock *block = supply->cache[class];
    if (likely(block)) {
        supply->cache[class] = block->next;
        supply->cache_room += memory_class_capacity(class);
    }
    return block;
}

ALWAYS_INLINE bool memory_push(Supply *supply, FreeBlock *block, size_t class)
{
    if (unlikely(supply->cache_room < memory_class_capacity(class)))
        return false;
    block->next = supply->cache[class];
    supply->cache[class] = block;
    supply->cache_room -= memory_class_capacity(class);
    return true;
}

/* May be NULL although the cache has such a block. */
ALWAYS_INLINE void *memory_from_class(size_t class)
{
    SlotMark *mark = slot_peek();
    return state_is_mark(mark) ? memory_pop(&state_of_mark(mark)->supply, class) : NULL;
}

ALWAYS_INLINE void *memory_from_cache(size_t size)
{
    size_t class = (size - 1) / MEMORY_GRAIN;
    return class < MEMORY_VALUE_CLASS ? memory_from_class(class) : NULL;
}

ALWAYS_INLINE void *memory_alloc(size_t size)
{
    void *block = memory_from_cache(size);
    return likely(block) ? block : memory_alloc_uncached(size);
}

ALWAYS_INLINE void *memory_try_alloc(size_t size)
{
    void *block = memory_from_cache(size);
    return likely(block) ? block : memory_try_alloc_uncached(size);
}

static inline void *memory_alloc_zeroed(size_t size)
{
    return memset(memory_alloc(size), 0, size);
}

#define NEW(Type) ((Type *)memory_alloc_zeroed(sizeof(Type)))

ALWAYS_INLINE void memory_to_class(FreeBlock *block, size_t class)
{
    SlotMark *mark = slot_peek();
    if (!state_is_mark(mark) || !memory_push(&state_of_mark(mark)->supply, block, class))
        memory_free_past_cache(block, class);
}

ALWAYS_INLINE void *memory_alloc_value(void)
{
    void *block = memory_from_class(MEMORY_VALUE_CLASS);
    return likely(block) ? block : memory_alloc_value_uncached();
}

ALWAYS_INLINE void memory_free_value(void *value)
{
    memory_to_class(value, MEMORY_VALUE_CLASS);
}

/* MEMORY_VALUE_CLASS or more for a capacity of no class. */
ALWAYS_INLINE size_t memory_class_of(const BlockHeader *header)
{
    /* Rotated, so that a capacity of no class, as malloc's own header would give, is too large. */
    uint32_t excess = header->capacity - MEMORY_GRAIN;
    return excess / MEMORY_GRAIN | excess << (32 - __builtin_ctz(MEMORY_GRAIN));
}

static inline void memory_free(void *block)
{
    if (!block)
        return;
    BlockHeader *header = memory_header(block);
    size_t class = memory_class_of(header);
    if (class >= MEMORY_VALUE_CLASS || header->tag & BLOCK_KIND) {
        memory_free_uncached(block);
        return;
    }
    header->tag = 0;
    memory_to_class(block, class);
}

/* memory_free, if that takes no call. */
ALWAYS_INLINE bool memory_try_cache(Supply *supply, void *block)
{
    BlockHeader *header = memory_header(block);
    size_t class = memory_class_of(header);
    if (class >= MEMORY_VALUE_CLASS || header->tag & BLOCK_KIND ||
        !memory_push(supply, block, class))
        return false;
    header->tag = 0;
    return true;
}

/* Whether this is the start of a block. May read the 16 bytes before it, whoever's they are. */
bool memory_is_block(const void *pointer);

/* False for a Tcl_Obj that memory_alloc_value cannot have made. */
bool memory_may_be_value(const void *pointer);

/*
 * For what is written once and then read by many threads. Such a block is on no cache line with a
 * thread's own blocks, each write to which would take the line away from all those readers.
 */
__attribute__((returns_nonnull)) void *memory_alloc_common(size_t size);
void *memory_try_alloc_common(size_t size);

/* memory_try_alloc and memory_disown, for a block that the caller has asked memory_admits about. */
void *memory_try_alloc_disowned(size_t size);

/* Like memory_try_alloc, with the product checked. */
void *memory_try_alloc_array(size_t count, size_t item_size);

/* Resizes a block, or makes one from NULL. On failure the old block is as it was. */
void *memory_try_resize(void *block, size_t size);

/* Makes sure of `size` bytes, with room to spare so that growing step by step takes linear time. */
void *memory_try_grow(void *block, size_t size);

/* For a table that can do without growing: counted but not checked, and NULL spoils nothing. */
void *memory_resize_if_possible(void *block, size_t size);

/* The check before a name is given to code that copies it and cannot fail. */
bool memory_has_room_for_name(size_t length);

/* A NUL-terminated copy. Its size must be small, or that of something which already exists. */
char *memory_copy_text(Text text);

/* Whether `size` more bytes are allowed: the check for memory that a library will allocate. */
bool memory_admits(size_t size);

/* Counts memory that this thread holds (or, if negative, gave up) outside this allocator. */
void memory_charge(ptrdiff_t size);

/* Stops counting a block that another thread is going to free. Returns what it counted for. */
size_t memory_disown(const void *block);

/* Starts counting a block that another thread has disowned, and returns the same. */
size_t memory_adopt(const void *block);

/* Bytes that this thread has allocated, less those it has freed. Only differences mean much. */
ALWAYS_INLINE ptrdiff_t memory_used_by(const ThreadState *state)
{
    size_t cached = state->supply.cache_size - state->supply.cache_room;
    return state->heap.taken - (ptrdiff_t)cached;
}

static inline ptrdiff_t memory_used(void)
{
    return memory_used_by(thread_state());
}

/*
 * Bounds memory_used and an account's balance together; PTRDIFF_MAX lifts the bound. A public
 * function that can fail (base/door.h) does so only when it would pass the ceiling by more than the
 * allowance.
 */
void memory_set_ceiling(ptrdiff_t ceiling, ptrdiff_t allowance, const Account *account);

/* What is left under the ceiling; SIZE_MAX without one. */
size_t memory_room(void);

/* Trips the next poll if the ceiling has been passed. */
void memory_check_ceiling(void);

/* Notes that this much went back to malloc or, if negative, came from it. */
void memory_note_surplus(ptrdiff_t size);

/* The registry opens a thread's cache, and closes it when the thread ends. */
void memory_open_cache(void);
void memory_close_cache(void);

#endif
