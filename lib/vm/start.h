/*
 * How a call of any kind becomes an activation inside the dispatch loop.
 *
 * The loop lays out the words as a Call, without boxing or holding them, and asks the command to
 * start it. A procedure pushes its activation. An ensemble or an alias edits the words and asks the
 * next command. A method, `apply`, `uplevel` and their kin have a Starter. What must be done when
 * the code has ended is left on the VM's stack as a Sequel.
 *
 * As with shortcuts, this way has no errors of its own and runs no script. Whoever meets anything
 * unusual *declines*, having changed nothing, and the command is then called in the ordinary way.
 */
#ifndef HEDDLE_VM_START_H
#define HEDDLE_VM_START_H

#include "value/list.h"
#include "vm/proc.h"

enum { CALL_MOST_WORDS = 24, CALL_FRONT_ROOM = 16 };

typedef struct Call {
    Cell *words; /* borrowed; there is at least one */
    size_t count;
    size_t commands; /* that have passed it on so far, for `info cmdcount` */
    Sequel *sequel;  /* the last that was pushed for it, or NULL */
    Cell room[CALL_FRONT_ROOM + CALL_MOST_WORDS];
} Call;

/* A word that is boxed; or NULL, as for one past the end. */
ALWAYS_INLINE Tcl_Obj *call_word(const Call *call, size_t position)
{
    return position < call->count && call->words[position].tag == CELL_OBJ
               ? call->words[position].obj
               : NULL;
}

/* Pushes a record that starts with a Sequel; or returns NULL. */
ALWAYS_INLINE Sequel *start_push_sequel(Tcl_Interp *interp, Call *call, size_t size,
                                        SequelProc *finish)
{
    Sequel *sequel = stack_push(interp, size);
    if (unlikely(!sequel))
        return NULL;
    *sequel = (Sequel){call->sequel, finish};
    return call->sequel = sequel;
}

/* These return the activation, which is then the innermost; or NULL if they decline. */

/* For the site of act->pc. Its temporaries are spent if this succeeds. */
Activation *start_site(Tcl_Interp *interp, Activation *act, CallSite *site, Command *command);

/* For a command that is a list of at least one word. */
Activation *start_words(Tcl_Interp *interp, Namespace *lookup, const List *words);

/* For the tail call that is pending. */
Activation *start_tailcall(Tcl_Interp *interp);

/* Whether start_procedure would not decline, but for a shortage. */
ALWAYS_INLINE bool start_is_ready(const Tcl_Interp *interp, const Proc *proc, const Namespace *ns,
                                  size_t given)
{
    return proc_is_ready(interp, proc, ns) && proc_accepts(proc, given);
}

/* For one that is ready. The first `skipped` words are not arguments. */
Activation *start_procedure(Tcl_Interp *interp, const Call *call, Proc *proc, Namespace *ns,
                            size_t skipped);

/* Evaluates the words from `first` on in a frame, as the command of this name does. */
Activation *start_script(Tcl_Interp *interp, Call *call, size_t first, Frame *frame,
                         const char *command);

/* Runs the sequels of an activation that has ended, and returns the code that they leave. */
ALWAYS_INLINE int start_finish(Tcl_Interp *interp, Sequel *sequel, int code)
{
    for (Sequel *outer; sequel; sequel = outer) {
        outer = sequel->outer;
        code = sequel->finish(interp, sequel, code);
        stack_pop(interp, sequel);
    }
    return code;
}

#endif
