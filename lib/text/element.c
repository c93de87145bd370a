#include "text/element.h"

#include "base/pass.h"
#include "base/utf8.h"
#include "language/language.h"

typedef enum CharacterRole {
    PLAIN,
    WANTS_BRACES,
    WANTS_ESCAPE,
    OPENS,
    CLOSES,
    ESCAPES
} CharacterRole;

static const uint8_t roles[256] = {
    [' '] = WANTS_BRACES,  ['\t'] = WANTS_BRACES, ['\n'] = WANTS_BRACES, ['\v'] = WANTS_BRACES,
    ['\f'] = WANTS_BRACES, ['\r'] = WANTS_BRACES, ['['] = WANTS_BRACES,  ['$'] = WANTS_BRACES,
    [';'] = WANTS_BRACES,  [']'] = WANTS_ESCAPE,  ['"'] = WANTS_ESCAPE,  ['{'] = OPENS,
    ['}'] = CLOSES,        ['\\'] = ESCAPES,
};

static CharacterRole role_of(char c)
{
    return (CharacterRole)roles[(unsigned char)c];
}

Quoting element_quoting(Text element, bool is_first)
{
    if (element.length == 0)
        return QUOTING_BRACES;
    char lead = element.bytes[0];
    bool wants_braces = lead == '{' || lead == '"' || (lead == '#' && is_first);
    bool wants_escape = false;
    size_t depth = 0;
    const char *at = element.bytes, *end = text_end(element);
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at); at++) {
        CharacterRole role = role_of(*at);
        if (likely(role == PLAIN))
            continue;
        wants_braces |= role == WANTS_BRACES || role == ESCAPES;
        wants_escape |= role == WANTS_ESCAPE;
        depth += role == OPENS;
        if (role == CLOSES && depth-- == 0)
            return QUOTING_ESCAPES;
        /* Braces cannot hold a final backslash, nor keep one that ends a line. */
        if (role == ESCAPES && (++at == end || *at == '\n'))
            return QUOTING_ESCAPES;
    }
    if (depth > 0 || pass_is_void(element.length))
        return QUOTING_ESCAPES;
    if (wants_braces)
        return QUOTING_BRACES;
    return wants_escape ? QUOTING_SPARING_ESCAPES : QUOTING_NONE;
}

static size_t write_escaped(Text element, bool spare_braces, bool is_first, char *out)
{
    char *at = out;
    if (is_first && element.bytes[0] == '#')
        *at++ = '\\';
    for (size_t i = 0; i < element.length; i++) {
        char c = element.bytes[i];
        CharacterRole role = role_of(c);
        if (role != PLAIN && !(spare_braces && (role == OPENS || role == CLOSES)))
            *at++ = '\\';
        if (c >= '\t' && c <= '\r')
            c = "tnvfr"[c - '\t'];
        *at++ = c;
    }
    return (size_t)(at - out);
}

size_t element_write(Text element, Quoting quoting, bool is_first, char *out)
{
    if (quoting == QUOTING_NONE) {
        memcpy(out, element.bytes, element.length);
        return element.length;
    }
    if (quoting != QUOTING_BRACES && element.length > 0)
        return write_escaped(element, quoting == QUOTING_SPARING_ESCAPES, is_first, out);
    out[0] = '{';
    memcpy(out + 1, element.bytes, element.length);
    out[element.length + 1] = '}';
    return element.length + 2;
}

/* There is room. False if interrupted. */
NOINLINE static bool add_long(Buffer *list, Text element, Quoting quoting, bool is_first)
{
    bool has_braces = quoting == QUOTING_BRACES;
    if (has_braces)
        list->bytes[list->length++] = '{';
    for (size_t at = 0; at < element.length; at += WORK_BETWEEN_LOOKS) {
        if (interrupt_is_due_after(element.length - at))
            return false;
        Text stretch = {element.bytes + at, size_min(element.length - at, WORK_BETWEEN_LOOKS)};
        list->length += element_write(stretch, has_braces ? QUOTING_NONE : quoting,
                                      is_first && at == 0, list->bytes + list->length);
    }
    if (has_braces)
        list->bytes[list->length++] = '}';
    return true;
}

