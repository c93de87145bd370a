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

#include "base/utf8.h"
#include "shared/encodings.h"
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
    for (size_t i = 0; i < size; i++)
        *c->to++ = bytes[i];
    c->from += consumed;
    c->chars++;
    return true;
}

ALWAYS_INLINE bool conversion_put_char(Conversion *c, size_t consumed, uint32_t code_point)
{
    char bytes[UTF8_MAX];
    return conversion_put(c, consumed, bytes, utf8_encode(code_point, bytes));
}

/*
 * Reads the next character of UTF-8, joining a pair of surrogates, and returns its size; or zero if
 * it is cut short and more may come.
 */
size_t conversion_peek(const Conversion *c, uint32_t *code_point);

/* Copies ASCII other than NUL, as far as it goes and fits. Returns whether any input is left. */
bool conversion_copy_ascii(Conversion *c);

#endif
