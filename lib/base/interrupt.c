#include "base/interrupt.h"

bool interrupt_spoil(Shortage shortage)
{
    if (!interrupt_spoiled()) {
        thread_state()->interrupts.shortage = shortage;
        interrupt_raise(INTERRUPT_SPOILED);
    }
    return false;
}

static bool is_out_of_time(void)
{
    return interrupt_pending() & (INTERRUPT_LIMITED | INTERRUPT_CANCEL) &&
           thread_state()->interrupts.must_stop && thread_state()->interrupts.must_stop();
}

bool interrupt_check(void)
{
    thread_state()->interrupts.work = 0;
    if (thread_state()->interrupts.door != DOOR_NONE)
        return interrupt_spoiled();
    if (interrupt_pending() & INTERRUPT_MEMORY)
        interrupt_spoil(SHORTAGE_MEMORY);
    else if (is_out_of_time())
        interrupt_spoil(SHORTAGE_TIME);
    interrupt_restart_work();
    return interrupt_spoiled();
}

bool interrupt_end_wait(void)
{
    if (thread_state()->interrupts.door != DOOR_NONE && is_out_of_time())
        interrupt_spoil(SHORTAGE_TIME);
    return interrupt_is_due_now();
}
