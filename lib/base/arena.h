/* Memory that is handed out in pieces and freed all at once. Start from {0}. */
#ifndef HEDDLE_BASE_ARENA_H
#define HEDDLE_BASE_ARENA_H

#include "platform/common.h"
#include "platform/sanitizers.h"

typedef struct Arena {
    struct ArenaChunk *chunks;
    char *next;
    size_t left;
} Arena;

void *arena_try_alloc_slowly(Arena *arena, size_t wanted);

/* Zeroed memory; or NULL, with the command spoiled. */
ALWAYS_INLINE void *arena_try_alloc(Arena *arena, size_t wanted)
{
    enum { SMALL = 128 };
    size_t size = (wanted + 7) & ~(size_t)7;
    if (ADDRESS_SANITIZER || wanted > SMALL || unlikely(size >= arena->left))
        return arena_try_alloc_slowly(arena, wanted);
    char *piece = arena->next;
    arena->next += size;
    arena->left -= size;
    return memset(piece, 0, size);
}

#define ARENA_TRY_NEW(arena, Type) ((Type *)arena_try_alloc((arena), sizeof(Type)))

/* The bytes that it has taken, whether handed out or not. */
size_t arena_size(const Arena *arena);

void arena_free(Arena *arena);

#endif
