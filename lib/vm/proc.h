/* Procedures: of commands, lambdas and methods alike. */
#ifndef HEDDLE_VM_PROC_H
#define HEDDLE_VM_PROC_H

#include "vm/activation.h"

typedef struct Parameter {
    Tcl_Obj *name;
    Tcl_Obj *fallback; /* its default, or NULL */
} Parameter;

typedef struct Proc {
    uint32_t holders;
    uint32_t count;    /* of parameters, `args` included */
    uint32_t required; /* arguments */
    bool is_variadic;  /* the last is `args` */

    Unit *unit;          /* NULL until the first call */
    uint64_t checked;    /* the inline_stamp under which the unit suits... */
    uint64_t checked_in; /* ...the namespaces of this scope */

    Tcl_Obj *body;
    Tcl_Obj *names;    /* the parameters' names as a list */
    Tcl_Obj *location; /* where the body stands in a file, for `info frame`; or NULL */
    Command *command;  /* if it is a command's, until that is deleted */
    Parameter parameters[];
} Proc;

/* A held Proc; or NULL, with an error about the parameters. */
Proc *proc_new(Tcl_Interp *interp, Tcl_Obj *parameters, Tcl_Obj *body);

/* The same for one that will probably run once, whose body stays out of the string table. */
Proc *proc_new_private(Tcl_Interp *interp, Tcl_Obj *parameters, Tcl_Obj *body);

/* The body, as a script may be given it. */
static inline Tcl_Obj *proc_show_body(const Proc *proc)
{
    return obj_new_text(obj_text(proc->body));
}

void proc_free(Proc *proc);

ALWAYS_INLINE void proc_release(Proc *proc)
{
    if (unlikely(--proc->holders == 0))
        proc_free(proc);
}

/* Makes a command of it, which takes over the caller's hold. NULL if the interpreter is deleted. */
Command *proc_define(Namespace *ns, Text name, Proc *proc);

/* Its obj_proc, for a host that calls that itself; the library goes by the command's kind. */
Tcl_ObjCmdProc proc_call_from_host;

/* The Proc of a command, or of what it imports; or NULL. */
Proc *proc_of_command(Command *command);

typedef struct ProcCall {
    Namespace *ns;
    size_t objc;
    Tcl_Obj *const *objv;
    size_t skipped;        /* the words that are not arguments: 1 for a command, 2 for `apply` */
    const char *shown;     /* in a usage message, in place of the last of those; or NULL */
    FrameContext *context; /* or NULL */
} ProcCall;

/* Runs a procedure. The caller passes the code through eval_settle, or returns it as a command's.
 */
int proc_call(Tcl_Interp *interp, Proc *proc, const ProcCall *call);

/* The rest is for the VM. */

static inline bool proc_accepts(const Proc *proc, size_t given)
{
    return given >= proc->required && (given <= proc->count || proc->is_variadic);
}

/* Whether its unit can run in a namespace without being looked at again. */
ALWAYS_INLINE bool proc_is_ready(const Tcl_Interp *interp, const Proc *proc, const Namespace *ns)
{
    return proc->checked == interp->inline_stamp && proc->checked_in == ns->scope;
}

/* Makes it so. False if the command is spoiled. */
bool proc_prepare(Tcl_Interp *interp, Proc *proc, Namespace *ns);

/* These push and start the activation; or return NULL with an error. */
Activation *proc_enter(Tcl_Interp *interp, Proc *proc, const ProcCall *call);
Activation *proc_enter_command(Tcl_Interp *interp, const Command *command, size_t objc,
                               Tcl_Obj *const objv[]);

ALWAYS_INLINE int proc_call_command(Tcl_Interp *interp, const Command *command, size_t objc,
                                    Tcl_Obj *const objv[])
{
    Activation *act = proc_enter_command(interp, command, objc, objv);
    return act ? vm_execute(interp, act) : TCL_ERROR;
}

/* Fills in the frame but for its words, and makes it the current one. */
ALWAYS_INLINE void proc_open_frame(Tcl_Interp *interp, Activation *act, Proc *proc, Namespace *ns)
{
    Frame *frame = &act->frame;
    frame->ns = ns;
    frame->caller = interp->frame;
    frame->previous = interp->machine.called;
    frame->layout = &act->unit->layout;
    frame->locals = act->registers;
    frame->extra_locals = NULL;
    frame->proc = proc;
    frame->context = NULL;
    frame->tailcall = NULL;
    frame->level = interp->frame->level + 1;
    interp->frame = interp->machine.called = frame;
    interp->head.error_line = 1; /* for an error that brings its own errorInfo */
    namespace_enter(ns);
    proc->holders++;
    act->unit->holders++;
}

/* What a code that leaves the body becomes for the caller. */
int proc_conclude(Tcl_Interp *interp, const Frame *frame, int code);

#endif
