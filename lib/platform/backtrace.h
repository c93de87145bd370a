/* Call stacks of the host, for the reports of strict mode. */
#ifndef HEDDLE_PLATFORM_BACKTRACE_H
#define HEDDLE_PLATFORM_BACKTRACE_H

#include <ucontext.h>

#include "platform/common.h"

enum { CALLS_DEPTH = 12, PLACE_TEXT_SIZE = 240 };

/* Return addresses, the innermost first. */
typedef struct Calls {
    size_t count;
    const void *returns[CALLS_DEPTH];
} Calls;

/* The calling thread's stack from `innermost` outwards. The first call may need memory. */
void calls_capture(Calls *calls, const void *innermost);

/* The same in a signal's handler, from where the signal struck. `context` is its third argument. */
void calls_capture_interrupted(Calls *calls, const ucontext_t *context);

typedef struct CodePlace {
    char function[PLACE_TEXT_SIZE]; /* empty if unknown */
    char file[PLACE_TEXT_SIZE]; /* of the source; without a line, that of the program or library */
    unsigned long line;         /* zero if unknown */
    char module[PLACE_TEXT_SIZE]; /* the program or library */
    uintptr_t offset;             /* in the program or library */
} CodePlace;

/* Fills in a place for each call. This is slow: it runs addr2line, if there is one. */
void calls_locate(const Calls *calls, CodePlace places[]);

/* Only what the dynamic linker knows of one call. This needs no memory. */
void calls_locate_roughly(const void *returned_to, CodePlace *place);

#endif
