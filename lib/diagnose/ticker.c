#include "diagnose/ticker.h"

#include <stdlib.h>
#include <time.h>

#include "thread/registry.h"
#include "vm/traps.h"

/* In nanoseconds. Waking is most of what a round costs, and is dear in a virtual machine. */
enum { AVERAGE_PAUSE = 10000000 };

/* Between a thread's losing its processor to the ticker and the ticker's reading the clock. */
enum { WAKING_TIME = 30000 };

static int64_t exact_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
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
 * by as much as it had waited before the ticker woke. If the kernel does not count, it gets the
 * tick.
 */
static void raise_doubt(const Ticker *ticker, Registry *registry, const Registry *carrier)
{
    int64_t delay = system_thread_delay(carrier->system_id);
    registry->state->doubt = (ticker->time - registry->processor_time - delay) | 1;
    alert(registry->state);
}

void ticker_settle_doubt(void)
{
    ThreadState *state = thread_state();
    int64_t noted = atomic_exchange(&state->doubt, 0);
    if (!noted)
        return;
    int64_t delay = system_thread_delay(system_thread_id());
    int64_t start = exact_time() - system_thread_time(pthread_self()) - delay;
    if (noted - start < WAKING_TIME)
        state->ticks++;
}

/* The processor time since the last call; a huge or negative one if that was for another thread. */
static int64_t take_time(Registry *registry, const Registry *carrier)
{
    int64_t before = registry->processor_time;
    registry->processor_time = system_thread_time(carrier->thread);
    return registry->processor_time - before;
}

static bool is_lucky(Ticker *ticker, int64_t part, int64_t whole)
{
    return erand48(ticker->seed) * (double)whole < (double)part;
}

static void look_at(Registry *registry, void *data)
{
    Ticker *ticker = data;
    ThreadState *state = registry->state;
    const Registry *carrier = state->busy_since ? registry_carrier(registry) : NULL;
    if (!carrier) {
        registry->processor_time = 0;
        return;
    }
    if (ticker->counts_waiting) {
        tick(state);
        return;
    }
    int64_t used = take_time(registry, carrier), interval = ticker->interval;
    if (used == 0 || state->is_away)
        return;
    /* It has been in one command since the last look, so all of that time is the command's. */
    if ((state->ticks > 0 || state->doubt) && used > 0 && used < 2 * interval) {
        if (is_lucky(ticker, used, interval))
            tick(state);
    } else if (llabs(used - interval) < interval / 32 || take_time(registry, carrier) > 0) {
        tick(state);
    } else if (system_thread_is_runnable(carrier->system_id)) {
        raise_doubt(ticker, registry, carrier);
    }
}

/* The pauses vary, lest they fall in step with the work. */
void ticker_do_round(Ticker *ticker)
{
    long pause = AVERAGE_PAUSE / 2 + nrand48(ticker->seed) % AVERAGE_PAUSE;
    nanosleep(&(struct timespec){.tv_nsec = pause}, NULL);
    int64_t time = exact_time();
    ticker->interval = time - ticker->time;
    ticker->time = time;
    registry_visit_all(look_at, ticker);
}
