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

static int read_wrapping(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], int64_t least,
                         int64_t most, Wrapping *wrapping)
{
    static const char *const options[] = {"-maxlen", "-wrapchar", NULL};
    enum { MAXLEN, WRAPCHAR };

    if (objc % 2)
        return builtin_wrong_arguments(interp, 1, objv, wrapping_usage);
    for (size_t i = 1; i < objc - 1; i += 2) {
        int option =
            choice_find_row(interp, objv[i], options, sizeof *options, "option", TCL_EXACT);
        int64_t width;
        if (option == WRAPCHAR)
            wrapping->separator = obj_text(objv[i + 1]);
        else if (option != MAXLEN || number_get_count(interp, objv[i + 1], &width) != TCL_OK)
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

/* Writes four characters for three bytes, and as few as will do for the rest. */
static void write_sextets(const unsigned char *in, size_t size, const char *alphabet, char *out)
{
    size_t i = 0;
    for (; size - i >= 3; i += 3, out += 4) {
        if (interrupt_is_due_at(i))
            return;
        uint32_t group = (uint32_t)(in[i] << 16 | in[i + 1] << 8 | in[i + 2]);
        out[0] = alphabet[group >> 18];
        out[1] = alphabet[group >> 12 & 63];
        out[2] = alphabet[group >> 6 & 63];
        out[3] = alphabet[group & 63];
    }
    if (i == size)
        return;
    uint32_t group = (uint32_t)(in[i] << 16 | (size - i > 1 ? in[i + 1] << 8 : 0));
    out[0] = alphabet[group >> 18];
    out[1] = alphabet[group >> 12 & 63];
    if (size - i > 1)
        out[2] = alphabet[group >> 6 & 63];
}

/* A loop over a block has a fixed length and no branches, so that compilers vectorise it. */
enum { HEX_BLOCK = 16 };

ALWAYS_INLINE char hex_digit(unsigned char value)
{
    return (char)(value + (value > 9 ? 'a' - 10 : '0'));
}

ALWAYS_INLINE void write_hex_block(const unsigned char *in, size_t size, bool high_first, char *out)
{
    char digits[2 * HEX_BLOCK];
    for (size_t i = 0; i < size; i++) {
        digits[2 * i] = hex_digit(high_first ? in[i] >> 4 : in[i] & 0xf);
        digits[2 * i + 1] = hex_digit(high_first ? in[i] & 0xf : in[i] >> 4);
    }
    memcpy(out, digits, 2 * size);
}

void binary_write_hex(const unsigned char *in, size_t size, bool high_first, char *out)
{
    size_t at = 0;
    for (; size - at >= HEX_BLOCK; at += HEX_BLOCK) {
        if (interrupt_is_due_at(at / HEX_BLOCK))
            return;
        if (high_first)
            write_hex_block(in + at, HEX_BLOCK, true, out + 2 * at);
        else
            write_hex_block(in + at, HEX_BLOCK, false, out + 2 * at);
    }
    write_hex_block(in + at, size - at, high_first, out + 2 * at);
}

/* More than 15 for what is no digit. */
ALWAYS_INLINE unsigned char hex_value(unsigned char c)
{
    unsigned char digit = c - '0', letter = (c | 0x20) - 'a';
    unsigned char if_letter = letter < 6 ? letter + 10 : 0xff, if_digit = digit < 10 ? digit : 0xff;
    return if_letter & if_digit;
}

/* Writes nothing, and returns false, unless all are digits. */
ALWAYS_INLINE bool read_hex_block(const char *in, size_t size, bool high_first, unsigned char *out)
{
    unsigned char bytes[HEX_BLOCK], all = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned char first = hex_value(in[2 * i]), second = hex_value(in[2 * i + 1]);
        all |= first | second;
        bytes[i] = (unsigned char)(high_first ? first << 4 | second : second << 4 | first);
    }
    if (all <= 0xf)
        memcpy(out, bytes, size);
    return all <= 0xf;
}

size_t binary_read_hex(const char *in, size_t most, bool high_first, unsigned char *out)
{
    size_t at = 0;
    while (most - at >= HEX_BLOCK &&
           (high_first ? read_hex_block(in + 2 * at, HEX_BLOCK, true, out + at)
                       : read_hex_block(in + 2 * at, HEX_BLOCK, false, out + at))) {
        at += HEX_BLOCK;
        if (interrupt_is_due_at(at / HEX_BLOCK))
            return at;
    }
    while (at < most && read_hex_block(in + 2 * at, 1, high_first, out + at))
        at++;
    return at;
}

static int encode_hex(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Bytes *bytes = bytes_expect(interp, objv[1]);
    if (!bytes)
        return TCL_ERROR;
    Tcl_Obj *encoded = bytes_try_new_sized(2 * bytes->length);
    if (!encoded)
        return error_shortage(interp);
    binary_write_hex(bytes->data, bytes->length, true, (char *)bytes_of(encoded)->data);
    return result_set(interp, encoded);
}

static int encode_base64(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Wrapping wrapping = {0, TEXT("\n")};
    if (read_wrapping(interp, objc, objv, 0, INT64_MAX, &wrapping) != TCL_OK)
        return TCL_ERROR;
    const Bytes *bytes = bytes_expect(interp, objv[objc - 1]);
    if (!bytes)
        return TCL_ERROR;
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
    const Bytes *bytes = bytes_expect(interp, objv[objc - 1]);
    if (!bytes)
        return TCL_ERROR;
    size_t per_line = (wrapping.width - 1) / 4 * 3,
           lines = (bytes->length + per_line - 1) / per_line;
    Tcl_Obj *encoded =
        bytes_try_new_sized(sextet_count(bytes->length) + lines * (1 + wrapping.separator.length));
    if (!encoded)
        return error_shortage(interp);
    char *out = (char *)bytes_of(encoded)->data;
    for (size_t at = 0; at < bytes->length && !interrupt_is_due(); at += per_line) {
        size_t size = size_min(per_line, bytes->length - at);
        *out++ = uu_alphabet[size];
        write_sextets(bytes->data + at, size, uu_alphabet, out);
        out += sextet_count(size);
        text_try_copy(out, wrapping.separator);
        out += wrapping.separator.length;
    }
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
    if (interp_follows(d->interp, RULE_DECODING_ERRORS))
        return error_set(d->interp, "TCL BINARY DECODE INVALID",
                         "invalid %s \"%s\" (U+%06X) at position %td", what, shown, c,
                         at - d->start);
    return error_set(d->interp, "TCL BINARY DECODE INVALID", "invalid %s \"%s\" at position %td",
                     what, shown, at - d->start);
}

static int read_hex(Decoder *d)
{
    for (; has_more(d); d->at++) {
        if (d->bit_count == 0 && hex_value(*d->at) <= 0xf) {
            size_t size = binary_read_hex(d->at, (size_t)(d->end - d->at) / 2, true, d->out);
            d->out += size;
            d->at += 2 * size;
            if (d->at == d->end)
                break;
        }
        unsigned digit = ascii_digit_value(*d->at);
        if (digit < 16)
            put_bits(d, digit, 4);
        else if (d->is_strict || !ascii_is_space(*d->at))
            return invalid(d, d->at, "hexadecimal digit");
    }
    return TCL_OK;
}

ALWAYS_INLINE unsigned base64_value(char c)
{
    enum { NO = SEXTET_NONE };
    /* clang-format off */
    static const unsigned char values[256] = {
        [0 ... '*'] = NO, 62, NO, NO, NO, 63,
        ['0'] = 52, 53, 54, 55, 56, 57, 58, 59, 60, 61,
        [':' ... '@'] = NO,
        ['A'] = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22,
                23, 24, 25,
        ['[' ... '`'] = NO,
        ['a'] = 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46,
                47, 48, 49, 50, 51,
        ['{' ... 0xff] = NO,
    };
    /* clang-format on */
    return values[(unsigned char)c];
}

/* Reads whole groups of four characters, up to `most` of them, while they have only data. */
ALWAYS_INLINE void read_groups(Decoder *d, size_t most, unsigned (*value_of)(char))
{
    const char *at = d->at;
    unsigned char *out = d->out;
    /* The last character is left, so that the caller always has one to go on with. */
    most = d->bit_count > 0 ? 0 : size_min(most, (size_t)(d->end - at - 1) / 4);
    for (; most > 0; most--, at += 4, out += 3) {
        unsigned a = value_of(at[0]), b = value_of(at[1]), c = value_of(at[2]), e = value_of(at[3]);
        if ((a | b | c | e) & SEXTET_NONE)
            break;
        uint32_t group = a << 18 | b << 12 | c << 6 | e;
        out[0] = (unsigned char)(group >> 16);
        out[1] = (unsigned char)(group >> 8);
        out[2] = (unsigned char)group;
    }
    d->at = at;
    d->out = out;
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
        read_groups(d, WORK_BETWEEN_LOOKS / 4, base64_value);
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

ALWAYS_INLINE unsigned uu_value(char c)
{
    unsigned offset = (unsigned char)c - (unsigned)' ';
    return likely(offset <= '`' - ' ') ? offset & 63 : SEXTET_NONE;
}

/* A line says how many bytes it has. Unless strict, a last group that is cut short gets zeros. */
static int read_uu_line(Decoder *d, size_t size)
{
    const unsigned char *full = d->out + size;
    d->bit_count = 0;
    if (d->at < d->end)
        read_groups(d, size / 3, uu_value);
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
