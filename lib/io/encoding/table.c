#include "io/encoding/table.h"

#include <stdlib.h>

int table_decode_one(const Table *table, Conversion *c)
{
    uint32_t lead = (unsigned char)*c->from, code = lead;
    bool is_lead = table->width == WIDTH_DOUBLE || (lead > 0 && table->chars.pages[lead]);
    if (is_lead && conversion_left(c) < 2)
        return TCL_CONVERT_MULTIBYTE;
    if (is_lead)
        code = lead << 8 | (unsigned char)c->from[1];
    uint32_t code_point = mapping_get(&table->chars, code);
    if (code_point == 0 && !is_lead && table_fills_gap(table, c, code))
        code_point = code;
    if (code_point != 0 || code == 0)
        return conversion_put_char(c, is_lead ? 2 : 1, code_point) ? TCL_OK : TCL_CONVERT_NOSPACE;
    /* Only the first byte of an unknown code is rejected, and the second starts afresh. */
    c->blamed = is_lead;
    return conversion_reject(c, 1, is_lead ? lead : profile_stray_char(c->profile, *c->from));
}

ALWAYS_INLINE bool step_from_table(const Encoding *encoding, Bulk *bulk)
{
    const Table *table = (const Table *)encoding;
    if (bulk_is_at_plain(bulk) && table->extends_ascii)
        return bulk_copy_plain(bulk);
    return table_step_from(table, bulk);
}

ALWAYS_INLINE bool step_to_table(const Encoding *encoding, Bulk *bulk)
{
    const Table *table = (const Table *)encoding;
    if (bulk_is_at_plain(bulk) && table->extends_ascii)
        return bulk_copy_plain(bulk);
    return table_step_to(table, bulk);
}

static int decode(const Encoding *encoding, Conversion *c)
{
    const Table *table = (const Table *)encoding;
    int status = TCL_OK;
    while (status == TCL_OK && bulk_convert(encoding, c, 3, step_from_table))
        status = table_decode_one(table, c);
    if (status == TCL_CONVERT_MULTIBYTE && c->flags & TCL_ENCODING_END &&
        c->profile != PROFILE_NONE)
        return conversion_reject(c, 1, (unsigned char)*c->from);
    return status;
}

static int encode(const Encoding *encoding, Conversion *c)
{
    const Table *table = (const Table *)encoding;
    while (bulk_convert(encoding, c, 2, step_to_table)) {
        uint32_t code_point;
        size_t size = conversion_peek(c, &code_point);
        if (size == 0)
            return TCL_CONVERT_MULTIBYTE;
        uint32_t code = table_code(table, c, code_point);
        bool is_known = code != 0 || code_point == 0;
        if (!is_known && c->flags & TCL_ENCODING_STOPONERROR)
            return TCL_CONVERT_UNKNOWN;
        char bytes[2];
        if (!conversion_put(c, size, bytes,
                            table_write_code(table, is_known ? code : table->fallback, bytes)))
            return TCL_CONVERT_NOSPACE;
    }
    return TCL_OK;
}

const Table *table_of(Tcl_Encoding encoding)
{
    return encoding && encoding_of(encoding)->decode == decode ? (const Table *)encoding : NULL;
}

Table *table_new(const char *name, TableWidth width, uint16_t fallback)
{
    Table *table = calloc(1, sizeof *table + strlen(name) + 1);
    if (!table) {
        interrupt_spoil(SHORTAGE_MEMORY);
        return NULL;
    }
    memcpy(table->name, name, strlen(name) + 1);
    table->encoding = (Encoding){
        {.name = table->name}, decode, encode, .null_size = width == WIDTH_DOUBLE ? 2 : 1};
    table->width = width;
    table->fallback = fallback;
    return table;
}

void table_set(Table *table, Mapping *mapping, uint16_t key, uint16_t value)
{
    uint16_t **page = &mapping->pages[key / TABLE_PAGE];
    if (!*page && value == 0)
        return;
    if (!*page)
        *page = calloc(TABLE_PAGE, sizeof **page);
    if (*page)
        (*page)[key % TABLE_PAGE] = value;
    else
        table->has_failed = true;
}

static void offer_code(Table *table, uint32_t code_point, uint32_t code)
{
    if (code_point != 0 && !mapping_get(&table->codes, code_point))
        table_set(table, &table->codes, (uint16_t)code_point, (uint16_t)code);
}

Tcl_Encoding table_publish(Table *table, bool is_symbol_font)
{
    for (uint32_t code = 0; is_symbol_font && code <= 0xff; code++)
        if (mapping_get(&table->chars, code))
            offer_code(table, code, code);
    for (uint32_t code = table->width == WIDTH_SINGLE ? 0xff : 0xffff; code > 0; code--)
        offer_code(table, mapping_get(&table->chars, code), code);
    /* Where the yen sign has taken its place, a backslash in a file name must still get through. */
    if (table->width == WIDTH_MIXED)
        offer_code(table, '\\', '\\');

    table->extends_ascii = table->width != WIDTH_DOUBLE;
    for (uint32_t c = 1; c < 0x80; c++)
        if (mapping_get(&table->chars, c) != c || mapping_get(&table->codes, c) != c ||
            table->chars.pages[c])
            table->extends_ascii = false;
    if (table->has_failed) {
        table_free(table);
        interrupt_spoil(SHORTAGE_MEMORY);
        return NULL;
    }
    encodings_add(&table->encoding.head);
    return &table->encoding.head;
}

void table_free(Table *table)
{
    for (size_t i = 0; i < TABLE_PAGE; i++) {
        free(table->chars.pages[i]);
        free(table->codes.pages[i]);
    }
    free(table);
}
