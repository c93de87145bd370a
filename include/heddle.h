/*
 * What Heddle adds to Tcl's C interface.
 *
 * An interpreter belongs to the thread that created it. A call on it from any other thread is
 * refused: it changes nothing, returns its failure value and raises a violation.
 */
#ifndef HEDDLE_H
#define HEDDLE_H

#include <stddef.h>

#include "tcl.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Describes one refused call, and is valid until the handler returns. It may grow at its end. */
typedef struct Heddle_Violation {
    const char *function; /* the function that was refused */
    const char *message;  /* one line: what was called, by which thread, and who the owner is */
} Heddle_Violation;

typedef void Heddle_ViolationProc(void *clientData, const Heddle_Violation *violation);

/* Describes a thread that uses the library. Valid during the callback; may grow at its end. */
typedef struct Heddle_ThreadInfo {
    Tcl_WideInt id; /* as in reports; never reused */
    Tcl_ThreadId thread;
    const char *name;
    size_t interps;     /* how many it owns, children included */
    size_t memory;      /* bytes, as of the last time that an evaluation began, ended or waited */
    size_t violations;  /* how many it has raised */
    int isMovable;      /* it is a Heddle_Registry, and `name` is that of the thread inside */
    Tcl_WideInt inside; /* the id of that thread, or 0 if there is none; for a thread, its own */
} Heddle_ThreadInfo;

typedef void Heddle_ThreadProc(void *clientData, const Heddle_ThreadInfo *info);

/* What a thread has of Tcl, but apart from any thread. One at a time may be inside it. */
typedef struct Heddle_Registry Heddle_Registry;

/* An immutable string that exists once in the process. Any thread may use it. */
typedef struct Heddle_Shared Heddle_Shared;

/* A result with its return options, on its way to another thread. */
typedef struct Heddle_Parcel Heddle_Parcel;

/* A frozen copy of an initialised interpreter, from which any thread makes others. */
typedef struct Heddle_Blueprint Heddle_Blueprint;

/* Prepares an interpreter. Returns TCL_OK, or TCL_ERROR with a message. */
typedef int Heddle_InitializerProc(void *clientData, Tcl_Interp *interp);

#define TCL_FUNCTION(slot, type, name, parameters, attributes) \
    extern DLLEXPORT type name parameters attributes;
#include "heddleFunctions.h"
#undef TCL_FUNCTION

#ifdef __cplusplus
}
#endif

#endif
