#include "io/channel/codec.h"

#include "base/interrupt.h"
#include "io/encoding/encoding.h"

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
    *codec = (Codec){.encoding = encoding, .profile = codec->profile, .unit_size = 1};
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

static Conversion resume(const Codec *codec, CodecStream *stream, Text text, int flags)
{
    Conversion c =
        conversion_of(text, flags | (stream->has_started ? 0 : TCL_ENCODING_START), codec->profile);
    c.state = stream->state;
    stream->has_started = true;
    return c;
}

static bool is_refusal(const Codec *codec, int status)
{
    return (status == TCL_CONVERT_SYNTAX || status == TCL_CONVERT_UNKNOWN) &&
           codec->profile == PROFILE_STRICT;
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
        int flags = is_whole && used + size == raw.length ? TCL_ENCODING_END : 0;
        Conversion c = resume(codec, &codec->input, (Text){raw.bytes + used, size}, flags);
        c.to = out->bytes + out->length;
        c.to_end = c.to + room;
        c.char_limit = *wanted;
        int status = conversion_decode(encoding_of(codec->encoding), &c);
        codec->input.state = c.state;
        out->length = (size_t)(c.to - out->bytes);
        size_t read = size - conversion_left(&c);
        used += read;
        *wanted -= size_min(*wanted, c.chars);
        codec->input.is_at_fault = *wanted > 0 && is_refusal(codec, status);
        if (read == 0 || codec->input.is_at_fault)
            break;
    }
    return used;
}

/* Without a profile, a character beyond Latin-1 is cut to its low byte. */
static bool narrow(Codec *codec, Text text, ByteQueue *out)
{
    char *next = queue_reserve(out, text.length);
    if (!next)
        return false;
    uint32_t highest = codec->profile == PROFILE_NONE ? UINT32_MAX : UCHAR_MAX;
    for (const char *at = text.bytes, *end = text_end(text); at < end;) {
        uint32_t code_point;
        at += run_decode_any(at, end, &code_point);
        if (unlikely(code_point > highest)) {
            codec->output.is_at_fault = codec->profile == PROFILE_STRICT;
            if (codec->output.is_at_fault)
                break;
            code_point = '?';
        }
        *next++ = (char)code_point;
    }
    out->end = (size_t)(next - out->block);
    return !codec->output.is_at_fault;
}

static bool convert(Codec *codec, Text text, int flags, ByteQueue *out)
{
    const Encoding *encoding = encoding_of(codec->encoding);
    do {
        size_t room = size_min(text.length, STEP) * 2 + SLACK;
        char *target = queue_reserve(out, room);
        if (!target)
            return false;
        Conversion c = resume(codec, &codec->output, text, flags);
        c.to = target;
        c.to_end = target + room;
        int status = encoding->encode(encoding, &c);
        codec->output.state = c.state;
        out->end += (size_t)(c.to - target);
        codec->output.is_at_fault = is_refusal(codec, status);
        if (codec->output.is_at_fault)
            return false;
        if (status == TCL_CONVERT_MULTIBYTE && !(flags & TCL_ENCODING_END))
            flags |= TCL_ENCODING_END; /* no more of this string will come */
        else if (c.from == text.bytes)
            break;
        text = text_between(c.from, text_end(text));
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
    return codec->encoding ? convert(codec, text, 0, out) : narrow(codec, text, out);
}

bool codec_end_output(Codec *codec, ByteQueue *out)
{
    if (codec->extends_ascii || !codec->output.has_started)
        return true;
    bool is_done = convert(codec, TEXT(""), TCL_ENCODING_END, out);
    codec->output = (CodecStream){0};
    return is_done;
}
