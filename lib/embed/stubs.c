#include "embed/stubs.h"

#include <tclOO.h>

#pragma GCC diagnostic ignored "-Woverride-init"

/* More than stock Tcl's private tables have. */
enum { PRIVATE_SLOTS = 320, PLATFORM_SLOTS = 4 };

void stubs_reserved(void)
{
    Tcl_Panic(
        "an extension called a stub slot that Tcl 8.6 reserves: it was built for another Tcl");
}

static void private_function(void)
{
    Tcl_Panic("an extension called one of stock Tcl's private functions (tclInt.h or tclOOInt.h), "
              "which Heddle does not have");
}

static const STUB_TABLE(PRIVATE_SLOTS) private_table = {
    TCL_STUB_MAGIC, NULL, {ALL_SLOTS(PRIVATE_SLOTS, private_function)}};

/* Tcl has no public function that is peculiar to Unix. */
static const STUB_TABLE(PLATFORM_SLOTS) platform_table = {
    TCL_STUB_MAGIC, NULL, {ALL_SLOTS(PLATFORM_SLOTS, stubs_reserved)}};

static const void *const tcl_hooks[] = {&platform_table, &private_table, &private_table};
static const void *const oo_hooks[] = {&private_table};

/* A function without a slot lands in the last one, which is then set to what belongs there. */
#define TCL_FUNCTION(slot, type, name, parameters, attributes) \
    [(slot) < 0 ? TCL_SLOTS - 1 : (slot)] = (StubSlot *)(name),

static const OOStubs oo_table = {TCL_STUB_MAGIC,
                                 oo_hooks,
                                 {
#include <tclOOFunctions.h>
                                 }};

const Stubs stubs = {
    .tcl = {TCL_STUB_MAGIC,
            tcl_hooks,
            {
                ALL_SLOTS(TCL_SLOTS, stubs_reserved),
#include <tclFunctions.h>
                [TCL_SLOTS - 1] = stubs_reserved,
            }},
    .oo = &oo_table,
    .tommath = &stubs_tommath,
};
