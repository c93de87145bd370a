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

/* A procedure, a method, a file that is being sourced, or a command in C. It will not grow. */
typedef struct Heddle_StackFrame {
    const char *name;
    const char *file; /* NULL if it is not known */
    int line;         /* in the file or, without one, in the body; 0 for a command in C */
} Heddle_StackFrame;

/* What a thread's scripts are doing. Valid during the callback; may grow at its end. */
typedef struct Heddle_Stack {
    Tcl_WideInt id; /* these three as in Heddle_ThreadInfo */
    Tcl_ThreadId thread;
    const char *name;
    Tcl_WideInt milliseconds;        /* for which its outermost evaluation has run */
    size_t depth;                    /* 0 if it is evaluating nothing */
    const Heddle_StackFrame *frames; /* the innermost first */
} Heddle_Stack;

typedef void Heddle_StackProc(void *clientData, const Heddle_Stack *stack);

/* For Heddle_StartProfile: count waiting as well as working; tell lines apart. */
#define HEDDLE_PROFILE_WALL 1
#define HEDDLE_PROFILE_LINES 2

/* For Heddle_StopProfile: a flame graph, in place of folded stacks. */
#define HEDDLE_PROFILE_SVG 4

/* Something that belongs to no thread. Valid during the callback; may grow at its end. */
typedef struct Heddle_SharedMemory {
    const char *kind;    /* "strings", "array" or "blueprint" */
    const char *name;    /* an array's; a blueprint's handle, or its address as %p prints it */
    Tcl_WideInt version; /* of a blueprint, from 1; otherwise 0 */
    size_t count;        /* of strings, of elements, or of live interpreters made from it */
    size_t bytes;
} Heddle_SharedMemory;

typedef void Heddle_SharedMemoryProc(void *clientData, const Heddle_SharedMemory *info);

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
