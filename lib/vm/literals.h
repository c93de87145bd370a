/*
 * Literals: the values that a script's text spells out. Foreign code may write to them, and goes by
 * their types, so each has bytes of its own and is no number until a script uses it as one.
 *
 * A thread's interpreters all run the same Unit, but its literals belong to one at a time. Another
 * *claims* it first, and then finds them as they were when the Unit was made.
 */
#ifndef HEDDLE_VM_LITERALS_H
#define HEDDLE_VM_LITERALS_H

#include "vm/unit.h"

/* An interpreter, as the Units that it has claimed know it. They may outlive it. */
typedef struct Claimant {
    Tcl_Interp *interp; /* NULL once that is gone */
    size_t holders;
} Claimant;

/* A new value for a CONSTANT_WORD. */
Tcl_Obj *literals_new_word(const Constant *constant);

/* A held value for a CONSTANT_LITERAL, to be released with view_let_go. */
Tcl_Obj *literals_new(const Constant *constant);

bool literals_claim_slowly(Tcl_Interp *interp, Unit *unit);

/*
 * Due before a Unit starts, and before it goes on if the inline_stamp has changed. False if the
 * command is spoiled.
 */
static inline bool literals_claim(Tcl_Interp *interp, Unit *unit)
{
    return likely(unit->claimant && unit->claimant->interp == interp) ||
           literals_claim_slowly(interp, unit);
}

void literals_release(Claimant *claimant);

#endif
