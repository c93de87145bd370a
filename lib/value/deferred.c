#include "value/deferred.h"

bool deferred_ask(void)
{
    if (thread_state()->freeing.is_in_hurry && thread_state()->freeing.is_in_hurry())
        return true;
    thread_state()->freeing.items = 0;
    return false;
}

Tcl_Obj *deferred_exchange(Tcl_Obj *deferred)
{
    Tcl_Obj *old = thread_state()->freeing.deferred;
    thread_state()->freeing.deferred = deferred;
    if (deferred && !old)
        interrupt_raise(INTERRUPT_DEFERRED);
    else if (old && !deferred)
        interrupt_lower(INTERRUPT_DEFERRED);
    return old;
}

void deferred_add(Tcl_Obj *remains)
{
    remains->bytes = (char *)deferred_exchange(remains);
}

void deferred_free(Tcl_Obj *deferred)
{
    for (Tcl_Obj *next; deferred; deferred = next) {
        next = (Tcl_Obj *)deferred->bytes;
        deferred->bytes = NULL;
        obj_free(deferred);
    }
}
