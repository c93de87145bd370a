/*
 * The system's strings are bytes, which need not be valid in its encoding, and it must get back the
 * very bytes that it gave. So each part of a name becomes the first of these that encodes to it:
 *
 *   1. its text in the system's encoding;
 *   2. its own bytes, since a stray byte (text/spelling.h) is encoded as itself. To a script it is
 *      the Latin-1 character, as in stock Tcl;
 *   3. its bytes with each beyond ASCII *escaped*, as the lone surrogate U+DC00 plus its value.
 *      That is for what would be read as something else: C0 80, or UTF-8 under another encoding.
 */
#include "io/file/native.h"

#include "base/pass.h"
#include "io/encoding/encoding.h"

enum { ESCAPE_BASE = 0xdc00 };

static bool needs_no_conversion(Text text)
{
    return utf8_is_ascii(text) && !memchr(text.bytes, 0, text.length);
}

static void convert(Buffer *buffer, Text text, bool is_outward)
{
    if (needs_no_conversion(text)) {
        buffer_add(buffer, text);
        return;
    }
    Tcl_Encoding token = encoding_get(NULL, NULL);
    const Encoding *system = encoding_of(token);
    encoding_convert(system, is_outward ? system->encode : system->decode, text, buffer);
    Tcl_FreeEncoding(token);
}

void native_encode_data(Buffer *buffer, Text text)
{
    convert(buffer, text, true);
}

void native_decode_data(Buffer *buffer, Text bytes)
{
    convert(buffer, bytes, false);
}

void native_encode(Buffer *buffer, Text text)
{
    const char *converted = text.bytes, *end = text_end(text);
    const char *at = utf8_is_ascii(text) ? end : text.bytes;
    uint32_t c = 0;
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at);) {
        bool may_end_pair = utf16_is_high(c);
        size_t size = utf8_decode(at, end, &c);
        bool is_stray = size == 1 && c >= 0x80;
        bool is_escape = c >= ESCAPE_BASE + 0x80 && c <= ESCAPE_BASE + 0xff && !may_end_pair;
        if (is_stray || is_escape) {
            native_encode_data(buffer, text_between(converted, at));
            buffer_add_byte(buffer, (char)c);
            converted = at + size;
        }
        at += size;
    }
    native_encode_data(buffer, text_between(converted, end));
}

static bool encodes_to(Text text, Text bytes)
{
    Buffer encoded = {0};
    native_encode(&encoded, text);
    bool is_same = text_equal(buffer_text(&encoded), bytes);
    buffer_free(&encoded);
    return is_same;
}

static void add_escaped(Buffer *buffer, Text bytes)
{
    for (size_t i = 0; i < bytes.length && !interrupt_is_due_at(i); i++) {
        unsigned char byte = (unsigned char)bytes.bytes[i];
        buffer_add_char(buffer, byte < 0x80 ? byte : ESCAPE_BASE + byte);
    }
}

static void decode_part(Buffer *buffer, Text bytes)
{
    Buffer decoded = {0};
    native_decode_data(&decoded, bytes);
    if (encodes_to(buffer_text(&decoded), bytes))
        buffer_add(buffer, buffer_text(&decoded));
    else if (encodes_to(bytes, bytes))
        buffer_add(buffer, bytes);
    else
        add_escaped(buffer, bytes);
    buffer_free(&decoded);
}

/* Part by part, so that a directory has one spelling whatever is in it. */
void native_decode(Buffer *buffer, Text bytes)
{
    if (needs_no_conversion(bytes)) {
        buffer_add(buffer, bytes);
        return;
    }
    for (const char *at = bytes.bytes, *end = text_end(bytes); at < end;) {
        const char *slash = memchr(at, '/', (size_t)(end - at)), *next = slash ? slash + 1 : end;
        decode_part(buffer, text_between(at, next));
        at = interrupt_is_due() ? end : next;
    }
}

Tcl_Obj *native_to_obj(const char *string)
{
    Buffer decoded = {0};
    native_decode(&decoded, text_of(string));
    return obj_from_buffer(&decoded);
}
