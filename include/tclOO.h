/*
 * TclOO's C interface, as Heddle provides it. Layouts and constants are those of the 8.6 ABI. An
 * object, a class or a method belongs to the thread of its interpreter.
 */
#ifndef TCLOO_H_INCLUDED
#define TCLOO_H_INCLUDED

#include "tcl.h"

#define TCLOO_VERSION "1.1.0"
#define TCLOO_PATCHLEVEL TCLOO_VERSION

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Tcl_Class_ *Tcl_Class;
typedef struct Tcl_Method_ *Tcl_Method;
typedef struct Tcl_Object_ *Tcl_Object;
typedef struct Tcl_ObjectContext_ *Tcl_ObjectContext;

typedef int Tcl_MethodCallProc(void *clientData, Tcl_Interp *interp, Tcl_ObjectContext context,
                               int objc, Tcl_Obj *const *objv);
typedef void Tcl_MethodDeleteProc(void *clientData);
typedef int Tcl_CloneProc(Tcl_Interp *interp, void *oldClientData, void **newClientData);
typedef void Tcl_ObjectMetadataDeleteProc(void *clientData);
typedef int Tcl_ObjectMapMethodNameProc(Tcl_Interp *interp, Tcl_Object object,
                                        Tcl_Class *startClsPtr, Tcl_Obj *methodNameObj);

#define TCL_OO_METHOD_VERSION_CURRENT 1
#define TCL_OO_METADATA_VERSION_CURRENT 1

/* In both of these, a NULL cloneProc gives a copy the same data. */

typedef struct {
    int version;
    const char *name;
    Tcl_MethodCallProc *callProc;
    Tcl_MethodDeleteProc *deleteProc; /* may be NULL */
    Tcl_CloneProc *cloneProc;
} Tcl_MethodType;

typedef struct {
    int version;
    const char *name;
    Tcl_ObjectMetadataDeleteProc *deleteProc;
    Tcl_CloneProc *cloneProc;
} Tcl_ObjectMetadataType;

#define TCL_FUNCTION(slot, type, name, parameters, attributes) \
    extern DLLEXPORT type name parameters attributes;
#include "tclOOFunctions.h"
#undef TCL_FUNCTION

#ifdef USE_TCL_STUBS
#include "tclOOStubs.h"
/* In the stub library. */
const char *TclOOInitializeStubs(Tcl_Interp *interp, const char *version);
#define Tcl_OOInitStubs(interp) TclOOInitializeStubs((interp), TCLOO_VERSION)
#else
#define Tcl_OOInitStubs(interp) (TCLOO_PATCHLEVEL)
#endif

#ifdef __cplusplus
}
#endif

#endif
