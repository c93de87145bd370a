#include "io/encoding/escape.h"

#include <stdlib.h>

#include "io/encoding/table.h"
#include "value/bytes.h"
#include "value/list.h"

enum { SEQUENCE_LIMIT = 16, SHIFT_LIMIT = 32 };

typedef struct Sequence {
    size_t length;
    char bytes[SEQUENCE_LIMIT];
} Sequence;

typedef struct Shift {
    Sequence sequence;
    const Table *table;
} Shift;

/* A conversion's state is the number of the shift that is in force. */
typedef struct Escapes {
    Encoding encoding;
    Sequence init, final;
    size_t count, longest;
    Shift shifts[SHIFT_LIMIT];
    bool starts_sequence[256];
    char name[];
} Escapes;

/* Whether the input starts with the sequence. Notes if it could, were there more. */
ALWAYS_INLINE bool skip_sequence(Conversion *c, const Sequence *sequence, bool *is_cut_short)
{
    size_t size = size_min(sequence->length, conversion_left(c));
    if (size == 0 || c->from[size - 1] != sequence->bytes[size - 1] ||
        !bytes_equal(c->from, sequence->bytes, size))
        return false;
    if (size < sequence->length) {
        *is_cut_short = true;
        return false;
    }
    c->from += size;
    return true;
}

static int follow_sequence(const Escapes *escapes, Conversion *c)
{
    bool is_cut_short = false;
    if (skip_sequence(c, &escapes->init, &is_cut_short) ||
        skip_sequence(c, &escapes->final, &is_cut_short))
        return TCL_OK;
    for (size_t i = 0; i < escapes->count; i++) {
        if (skip_sequence(c, &escapes->shifts[i].sequence, &is_cut_short)) {
            c->state = i;
            return TCL_OK;
        }
    }
    if (is_cut_short && !(c->flags & TCL_ENCODING_END))
        return TCL_CONVERT_MULTIBYTE;
    if (c->profile == PROFILE_NONE)
        return conversion_reject(c, 1, (unsigned char)*c->from);
    /* There is no telling where an unknown sequence ends, so it is as long as the longest. */
    if (conversion_left(c) < escapes->longest && !(c->flags & TCL_ENCODING_END))
        return TCL_CONVERT_MULTIBYTE;
    return conversion_reject(c, size_min(escapes->longest, conversion_left(c)),
                             REPLACEMENT_CHARACTER);
}

static void start(const Escapes *escapes, Conversion *c)
{
    /* A channel may come with the state of the encoding that it had before. */
    if (c->flags & TCL_ENCODING_START || c->state >= escapes->count)
        c->state = 0;
}

ALWAYS_INLINE bool step_from_shift(const Encoding *encoding, Bulk *bulk)
{
    const Escapes *escapes = (const Escapes *)encoding;
    unsigned char byte = (unsigned char)*bulk->from;
    if (escapes->starts_sequence[byte])
        return false;
    return byte > ' ' ? table_step_from(escapes->shifts[bulk->state].table, bulk)
                      : bulk_advance(bulk, 1, run_encode(byte, bulk->to), 1);
}

ALWAYS_INLINE bool step_to_shift(const Encoding *encoding, Bulk *bulk)
{
    return table_step_to(((const Escapes *)encoding)->shifts[bulk->state].table, bulk);
}

static int decode(const Encoding *encoding, Conversion *c)
{
    const Escapes *escapes = (const Escapes *)encoding;
    start(escapes, c);
    int status = TCL_OK;
    while (status == TCL_OK && bulk_convert(encoding, c, 3, step_from_shift)) {
        unsigned char byte = (unsigned char)*c->from;
        if (escapes->starts_sequence[byte])
            status = follow_sequence(escapes, c);
        else if (byte > ' ')
            status = table_decode_one(escapes->shifts[c->state].table, c);
        else if (!conversion_put_char(c, 1, byte))
            status = TCL_CONVERT_NOSPACE;
    }
    return status;
}

/* These two return the size, which is zero if the table lacks the character. */
static size_t write_char(const Table *table, const Conversion *c, uint32_t code_point, char out[2])
{
    uint32_t code = table_code(table, c, code_point);
    return code || (code_point == 0 && table->width != WIDTH_DOUBLE)
               ? table_write_code(table, code, out)
               : 0;
}

