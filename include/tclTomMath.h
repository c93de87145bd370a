/* Big integers are the system's libtommath, which an extension that includes this links itself. */
#ifndef TCL_TOMMATH_H
#define TCL_TOMMATH_H

#ifdef MP_INT_DECLARED
#error "include tclTomMath.h before tcl.h"
#endif

#include <tommath.h>

#include "tcl.h"

#define Tcl_TomMath_InitStubs(interp, version) Tcl_PkgRequire(interp, "tcl::tommath", version, 0)

#endif
