/*
 * Stub tables. An extension that was built with USE_TCL_STUBS finds Tcl's in the interpreter's
 * head, and the others as the data of their packages. embed/stubs.c fills them in.
 */
#ifndef HEDDLE_INTERP_PACKAGE_STUBS_H
#define HEDDLE_INTERP_PACKAGE_STUBS_H

typedef void StubSlot(void);

#define STUB_TABLE(count)       \
    struct {                    \
        int magic;              \
        const void *hooks;      \
        StubSlot *slots[count]; \
    }

enum { TCL_SLOTS = 684, OO_SLOTS = 35, TOMMATH_SLOTS = 81 };

typedef STUB_TABLE(OO_SLOTS) OOStubs;
typedef STUB_TABLE(TOMMATH_SLOTS) TomMathStubs;

typedef struct TclStubs {
    STUB_TABLE(TCL_SLOTS) tcl;
    const OOStubs *oo;
    const TomMathStubs *tommath;
} Stubs;

#endif
