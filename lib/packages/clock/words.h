/* The tokens of a free-form date. */
#ifndef HEDDLE_PACKAGES_CLOCK_WORDS_H
#define HEDDLE_PACKAGES_CLOCK_WORDS_H

#include "packages/clock/clock.h"

/* Any other character is a token of its own, whose kind is that character. */
typedef enum WordKind {
    WORD_END = 0,
    WORD_NUMBER = 'n',
    WORD_LONG_NUMBER = 'N', /* six digits or more: a date or a time without separators */
    WORD_MONTH = 'm',
    WORD_WEEKDAY = 'w',
    WORD_UNIT = 'u',
    WORD_HALF = 'h', /* am or pm */
    WORD_ZONE = 'z',
    WORD_BASE_ZONE = 'Z', /* in Tcl 9, one that an offset is joined to: GMT+10 */
    WORD_T = 'T',         /* a zone too, unless it parts a date from a time */
    WORD_DST = 'd',
    WORD_NEXT = 'x',
    WORD_AGO = 'a',
    WORD_EPOCH = 'e',
    WORD_STARDATE = 's',
    WORD_UNKNOWN = '?',
} WordKind;

typedef struct DateWord {
    WordKind kind;
    TimeUnit unit;
    int64_t value;
    size_t digits;
    Text text; /* with the white space before it */
} DateWord;

/* Reads the token that starts a text, after any white space and comments in parentheses. */
DateWord words_read(Text text);

#endif
