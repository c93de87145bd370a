/*
 * A stable sort that can be interrupted. Each thing to be sorted is summed up in a 64-bit rank,
 * which is the whole key for numbers and the first bytes for strings; a comparison is needed only
 * between equal ranks. Many ranks are sorted by radix, and all else by merging.
 */
#ifndef HEDDLE_BASE_SORT_H
#define HEDDLE_BASE_SORT_H

#include "platform/common.h"

typedef struct SortEntry {
    uint64_t rank;
    size_t position; /* the caller's number for the thing */
} SortEntry;

/* The first member of whatever the comparison needs. */
typedef struct Sorter {
    /* Orders two things of one rank: negative, zero or positive. NULL if such things are equal. */
    int (*compare)(struct Sorter *sorter, size_t a, size_t b);
    bool has_failed; /* set by `compare` to end the sort */
} Sorter;

/* False if the comparison failed or the command is spoiled. The entries are then of no use. */
bool sort_entries(Sorter *sorter, SortEntry *entries, size_t count);

/* Keeps the last of each run of equals among sorted entries, and returns how many that is. */
size_t sort_drop_repeats(Sorter *sorter, SortEntry *entries, size_t count);

static inline uint64_t sort_rank_of_integer(int64_t integer)
{
    return (uint64_t)integer ^ UINT64_C(1) << 63;
}

/* For any double but NaN. */
uint64_t sort_rank_of_double(double real);

/* A text of a lower rank is lower byte by byte too. */
uint64_t sort_rank_of_text(Text text);

#endif
