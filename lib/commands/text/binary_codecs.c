/* `binary encode` and `binary decode`: hex, base64 and uuencode. */
#include "commands/text/binary_codecs.h"

#include "base/utf8.h"
#include "value/bytes.h"
#include "value/choice.h"

static const char wrapping_usage[] = "?-maxlen len? ?-wrapchar char? data";
static const char decoding_usage[] = "?options? data";

static const char base64_alphabet[] =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
static const char uu_alphabet[] =
    "`!\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_";

enum { SEXTET_NONE = 64, UU_LINE = 61, UU_SHORTEST_LINE = 5, UU_LONGEST_LINE = 85 };

typedef struct Wrapping {
    size_t width;
    Text separator;
} Wrapping;

static int read_wrapping(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], int least,
                         int most, Wrapping *wrapping)
{
    static const char *const options[] = {"-maxlen", "-wrapchar", NULL};
    enum { MAXLEN, WRAPCHAR };

    if (objc % 2)
        return builtin_wrong_arguments(interp, 1, objv, wrapping_usage);
    for (size_t i = 1; i < objc - 1; i += 2) {
        int option =
                choice_find_row(interp, objv[i], options, sizeof *options, "option", TCL_EXACT),
            width;
        if (option == WRAPCHAR)
            wrapping->separator = obj_text(objv[i + 1]);
        else if (option != MAXLEN || number_get_int(interp, objv[i + 1], &width) != TCL_OK)
            return TCL_ERROR;
        else if (width < least || width > most)
            return error_set(interp, "TCL BINARY ENCODE LINE_LENGTH", "line length out of range");
        else
            wrapping->width = (size_t)width;
    }
    return TCL_OK;
}

static size_t sextet_count(size_t bytes)
{
    return (bytes * 4 + 2) / 3;
}

/* Writes four characters for three bytes, and as few as will do for the rest. Returns the end. */
static char *write_sextets(const unsigned char *in, size_t size, const char *alphabet, char *out)
{
    for (size_t i = 0; i < size && !interrupt_is_due_at(i); i += 3) {
        size_t left = size - i;
        uint32_t group =
            (uint32_t)in[i] << 16 | (left > 1 ? in[i + 1] << 8 : 0) | (left > 2 ? in[i + 2] : 0);
        *out++ = alphabet[group >> 18];
        *out++ = alphabet[group >> 12 & 63];
        if (left > 1)
            *out++ = alphabet[group >> 6 & 63];
        if (left > 2)
            *out++ = alphabet[group & 63];
    }
    return out;
}

static int encode_hex(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Bytes *bytes = bytes_get(objv[1]);
    Tcl_Obj *encoded = bytes ? bytes_try_new_sized(2 * bytes->length) : NULL;
    if (!encoded)
        return error_shortage(interp);
    unsigned char *out = bytes_of(encoded)->data;
    for (size_t i = 0; i < bytes->length && !interrupt_is_due_at(i); i++) {
        *out++ = "0123456789abcdef"[bytes->data[i] >> 4];
        *out++ = "0123456789abcdef"[bytes->data[i] & 0xf];
    }
    return result_set(interp, encoded);
}

static int encode_base64(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Wrapping wrapping = {0, TEXT("\n")};
    if (read_wrapping(interp, objc, objv, 0, INT_MAX, &wrapping) != TCL_OK)
        return TCL_ERROR;
    const Bytes *bytes = bytes_get(objv[objc - 1]);
    if (!bytes)
        return error_shortage(interp);
    size_t length = (bytes->length + 2) / 3 * 4;
    size_t breaks = wrapping.width && length ? (length - 1) / wrapping.width : 0;
    size_t size = length + breaks * wrapping.separator.length;
    bool is_ascii = utf8_is_ascii(wrapping.separator);
    Tcl_Obj *encoded = is_ascii ? bytes_try_new_sized(size) : obj_try_new_sized(size);
    if (!encoded)
        return error_shortage(interp);

    /* Written as one line at the end, from where it is dealt out towards the start. */
    char *out = is_ascii ? (char *)bytes_of(encoded)->data : encoded->bytes,
         *line = out + size - length;
    write_sextets(bytes->data, bytes->length, base64_alphabet, line);
    memset(line + sextet_count(bytes->length), '=', length - sextet_count(bytes->length));
    for (; breaks > 0 && !interrupt_is_due(); breaks--, line += wrapping.width) {
        memmove(out, line, wrapping.width);
        text_try_copy(out + wrapping.width, wrapping.separator);
        out += wrapping.width + wrapping.separator.length;
    }
    return result_set(interp, encoded);
}