void element_add_from(Buffer *list, size_t start, Text element)
{
    bool is_first = list->length == start;
    Quoting quoting = element_quoting(element, is_first);
    if (!buffer_reserve(list, element_room(element, quoting) + 1))
        return;
    if (!is_first)
        list->bytes[list->length++] = ' ';
    if (likely(element.length <= WORK_BETWEEN_LOOKS))
        list->length += element_write(element, quoting, is_first, list->bytes + list->length);
    else if (!add_long(list, element, quoting, is_first))
        buffer_fail(list);
}

bool element_needs_space(Text list)
{
    size_t end = list.length;
    while (end > 0 && list.bytes[end - 1] == '{')
        end--;
    if (end == 0)
        return false;
    if (!ascii_is_space(list.bytes[--end]))
        return true;
    bool is_escaped = false;
    while (end > 0 && list.bytes[--end] == '\\')
        is_escaped = !is_escaped;
    return is_escaped;
}

bool element_is_first(Text list)
{
    if (element_needs_space(list))
        return false;
    while (list.length > 0 && ascii_is_space(list.bytes[list.length - 1]))
        list.length--;
    return !element_needs_space(list);
}

static const char *find_close_brace(const char *at, const char *end)
{
    size_t depth = 1;
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at); at++) {
        if (*at == '\\' && at + 1 < end)
            at++;
        else if (*at == '{')
            depth++;
        else if (*at == '}' && --depth == 0)
            break;
    }
    return at;
}

static const char *find_word_end(const char *at, const char *end, bool is_quoted, bool *has_escapes)
{
    Pass pass = pass_between(at, end);
    while (pass_goes_on(&pass, &at) && (is_quoted ? *at != '"' : !ascii_is_space(*at))) {
        uint32_t ignored;
        *has_escapes |= *at == '\\';
        at += *at == '\\' ? utf8_decode_escape(at, end, &ignored) : 1;
    }
    return at;
}

ElementStatus element_next(Text *rest, Element *element)
{
    const char *from = rest->bytes, *end = text_end(*rest),
               *at = pass_over(from, end, ascii_is_space);
    *rest = text_between(at, end);
    if (at == end)
        return pass_is_void((size_t)(at - from)) ? ELEMENT_SPOILED : ELEMENT_END;

    bool is_braced = *at == '{', is_enclosed = is_braced || *at == '"';
    const char *start = at + is_enclosed;
    element->has_escapes = false;
    at = is_braced ? find_close_brace(start, end)
                   : find_word_end(start, end, is_enclosed, &element->has_escapes);
    element->text = text_between(start, at);
    if (pass_is_void(element->text.length))
        return ELEMENT_SPOILED;
    if (is_enclosed && at == end)
        return is_braced ? ELEMENT_OPEN_BRACE : ELEMENT_OPEN_QUOTE;
    *rest = text_between(at + is_enclosed, end);
    if (rest->length > 0 && !ascii_is_space(rest->bytes[0]))
        return is_braced ? ELEMENT_AFTER_BRACE : ELEMENT_AFTER_QUOTE;
    return ELEMENT_FOUND;
}

size_t element_escape(const char *at, const char *end, uint32_t *code_point)
{
    enum { UNIT_SIZE = sizeof "\\udc00" - 1 };
    size_t size = utf8_decode_escape(at, end, code_point);
    bool is_pair = *code_point > 0xffff && size > UNIT_SIZE && at[size - UNIT_SIZE] == '\\';
    if (is_pair && language_follows(RULE_LONE_SURROGATES))
        return utf8_decode_escape(at, at + size - UNIT_SIZE, code_point);
    return size;
}

size_t element_unescape(Text text, char *out)
{
    const char *at = text.bytes, *end = text_end(text);
    size_t length = 0;
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at);) {
        if (*at != '\\') {
            out[length++] = *at++;
            continue;
        }
        uint32_t code_point;
        at += element_escape(at, end, &code_point);
        length += utf8_encode(code_point, out + length);
    }
    return length;
}
