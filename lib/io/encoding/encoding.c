/* Finding encodings by name. Two threads that load one at once both publish it, harmlessly. */
#include "io/encoding/encoding.h"

#include <langinfo.h>
#include <locale.h>
#include <stdlib.h>

#include "io/encoding/catalog.h"
#include "io/encoding/escape.h"
#include "io/encoding/file.h"
#include "thread/ownership.h"
#include "value/bytes.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/list.h"

static const Charset *find_charset(const char *name)
{
    for (const Charset *charset = encoding_catalog; charset->name; charset++)
        if (strcmp(charset->name, name) == 0 && encodings_offer(charset->availability))
            return charset;
    return NULL;
}

static Tcl_Encoding find_native(const char *name)
{
    for (const Encoding *native = encoding_natives; native->head.name; native++)
        if (strcmp(native->head.name, name) == 0 && encodings_offer(native->head.availability))
            return (Tcl_Encoding)&native->head;
    return NULL;
}

static Tcl_Encoding load_table(const char *name)
{
    Tcl_Encoding known = encodings_find(name);
    if (table_of(known))
        return known;
    encodings_release(known);
    const Charset *charset = find_charset(name);
    bool is_found;
    return charset && charset->source ? encoding_from_iconv(charset)
                                      : encoding_from_file(name, NULL, &is_found);
}

COLD static Tcl_Encoding load(Tcl_Interp *interp, const char *name)
{
    const Charset *charset = find_charset(name);
    Tcl_Encoding encoding = NULL;
    bool has_file = false;
    if (charset)
        encoding = charset->source ? encoding_from_iconv(charset)
                                   : escape_publish(name, text_of(charset->escapes), load_table);
    if (!encoding)
        encoding = encoding_from_file(name, load_table, &has_file);
    if (!encoding)
        error_about(interp, "TCL LOOKUP ENCODING", text_of(name), "%s \"%s\"",
                    has_file ? "invalid encoding file" : "unknown encoding", name);
    return encoding;
}

static Tcl_Encoding get_named(Tcl_Interp *interp, const char *name)
{
    LANGUAGE_SCOPE(interp_language(interp));
    /* A host's encoding comes before a native one, and that before its own table. */
    Tcl_Encoding known = encodings_find(name);
    Tcl_Encoding native = known && known->destroy ? NULL : find_native(name);
    return native ? native : known ? known : load(interp, name);
}

Tcl_Encoding encoding_get(Tcl_Interp *interp, const char *name)
{
    if (name)
        return get_named(interp, name);
    Tcl_Encoding system = encodings_system();
    if (likely(system))
        return system;
    system = get_named(NULL, encoding_name_from_environment());
    encodings_set_system(system ? system : find_native("utf-8"), false);
    return encodings_system();
}

/* Compares only letters and digits, in any case: "eucJP" is "EUC-JP". */
static bool is_spelling_of(Text codeset, const char *name)
{
    for (const char *at = codeset.bytes;; at++, name++) {
        while (at < text_end(codeset) && ascii_digit_value(*at) == 36)
            at++;
        while (*name && ascii_digit_value(*name) == 36)
            name++;
        if (at == text_end(codeset) || !*name)
            return at == text_end(codeset) && !*name;
        if (ascii_digit_value(*at) != ascii_digit_value(*name))
            return false;
    }
}

static const char *name_for_codeset(Text codeset)
{
    if (is_spelling_of(codeset, "SJIS"))
        return "shiftjis";
    if (is_spelling_of(codeset, "GBK"))
        return "cp936";
    for (const Charset *charset = encoding_catalog; charset->name; charset++)
        if (is_spelling_of(codeset, charset->name) && encodings_offer(charset->availability))
            return charset->name;
    return "utf-8";
}