static int encode_uu(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Wrapping wrapping = {UU_LINE, TEXT("\n")};
    if (read_wrapping(interp, objc, objv, UU_SHORTEST_LINE, UU_LONGEST_LINE, &wrapping) != TCL_OK)
        return TCL_ERROR;
    const char *rest = wrapping.separator.bytes + strspn(wrapping.separator.bytes, "\t\v\f\r");
    if (*rest != '\0' && strcmp(rest, "\n") != 0)
        return error_set(interp, "TCL BINARY ENCODE WRAPCHAR",
                         "invalid wrapchar; will defeat decoding");
    const Bytes *bytes = bytes_get(objv[objc - 1]);
    size_t per_line = (wrapping.width - 1) / 4 * 3;
    Buffer out = {0};
    for (size_t at = 0; bytes && at < bytes->length && buffer_reserve(&out, UU_LONGEST_LINE) &&
                        !interrupt_is_due();
         at += per_line) {
        size_t size = size_min(per_line, bytes->length - at);
        out.bytes[out.length++] = uu_alphabet[size];
        write_sextets(bytes->data + at, size, uu_alphabet, out.bytes + out.length);
        out.length += sextet_count(size);
        buffer_add(&out, wrapping.separator);
    }
    Tcl_Obj *encoded = bytes_new((const unsigned char *)out.bytes, out.length);
    buffer_free(&out);
    return result_set(interp, encoded);
}

typedef struct Decoder {
    Tcl_Interp *interp;
    const char *start, *at, *end;
    bool is_strict, is_binary;
    unsigned char *out;
    uint32_t bits;
    unsigned bit_count; /* how many of those are still to be written */
} Decoder;

static void put_bits(Decoder *d, unsigned value, unsigned count)
{
    d->bits = d->bits << count | value;
    d->bit_count += count;
    if (d->bit_count >= 8) {
        d->bit_count -= 8;
        *d->out++ = (unsigned char)(d->bits >> d->bit_count);
    }
}

static bool has_more(const Decoder *d)
{
    return d->at < d->end && !interrupt_is_due();
}

static int invalid(const Decoder *d, const char *at, const char *what)
{
    uint32_t c = (unsigned char)*at;
    if (!d->is_binary)
        utf8_decode(at, d->end, &c);
    char shown[UTF8_MAX + 1] = "";
    utf8_encode(c, shown);
    return error_set(d->interp, "TCL BINARY DECODE INVALID", "invalid %s \"%s\" at position %td",
                     what, shown, at - d->start);
}

static int read_hex(Decoder *d)
{
    for (; has_more(d); d->at++) {
        unsigned digit = ascii_digit_value(*d->at);
        if (digit < 16)
            put_bits(d, digit, 4);
        else if (d->is_strict || !ascii_is_space(*d->at))
            return invalid(d, d->at, "hexadecimal digit");
    }
    return TCL_OK;
}

static unsigned base64_value(char c)
{
    if (ascii_is_letter(c))
        return (unsigned)(c >= 'a' ? c - 'a' + 26 : c - 'A');
    return ascii_is_digit(c) ? (unsigned)(c - '0' + 52)
           : c == '+'        ? 62
           : c == '/'        ? 63
                             : SEXTET_NONE;
}

/* Strictly, padding may only fill out the last group, of which two characters must be data. */
static int check_padding(const Decoder *d)
{
    size_t room = d->bit_count == 4   ? 2
                  : d->bit_count == 2 ? 1
                                      : 0,
           left = (size_t)(d->end - d->at);
    if (left <= room && d->end[-1] == '=')
        return TCL_OK;
    return invalid(d, d->at + (room == 2), "base64 character");
}

