/*
 * Evaluation, as commands use it: in the current frame, of the interpreter that is running. Each
 * function resets the result first, and leaves its own there. A script may have a count of zero,
 * and is then freed; words are held by the caller.
 *
 * To evaluate in another interpreter, or from outside any command, use the public functions.
 */
#ifndef HEDDLE_VM_EVAL_H
#define HEDDLE_VM_EVAL_H

#include "base/door.h"
#include "base/stack.h"
#include "compile/code.h"
#include "interp/api/boundary.h"
#include "interp/poll.h"
#include "value/list.h"

int eval_obj(Tcl_Interp *interp, Tcl_Obj *script);

/*
 * For a list that has never been anything else: one command, whose words need no parsing. Unless
 * `is_always_logged`, errorInfo names the tail call that it makes, if any, in its place.
 */
int eval_list(Tcl_Interp *interp, Tcl_Obj *script, bool is_always_logged);

/* eval_obj, with the errorInfo of a compiled script even if it is a list. */
int eval_as_text(Tcl_Interp *interp, Tcl_Obj *script);

/* As the text of a file is, with an errorInfo that names every enclosing command. */
int eval_directly(Tcl_Interp *interp, Tcl_Obj *script);

/* Joins the words as `concat` does, and evaluates that. */
int eval_concatenated(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]);

int eval_expression(Tcl_Interp *interp, Tcl_Obj *expression);

/* Leaves the result empty if it succeeds. */
int eval_condition(Tcl_Interp *interp, Tcl_Obj *expression, bool *truth);

/* `subst`, with TCL_SUBST_* flags. */
int eval_template(Tcl_Interp *interp, Tcl_Obj *text, int substitutions);

/* Any of those. `is_outermost` turns every code but TCL_OK into an error. */
int eval_source(Tcl_Interp *interp, Tcl_Obj *source, const CodeKey *key, bool is_outermost);

/* Its first half: the activation, which is the innermost; or NULL, with the command spoiled. */
struct Activation *eval_begin(Tcl_Interp *interp, Tcl_Obj *source, const CodeKey *key);

/* Runs one command, or the handler for unknown ones. Adds nothing to errorInfo. */
int eval_words(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]);

/*
 * These two are for a command that ends by passing its call on, as an ensemble or an alias does.
 * They may leave a tail call pending, for whoever called that command to settle.
 */
int eval_forward(Tcl_Interp *interp, Namespace *lookup, size_t objc, Tcl_Obj *const objv[]);
int eval_command(Tcl_Interp *interp, Command *command, size_t objc, Tcl_Obj *const objv[]);

/* The error for an evaluation that is spoiled outside any command. */
COLD int eval_give_up(Tcl_Interp *interp);

/* Lets an error that no command has logged reach errorInfo and errorCode. */
COLD void eval_record_error(Tcl_Interp *interp);

/* The error for passing the recursion limit. */
COLD int eval_too_deep(Tcl_Interp *interp);

int eval_tailcalls(Tcl_Interp *interp, int code);

/* Adds a tail call that has failed to errorInfo. */
COLD void eval_log_tailcall(Tcl_Interp *interp, const List *call);

/* Runs the tail call, if any, that a procedure has just left. */
ALWAYS_INLINE int eval_settle(Tcl_Interp *interp, int code)
{
    return unlikely(interp->tailcall) ? eval_tailcalls(interp, code) : code;
}

/* Runs a command without checks, and without regard to execution traces. */
int eval_unwatched(Tcl_Interp *interp, Command *command, size_t objc, Tcl_Obj *const objv[]);

/* vm/callbacks.c: runs what the command that has just returned left through Tcl_NR*. */
int callbacks_run(Tcl_Interp *interp, int code);

/* Whether no watcher, old error, interrupt or limit needs attention before the next command. */
ALWAYS_INLINE bool eval_is_calm(const Tcl_Interp *interp)
{
    return !(interp->watchers | interp->outcome.is_set |
             (poll_word(interp) & ~(unsigned)INTERRUPT_LIMITED)) &&
           interp->machine.depth < interp->depth_limit;
}

