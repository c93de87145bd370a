/*
 * What a script hands to foreign code. That code may ask for the string of any value that it has,
 * and then gets it whatever the cost (base/door.h). So a value whose string a limited or safe
 * interpreter could not hold is refused earlier, where there is still a way to fail.
 *
 * A refusal spoils the command, as if the string had been tried.
 */
#ifndef HEDDLE_INTERP_API_BOUNDARY_H
#define HEDDLE_INTERP_API_BOUNDARY_H

#include "interp/command.h"
#include "thread/callouts.h"
#include "value/error.h"
#include "value/nested.h"

/* Whether the running interpreter's values have to be looked at. */
ALWAYS_INLINE bool boundary_is_guarded(const Tcl_Interp *running)
{
    return unlikely(thread_state()->heap.has_ceiling | running->is_safe);
}

/* For values that leave together, and so count together. */
bool boundary_admits_each(Tcl_Interp *interp, size_t count, Tcl_Obj *const values[]);

/* For the words of a call from the running interpreter. */
ALWAYS_INLINE bool boundary_admits_words(Tcl_Interp *running, size_t objc, Tcl_Obj *const objv[])
{
    return !boundary_is_guarded(running) || boundary_admits_each(running, objc, objv);
}

/* For the result of the running interpreter, and all that goes with it. */
bool boundary_admits_outcome(Tcl_Interp *running);

/* For a variable's value, in any interpreter. `flags` are those that it was asked for with. */
bool boundary_admits_variable(Tcl_Interp *interp, Tcl_Obj *value, int flags);

/* boundary_admits_each, and the same for the variables that the words mention. */
bool boundary_admits_call(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]);

/* A series takes no memory, so even with no limit it may be too long for any string. */
bool boundary_admits_series(size_t count, Tcl_Obj *const values[]);

/* For strict mode: foreign code may keep a word, and take it to another thread. */
void boundary_record_words(size_t objc, Tcl_Obj *const objv[]);

/* Runs a command of the kind COMMAND_FOREIGN. */
ALWAYS_INLINE int boundary_call(Tcl_Interp *interp, const Command *command, size_t objc,
                                Tcl_Obj *const objv[])
{
    if (boundary_is_guarded(interp) && !boundary_admits_call(interp, objc, objv))
        return error_shortage(interp);
    if (interp_follows(interp, RULE_SERIES) && !boundary_admits_series(objc, objv))
        return error_shortage(interp);
    if (strict_is_on())
        boundary_record_words(objc, objv);
    uint32_t outer = interp->maker;
    interp->maker = command->maker;
    int code = callout_command(command->nr_proc ? command->nr_proc : command->obj_proc,
                               command->obj_data, interp, (int)objc, objv);
    interp->maker = outer;
    return code;
}

#endif