static int read_base64(Decoder *d)
{
    for (; has_more(d); d->at++) {
        unsigned value = base64_value(*d->at);
        if (value != SEXTET_NONE)
            put_bits(d, value, 6);
        else if (*d->at == '=')
            return d->is_strict ? check_padding(d) : TCL_OK;
        else if (d->is_strict)
            return invalid(d, d->at, "base64 character");
    }
    return d->is_strict && d->bit_count == 6 ? invalid(d, d->at - 1, "base64 character") : TCL_OK;
}

static unsigned uu_value(char c)
{
    return c >= ' ' && c <= '`' ? (unsigned)(c - ' ') & 63 : SEXTET_NONE;
}

/* A line says how many bytes it has. Unless strict, a last group that is cut short gets zeros. */
static int read_uu_line(Decoder *d, size_t size)
{
    const unsigned char *full = d->out + size;
    d->bit_count = 0;
    for (; d->out < full && has_more(d) && !(d->is_strict && *d->at == '\n'); d->at++) {
        if (uu_value(*d->at) != SEXTET_NONE)
            put_bits(d, uu_value(*d->at), 6);
        else if (d->is_strict && !ascii_is_space(*d->at))
            return invalid(d, d->at, "uuencode character");
    }
    if (d->out < full && d->is_strict)
        return error_set(d->interp, "TCL BINARY DECODE SHORT", "short uuencode data");
    while (d->out < full && d->bit_count > 0)
        put_bits(d, 0, 6);
    for (size_t padding = d->bit_count / 2;
         padding > 0 && d->at < d->end && uu_value(*d->at) != SEXTET_NONE; padding--)
        d->at++;
    d->at += d->at < d->end && *d->at == '\n';
    return TCL_OK;
}

static int read_uu(Decoder *d)
{
    while (has_more(d)) {
        const char *first = d->at++;
        if (uu_value(*first) == SEXTET_NONE && (d->is_strict || !ascii_is_space(*first)))
            return invalid(d, first, "uuencode character");
        if (uu_value(*first) != SEXTET_NONE && read_uu_line(d, uu_value(*first)) != TCL_OK)
            return TCL_ERROR;
    }
    return TCL_OK;
}

static int decode(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], int (*read)(Decoder *),
                  size_t bits_per_char)
{
    static const char *const options[] = {"-strict", NULL};
    if (objc == 3 &&
        choice_find_row(interp, objv[1], options, sizeof *options, "option", TCL_EXACT) < 0)
        return TCL_ERROR;
    Tcl_Obj *data = objv[objc - 1];
    bool is_binary = bytes_is_pure(data);
    Text text = is_binary ? (Text){(const char *)bytes_of(data)->data, bytes_of(data)->length}
                          : obj_text(data);
    /* The extra bytes are for a last group of uuencode that is cut short. */
    Tcl_Obj *decoded = bytes_try_new_sized(text.length * bits_per_char / 8 + 3);
    if (!decoded)
        return error_shortage(interp);
    Bytes *bytes = bytes_of(decoded);
    Decoder decoder = {interp,    text.bytes, text.bytes,        text_end(text),
                       objc == 3, is_binary,  .out = bytes->data};
    if (read(&decoder) != TCL_OK) {
        obj_free(decoded);
        return TCL_ERROR;
    }
    bytes->length = (size_t)(decoder.out - bytes->data);
    return result_set(interp, decoded);
}

static int decode_hex(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return decode(interp, objc, objv, read_hex, 4);
}

static int decode_base64(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return decode(interp, objc, objv, read_base64, 6);
}

static int decode_uu(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return decode(interp, objc, objv, read_uu, 6);
}

const Builtin binary_encoders[] = {
    BUILTIN("base64", encode_base64, 1, MANY, PURE, wrapping_usage),
    BUILTIN("hex", encode_hex, 1, 1, PURE, "data"),
    BUILTIN("uuencode", encode_uu, 1, MANY, PURE, wrapping_usage),
    {0},
};

const Builtin binary_decoders[] = {
    BUILTIN("base64", decode_base64, 1, 2, PURE, decoding_usage),
    BUILTIN("hex", decode_hex, 1, 2, PURE, decoding_usage),
    BUILTIN("uuencode", decode_uu, 1, 2, PURE, decoding_usage),
    {0},
};
