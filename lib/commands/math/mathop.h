/* What the operators of both languages share with those that only Tcl 9 has. */
#ifndef HEDDLE_COMMANDS_MATH_MATHOP_H
#define HEDDLE_COMMANDS_MATH_MATHOP_H

#include "arith/arith.h"

/* Makes the result whether the comparison holds between each argument and the next. */
int mathop_chain(Tcl_Interp *interp, Operator op, size_t objc, Tcl_Obj *const objv[]);

#endif
