/*
 * Encodings that give each character of the BMP a code of one or two bytes. One thread fills a
 * table in; once published it never changes and is never freed, so its memory is malloc's and
 * counts against no interpreter.
 */
#ifndef HEDDLE_IO_ENCODING_TABLE_H
#define HEDDLE_IO_ENCODING_TABLE_H

#include "io/encoding/bulk.h"

typedef enum TableWidth { WIDTH_SINGLE, WIDTH_DOUBLE, WIDTH_MIXED } TableWidth;

enum { TABLE_PAGE = 256, FIRST_GAP = 0x80, GAP_COUNT = 32 };

/* From 16 bits to 16 bits. Zero stands for nothing, but for the key zero. */
typedef struct Mapping {
    uint16_t *pages[TABLE_PAGE];
} Mapping;

typedef struct Table {
    Encoding encoding;
    TableWidth width;
    uint16_t fallback; /* the code for a character that has none */
    bool extends_ascii, has_failed;
    uint32_t gaps; /* a bit for each unused code among the controls from FIRST_GAP on */
    Mapping chars, codes;
    char name[];
} Table;

static inline uint32_t mapping_get(const Mapping *mapping, uint32_t key)
{
    const uint16_t *page = key <= 0xffff ? mapping->pages[key / TABLE_PAGE] : NULL;
    return page ? page[key % TABLE_PAGE] : 0;
}

/* Without a profile, a gap and the control of that value stand for each other. */
static inline bool table_fills_gap(const Table *table, const Conversion *c, uint32_t code)
{
    return code - FIRST_GAP < GAP_COUNT && table->gaps >> (code - FIRST_GAP) & 1 &&
           c->profile == PROFILE_NONE;
}

/* The code for a character, or zero. */
static inline uint32_t table_code(const Table *table, const Conversion *c, uint32_t code_point)
{
    uint32_t code = mapping_get(&table->codes, code_point);
    return code == 0 && table_fills_gap(table, c, code_point) ? code_point : code;
}

/* NULL when the command is spoiled. */
Table *table_new(const char *name, TableWidth width, uint16_t fallback);

/* Sets an entry of one of the table's mappings. Failure is noted in the table. */
void table_set(Table *table, Mapping *mapping, uint16_t key, uint16_t value);

/*
 * Gives each character that has no code yet the one that stands for it. In a symbol font, the
 * character with a code's own value has that code too. Returns the published encoding; or NULL,
 * having freed the table, when the command is spoiled.
 */
Tcl_Encoding table_publish(Table *table, bool is_symbol_font);

void table_free(Table *table);

/* The table behind an encoding, or NULL if it is of another kind. */
const Table *table_of(Tcl_Encoding encoding);

/* Converts the next code, and returns what a Converter would. */
int table_decode_one(const Table *table, Conversion *c);

/* Writes a code, and returns its size. */
static inline size_t table_write_code(const Table *table, uint32_t code, char out[2])
{
    if (code <= 0xff && table->width != WIDTH_DOUBLE) {
        out[0] = (char)code;
        return 1;
    }
    out[0] = (char)(code >> 8);
    out[1] = (char)code;
    return 2;
}

/* These two are BulkSteps, for a character that is in the table. */
ALWAYS_INLINE bool table_step_from(const Table *table, Bulk *bulk)
{
    uint32_t lead = (unsigned char)bulk->from[0], code_point;
    const uint16_t *page = table->chars.pages[lead];
    if (table->width == WIDTH_DOUBLE || (page && lead > 0)) {
        code_point = page ? page[(unsigned char)bulk->from[1]] : 0;
        return code_point != 0 && bulk_advance(bulk, 2, run_encode(code_point, bulk->to), 1);
    }
    code_point = mapping_get(&table->chars, lead);
    return code_point != 0 && bulk_advance(bulk, 1, run_encode(code_point, bulk->to), 1);
}

ALWAYS_INLINE bool table_step_to(const Table *table, Bulk *bulk)
{
    uint32_t code_point;
    size_t size = run_decode(bulk->from, &code_point);
    uint32_t code = size > 0 ? mapping_get(&table->codes, code_point) : 0;
    return code != 0 && bulk_advance(bulk, size, table_write_code(table, code, bulk->to), 1);
}

#endif