/* Whether nothing stands in the way of eval_routinely. */
ALWAYS_INLINE bool eval_is_routine(const Tcl_Interp *interp, const Command *command)
{
    return !command->is_watched && eval_is_calm(interp);
}

/* For the VM, whose result is empty and whose stack was checked on the way in. */
ALWAYS_INLINE int eval_routinely(Tcl_Interp *interp, Command *command, size_t objc,
                                 Tcl_Obj *const objv[])
{
    interp->command_count++;
    interp->machine.depth++;
    int code;
    if (command->kind == COMMAND_FOREIGN)
        code = boundary_call(interp, command, objc, objv);
    else if (command->kind == COMMAND_BUILTIN || command->kind == COMMAND_OTHER)
        code = command->obj_proc(command->obj_data, interp, (int)objc, objv);
    else
        code = eval_unwatched(interp, command, objc, objv);
    if (unlikely(interp->machine.callbacks))
        code = callbacks_run(interp, code);
    interp->machine.depth--;
    return code;
}

/* eval_command, for words that have a holder besides any list that they are in. */
int eval_held_words(Tcl_Interp *interp, Command *command, size_t objc, Tcl_Obj *const objv[]);

/* A script that is running as a list, and so has no activation. */
typedef struct ListCall {
    const struct ListCall *outer;
    const struct Activation *caller;
    const Frame *frame;
    Tcl_Obj *script;
} ListCall;

/* A command whose first word is expanded, so that its text does not say which it is. */
typedef struct ExpandedCall {
    const struct Activation *caller;
    Tcl_Obj *const *words; /* at least one */
} ExpandedCall;

/* A call from one interpreter into another, so that a stack can be followed back through it. */
typedef struct Crossing {
    const struct Crossing *outer;
    const Tcl_Interp *source;
    const struct Activation *from, *floor; /* the innermost code that each was running */
    const struct Coroutine *from_coroutine, *floor_coroutine;
} Crossing;

/* An evaluation that enters the library from outside, or another interpreter. */
typedef struct Entry {
    Tcl_Interp *previous;
    Frame *frame;
    DoorKind door;
    Crossing crossing; /* only if `previous` is another interpreter */
} Entry;

/* Holds the interpreter and makes it the running one; in the global frame if `flags` has
 * TCL_EVAL_GLOBAL. */
static inline void eval_enter(Tcl_Interp *interp, Entry *entry, int flags)
{
    if (unlikely(atomic_load_explicit(&interp->state->registry->has_handed_over,
                                      memory_order_relaxed)) &&
        !interp->state->running)
        interp_collect_handed_over(interp);
    interp_hold(interp);
    entry->door = door_step_outside();
    entry->previous = poll_enter(interp);
    if (unlikely(entry->previous && entry->previous != interp)) {
        const Machine *from = &entry->previous->machine, *to = &interp->machine;
        entry->crossing = (Crossing){interp->state->crossing, entry->previous, from->activation,
                                     to->activation,          from->coroutine, to->coroutine};
        interp->state->crossing = &entry->crossing;
    }
    entry->frame = interp->frame;
    interp->machine.barriers++;
    if (flags & TCL_EVAL_GLOBAL)
        interp->frame = &interp->global_frame;
}

/* Returns the final code. The interpreter may be gone afterwards, if it was deleted meanwhile. */
static inline int eval_leave(Tcl_Interp *interp, const Entry *entry, int code)
{
    if (boundary_is_guarded(interp))
        boundary_admits_outcome(interp);
    if (poll_is_spoiled(interp))
        code = eval_give_up(interp);
    interp->frame = entry->frame;
    interp->machine.barriers--;
    if (interp->machine.depth == 0 && !interp->machine.activation)
        interp->allows_exceptions = false;
    if (unlikely(entry->previous && entry->previous != interp))
        interp->state->crossing = entry->crossing.outer;
    poll_leave(interp, entry->previous);
    interp_release(interp);
    door_step_back(entry->door);
    return code;
}

#endif
