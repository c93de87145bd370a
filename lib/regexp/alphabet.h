/*
 * Characters that a pattern cannot tell apart share a *column* in the tables of dfa.c. The columns
 * of ASCII are settled at once. Wide characters get theirs as they turn up, while there are any.
 */
#ifndef HEDDLE_REGEXP_ALPHABET_H
#define HEDDLE_REGEXP_ALPHABET_H

#include "regexp/automaton.h"

enum {
    NO_COLUMN, /* its entries are never filled in */
    COLUMN_END,
    COLUMN_CUT,
    FIRST_COLUMN,
    WIDE_COLUMN_LIMIT = 96,
};

typedef struct Alphabet {
    uint8_t columns[UCHAR_MAX + 1]; /* by byte; NO_COLUMN beyond ASCII */
    size_t column_count, first_wide, wide_count;
    size_t dividing_sets;
    Tree *tree;
    struct WideColumns *wide;
} Alphabet;

/* It lives in the tree's arena. NULL when the command is spoiled. */
Alphabet *alphabet_new(Tree *tree);

/* The column of any character, which may be NO_COLUMN. */
size_t alphabet_column(Alphabet *alphabet, uint32_t c);

static inline Side alphabet_side(uint32_t c)
{
    return c == '\n' ? SIDE_NEWLINE : unicode_is(CHAR_WORD, c) ? SIDE_WORD : SIDE_OTHER;
}

#endif
