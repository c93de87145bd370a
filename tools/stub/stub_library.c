/*
 * The stub library. An extension that links it, in place of Heddle, finds Tcl's functions through
 * the interpreter that loads it; so it runs on stock Tcl 8.6 too.
 */
#define USE_TCL_STUBS
#include <string.h>

#include <tclOO.h>
#include <tclTomMath.h>

/* How the ABI has every interpreter start. */
typedef struct InterpStart {
    const char *result;
    Tcl_FreeProc *free_result;
    int error_line;
    const TclStubs *stubs;
} InterpStart;

const TclStubs *tclStubsPtr;
const TclPlatStubs *tclPlatStubsPtr;
const TclOOStubs *tclOOStubsPtr;
const TclTomMathStubs *tclTomMathStubsPtr;

/* For source that includes stock Tcl's private headers, which declare these. */
const struct TclIntStubs *tclIntStubsPtr;
const struct TclIntPlatStubs *tclIntPlatStubsPtr;
const struct TclOOIntStubs *tclOOIntStubsPtr;

const char *Tcl_InitStubs(Tcl_Interp *interp, const char *version, int exact)
{
    InterpStart *start = (InterpStart *)interp;
    const TclStubs *stubs = start->stubs;
    if (!stubs || stubs->magic != TCL_STUB_MAGIC) {
        start->result = "interpreter uses an incompatible stubs mechanism";
        start->free_result = TCL_STATIC;
        return NULL;
    }
    /* "Exactly 8.6" is any 8.6.x. */
    int is_exact = exact && version && strcmp(version, TCL_VERSION) != 0;
    const char *found = stubs->tcl_PkgRequireEx(interp, "Tcl", version, is_exact, NULL);
    if (!found)
        return NULL;
    tclStubsPtr = stubs;
    tclPlatStubsPtr = stubs->hooks->tclPlatStubs;
    tclIntStubsPtr = stubs->hooks->tclIntStubs;
    tclIntPlatStubsPtr = stubs->hooks->tclIntPlatStubs;
    return found;
}

const char *TclOOInitializeStubs(Tcl_Interp *interp, const char *version)
{
    const char *found = Tcl_PkgRequireEx(interp, "TclOO", version, 0, &tclOOStubsPtr);
    if (found)
        tclOOIntStubsPtr = *(const struct TclOOIntStubs *const *)tclOOStubsPtr->hooks;
    return found;
}

const char *TclTomMathInitializeStubs(Tcl_Interp *interp, const char *version, int epoch,
                                      int revision)
{
    const char *found = Tcl_PkgRequireEx(interp, "tcl::tommath", version, 0, &tclTomMathStubsPtr);
    if (!found || (TclBN_epoch() == epoch && TclBN_revision() == revision))
        return found;
    Tcl_SetObjResult(interp,
                     Tcl_NewStringObj("tcl::tommath has another edition of its stub table", -1));
    return NULL;
}
