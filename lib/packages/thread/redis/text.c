#include "packages/thread/redis/text.h"

#include "base/hash.h"
#include "base/utf8.h"

/* Added to a stray byte, these give the character that stands for it. */
typedef enum Reading { AS_LATIN1 = 0, AS_ESCAPE = 0xdc00 } Reading;

/* UTF-8 differs from Tcl's in how it writes a NUL. */
void redis_text_encode(Buffer *bytes, Text text)
{
    for (const char *at; (at = memchr(text.bytes, 0xc0, text.length)) && !interrupt_is_due();) {
        bool is_nul = at + 1 < text_end(text) && at[1] == '\x80';
        buffer_add(bytes, text_between(text.bytes, at));
        buffer_add(bytes, (Text){is_nul ? "" : at, 1});
        text = text_between(at + 1 + is_nul, text_end(text));
    }
    buffer_add(bytes, text);
}

Tcl_Obj *redis_text_decode(Text bytes)
{
    if (utf8_is_ascii(bytes) && !memchr(bytes.bytes, '\0', bytes.length))
        return obj_new_text(bytes);
    Buffer text = {0};
    for (size_t i = 0, step = 0; i < bytes.length && !interrupt_is_due_at(step); step++) {
        uint32_t code_point;
        i += utf8_decode(bytes.bytes + i, text_end(bytes), &code_point);
        buffer_add_char(&text, code_point);
    }
    return obj_from_buffer(&text);
}

/* The size of the UTF-8 character at an offset; 0 for a stray byte, as those of Tcl's NUL are. */
static size_t read_character(Text bytes, size_t offset, uint32_t *code_point)
{
    size_t size = utf8_decode(bytes.bytes + offset, text_end(bytes), code_point);
    return (size == 1 ? *code_point < 0x80 : *code_point != 0) ? size : 0;
}

bool redis_text_is_foreign(Text field)
{
    for (size_t i = 0, step = 0; i < field.length && !interrupt_is_due_at(step); step++) {
        uint32_t code_point;
        size_t size = read_character(field, i, &code_point);
        if (size == 0)
            return true;
        i += size;
    }
    return false;
}

static bool stands_for_byte(uint32_t code_point, Reading reading)
{
    return code_point >= reading + 0x80U && code_point <= reading + 0xffU;
}

static void add_name(Buffer *name, Text field, Reading reading)
{
    for (size_t i = 0, step = 0; i < field.length && !interrupt_is_due_at(step); step++) {
        uint32_t code_point;
        size_t size = read_character(field, i, &code_point);
        if (reading == AS_ESCAPE && stands_for_byte(code_point, reading))
            size = 0;
        buffer_add_char(name, size ? code_point : reading + (unsigned char)field.bytes[i]);
        i += size ? size : 1;
    }
}

/* Undoes add_name, except as Latin-1 for a field that also has such characters in UTF-8. */
static void add_field(Buffer *field, Text name, Reading reading)
{
    for (size_t i = 0, step = 0; i < name.length && !interrupt_is_due_at(step); step++) {
        uint32_t code_point;
        i += utf8_decode(name.bytes + i, text_end(name), &code_point);
        if (code_point == 0 || stands_for_byte(code_point, reading))
            buffer_add_byte(field, (char)code_point);
        else
            buffer_add_char(field, code_point);
    }
}

static bool is_own_name(Text name, Text field, const Tcl_HashTable *taken)
{
    Buffer found = {0};
    bool is_own = !hash_find(taken, name) && redis_text_find_foreign(&found, name) &&
                  text_equal(buffer_text(&found), field);
    buffer_free(&found);
    return is_own;
}

Tcl_Obj *redis_text_name(Text field, const Tcl_HashTable *taken)
{
    Buffer name = {0};
    add_name(&name, field, AS_LATIN1);
    if (!is_own_name(buffer_text(&name), field, taken)) {
        name.length = 0;
        add_name(&name, field, AS_ESCAPE);
    }
    return obj_from_buffer(&name);
}

static bool find_by(Buffer *field, Text name, Reading reading)
{
    field->length = 0;
    add_field(field, name, reading);
    if (!redis_text_is_foreign(buffer_text(field)))
        return false;
    Buffer again = {0};
    add_name(&again, buffer_text(field), reading);
    bool is_same = text_equal(buffer_text(&again), name);
    buffer_free(&again);
    return is_same;
}

bool redis_text_find_foreign(Buffer *field, Text name)
{
    return !utf8_is_ascii(name) &&
           (find_by(field, name, AS_ESCAPE) || find_by(field, name, AS_LATIN1));
}
