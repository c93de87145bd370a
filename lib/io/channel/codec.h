/*
 * A channel's encoding. Input stays encoded until it is consumed, so that positions are exact and
 * the encoding may change at any point. Line ends are therefore sought in encoded bytes, as the
 * *units* that the encoding makes of them.
 */
#ifndef HEDDLE_IO_CHANNEL_CODEC_H
#define HEDDLE_IO_CHANNEL_CODEC_H

#include <tcl.h>

#include "base/buffer.h"
#include "io/channel/byte_queue.h"
#include "io/encoding/profile.h"
#include "text/runs.h"

typedef struct CodeUnit {
    char bytes[4];
} CodeUnit;

typedef struct CodecStream {
    uintptr_t state;
    bool has_started;
    bool is_at_fault; /* the strict profile stopped it; whoever acts on that clears it */
} CodecStream;

typedef struct Codec {
    Tcl_Encoding encoding; /* NULL for binary */
    bool extends_ascii;    /* ASCII stands for itself, whatever is around it */
    bool is_utf8;          /* and so does every regular character (text/runs.h) */
    Profile profile;
    size_t unit_size;
    CodeUnit carriage_return, line_feed;
    CodecStream input, output;
} Codec;

/* Takes over the reference to `encoding`, and releases the one before. The profile stays. */
void codec_set(Codec *codec, Tcl_Encoding encoding);

const char *codec_name(const Codec *codec);
CodeUnit codec_unit(const Codec *codec, char ascii);

size_t codec_find_wide(const Codec *codec, Text raw, CodeUnit unit);

/* The offset of a unit; or the length of `raw`, if it has none. */
static inline size_t codec_find(const Codec *codec, Text raw, CodeUnit unit)
{
    if (unlikely(codec->unit_size > 1))
        return codec_find_wide(codec, raw, unit);
    const char *found = memchr(raw.bytes, unit.bytes[0], raw.length);
    return found ? (size_t)(found - raw.bytes) : raw.length;
}

static inline bool codec_has_at(const Codec *codec, Text raw, size_t offset, CodeUnit unit)
{
    return offset + codec->unit_size <= raw.length &&
           memcmp(raw.bytes + offset, unit.bytes, codec->unit_size) == 0;
}

/* The size of the text's start that is the same encoded and in a string, and its characters. */
static inline size_t codec_same_prefix(const Codec *codec, Text text, size_t *chars)
{
    if (codec->is_utf8)
        return run_of_regular(text, chars);
    return *chars = codec->extends_ascii ? run_of_plain(text) : 0;
}

/*
 * Decodes at most `*wanted` characters, counts that down, and returns how many bytes it used. A
 * character that is cut short is left, unless `is_whole`. Binary input is passed on as it is.
 */
size_t codec_decode(Codec *codec, Text raw, bool is_whole, size_t *wanted, Buffer *out);

/*
 * These return false if memory ran out or the output is at fault, having added what came before.
 * The second returns to the initial shift state.
 */
bool codec_encode(Codec *codec, Text text, ByteQueue *out);
bool codec_end_output(Codec *codec, ByteQueue *out);

#endif
