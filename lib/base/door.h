/*
 * Doors: how foreign code comes in. That code was written for stock Tcl, where a string is always
 * whole and no limit strikes in the middle of a call. So while it is inside a door, the running
 * interpreter's limits spoil nothing: they stay pending, and strike when the foreign command has
 * returned. A shortage from before is put aside meanwhile.
 *
 * Each public function is exported through a door, which embed/doors.awk writes from the lists of
 * functions. The library's own calls go straight to the function behind it, and so stay bounded.
 * A script that runs inside a door is bounded too: evaluation steps outside for as long as it
 * lasts.
 */
#ifndef HEDDLE_BASE_DOOR_H
#define HEDDLE_BASE_DOOR_H

#include "base/interrupt.h"

/* Where the running function will return to. It must not be one that could be inlined. */
#define CALLER __builtin_return_address(0)

/* The same for a public function, but past its door if it has one. */
#define HOST_CALLER \
    (thread_state()->interrupts.door == DOOR_NONE ? CALLER : thread_state()->interrupts.door_caller)

/* What a door has to put back. */
typedef struct Door {
    Interrupts *interrupts;
    DoorKind outer;
    bool was_spoiled;
    Shortage shortage;
    const void *outer_caller;
} Door;

ALWAYS_INLINE bool door_is_spoiled(Interrupts *interrupts)
{
    return unlikely(atomic_load_explicit(&interrupts->word, memory_order_relaxed) &
                    INTERRUPT_SPOILED);
}

/* A door within a door that cannot fail cannot fail either, for nobody would hear of it. */
ALWAYS_INLINE Door door_enter_from(DoorKind kind, const void *caller)
{
    Interrupts *interrupts = &thread_state()->interrupts;
    Door door = {interrupts, interrupts->door, door_is_spoiled(interrupts), 0,
                 interrupts->door_caller};
    if (kind == DOOR_WHOLE || door.outer == DOOR_NONE)
        interrupts->door = kind;
    interrupts->door_caller = caller;
    if (unlikely(door.was_spoiled)) {
        door.shortage = interrupts->shortage;
        interrupt_lower(INTERRUPT_SPOILED);
    }
    return door;
}

ALWAYS_INLINE Door door_enter(DoorKind kind)
{
    return door_enter_from(kind, CALLER);
}

/* Panics if the command was spoiled for want of memory, as stock Tcl does. */
COLD void door_insist(const char *function);

ALWAYS_INLINE void door_leave(Door door)
{
    door.interrupts->door = door.outer;
    door.interrupts->door_caller = door.outer_caller;
    if (unlikely(door.was_spoiled))
        interrupt_spoil(door.shortage);
}

/* For a function that has no way to say that it failed. */
ALWAYS_INLINE void door_leave_whole(Door door, const char *function)
{
    if (door_is_spoiled(door.interrupts))
        door_insist(function);
    door_leave(door);
}

/* For evaluation. Returns what to give door_step_back. */
ALWAYS_INLINE DoorKind door_step_outside(void)
{
    Interrupts *interrupts = &thread_state()->interrupts;
    DoorKind kind = interrupts->door;
    interrupts->door = DOOR_NONE;
    return kind;
}

ALWAYS_INLINE void door_step_back(DoorKind kind)
{
    thread_state()->interrupts.door = kind;
}

#endif
