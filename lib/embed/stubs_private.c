/*
 * The stub tables of stock Tcl's private headers. functions.h and slots.h between
 * them have a row for each slot that stock Tcl 8.6 declares; the rest are reserved.
 */
#include "embed/stubs.h"

#include "interp/api/unsupported.h"

#pragma GCC diagnostic ignored "-Woverride-init"

static void reserved(void)
{
    unsupported_abandon("a private function of another Tcl than 8.6 (a reserved slot)");
}

#define PRESENT(table, slot, name)
#define MISSING(table, slot, name)                                    \
    static void missing_##name(void)                                  \
    {                                                                 \
        unsupported_abandon(#name " (slot " #slot " of " #table ")"); \
    }
#include "abi/private/slots.h"
#undef PRESENT
#undef MISSING

#define SLOT(table, slot, function) [PRIVATE_##table].slots[slot] = (StubSlot *)(function),
#define PRESENT(table, slot, name) SLOT(table, slot, door_##name)
#define MISSING(table, slot, name) SLOT(table, slot, missing_##name)

/* A function without a slot lands in the last one, which is then set to what belongs there. */
#define TCL_FUNCTION(slot, type, name, parameters, attributes) \
    SLOT(TclIntStubs, (slot) < 0 ? PRIVATE_SLOTS - 1 : (slot), door_##name)

#define ALL_RESERVED(table) \
    [PRIVATE_##table].magic = TCL_STUB_MAGIC, SLOT(table, 0 ... PRIVATE_SLOTS - 1, reserved)

/* clang-format off */
const PrivateStubs stubs_private[PRIVATE_TABLES] = {
    ALL_RESERVED(TclIntStubs)
    ALL_RESERVED(TclIntPlatStubs)
    ALL_RESERVED(TclOOIntStubs)
#include "abi/private/functions.h"
#include "abi/private/slots.h"
    SLOT(TclIntStubs, PRIVATE_SLOTS - 1, reserved)
};
/* clang-format on */
