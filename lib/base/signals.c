#include "base/signals.h"

THREAD_LOCAL Signals thread_signals;

bool signals_spoil(Shortage shortage)
{
    if (!signals_spoiled()) {
        thread_signals.shortage = shortage;
        signals_raise(SIGNAL_SPOILED);
    }
    return false;
}

static bool is_out_of_time(void)
{
    return signals_pending() & (SIGNAL_LIMITED | SIGNAL_CANCEL) && thread_signals.must_stop &&
           thread_signals.must_stop();
}

bool signals_check(void)
{
    thread_signals.work = 0;
    if (thread_signals.door != DOOR_NONE)
        return signals_spoiled();
    if (signals_pending() & SIGNAL_MEMORY)
        signals_spoil(SHORTAGE_MEMORY);
    else if (is_out_of_time())
        signals_spoil(SHORTAGE_TIME);
    return signals_spoiled();
}

bool signals_end_wait(void)
{
    if (thread_signals.door != DOOR_NONE && is_out_of_time())
        signals_spoil(SHORTAGE_TIME);
    return signals_interrupted();
}
