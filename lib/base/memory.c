#include "base/memory.h"

#include <stdlib.h>

#include <tcl.h>

#include "base/sanitizers.h"
#include "base/signals.h"

/* AddressSanitizer has to see every free. */
#define CACHE_SIZE ((size_t)(ADDRESS_SANITIZER ? 0 : 2 << 20))
#define RESERVE_SIZE ((size_t)96 << 10)
#define CAPACITY_LIMIT ((size_t)UINT32_MAX - MEMORY_GRAIN)

/* What a block costs beyond its capacity: our header and malloc's. */
enum { OVERHEAD = 16 };

THREAD_LOCAL Heap thread_heap;

static size_t round_up(size_t size)
{
    return size ? (size + MEMORY_GRAIN - 1) & ~(size_t)(MEMORY_GRAIN - 1) : MEMORY_GRAIN;
}

static size_t prefix_size(uint32_t tag)
{
    return tag & BLOCK_ALIGNED ? 2 * sizeof(BlockHeader) : sizeof(BlockHeader);
}

ptrdiff_t memory_used(void)
{
    size_t cached = thread_heap.cache_size - thread_heap.cache_room;
    return thread_heap.taken - (ptrdiff_t)cached;
}

static bool fits_under_ceiling(size_t size)
{
    if (!thread_heap.has_ceiling || memory_used() + (ptrdiff_t)size <= thread_heap.ceiling)
        return true;
    signals_raise(SIGNAL_MEMORY);
    return false;
}

bool memory_admits(size_t size)
{
    if (size > CAPACITY_LIMIT && !thread_heap.has_ceiling)
        return signals_spoil(SHORTAGE_LENGTH);
    if (!fits_under_ceiling(size_min(size, CAPACITY_LIMIT)))
        return signals_spoil(SHORTAGE_MEMORY);
    return size <= CAPACITY_LIMIT || signals_spoil(SHORTAGE_LENGTH);
}

void memory_charge(ptrdiff_t size)
{
    thread_heap.taken += size;
    if (size > 0)
        fits_under_ceiling(0);
}

void memory_disown(const void *block)
{
    thread_heap.taken -= (ptrdiff_t)memory_capacity(block) + OVERHEAD;
}

void memory_adopt(const void *block)
{
    thread_heap.taken += (ptrdiff_t)memory_capacity(block) + OVERHEAD;
}

void memory_set_ceiling(ptrdiff_t ceiling)
{
    thread_heap.ceiling = ceiling;
    thread_heap.has_ceiling = ceiling != PTRDIFF_MAX;
}

/* The one call to the system's allocator. `block` may be NULL; `kind` is for a new block. */
static void *reallocate(void *block, size_t size, uint32_t kind)
{
    if (size > CAPACITY_LIMIT)
        return NULL;
    ptrdiff_t old_cost = 0;
    if (block) {
        kind = memory_header(block)->tag & BLOCK_KIND;
        old_cost = (ptrdiff_t)memory_capacity(block) + OVERHEAD;
    }
    size_t prefix = prefix_size(kind), capacity = round_up(size);
    char *start =
        block ? realloc((char *)block - prefix, prefix + capacity) : malloc(prefix + capacity);
    if (!start)
        return NULL;
    *memory_header(start + prefix) = (BlockHeader){(uint32_t)capacity, kind};
    memory_charge((ptrdiff_t)capacity + OVERHEAD - old_cost);
    return start + prefix;
}

static void empty_cache(void)
{
    for (size_t i = 0; i < COUNT_OF(thread_heap.cache); i++) {
        while (thread_heap.cache[i]) {
            FreeBlock *block = thread_heap.cache[i];
            thread_heap.cache[i] = block->next;
            memory_free_uncached(block);
        }
    }
    thread_heap.cache_room = thread_heap.cache_size;
}

/* For callers that cannot fail: lives on the reserve until the spoiled command has unwound. */
static void *reallocate_or_panic(void *block, size_t size, uint32_t kind)
{
    void *result = reallocate(block, size, kind);
    if (likely(result))
        return result;
    signals_spoil(SHORTAGE_MEMORY);
    empty_cache();
    free(thread_heap.reserve);
    thread_heap.reserve = NULL;
    result = reallocate(block, size, kind);
    if (!result)
        Tcl_Panic("unable to alloc %zu bytes", size);
    return result;
}

void *memory_alloc_uncached(size_t size)
{
    return reallocate_or_panic(NULL, size, 0);
}

void *memory_try_alloc_uncached(size_t size)
{
    return memory_try_resize(NULL, size);
}

void *memory_try_alloc_array(size_t count, size_t item_size)
{
    size_t size;
    return memory_try_alloc(__builtin_mul_overflow(count, item_size, &size) ? SIZE_MAX : size);
}

void *memory_try_resize(void *block, size_t size)
{
    size_t old_size = block ? memory_capacity(block) : 0;
    if (size > old_size && !memory_admits(size - old_size))
        return NULL;
    if (unlikely(!thread_heap.reserve) && thread_heap.cache_size)
        thread_heap.reserve = malloc(RESERVE_SIZE);
    void *result = reallocate(block, size, 0);
    if (!result)
        signals_spoil(SHORTAGE_MEMORY);
    return result;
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
    bool affordable = roomy <= CAPACITY_LIMIT &&
                      (!thread_heap.has_ceiling ||
                       memory_used() + (ptrdiff_t)(roomy - old_size) < thread_heap.ceiling);
    void *result = affordable ? reallocate(block, roomy, 0) : NULL;
    return result ? result : memory_try_resize(block, size);
}

void memory_free_uncached(void *block)
{
    const BlockHeader *header = memory_header(block);
    if (header->tag & BLOCK_SHARED)
        return; /* an extension freeing a value's bytes by hand */
    memory_disown(block);
    free((char *)block - prefix_size(header->tag));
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
    thread_heap.cache_size = thread_heap.cache_room = CACHE_SIZE;
    thread_heap.reserve = malloc(RESERVE_SIZE);
}

void memory_close_cache(void)
{
    thread_heap.cache_size = 0;
    empty_cache();
    free(thread_heap.reserve);
    thread_heap.reserve = NULL;
}

char *Tcl_Alloc(unsigned int size)
{
    return reallocate_or_panic(NULL, size, BLOCK_ALIGNED);
}

char *Tcl_AttemptAlloc(unsigned int size)
{
    return Tcl_AttemptRealloc(NULL, size);
}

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

char *Tcl_Realloc(char *ptr, unsigned int size)
{
    if (is_shared(ptr))
        return unshare(Tcl_Alloc(size), ptr);
    return reallocate_or_panic(ptr, size, BLOCK_ALIGNED);
}

char *Tcl_AttemptRealloc(char *ptr, unsigned int size)
{
    if (!fits_under_ceiling(size - size_min(size, ptr ? memory_capacity(ptr) : 0)))
        return NULL;
    if (is_shared(ptr))
        return unshare(reallocate(NULL, size, BLOCK_ALIGNED), ptr);
    return reallocate(ptr, size, BLOCK_ALIGNED);
}

void Tcl_Free(char *ptr)
{
    memory_free(ptr);
}
