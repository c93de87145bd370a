/*
 * Reading a thread's structures without trusting them. The same code can then serve the thread
 * itself, which reads them where they are, and another that looks at it without stopping it.
 *
 * What cannot be read comes back as zeros, so a chain of pointers needs no test on the way. Another
 * thread may get any bytes at all, so whoever peeks bounds its loops and indices, and checks
 * afterwards that the structures were not changing.
 */
#ifndef HEDDLE_BASE_PEEK_H
#define HEDDLE_BASE_PEEK_H

#include <tcl.h>

#include "base/arena.h"

typedef struct Peeker {
    bool is_remote;
    bool has_failed; /* to read something other than NULL */
    Arena copies;    /* to be freed by the user */
} Peeker;

enum { PEEK_LIMIT = 2048 };

/* At most PEEK_LIMIT bytes. */
__attribute__((returns_nonnull)) const void *peek(Peeker *peeker, const void *address, size_t size);

#define PEEK(peeker, pointer) \
    ((const __typeof__(*(pointer)) *)peek((peeker), (pointer), sizeof *(pointer)))

/* These are empty if they cannot be read. The second gives at most the first 200 bytes. */
Text peek_text(Peeker *peeker, Text text);
Text peek_string(Peeker *peeker, const char *string);

/* The string of a value that has one. */
Text peek_value(Peeker *peeker, const Tcl_Obj *value);

#endif
