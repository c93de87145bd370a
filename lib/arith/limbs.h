/*
 * Arithmetic on integers of a few limbs, in space on the stack. At these sizes libtommath spends
 * more time in allocating and clearing its temporaries than in working.
 */
#ifndef HEDDLE_ARITH_LIMBS_H
#define HEDDLE_ARITH_LIMBS_H

#include "arith/arith.h"

/*
 * For values that have been found to be integers: a new value. NULL, with no error, if they or the
 * answer may be too long, the answer is an error, or it is a power.
 */
Tcl_Obj *limbs_try(Operator op, const Tcl_Obj *a, const Tcl_Obj *b);

#endif
