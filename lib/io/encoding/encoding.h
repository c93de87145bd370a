/*
 * Encodings. There are four kinds: native ones, which need no data (native.c, wide.h); tables,
 * which are read out of iconv or a file once per process (table.h); those that switch
 * between tables by escape sequences (escape.h); and a host's own (api.c).
 *
 * Converting writes only to its Conversion, so any thread may use any encoding, and the state of a
 * stream is one word that may be copied and needs no freeing.
 */
#ifndef HEDDLE_IO_ENCODING_ENCODING_H
#define HEDDLE_IO_ENCODING_ENCODING_H

#include "io/encoding/profile.h"
#include "shared/encodings.h"
#include "text/runs.h"
#include "value/obj.h"

/* A converter advances `from`, `to` and `chars` by whole characters. */
typedef struct Conversion {
    const char *from, *from_end;
    char *to, *to_end;
    size_t chars, char_limit;
    int flags; /* TCL_ENCODING_START, _END and _STOPONERROR, which the strict profile implies */
    Profile profile;
    size_t blamed; /* after TCL_CONVERT_SYNTAX: how far past `from` the wrong byte is */
    uintptr_t state;
} Conversion;

typedef struct Encoding Encoding;

/* Returns TCL_OK or one of the TCL_CONVERT_ codes. */
typedef int Converter(const Encoding *encoding, Conversion *conversion);

struct Encoding {
    struct Tcl_Encoding_ head;
    Converter *decode, *encode; /* to Tcl's UTF-8, and from it */
    size_t null_size;
    bool is_swapped; /* a wide one whose byte order is not the machine's */
};

static inline const Encoding *encoding_of(Tcl_Encoding token)
{
    return (const Encoding *)token;
}

/* The encoding, which the caller releases; or NULL with an error. NULL names the system's. */
Tcl_Encoding encoding_get(Tcl_Interp *interp, const char *name);

/* The name of the encoding that the environment's locale asks for; "utf-8" if it names none. */
const char *encoding_name_from_environment(void);

/* A new list of all that encoding_get may find. */
Tcl_Obj *encoding_names(void);

/* Adds a whole text, converted. Stops if interrupted. */
void encoding_convert(const Encoding *encoding, Converter *converter, Text text, Buffer *out);

#define NO_FAULT SIZE_MAX

/* The same from an encoding. Returns the offset at which the profile stopped it, or NO_FAULT. */
size_t encoding_decode(const Encoding *encoding, Profile profile, Text bytes, Buffer *out);

/* The same to an encoding, as a new byte array. */
Tcl_Obj *encoding_encode(const Encoding *encoding, Profile profile, Text text, size_t *fault);

/* With no room to write to yet. */
static inline Conversion conversion_of(Text text, int flags, Profile profile)
{
    return (Conversion){text.bytes, text_end(text), .char_limit = SIZE_MAX,
                        .flags = flags | (profile == PROFILE_STRICT ? TCL_ENCODING_STOPONERROR : 0),
                        .profile = profile};
}

/* An encoding's `decode`, but under a profile it leaves no fragment at the end unaccounted for. */
int conversion_decode(const Encoding *encoding, Conversion *c);

/* Ends with a NULL name. */
extern const Encoding encoding_natives[];

/* The rest is for converters. */

static inline size_t conversion_left(const Conversion *c)
{
    return (size_t)(c->from_end - c->from);
}

/* Writes bytes in place of the next character, which is `consumed` long. False if out of room. */
ALWAYS_INLINE bool conversion_put(Conversion *c, size_t consumed, const char *bytes, size_t size)
{
    if (size > (size_t)(c->to_end - c->to) || c->chars == c->char_limit)
        return false;
    char *to = c->to;
    for (size_t i = 0; i < size; i++)
        to[i] = bytes[i];
    c->to = to + size;
    c->from += consumed;
    c->chars++;
    return true;
}

ALWAYS_INLINE bool conversion_put_char(Conversion *c, size_t consumed, uint32_t code_point)
{
    char bytes[UTF8_MAX];
    size_t size =
        code_point <= 0xffff ? run_encode(code_point, bytes) : utf8_encode(code_point, bytes);
    return conversion_put(c, consumed, bytes, size);
}

/* Deals with `size` bytes that mean nothing, for which `lenient` may stand. Returns a status. */
int conversion_reject(Conversion *c, size_t size, uint32_t lenient);

/* The same for a character that no Unicode encoding has. False if it must stop. */
static inline bool conversion_admit_surrogate(const Conversion *c, uint32_t *code_point)
{
    if (c->profile == PROFILE_REPLACE)
        *code_point = REPLACEMENT_CHARACTER;
    return c->profile != PROFILE_STRICT;
}

static inline bool is_surrogate(uint32_t code_point)
{
    return utf16_is_high(code_point) || utf16_is_low(code_point);
}

size_t conversion_peek_slowly(const Conversion *c, uint32_t *code_point);

/*
 * Reads the next character of UTF-8, and returns its size; or zero if it is cut short and more may
 * come. Without a profile, a pair of surrogates is one character.
 */
ALWAYS_INLINE size_t conversion_peek(const Conversion *c, uint32_t *code_point)
{
    size_t size =
        conversion_left(c) >= 3 || !(*c->from & 0x80) ? run_decode(c->from, code_point) : 0;
    return likely(size) ? size : conversion_peek_slowly(c, code_point);
}

#endif
