/*
 * Tcl 8.6's C interface, as Heddle provides it. Layouts, constants and slot numbers are those of
 * the 8.6 ABI, so Tcl's manual describes everything here. What Heddle adds is in heddle.h.
 */
#ifndef _TCL
#define _TCL

#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>

#define TCL_ALPHA_RELEASE 0
#define TCL_BETA_RELEASE 1
#define TCL_FINAL_RELEASE 2

#define TCL_MAJOR_VERSION 8
#define TCL_MINOR_VERSION 6
#define TCL_RELEASE_LEVEL TCL_FINAL_RELEASE
#define TCL_RELEASE_SERIAL 13
#define TCL_VERSION "8.6"
#define TCL_PATCH_LEVEL "8.6.13"

#ifndef TCL_THREADS
#define TCL_THREADS 1
#endif

#include "tclCompat.h"

#ifdef __cplusplus
extern "C" {
#endif

#include "tclCore.h"

#include "tclSystem.h"

#define TCL_FUNCTION(slot, type, name, parameters, attributes) \
    extern DLLEXPORT type name parameters attributes;
#include "tclFunctions.h"
#undef TCL_FUNCTION

#ifdef USE_TCL_STUBS
#include "tclStubs.h"
/* In the stub library. */
const char *Tcl_InitStubs(Tcl_Interp *interp, const char *version, int exact);
#else
#define Tcl_InitStubs(interp, version, exact) Tcl_PkgInitStubsCheck(interp, version, exact)
#endif

#include "tclSize.h"

/* Defined by the application, for Tcl_Main. */
extern Tcl_AppInitProc Tcl_AppInit;

#ifdef __cplusplus
}
#endif

#define ckalloc(size) ((void *)Tcl_Alloc((unsigned)(size)))
#define ckrealloc(block, size) ((void *)Tcl_Realloc((char *)(block), (unsigned)(size)))
#define ckfree(block) Tcl_Free((char *)(block))
#define attemptckalloc(size) ((void *)Tcl_AttemptAlloc((unsigned)(size)))
#define attemptckrealloc(block, size) \
    ((void *)Tcl_AttemptRealloc((char *)(block), (unsigned)(size)))

/* With TCL_MEM_DEBUG these are calls, which heddle-check can see. */
#if defined TCL_MEM_DEBUG && !defined BUILD_heddle
#define Tcl_IncrRefCount(value) Tcl_DbIncrRefCount(value, __FILE__, __LINE__)
#define Tcl_IsShared(value) Tcl_DbIsShared(value, __FILE__, __LINE__)
#define Tcl_DecrRefCount(value) Tcl_DbDecrRefCount(value, __FILE__, __LINE__)
#else
#define Tcl_IncrRefCount(value) (++(value)->refCount)
#define Tcl_IsShared(value) ((value)->refCount > 1)
#define Tcl_DecrRefCount(value)            \
    do {                                   \
        Tcl_Obj *tclReleased_ = (value);   \
        if (tclReleased_->refCount-- <= 1) \
            TclFreeObj(tclReleased_);      \
    } while (0)
#endif

#define Tcl_DStringLength(ds) ((ds)->length)
#define Tcl_DStringValue(ds) ((ds)->string)
#define Tcl_DStringTrunc Tcl_DStringSetLength

#define Tcl_GetHashValue(entry) ((entry)->clientData)
#define Tcl_SetHashValue(entry, value) ((entry)->clientData = (ClientData)(value))
#define Tcl_GetHashKey(table, entry)                                                           \
    ((void *)((table)->keyType == TCL_ONE_WORD_KEYS || (table)->keyType == TCL_CUSTOM_PTR_KEYS \
                  ? (entry)->key.oneWordValue                                                  \
                  : (entry)->key.string))
#undef Tcl_FindHashEntry
#undef Tcl_CreateHashEntry
#define Tcl_FindHashEntry(table, key) ((table)->findProc((table), (const char *)(key)))
#define Tcl_CreateHashEntry(table, key, isNew) \
    ((table)->createProc((table), (const char *)(key), (isNew)))

#define Tcl_CreateChild Tcl_CreateSlave
#define Tcl_GetChild Tcl_GetSlave
#define Tcl_GetParent Tcl_GetMaster

/* clang-format off */
#define TCL_ARGV_AUTO_HELP \
    {TCL_ARGV_HELP, "-help", NULL, NULL, "Print summary of command-line options and abort", NULL}
#define TCL_ARGV_AUTO_REST {TCL_ARGV_REST, "--", NULL, NULL, "Marks the end of the options", NULL}
#define TCL_ARGV_TABLE_END {TCL_ARGV_END, NULL, NULL, NULL, NULL, NULL}
/* clang-format on */

#define TCL_DECLARE_MUTEX(name) static Tcl_Mutex name;
#define Tcl_Main(argc, argv, init) Tcl_MainEx(argc, argv, init, Tcl_CreateInterp())

#endif