const char *encoding_name_from_environment(void)
{
    static const char *const variables[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    const char *locale = NULL;
    for (size_t i = 0; i < COUNT_OF(variables) && (!locale || !*locale); i++)
        locale = getenv(variables[i]);
    const char *dot = locale ? strchr(locale, '.') : NULL;
    if (dot)
        return name_for_codeset((Text){dot + 1, strcspn(dot + 1, "@")});
    locale_t installed =
        locale && strchr(locale, '_') ? newlocale(LC_CTYPE_MASK, locale, NULL) : NULL;
    if (!installed)
        return "utf-8";
    const char *name = name_for_codeset(text_of(nl_langinfo_l(CODESET, installed)));
    freelocale(installed);
    return name;
}

Tcl_Obj *encoding_names(void)
{
    Buffer names = {0};
    for (const Encoding *native = encoding_natives; native->head.name; native++)
        if (encodings_offer(native->head.availability))
            buffer_format(&names, "%s%c", native->head.name, '\0');
    for (const Charset *charset = encoding_catalog; charset->name; charset++)
        if (encodings_offer(charset->availability))
            buffer_format(&names, "%s%c", charset->name, '\0');
    encodings_add_names(&names);
    encoding_add_file_names(&names);

    Tcl_Obj *seen = dict_new(), *list = list_new(0, NULL);
    for (size_t at = 0; at < names.length && !interrupt_is_due();
         at += strlen(names.bytes + at) + 1) {
        Tcl_Obj *name = obj_hold(obj_new_string(names.bytes + at));
        if (!dict_find(dict_of(seen), name) && dict_put(seen, name, name))
            list_append(list, name);
        obj_release(name);
    }
    obj_free(seen);
    buffer_free(&names);
    return list;
}

int conversion_reject(Conversion *c, size_t size, uint32_t lenient)
{
    if (c->flags & TCL_ENCODING_STOPONERROR)
        return TCL_CONVERT_SYNTAX;
    uint32_t code_point = c->profile == PROFILE_REPLACE ? REPLACEMENT_CHARACTER : lenient;
    return conversion_put_char(c, size, code_point) ? TCL_OK : TCL_CONVERT_NOSPACE;
}

int conversion_decode(const Encoding *encoding, Conversion *c)
{
    int status = encoding->decode(encoding, c);
    if (status == TCL_CONVERT_MULTIBYTE && c->flags & TCL_ENCODING_END &&
        c->profile != PROFILE_NONE)
        return conversion_reject(c, conversion_left(c), REPLACEMENT_CHARACTER);
    return status;
}

enum { SLACK = 64, LARGEST_STEP = 1 << 20, WHOLE = TCL_ENCODING_START | TCL_ENCODING_END };

/* Adds to the `*length` bytes at `out`. Returns TCL_CONVERT_NOSPACE if there is more to do. */
static int convert_step(const Encoding *encoding, Converter *converter, Conversion *c, char *out,
                        size_t *length, size_t capacity)
{
    const char *from = c->from, *start = c->to = out + *length;
    c->to_end = c->to + size_min(capacity - *length, LARGEST_STEP);
    int status = converter(encoding, c);
    *length += (size_t)(c->to - start);
    c->flags &= ~TCL_ENCODING_START;
    return status == TCL_CONVERT_NOSPACE && c->from == from && c->to == start ? TCL_OK : status;
}

static size_t find_fault(const Conversion *c, int status, Text text)
{
    bool has_stopped = status != TCL_OK && status != TCL_CONVERT_NOSPACE && conversion_left(c) > 0;
    return has_stopped && c->profile == PROFILE_STRICT ? (size_t)(c->from - text.bytes) + c->blamed
                                                       : NO_FAULT;
}

static size_t convert_all(const Encoding *encoding, Converter *converter, Profile profile,
                          Text text, Buffer *out)
{
    Conversion c = conversion_of(text, WHOLE, profile);
    int status = TCL_CONVERT_NOSPACE;
    while (status == TCL_CONVERT_NOSPACE && buffer_reserve(out, conversion_left(&c) + SLACK) &&
           !interrupt_is_due_after(conversion_left(&c)))
        status = convert_step(encoding, converter, &c, out->bytes, &out->length, out->capacity);
    return find_fault(&c, status, text);
}

void encoding_convert(const Encoding *encoding, Converter *converter, Text text, Buffer *out)
{
    convert_all(encoding, converter, PROFILE_NONE, text, out);
}

size_t encoding_decode(const Encoding *encoding, Profile profile, Text bytes, Buffer *out)
{
    return convert_all(encoding, conversion_decode, profile, bytes, out);
}

/* A short text goes by way of the stack, so that its array has no room to spare. */
Tcl_Obj *encoding_encode(const Encoding *encoding, Profile profile, Text text, size_t *fault)
{
    Conversion c = conversion_of(text, WHOLE, profile);
    char start[8 * SLACK];
    size_t length = 0;
    int status = convert_step(encoding, encoding->encode, &c, start, &length, sizeof start);
    Tcl_Obj *obj = bytes_new((const unsigned char *)start, length);
    while (status == TCL_CONVERT_NOSPACE && !interrupt_is_due_now()) {
        Bytes *bytes = bytes_resize(obj, length + conversion_left(&c) + SLACK);
        if (!bytes)
            break;
        status = convert_step(encoding, encoding->encode, &c, (char *)bytes->data, &length,
                              bytes->length);
        bytes->length = length;
    }
    *fault = find_fault(&c, status, text);
    return obj;
}
