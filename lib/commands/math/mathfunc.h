/* What the built-in math functions share with those that a host creates. */
#ifndef HEDDLE_COMMANDS_MATH_MATHFUNC_H
#define HEDDLE_COMMANDS_MATH_MATHFUNC_H

#include "interp/builtin.h"

/* A function has its own form of "wrong # args". */
int mathfunc_check_arity(Tcl_Interp *interp, size_t wanted, size_t objc, Tcl_Obj *const objv[]);

/* NaN is a domain error. */
int mathfunc_return_double(Tcl_Interp *interp, double real);

#endif
