/*
 * The string table: each text that is in it exists once in the process, and never changes.
 *
 * A string lives while it is pinned. Pins are coarse: a thread takes one when it first makes a
 * view of the string (value/view.h), and compiled code takes one for each literal. Using the
 * string afterwards writes nothing shared. Permanent strings are not counted at all.
 */
#ifndef HEDDLE_SHARED_STRINGS_H
#define HEDDLE_SHARED_STRINGS_H

#include <heddle.h>

#include "base/memory.h"
#include "shared/rcu.h"

/*
 * Something immutable that was derived from a string, such as its compiled code. It is the first
 * member of a block of base/memory.h.
 */
typedef struct Attachment {
    struct Attachment *next;
    void (*destroy)(struct Attachment *attachment); /* on the thread that drops the last pin */
} Attachment;

/* The bytes follow, so that `header` makes them a block of base/memory.h. */
typedef struct Heddle_Shared {
    RcuNode node;
    Attachment *_Atomic attachments;
    struct Heddle_Shared *next_dead;
    atomic_uint pins;
    uint32_t length;
    BlockHeader header;
} Shared;

typedef struct SharedEmpty {
    Shared string;
    char bytes[MEMORY_GRAIN];
} SharedEmpty;

extern SharedEmpty shared_empty;

static inline Text shared_text(const Shared *string)
{
    return (Text){(const char *)(string + 1), string->length};
}

static inline uint32_t shared_hash(const Shared *string)
{
    return string->header.tag >> BLOCK_HASH_SHIFT;
}

/* For bytes whose block is tagged BLOCK_SHARED. */
static inline Shared *shared_of_bytes(const char *bytes)
{
    return (Shared *)bytes - 1;
}

/* Finds or adds a string, given its keyed_try_hash, and pins it. NULL if the command is spoiled. */
Shared *shared_intern(Text text, uint32_t hash);

/* The caller already holds a pin. */
void shared_pin(Shared *string);
void shared_unpin(Shared *string);

void shared_make_permanent(Shared *string);
bool shared_is_permanent(const Shared *string);

/* Publishes an attachment, which then lives as long as the string and must not pin it. */
void shared_attach(Shared *string, Attachment *attachment);

/* Adds up the table, attachments included, by walking it. False if the command is spoiled. */
bool shared_measure(size_t *count, size_t *bytes);

static inline const Attachment *shared_attachments(const Shared *string)
{
    return atomic_load_explicit(&string->attachments, memory_order_acquire);
}

#endif
