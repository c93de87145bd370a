#include "base/arena.h"

#include "base/fill.h"
#include "base/memory.h"

/* AddressSanitizer is shown the pieces, with a gap after each. */
#if ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
enum { GAP = 8 };
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
enum { GAP = 0 };
#endif

enum { FIRST_CHUNK = 1000, LARGEST_CHUNK = 64000 };

typedef struct ArenaChunk {
    struct ArenaChunk *previous;
    char space[];
} ArenaChunk;

void *arena_try_alloc_slowly(Arena *arena, size_t wanted)
{
    size_t size = (wanted + GAP + 7) & ~(size_t)7;
    if (size >= arena->left) {
        size_t usual = arena->chunks ? size_min(4 * memory_capacity(arena->chunks), LARGEST_CHUNK)
                                     : FIRST_CHUNK;
        size_t room = size_max(size, usual);
        ArenaChunk *chunk = memory_try_alloc(sizeof *chunk + room);
        if (!chunk)
            return NULL;
        chunk->previous = arena->chunks;
        *arena = (Arena){chunk, chunk->space, room};
    }
    char *piece = arena->next;
    arena->next += size;
    arena->left -= size;
    if (!fill_bytes(piece, 0, size))
        return NULL;
    ASAN_POISON_MEMORY_REGION(piece + wanted, size - wanted);
    return piece;
}

size_t arena_size(const Arena *arena)
{
    size_t size = 0;
    for (const ArenaChunk *chunk = arena->chunks; chunk; chunk = chunk->previous)
        size += memory_capacity(chunk);
    return size;
}

void arena_free(Arena *arena)
{
    while (arena->chunks) {
        ArenaChunk *chunk = arena->chunks;
        arena->chunks = chunk->previous;
        memory_free(chunk);
    }
    *arena = (Arena){0};
}
