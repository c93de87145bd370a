/*
 * The sampling profiler. A thread of its own wakes about 100 times a second, and gives a *tick* to
 * each thread that is working on a script. That thread notes its own stack, at the end of the
 * instruction or the command that it was in (vm/traps.h). So nothing is interrupted, and a long
 * command gets all its ticks at once. Those still owed when the profile stops go to the stack that
 * the thread has then.
 */
#ifndef HEDDLE_DIAGNOSE_PROFILE_H
#define HEDDLE_DIAGNOSE_PROFILE_H

#include "base/buffer.h"
#include "base/hooks.h"

/* Who may stop a profile. */
typedef enum ProfileOwner { PROFILE_NONE, PROFILE_OF_CALLER, PROFILE_OF_PROCESS } ProfileOwner;

/* With HEDDLE_PROFILE_* flags. Returns zero; or EBUSY if one is running, or why it cannot start. */
int profile_start(int flags, ProfileOwner owner);

/*
 * Adds a flame graph, or else the folded stacks in order, to `result`. False if no such profile is
 * running; or if that spoils a caller's command, and then the profile goes on.
 */
bool profile_stop(ProfileOwner owner, bool as_graph, Buffer *result);

bool profile_is_of_process(void);

/* Gives the calling thread's ticks to its stack. The caller has stepped aside. */
void profile_attend(Moment moment, Tcl_Obj *command);

#endif
