#include "io/channel/codec.h"

#include "base/interrupt.h"
#include "shared/encodings.h"

/* How much is converted in one call, and the room that one character may need with its escapes. */
enum { STEP = 16 << 10, SLACK = 32 };

static bool extends_ascii(const char *name)
{
    static const char *const families[] = {"utf-8", "binary", "ascii", "iso8859-", "cp125"};
    for (size_t i = 0; i < COUNT_OF(families); i++)
        if (strncmp(name, families[i], strlen(families[i])) == 0)
            return true;
    return false;
}

static size_t encode_sample(const Codec *codec, Text sample, char out[SLACK])
{
    Tcl_EncodingState state = NULL;
    int size = 0;
    Tcl_UtfToExternal(NULL, codec->encoding, sample.bytes, (int)sample.length, TCL_ENCODING_START,
                      &state, out, SLACK, NULL, &size, NULL);
    return (size_t)size;
}

CodeUnit codec_unit(const Codec *codec, char ascii)
{
    CodeUnit unit = {{ascii}};
    if (codec->extends_ascii)
        return unit;
    char sample[SLACK];
    size_t size = encode_sample(codec, (Text){&ascii, 1}, sample);
    if (size >= codec->unit_size)
        memcpy(unit.bytes, sample + size - codec->unit_size, codec->unit_size);
    return unit;
}

void codec_set(Codec *codec, Tcl_Encoding encoding)
{
    if (codec->encoding)
        Tcl_FreeEncoding(codec->encoding);
    *codec = (Codec){.encoding = encoding, .unit_size = 1};
    codec->extends_ascii = extends_ascii(codec_name(codec));
    codec->is_utf8 = encoding && !encoding->destroy && strcmp(encoding->name, "utf-8") == 0;
    if (!codec->extends_ascii) {
        /* The difference leaves out whatever the encoding starts with. */
        char sample[SLACK];
        size_t size =
            encode_sample(codec, TEXT("\n\n"), sample) - encode_sample(codec, TEXT("\n"), sample);
        if (size > 1 && size <= sizeof(CodeUnit))
            codec->unit_size = size;
    }
    codec->carriage_return = codec_unit(codec, '\r');
    codec->line_feed = codec_unit(codec, '\n');
}

const char *codec_name(const Codec *codec)
{
    return codec->encoding ? Tcl_GetEncodingName(codec->encoding) : "binary";
}

/* It looks for a byte other than zero, since wide text is full of those. */
size_t codec_find_wide(const Codec *codec, Text raw, CodeUnit unit)
{
    size_t telling = 0;
    while (telling + 1 < codec->unit_size && unit.bytes[telling] == 0)
        telling++;
    for (size_t at = telling; at < raw.length; at++) {
        const char *found = memchr(raw.bytes + at, unit.bytes[telling], raw.length - at);
        if (!found)
            break;
        at = (size_t)(found - raw.bytes);
        if (at % codec->unit_size == telling && codec_has_at(codec, raw, at - telling, unit))
            return at - telling;
    }
    return raw.length;
}

static int start_flag(Conversion *conversion)
{
    int flag = conversion->has_started ? 0 : TCL_ENCODING_START;
    conversion->has_started = true;
    return flag;
}

size_t codec_decode(Codec *codec, Text raw, bool is_whole, size_t *wanted, Buffer *out)
{
    size_t used = 0;
    if (codec->extends_ascii) {
        Text most = {raw.bytes, size_min(raw.length, *wanted)};
        size_t chars = most.length;
        used = codec->encoding ? codec_same_prefix(codec, most, &chars) : most.length;
        buffer_add(out, (Text){raw.bytes, used});
        if (out->failed)
            return 0;
        *wanted -= chars;
    }
    while (*wanted > 0 && used < raw.length && !interrupt_is_due_after(raw.length - used)) {
        size_t size = size_min(raw.length - used, STEP);
        size_t room = size_min(size, *wanted) * UTF8_MAX + SLACK;
        if (!buffer_reserve(out, room))
            break;
        int flags = start_flag(&codec->input) | TCL_ENCODING_NO_TERMINATE;
        if (*wanted < room)
            flags |= TCL_ENCODING_CHAR_LIMIT;
        if (is_whole && used + size == raw.length)
            flags |= TCL_ENCODING_END;
        int read = 0, written = 0, count = (int)size_min(*wanted, room);
        Tcl_ExternalToUtf(NULL, codec->encoding, raw.bytes + used, (int)size, flags,
                          &codec->input.state, out->bytes + out->length, (int)room, &read, &written,
                          &count);
        out->length += (size_t)written;
        used += (size_t)read;
        *wanted -= size_min(*wanted, (size_t)count);
        if (read == 0)
            break;
    }
    return used;
}

static bool narrow(Text text, ByteQueue *out)
{
    char *next = queue_reserve(out, text.length);
    if (!next)
        return false;
    for (const char *at = text.bytes, *end = text_end(text); at < end;) {
        uint32_t code_point;
        at += run_decode_any(at, end, &code_point);
        *next++ = (char)code_point;
    }
    out->end = (size_t)(next - out->block);
    return true;
}

static bool convert(Codec *codec, Text text, int flags, ByteQueue *out)
{
    int read, status;
    do {
        size_t room = size_min(text.length, STEP) * 2 + SLACK;
        char *target = queue_reserve(out, room);
        if (!target)
            return false;
        int written = 0;
        read = 0;
        status = Tcl_UtfToExternal(NULL, codec->encoding, text.bytes, (int)text.length,
                                   flags | start_flag(&codec->output), &codec->output.state, target,
                                   (int)room, &read, &written, NULL);
        out->end += (size_t)written;
        text = text_between(text.bytes + read, text_end(text));
        if (status == TCL_CONVERT_MULTIBYTE && !(flags & TCL_ENCODING_END))
            flags |= TCL_ENCODING_END; /* no more of this string will come */
        else if (read == 0)
            break;
    } while (text.length > 0);
    return true;
}

bool codec_encode(Codec *codec, Text text, ByteQueue *out)
{
    /* In a wide encoding of ours, a line's end does not depend on what came before. */
    if (codec->unit_size > 1 && !codec->encoding->destroy && text_equal(text, TEXT("\n")))
        return queue_add(out, (Text){codec->line_feed.bytes, codec->unit_size});
    size_t chars, plain = codec_same_prefix(codec, text, &chars);
    if (plain > 0 && !queue_add(out, (Text){text.bytes, plain}))
        return false;
    if (plain == text.length)
        return true;
    text = text_between(text.bytes + plain, text_end(text));
    return codec->encoding ? convert(codec, text, 0, out) : narrow(text, out);
}

bool codec_end_output(Codec *codec, ByteQueue *out)
{
    if (codec->extends_ascii || !codec->output.has_started)
        return true;
    bool is_done = convert(codec, TEXT(""), TCL_ENCODING_END, out);
    codec->output = (Conversion){0};
    return is_done;
}
