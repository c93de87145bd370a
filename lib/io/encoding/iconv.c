/*
 * Reads a table out of iconv, code by code. That takes a few milliseconds at most, once, and
 * spares every conversion a descriptor, which threads could not share and channels could not copy.
 */
#include "io/encoding/catalog.h"

#include <errno.h>
#include <iconv.h>

typedef enum Answer { ANSWER_NONE, ANSWER_FOUND, ANSWER_INCOMPLETE } Answer;

typedef struct Probe {
    char bytes[8];
    size_t size;
} Probe;

static Answer ask(iconv_t converter, Probe question, Probe *reply)
{
    char *in = question.bytes, *out = reply->bytes;
    size_t room = sizeof reply->bytes;
    size_t status = iconv(converter, &in, &question.size, &out, &room);
    int cause = errno;
    /* Some converters hold a letter back, in case an accent follows. */
    iconv(converter, NULL, NULL, &out, &room);
    reply->size = (size_t)(out - reply->bytes);
    return status == 0                               ? ANSWER_FOUND
           : status == (size_t)-1 && cause == EINVAL ? ANSWER_INCOMPLETE
                                                     : ANSWER_NONE;
}

static uint16_t pair_value(const char *bytes)
{
    return (uint16_t)((unsigned char)bytes[0] << 8 | (unsigned char)bytes[1]);
}

static Answer read_code(Table *table, const Charset *charset, iconv_t decoder, uint16_t code)
{
    Probe question = {0}, reply;
    for (const char *byte = charset->prefix; byte && *byte; byte++)
        question.bytes[question.size++] = *byte;
    uint16_t high_bits = charset->width == WIDTH_DOUBLE ? 0x8080 : 0;
    question.size += table_write_code(table, code | high_bits, question.bytes + question.size);
    Answer answer = ask(decoder, question, &reply);
    if (answer == ANSWER_FOUND && reply.size == 2)
        table_set(table, &table->chars, code, pair_value(reply.bytes));
    return answer;
}

static void read_chars(Table *table, const Charset *charset, iconv_t decoder)
{
    bool is_double = charset->width == WIDTH_DOUBLE;
    unsigned first = is_double ? '!' : 1, last = is_double ? '~' : 0xff;
    for (unsigned lead = first; lead <= last; lead++) {
        Answer answer =
            is_double ? ANSWER_INCOMPLETE : read_code(table, charset, decoder, (uint16_t)lead);
        if (answer == ANSWER_INCOMPLETE && charset->width != WIDTH_SINGLE)
            for (unsigned trail = '!'; trail <= last; trail++)
                read_code(table, charset, decoder, (uint16_t)(lead << 8 | trail));
        bool is_unused = !is_double && !table->chars.pages[lead] && answer != ANSWER_FOUND;
        /* In sets of several bytes, iconv passes on controls that are no part of them. */
        if (charset->width == WIDTH_MIXED && lead - FIRST_GAP < GAP_COUNT &&
            mapping_get(&table->chars, lead) == lead) {
            table_set(table, &table->chars, (uint16_t)lead, 0);
            is_unused = true;
        }
        if (is_unused && lead == 0x7f)
            table_set(table, &table->chars, (uint16_t)lead, (uint16_t)lead);
        else if (is_unused && lead - FIRST_GAP < GAP_COUNT)
            table->gaps |= 1U << (lead - FIRST_GAP);
    }
}

static void amend(Table *table, const Amendment *amendment)
{
    Text chars = text_of(amendment->chars);
    uint16_t code = amendment->first;
    for (const char *at = chars.bytes; at < text_end(chars); code++) {
        uint32_t c;
        at += utf8_decode(at, text_end(chars), &c);
        table_set(table, &table->chars, code, c == REPLACEMENT_CHARACTER ? 0 : (uint16_t)c);
        if (code >= FIRST_GAP && code < FIRST_GAP + GAP_COUNT)
            table->gaps &= ~(1U << (code - FIRST_GAP));
    }
}

/* Where several codes stand for one character, iconv knows which is to be written. */
static void read_codes(Table *table, iconv_t encoder)
{
    for (uint32_t code = 1; code <= 0xffff; code++) {
        uint32_t c = mapping_get(&table->chars, code);
        Probe reply;
        if (c == 0 || ask(encoder, (Probe){{(char)(c >> 8), (char)c}, 2}, &reply) != ANSWER_FOUND)
            continue;
        if (reply.size == (code > 0xff ? 2 : 1) &&
            code == (code > 0xff ? pair_value(reply.bytes) : (unsigned char)reply.bytes[0]))
            table_set(table, &table->codes, (uint16_t)c, (uint16_t)code);
    }
}

static void add_twins(Table *table)
{
    static const uint16_t twins[] = {0xa2,   0xffe0, 0xa3,   0xffe1, 0xac,   0xffe2,
                                     0x2016, 0x2225, 0x2212, 0xff0d, 0x301c, 0xff5e};
    for (uint32_t code = 1; code <= 0xffff; code++) {
        uint32_t c = mapping_get(&table->chars, code);
        for (size_t i = 0; c && i < COUNT_OF(twins); i++)
            if (twins[i] == c && !mapping_get(&table->codes, twins[i ^ 1]))
                table_set(table, &table->codes, twins[i ^ 1], (uint16_t)code);
    }
}

static bool is_open(iconv_t converter)
{
    return (intptr_t)converter != -1;
}

Tcl_Encoding encoding_from_iconv(const Charset *charset)
{
    iconv_t decoder = iconv_open("UTF-16BE", charset->source);
    if (!is_open(decoder))
        return NULL;
    Table *table =
        table_new(charset->name, charset->width, charset->fallback ? charset->fallback : '?');
    if (table)
        read_chars(table, charset, decoder);
    iconv_close(decoder);
    if (!table)
        return NULL;
    table->encoding.head.availability = charset->availability;
    for (const Amendment *amendment = charset->amendments; amendment && amendment->chars;
         amendment++)
        amend(table, amendment);
    if (charset->width == WIDTH_MIXED) {
        iconv_t encoder = iconv_open(charset->source, "UTF-16BE");
        if (is_open(encoder)) {
            read_codes(table, encoder);
            iconv_close(encoder);
        }
    }
    if (charset->has_twins)
        add_twins(table);
    return table_publish(table, charset->is_symbol_font);
}
