/*
 * Calling methods. A call allocates nothing: each step of its chain has a MethodCall on the C
 * stack, or on the VM's. Like proc_call, these may leave a tail call for eval_settle.
 */
#ifndef HEDDLE_OO_CALL_H
#define HEDDLE_OO_CALL_H

#include "oo/chain.h"

/* Whoever started the chain holds it and the object. */
struct Tcl_ObjectContext_ {
    FrameContext context;
    Object *object;
    Chain *chain;
    size_t position;
    size_t skipped; /* the words that are not arguments */
};

static inline Method *call_method_of(const MethodCall *call)
{
    return call->chain->steps[call->position].method;
}

/* The call that a frame runs, or NULL if it is not a method's. */
const MethodCall *call_of_frame(const Frame *frame);

/* The same for the current frame, with an error that names `command`. */
const MethodCall *call_current(Tcl_Interp *interp, Tcl_Obj *command);

/* What declared the method that the current frame runs, or NULL. */
static inline const Definitions *call_current_declarer(const Tcl_Interp *interp)
{
    const MethodCall *call = call_of_frame(interp->frame);
    return call ? call_method_of(call)->declarer : NULL;
}

/* Makes a frame that a built-in method has pushed count as that method's. */
void call_adopt_frame(MethodCall *call, Frame *frame);

/* Starts a chain that is not empty. */
int call_chain(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[]);

/* Runs a later step of the same chain, in the current frame. Past the end, that is an error. */
int call_step(Tcl_Interp *interp, const MethodCall *from, size_t position, size_t skipped,
              size_t objc, Tcl_Obj *const objv[]);

/* Calls the method that objv[1] names, exported or not. */
int call_privately(Tcl_Interp *interp, Object *object, size_t objc, Tcl_Obj *const objv[]);

/* The same under ChainFlags, starting with the implementation of `first` unless that is NULL. */
int call_from_class(Tcl_Interp *interp, Object *object, const Class *first, unsigned flags,
                    size_t objc, Tcl_Obj *const objv[]);

/* The procedures of an object's command and of its `my`, whose data is the object. */
Tcl_ObjCmdProc call_object_command, call_my_command;

/* The `my` and `myclass` that call sites find in World.model. They go by the current namespace. */
Tcl_ObjCmdProc call_any_my_command, call_any_myclass_command;

/* The Starters of those, of a proxy's `my`, and of `next`. */
Starter call_start_object, call_start_my, call_start_any_my, call_start_any_myclass,
    call_start_myclass, call_start_next;

#endif
