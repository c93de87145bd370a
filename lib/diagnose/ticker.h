/*
 * Which threads get the profiler's ticks, and when.
 *
 * For processor time, a thread must be on a processor, and not just ready for one. On a busy
 * machine a thread loses its processor where it wakes another, as by writing to a socket, and that
 * command would get most of the ticks.
 */
#ifndef HEDDLE_DIAGNOSE_TICKER_H
#define HEDDLE_DIAGNOSE_TICKER_H

#include "platform/common.h"

typedef struct Ticker {
    bool counts_waiting;
    unsigned short seed[3];
    int64_t time, interval; /* in nanoseconds: of the latest look, and since the one before */
} Ticker;

static inline Ticker ticker_for(bool counts_waiting)
{
    return (Ticker){.counts_waiting = counts_waiting, .seed = {1, 2, 3}};
}

/* Pauses for some milliseconds, and then gives each thread that is due one a tick. */
void ticker_do_round(Ticker *ticker);

/* For a thread that has been alerted: takes a tick, if the ticker had displaced it. */
void ticker_settle_doubt(void);

#endif
