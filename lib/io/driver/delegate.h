/*
 * The command prefix behind a reflected channel or transform. It runs in the interpreter that made
 * it. Once that is gone, and on any other thread, every call fails with "Owner lost".
 */
#ifndef HEDDLE_IO_DRIVER_DELEGATE_H
#define HEDDLE_IO_DRIVER_DELEGATE_H

#include "interp/interp.h"

typedef struct Delegate {
    atomic_uint holders; /* the driver and the interpreter */
    uint64_t owner;      /* only this thread uses the values */
    Tcl_Interp *interp;  /* NULL once it is deleted */
    Tcl_Obj *prefix, *handle;
    const char *const *method_names;
    unsigned methods; /* a bit for each that it supports */
} Delegate;

/* A method's result, or its error as Tcl_SetChannelError takes that. The caller releases it. */
typedef struct Reply {
    Tcl_Obj *value;
    bool is_error;
} Reply;

/*
 * Calls `initialize`, with a handle made of `kind` and a number, and checks that the methods in
 * `required` are supported. NULL after an error.
 */
Delegate *delegate_start(Tcl_Interp *interp, Tcl_Obj *prefix, const char *kind, int mode,
                         const char *const method_names[], unsigned required);

/* Fails with `chan handler "PREFIX" COMPLAINT`, and releases the delegate. */
int delegate_reject(Delegate *delegate, const char *complaint);

static inline bool delegate_has(const Delegate *delegate, unsigned method)
{
    return delegate->methods >> method & 1;
}

/* The arguments are new values, or NULL. The interpreter's result stays as it was. */
Reply delegate_call(Delegate *delegate, unsigned method, Tcl_Obj *first, Tcl_Obj *second);

Reply delegate_error(const char *message);

/* Turns a result that is no integer into an error. */
int64_t delegate_integer(Delegate *delegate, Reply *reply);

/* Turns a result that its language does not take for bytes into an error. False for any error. */
bool delegate_gave_bytes(const Delegate *delegate, Reply *reply, const char *complaint);

/* Each releases the reply, having passed on its error if it is one. They return a POSIX code. */
int delegate_tell_channel(Tcl_Channel channel, Reply reply);

/* Calls `finalize`, and releases the delegate. Returns a POSIX code. */
int delegate_finish(Delegate *delegate, unsigned method, Tcl_Interp *closer);

/* "read", "write", both or neither. */
Tcl_Obj *delegate_directions(int mask);

#endif
