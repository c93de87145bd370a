/* Creating interpreters. */
#include "embed/builtins.h"

Tcl_Interp *Tcl_CreateInterp(void)
{
    Tcl_Interp *interp = interp_new();
    interp->global->seed = &builtins_seed;
    return interp;
}
