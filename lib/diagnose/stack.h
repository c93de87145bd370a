/*
 * A thread's Tcl stack, as people are shown it: procedures, methods, files that are being sourced,
 * and the commands in C among them. Other scripts, such as a loop's body, only say which line the
 * procedure around them has reached.
 *
 * It is read by peeking (base/peek.h), so one walk serves the thread itself and those who look on.
 * tools/heddle-gdb.py makes the same walk in a debugger.
 */
#ifndef HEDDLE_DIAGNOSE_STACK_H
#define HEDDLE_DIAGNOSE_STACK_H

#include <heddle.h>

#include "base/arena.h"
#include "base/hooks.h"
#include "base/state.h"

enum { STACK_DEPTH = 256 };

/* Start from zeros. */
typedef struct Stack {
    Arena strings;
    size_t depth;
    Heddle_StackFrame frames[STACK_DEPTH]; /* the innermost first */
} Stack;

/* The calling thread's. `command` is as for hooks.observe. It may spoil the command. */
void stack_take(Stack *stack, Moment moment, Tcl_Obj *command, bool wants_lines);

/* That of the state at this address, which may be gone. False if it was changing meanwhile. */
bool stack_peek(Stack *stack, const ThreadState *state, uint64_t registry_id);

/* Leaves it empty, and ready for use. */
void stack_clear(Stack *stack);

#endif
