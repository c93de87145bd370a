/* Numbers as text, in the current language's syntax. Nothing here depends on the host's locale. */
#ifndef HEDDLE_TEXT_NUMERAL_H
#define HEDDLE_TEXT_NUMERAL_H

#include "platform/common.h"

typedef enum NumberKind { NUMBER_NONE, NUMBER_INT, NUMBER_BIG, NUMBER_DOUBLE } NumberKind;

typedef struct Numeral {
    NumberKind kind;
    int64_t integer;
    double real;
    /* For any integer, and all there is for one that needs more than 64 bits. */
    Text digits; /* with any underscores between them */
    unsigned base;
    bool is_negative;
    bool is_disputed; /* the other version of the language reads it otherwise, or not at all */
} Numeral;

/* Reads the longest number, with an optional sign, that starts the text. Returns its size; or 0,
 * as after an interruption. */
size_t numeral_scan(Text text, Numeral *numeral);

/* The same, but only decimal notation without underscores, and always as a double. */
size_t numeral_scan_double(Text text, double *real);

/* Reads a text that is one number, but for white space around it. */
NumberKind numeral_parse(Text text, Numeral *numeral);

/* Whether the text would be an integer, were it not that a leading zero means octal. */
bool numeral_is_bad_octal(Text text);

/* Whether it is such digits, with no "0o" before them, that keep a text from being a number. */
bool numeral_starts_with_bad_octal(Text text);

enum { NUMERAL_SIZE = 32 };

/* These write a NUL too, and return the length. Precision 0 is the shortest that reads back. */
size_t numeral_format_int(int64_t integer, char out[NUMERAL_SIZE]);
size_t numeral_format_double(double real, int precision, char out[NUMERAL_SIZE]);

#endif
