/*
 * Looking at other threads, without a signal and without stopping them.
 *
 * An observer raises INTERRUPT_OBSERVED, and a thread that is running a script answers at its next
 * poll, with a stack that is exact. One that does not answer is blocked or inside a command, so its
 * Tcl stack is standing still, and the observer reads that by itself.
 */
#ifndef HEDDLE_DIAGNOSE_OBSERVER_H
#define HEDDLE_DIAGNOSE_OBSERVER_H

#include "diagnose/stack.h"
#include "interp/poll.h"

/* hooks.observe */
void observer_attend(Moment moment, Tcl_Obj *command);

/* Work that no limit stops, whose failure no script notices, and whose memory is charged to nobody.
 */
typedef struct Aside {
    Respite respite;
    Shortage shortage;
    ptrdiff_t used, peak;
} Aside;

Aside observer_step_aside(void);

/* Returns false if the work ran short. */
bool observer_step_back(Aside aside);

#endif
