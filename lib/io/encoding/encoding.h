/*
 * Encodings. There are four kinds: native ones, which need no data (native.c); tables,
 * which are read out of iconv or a file once per process (table.h); those that switch
 * between tables by escape sequences (escape.h); and a host's own (api.c).
 *
 * Converting writes only to its Conversion, so any thread may use any encoding, and the state of a
 * stream is one word that may be copied and needs no freeing.
 */
#ifndef HEDDLE_IO_ENCODING_ENCODING_H
#define HEDDLE_IO_ENCODING_ENCODING_H

#include "shared/encodings.h"
#include "text/runs.h"
#include "value/obj.h"

/* A converter advances `from`, `to` and `chars` by whole characters. */
typedef struct Conversion {
    const char *from, *from_end;
    char *to, *to_end;
    size_t chars, char_limit;
    int flags; /* TCL_ENCODING_START, _END and _STOPONERROR */
    uintptr_t state;
} Conversion;

typedef struct Encoding Encoding;

/* Returns TCL_OK or one of the TCL_CONVERT_ codes. */
typedef int Converter(const Encoding *encoding, Conversion *conversion);

struct Encoding {
    struct Tcl_Encoding_ head;
    Converter *decode, *encode; /* to Tcl's UTF-8, and from it */
    size_t null_size;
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

/* The same as a new byte array, in an encoding. */
Tcl_Obj *encoding_encode(const Encoding *encoding, Text text);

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

size_t conversion_peek_slowly(const Conversion *c, uint32_t *code_point);

/*
 * Reads the next character of UTF-8, joining a pair of surrogates, and returns its size; or zero if
 * it is cut short and more may come.
 */
ALWAYS_INLINE size_t conversion_peek(const Conversion *c, uint32_t *code_point)
{
    size_t size =
        conversion_left(c) >= 3 || !(*c->from & 0x80) ? run_decode(c->from, code_point) : 0;
    return likely(size) ? size : conversion_peek_slowly(c, code_point);
}

#endif
