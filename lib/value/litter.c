#include "value/litter.h"

THREAD_LOCAL Freeing thread_freeing;

bool litter_ask(void)
{
    if (thread_freeing.is_in_hurry && thread_freeing.is_in_hurry())
        return true;
    thread_freeing.items = 0;
    return false;
}

Tcl_Obj *litter_exchange(Tcl_Obj *litter)
{
    Tcl_Obj *old = thread_freeing.litter;
    thread_freeing.litter = litter;
    if (!old != !litter)
        (litter ? signals_raise : signals_lower)(SIGNAL_LITTER);
    return old;
}

void litter_drop(Tcl_Obj *remains)
{
    remains->bytes = (char *)litter_exchange(remains);
}

void litter_sweep(Tcl_Obj *litter)
{
    for (Tcl_Obj *next; litter; litter = next) {
        next = (Tcl_Obj *)litter->bytes;
        litter->bytes = NULL;
        obj_free(litter);
    }
}
