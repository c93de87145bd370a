/* The private functions for frames, and for the usage messages of calls that are passed on. */
#include "abi/private/api.h"

#include "interp/builtin.h"
#include "interp/poll.h"
#include "interp/var.h"
#include "vm/proc.h"

/* A frame that a host has pushed. As a procedure's, it has an empty one and no compiled locals. */
typedef struct HostFrame {
    Frame frame;
    Layout layout;
    Tcl_CallFrame public;
} HostFrame;

static Proc *new_empty_proc(Tcl_Interp *interp)
{
    Tcl_Obj *empty = obj_hold(obj_new_empty());
    Respite respite = poll_begin_respite();
    Proc *proc = proc_new(interp, empty, empty);
    poll_end_respite(respite);
    obj_release(empty);
    return proc;
}

static Tcl_CallFrame *push_frame(Tcl_Interp *interp, Tcl_Namespace *context, bool is_procedure)
{
    Namespace *ns = namespace_or_current(interp, context);
    HostFrame *pushed = NEW(HostFrame);
    pushed->public.nsPtr = &ns->public;
    frame_push(interp, &pushed->frame, ns, 0, NULL);
    pushed->frame.proc = is_procedure ? new_empty_proc(interp) : NULL;
    if (pushed->frame.proc) {
        pushed->layout.stamp = registry_stamp();
        pushed->frame.layout = &pushed->layout;
    }
    return &pushed->public;
}

/* The locals go once the frame is popped, as their traces expect. A tail call is not made. */
static void pop_frame(Tcl_Interp *interp)
{
    Frame *frame = interp->frame;
    frame_pop(interp, frame);
    if (frame->extra_locals)
        var_clear_table(interp, &frame->extra_locals->table, NULL);
    if (frame->proc)
        proc_release(frame->proc);
    obj_assign(&frame->tailcall, NULL);
    memory_free(frame->extra_locals);
    memory_free(CONTAINER_OF(frame, HostFrame, frame));
}

int Tcl_PushCallFrame(Tcl_Interp *interp, Tcl_CallFrame *space, Tcl_Namespace *nsPtr,
                      int isProcedure)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    *space = *push_frame(interp, nsPtr, isProcedure);
    return TCL_OK;
}

void Tcl_PopCallFrame(Tcl_Interp *interp)
{
    if (!REFUSED(interp))
        pop_frame(interp);
}

int TclPushStackFrame(Tcl_Interp *interp, Tcl_CallFrame **framePtrPtr, Tcl_Namespace *nsPtr,
                      int isProcedure)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    *framePtrPtr = push_frame(interp, nsPtr, isProcedure);
    return TCL_OK;
}

void TclPopStackFrame(Tcl_Interp *interp)
{
    if (!REFUSED(interp))
        pop_frame(interp);
}

/* Returns what to pass to TclResetRewriteEnsemble: here each call has a Rewrite of its own. */
int TclInitRewriteEnsemble(Tcl_Interp *interp, int numRemoved, int numInserted,
                           Tcl_Obj *const *objv)
{
    if (REFUSED(interp) || numRemoved < 0 || numInserted < 0)
        return false;
    Rewrite *rewrite = NEW(Rewrite);
    *rewrite = (Rewrite){.original = objv,
                         .removed = (size_t)numRemoved,
                         .inserted = (size_t)numInserted,
                         .frame = interp->frame,
                         .last_command = interp->command_count + 1};
    rewrite_begin(interp, rewrite);
    return true;
}

void TclResetRewriteEnsemble(Tcl_Interp *interp, int isRootEnsemble)
{
    if (REFUSED(interp) || !isRootEnsemble)
        return;
    Rewrite *rewrite = (Rewrite *)interp->machine.rewrite;
    if (!rewrite || rewrite->objv)
        return;
    rewrite_end(interp, rewrite);
    memory_free(rewrite);
}
