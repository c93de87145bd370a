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

bool signals_check(void)
{
    unsigned pending = signals_pending();
    thread_signals.work = 0;
    if (pending & SIGNAL_MEMORY)
        signals_spoil(SHORTAGE_MEMORY);
    else if (pending & (SIGNAL_LIMITED | SIGNAL_CANCEL) && thread_signals.must_stop &&
             thread_signals.must_stop())
        signals_spoil(SHORTAGE_TIME);
    return signals_spoiled();
}
