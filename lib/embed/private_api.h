/*
 * The few functions of stock Tcl's tclInt.h that Heddle has, for programs that are already built:
 * no installed header declares them. BLT needs them, and so Debian's _tkinter for Python does.
 */
#ifndef HEDDLE_EMBED_PRIVATE_API_H
#define HEDDLE_EMBED_PRIVATE_API_H

#include <tcl.h>

#define TCL_FUNCTION(slot, type, name, parameters, attributes) \
    extern DLLEXPORT type name parameters;
#include "embed/private_functions.h"
#undef TCL_FUNCTION

#endif