static size_t write_in_any_table(const Escapes *escapes, const Conversion *c, uint32_t code_point,
                                 size_t *shift, char out[2])
{
    size_t size = write_char(escapes->shifts[*shift].table, c, code_point, out);
    for (size_t i = 0; size == 0 && i < escapes->count; i++) {
        size = write_char(escapes->shifts[i].table, c, code_point, out);
        if (size > 0)
            *shift = i;
    }
    return size;
}

/* Switches tables, if there is room for that and for `extra` more bytes. */
ALWAYS_INLINE bool shift_to(const Escapes *escapes, Conversion *c, size_t shift, size_t extra)
{
    const Sequence *sequence = &escapes->shifts[shift].sequence;
    size_t size = shift == c->state ? 0 : sequence->length;
    if (size + extra > (size_t)(c->to_end - c->to))
        return false;
    c->to = text_copy(c->to, (Text){sequence->bytes, size});
    c->state = shift;
    return true;
}

static bool put_at_rest(const Escapes *escapes, Conversion *c, const Sequence *sequence)
{
    if (!shift_to(escapes, c, 0, sequence->length))
        return false;
    c->to = mempcpy(c->to, sequence->bytes, sequence->length);
    return true;
}

static int encode(const Encoding *encoding, Conversion *c)
{
    const Escapes *escapes = (const Escapes *)encoding;
    start(escapes, c);
    if (c->flags & TCL_ENCODING_START && !put_at_rest(escapes, c, &escapes->init))
        return TCL_CONVERT_NOSPACE;
    while (bulk_convert(encoding, c, 2, step_to_shift)) {
        uint32_t code_point;
        size_t consumed = conversion_peek(c, &code_point), shift = c->state;
        if (consumed == 0)
            return TCL_CONVERT_MULTIBYTE;
        char bytes[2];
        size_t size = write_in_any_table(escapes, c, code_point, &shift, bytes);
        if (size == 0 && c->flags & TCL_ENCODING_STOPONERROR)
            return TCL_CONVERT_UNKNOWN;
        const Table *table = escapes->shifts[shift].table;
        if (size == 0)
            size = table_write_code(table, table->fallback, bytes);
        if (!shift_to(escapes, c, shift, size) || !conversion_put(c, consumed, bytes, size))
            return TCL_CONVERT_NOSPACE;
    }
    bool is_last = c->flags & TCL_ENCODING_END;
    return is_last && !put_at_rest(escapes, c, &escapes->final) ? TCL_CONVERT_NOSPACE : TCL_OK;
}

static bool add_pair(Escapes *escapes, const char *key, const Bytes *bytes,
                     Tcl_Encoding (*load_table)(const char *))
{
    if (strcmp(key, "name") == 0)
        return true;
    if (!bytes || bytes->length > SEQUENCE_LIMIT || escapes->count == SHIFT_LIMIT)
        return false;
    Sequence sequence = {.length = bytes->length};
    memcpy(sequence.bytes, bytes->data, bytes->length);
    escapes->longest = size_max(escapes->longest, bytes->length);
    if (bytes->length > 0)
        escapes->starts_sequence[bytes->data[0]] = true;
    if (strcmp(key, "init") == 0 || strcmp(key, "final") == 0) {
        *(*key == 'i' ? &escapes->init : &escapes->final) = sequence;
        return true;
    }
    const Table *table = table_of(load_table(key));
    escapes->shifts[escapes->count++] = (Shift){sequence, table};
    return table != NULL;
}

Tcl_Encoding escape_publish(const char *name, Text description,
                            Tcl_Encoding (*load_table)(const char *name))
{
    Escapes *escapes = calloc(1, sizeof *escapes + strlen(name) + 1);
    if (!escapes) {
        interrupt_spoil(SHORTAGE_MEMORY);
        return NULL;
    }
    memcpy(escapes->name, name, strlen(name) + 1);
    escapes->encoding = (Encoding){{.name = escapes->name}, decode, encode, .null_size = 1};
    Tcl_Obj *pairs = obj_new_text(description);
    const List *list = list_get(NULL, pairs);
    bool is_good = list && list->count % 2 == 0;
    for (size_t i = 0; is_good && i < list->count; i += 2)
        is_good = add_pair(escapes, obj_string(list->items[i]), bytes_get(list->items[i + 1]),
                           load_table);
    obj_free(pairs);
    if (!is_good || escapes->count == 0 || interrupt_spoiled()) {
        free(escapes);
        return NULL;
    }
    encodings_add(&escapes->encoding.head);
    return &escapes->encoding.head;
}
