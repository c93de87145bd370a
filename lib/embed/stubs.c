#include "embed/stubs.h"

#include "interp/api/unsupported.h"

#pragma GCC diagnostic ignored "-Woverride-init"

/* A table starts with this, and its functions then take the place of some. */
#define ALL_SLOTS(count, function) [0 ...(count) - 1] = (function)

enum { PLATFORM_SLOTS = 4 };

static void reserved(void)
{
    unsupported_abandon("a function of another Tcl than 8.6 (a reserved slot)");
}

/* Tcl has no public function that is peculiar to Unix. */
static const STUB_TABLE(PLATFORM_SLOTS) platform_table = {
    TCL_STUB_MAGIC, NULL, {ALL_SLOTS(PLATFORM_SLOTS, reserved)}};

static const void *const tcl_hooks[] = {&platform_table, &stubs_private[PRIVATE_TclIntStubs],
                                        &stubs_private[PRIVATE_TclIntPlatStubs]};
static const void *const oo_hooks[] = {&stubs_private[PRIVATE_TclOOIntStubs]};

/* A function without a slot lands in the last one, which is then set to what belongs there. */
#define TCL_FUNCTION(slot, type, name, parameters, attributes) \
    [(slot) < 0 ? TCL_SLOTS - 1 : (slot)] = (StubSlot *)door_##name,

/* clang-format off */
static const OOStubs oo_table = {TCL_STUB_MAGIC, oo_hooks, {
    ALL_SLOTS(OO_SLOTS, reserved),
#include <tclOOFunctions.h>
}};

static const TomMathStubs tommath_table = {TCL_STUB_MAGIC, NULL, {
    ALL_SLOTS(TOMMATH_SLOTS, reserved),
#include <tclTomMathFunctions.h>
}};

const Stubs stubs = {.oo = &oo_table, .tommath = &tommath_table, .tcl = {TCL_STUB_MAGIC, tcl_hooks, {
    ALL_SLOTS(TCL_SLOTS, reserved),
#include <tclFunctions.h>
    [TCL_SLOTS - 1] = reserved,
}}};
/* clang-format on */
