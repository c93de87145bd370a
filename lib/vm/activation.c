#include "vm/activation.h"

enum { FIRST_CHUNK = 8000, FIRST_CHUNK_OF_COROUTINE = MEMORY_SMALL, LARGEST_CHUNK = 256 << 10 };

static void free_chunks(StackChunk *chunk)
{
    while (chunk) {
        StackChunk *spare = chunk->spare;
        memory_free(chunk);
        chunk = spare;
    }
}

void stack_free(Machine *machine)
{
    free_chunks(machine->chunk);
    machine->chunk = NULL;
    machine->top = machine->end = NULL;
}

static void close_stack(Tcl_Interp *interp, InterpPart *part UNUSED)
{
    stack_free(&interp->machine);
}

static void use_chunk(Machine *machine, StackChunk *chunk, char *top)
{
    machine->chunk = chunk;
    machine->top = top;
    machine->end = (char *)chunk + memory_capacity(chunk);
}

void *stack_push_chunk(Tcl_Interp *interp, size_t size)
{
    Machine *machine = &interp->machine;
    StackChunk *current = machine->chunk, *chunk = current ? current->spare : NULL;
    /* The first chunk's first bytes stay unused, so that it is never popped. */
    size_t skipped = current ? 0 : sizeof(Cell), needed = sizeof *chunk + skipped + size;
    if (!chunk || memory_capacity(chunk) < needed) {
        size_t first = machine->coroutine ? FIRST_CHUNK_OF_COROUTINE : FIRST_CHUNK;
        size_t usual = current ? size_min(4 * memory_capacity(current), LARGEST_CHUNK) : first;
        StackChunk *fresh = memory_try_alloc(size_max(needed, usual));
        if (!fresh)
            return NULL;
        free_chunks(chunk);
        *(chunk = fresh) = (StackChunk){.previous = current};
        if (current)
            current->spare = chunk;
        else if (!interp->parts[INTERP_PART_STACK])
            interp_add_part(interp, INTERP_PART_STACK, sizeof(InterpPart), close_stack);
    }
    chunk->previous_top = machine->top;
    use_chunk(machine, chunk, chunk->space + skipped + size);
    return chunk->space + skipped;
}

/* The chunk is kept as a spare; but after a deep recursion, only one large one is. */
void stack_pop_chunk(Machine *machine)
{
    StackChunk *chunk = machine->chunk;
    if (memory_capacity(chunk) >= LARGEST_CHUNK) {
        free_chunks(chunk->spare);
        chunk->spare = NULL;
    }
    use_chunk(machine, chunk->previous, chunk->previous_top);
}
