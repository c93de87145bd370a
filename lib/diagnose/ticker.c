#include "diagnose/ticker.h"

#include <stdlib.h>
#include <time.h>

#include "thread/registry.h"
#include "vm/traps.h"

/* In nanoseconds. Waking is most of what a round costs, and is dear in a virtual machine. */
enum { AVERAGE_PAUSE = 10000000, SHORT_PAUSE = 70000 };

/* Between a thread's losing its processor to the ticker and the ticker's reading the clock. */
enum { WAKING_TIME = 100000 };

static int64_t exact_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static void note_time(Ticker *ticker)
{
    int64_t time = exact_time();
    ticker->interval = time - ticker->time;
    ticker->time = time;
}

static void pause_for(Ticker *ticker, long nanoseconds)
{
    nanosleep(&(struct timespec){.tv_nsec = nanoseconds}, NULL);
    note_time(ticker);
}

static void alert(ThreadState *state)
{
    Traps *traps = state->traps;
    unsigned before = atomic_fetch_or(&state->interrupts.word, INTERRUPT_OBSERVED);
    if (traps && !(before & INTERRUPT_OBSERVED))
        traps_arm(traps);
}

static void tick(ThreadState *state)
{
    state->ticks++;
    alert(state);
}

/*
 * Did the ticker displace this thread, or was it waiting already? The kernel tells once the wait is
 * over. So note when it would have started, had it only ever run or waited: that moment moves back
 * by as much as it had waited before the ticker woke.
 */
static void raise_doubt(Ticker *ticker, Registry *registry, const Registry *carrier)
{
    int64_t delay = system_thread_delay(carrier->system_id);
    registry->state->doubt = (ticker->time - registry->processor_time - delay) | 1;
    ticker->doubts[ticker->doubt_count++] = registry->id;
    alert(registry->state);
}

void ticker_settle_doubt(void)
{
    ThreadState *state = thread_state();
    int64_t delay = state->doubt ? system_thread_delay(system_thread_id()) : -1;
    int64_t noted = delay < 0 ? 0 : atomic_exchange(&state->doubt, 0);
    if (noted && noted - (exact_time() - system_thread_time(pthread_self()) - delay) < WAKING_TIME)
        state->ticks++;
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
    if (has_run_throughout || take_time(registry, carrier) > 0)
        tick(registry->state);
    else if (ticker->doubt_count < TICKER_DOUBTS && system_thread_is_runnable(carrier->system_id))
        raise_doubt(ticker, registry, carrier);
}

/* For a thread that has not settled its doubt, as in a long command: it was the one displaced if it
 * ran while the ticker stood aside. */
static void look_again(const Ticker *ticker, uint64_t id)
{
    Registry *registry = registry_visit(id);
    const Registry *carrier = registry ? registry_carrier(registry) : NULL;
    bool is_in_doubt = registry && atomic_exchange(&registry->state->doubt, 0);
    if (is_in_doubt && carrier && registry->state->busy_since &&
        take_time(registry, carrier) > ticker->interval / 2 &&
        system_thread_is_runnable(carrier->system_id))
        tick(registry->state);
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
    note_time(ticker);
    pause_for(ticker, SHORT_PAUSE);
    for (size_t i = 0; i < ticker->doubt_count; i++)
        look_again(ticker, ticker->doubts[i]);
}
