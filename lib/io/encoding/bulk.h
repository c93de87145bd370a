/*
 * The quick part of a converter. It goes only as far as there is surely input and room, so that its
 * steps check for neither, and it stops at anything unusual. The converter's careful loop takes the
 * next character, and then tries this again.
 */
#ifndef HEDDLE_IO_ENCODING_BULK_H
#define HEDDLE_IO_ENCODING_BULK_H

#include "io/encoding/encoding.h"

/* Apart from the Conversion, so that it can stay in registers while bytes are written. */
typedef struct Bulk {
    const char *from;
    char *to;
    size_t chars;
    uintptr_t state; /* which no step changes */
} Bulk;

/*
 * Converts one character or more; or none, and returns false. It may read RUN_WORD bytes, and write
 * as many as those could come to.
 */
typedef bool BulkStep(const Encoding *encoding, Bulk *bulk);

ALWAYS_INLINE bool bulk_advance(Bulk *bulk, size_t read, size_t written, size_t chars)
{
    bulk->from += read;
    bulk->to += written;
    bulk->chars += chars;
    return true;
}

ALWAYS_INLINE bool bulk_is_at_plain(const Bulk *bulk)
{
    return (signed char)*bulk->from > 0;
}

ALWAYS_INLINE bool bulk_copy_plain(Bulk *bulk)
{
    size_t count = run_plain_in_word(bulk->from);
    memcpy(bulk->to, bulk->from, RUN_WORD);
    return bulk_advance(bulk, count, count, count);
}

/* A byte of input comes to `growth` bytes at most. Returns whether any input is left. */
ALWAYS_INLINE bool bulk_convert(const Encoding *encoding, Conversion *c, size_t growth,
                                BulkStep *step)
{
    size_t safe = size_min(size_min(conversion_left(c), (size_t)(c->to_end - c->to) / growth),
                           c->char_limit - c->chars);
    if (safe >= RUN_WORD) {
        Bulk bulk = {c->from, c->to, c->chars, c->state};
        for (const char *last = c->from + safe - RUN_WORD; bulk.from <= last;)
            if (!step(encoding, &bulk))
                break;
        c->from = bulk.from;
        c->to = bulk.to;
        c->chars = bulk.chars;
    }
    return c->from < c->from_end;
}

#endif
