/*
 * The functions of stock Tcl's private headers that Heddle has: those that need none of its private
 * structures. They are for programs that are already built, or that bring those headers along, and
 * no installed header declares them. Their code is in this directory.
 */
#ifndef HEDDLE_ABI_PRIVATE_API_H
#define HEDDLE_ABI_PRIVATE_API_H

#include "abi/private/types.h"

#define TCL_FUNCTION(slot, type, name, parameters, attributes) \
    extern DLLEXPORT type name parameters;
#include "abi/private/functions.h"
#undef TCL_FUNCTION

#endif
