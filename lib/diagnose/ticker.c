#include "diagnose/ticker.h"

#include <stdlib.h>
#include <time.h>

#include "thread/registry.h"
#include "vm/traps.h"

/* In nanoseconds. Waking is most of what a round costs, and is dear in a virtual machine. */
enum { AVERAGE_PAUSE = 10000000, SHORT_PAUSE = 20000 };

static void note_time(Ticker *ticker)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    int64_t time = (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
    ticker->interval = time - ticker->time;
    ticker->time = time;
}

static void pause_for(Ticker *ticker, long nanoseconds)
{
    nanosleep(&(struct timespec){.tv_nsec = nanoseconds}, NULL);
    note_time(ticker);
}

static void tick(ThreadState *state)
{
    state->ticks++;
    Traps *traps = state->traps;
    unsigned before = atomic_fetch_or(&state->interrupts.word, INTERRUPT_OBSERVED);
    if (traps && !(before & INTERRUPT_OBSERVED))
        traps_arm(traps);
}

/* The processor time since the last call; a huge or negative one if that was for another thread. */
static int64_t take_time(Registry *registry, const Registry *carrier)
{
    int64_t before = registry->processor_time;
    registry->processor_time = system_thread_time(carrier->thread);
    return registry->processor_time - before;
}

static void look_at(Registry *registry, void *data)
{
    Ticker *ticker = data;
    const Registry *carrier = registry->state->busy_since ? registry_carrier(registry) : NULL;
    if (!carrier) {
        registry->processor_time = 0;
        return;
    }
    if (ticker->counts_waiting) {
        tick(registry->state);
        return;
    }
    int64_t used = take_time(registry, carrier);
    if (used == 0 || registry->state->is_away)
        return;
    bool has_run_throughout = llabs(used - ticker->interval) < ticker->interval / 32;
    if (!has_run_throughout && take_time(registry, carrier) <= 0) {
        if (ticker->doubt_count == TICKER_DOUBTS || !system_thread_is_runnable(carrier->system_id))
            return;
        ticker->doubts[ticker->doubt_count++] = registry->id;
    }
    tick(registry->state);
}

static void take_back_tick(ThreadState *state)
{
    unsigned ticks = state->ticks;
    while (ticks > 0 && !atomic_compare_exchange_weak(&state->ticks, &ticks, ticks - 1))
        continue;
}

/*
 * The thread that the ticker displaced is the one that ran while the ticker stood aside. Its tick
 * came beforehand, because its script may be over by now.
 */
static void look_again(uint64_t id)
{
    Registry *registry = registry_visit(id);
    const Registry *carrier = registry ? registry_carrier(registry) : NULL;
    if (carrier && take_time(registry, carrier) == 0)
        take_back_tick(registry->state);
    registry_end_visit();
}

/* The pauses vary, lest they fall in step with the work. */
void ticker_do_round(Ticker *ticker)
{
    pause_for(ticker, AVERAGE_PAUSE / 2 + nrand48(ticker->seed) % AVERAGE_PAUSE);
    ticker->doubt_count = 0;
    registry_visit_all(look_at, ticker);
    if (ticker->doubt_count == 0)
        return;
    pause_for(ticker, SHORT_PAUSE);
    for (size_t i = 0; i < ticker->doubt_count; i++)
        look_again(ticker->doubts[i]);
}
