/* Call stacks of the host, for the reports of strict mode. */
#ifndef HEDDLE_PLATFORM_BACKTRACE_H
#define HEDDLE_PLATFORM_BACKTRACE_H

#include "platform/common.h"

enum { CALLS_DEPTH = 12, PLACE_TEXT_SIZE = 240 };

/* Return addresses, the innermost first. */
typedef struct Calls {
    size_t count;
    const void *returns[CALLS_DEPTH];
} Calls;

/* The calling thread's stack from `innermost` outwards. */
void calls_capture(Calls *calls, const void *innermost);

typedef struct CodePlace {
    char function[PLACE_TEXT_SIZE]; /* empty if unknown */
    char file[PLACE_TEXT_SIZE]; /* of the source; without a line, that of the program or library */
    unsigned long line;         /* zero if unknown */
    uintptr_t offset;           /* in the program or library */
} CodePlace;

/* Fills in a place for each call. This is slow: it runs addr2line, if there is one. */
void calls_locate(const Calls *calls, CodePlace places[]);

#endif
