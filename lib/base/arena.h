/* Memory that is handed out in pieces and freed all at once. Start from {0}. */
#ifndef HEDDLE_BASE_ARENA_H
#define HEDDLE_BASE_ARENA_H

#include "platform/common.h"

typedef struct Arena {
    struct ArenaChunk *chunks;
    char *next;
    size_t left;
} Arena;

/* Zeroed memory; or NULL, with the command spoiled. */
void *arena_try_alloc(Arena *arena, size_t size);

#define ARENA_TRY_NEW(arena, Type) ((Type *)arena_try_alloc((arena), sizeof(Type)))

/* The bytes that it has taken, whether handed out or not. */
size_t arena_size(const Arena *arena);

void arena_free(Arena *arena);

#endif
