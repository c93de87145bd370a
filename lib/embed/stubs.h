/* The stub tables (interp/package/stubs.h). No slot is NULL: an unfilled one names the call. */
#ifndef HEDDLE_EMBED_STUBS_H
#define HEDDLE_EMBED_STUBS_H

#include <heddle.h>
#include <tclOO.h>
#include <tclTomMath.h>

#include "abi/private/api.h"
#include "interp/package/stubs.h"

/* door_NAME is the function that is exported as NAME (embed/doors.c). The tables have these. */
#define DECLARE_DOOR(type, name, parameters) DLLEXPORT type door_##name parameters __asm__(#name);

#define TCL_FUNCTION(slot, type, name, parameters, attributes) DECLARE_DOOR(type, name, parameters)
#include <heddleFunctions.h>
#include <tclFunctions.h>
#include <tclOOFunctions.h>
#include <tclTomMathFunctions.h>

#include "abi/private/functions.h"
#undef TCL_FUNCTION

extern const Stubs stubs;

/* Stock Tcl's private tables, by the names of their types. Each has more slots than stock's. */
enum { PRIVATE_TclIntStubs, PRIVATE_TclIntPlatStubs, PRIVATE_TclOOIntStubs, PRIVATE_TABLES };
enum { PRIVATE_SLOTS = 300 };

typedef STUB_TABLE(PRIVATE_SLOTS) PrivateStubs;

extern const PrivateStubs stubs_private[PRIVATE_TABLES];

#endif
