#include "base/door.h"

#include <tcl.h>

/* Any other shortage is a refusal of the input, which fails the running command. */
void door_insist(const char *function)
{
    if (thread_state()->interrupts.shortage == SHORTAGE_MEMORY)
        Tcl_Panic("unable to alloc memory for %s", function);
    if (thread_state()->interrupts.shortage == SHORTAGE_LENGTH)
        Tcl_Panic("max size for a Tcl value (%zu bytes) exceeded in %s", LENGTH_LIMIT, function);
}
