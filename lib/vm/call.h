/* Calls from compiled code, and the end of an activation. */
#ifndef HEDDLE_VM_CALL_H
#define HEDDLE_VM_CALL_H

#include "vm/operands.h"
#include "vm/proc.h"

ALWAYS_INLINE bool call_site_is_current(const Tcl_Interp *interp, const CallSite *site)
{
    return site->stamp == interp->call_stamp && site->scope == interp->frame->ns->scope;
}

/* Whether the procedure of a site can start without being looked at again. */
ALWAYS_INLINE bool call_is_ready(const Tcl_Interp *interp, const CallSite *site)
{
    return call_site_is_current(interp, site) &&
           proc_is_ready(interp, site->proc, site->command->ns) &&
           interp->machine.depth < interp->depth_limit;
}

/* Returns where the arguments are to be kept, after the registers, for `info level`. */
ALWAYS_INLINE Cell *call_open_frame(Tcl_Interp *interp, Activation *callee, Proc *proc,
                                    Namespace *ns, size_t word_count)
{
    Cell *arguments = callee->registers + proc->unit->register_count;
    activation_start(interp, callee, proc->unit);
    interp->machine.depth++;
    interp->command_count++;
    callee->checked = proc->checked;
    proc_open_frame(interp, callee, proc, ns);
    callee->frame.objv = NULL;
    callee->frame.arguments = arguments;
    callee->frame.word_count = (uint32_t)word_count;
    return arguments;
}

/* The same for the procedure of a site. */
ALWAYS_INLINE Cell *call_open_site(Vm vm, const CallSite *site, Activation *callee)
{
    callee->frame.name = operand_constant(vm, site->words[0])->obj;
    return call_open_frame(vm.interp, callee, site->proc, site->command->ns, site->count);
}

/* Gives the parameters that have no argument their defaults, and `args` its list. */
void call_bind_the_rest(const Proc *proc, Activation *callee, const Cell arguments[], size_t given);

/* call_directly, with defaults, `args`, or arguments that are reached through links. */
Activation *call_binding(Tcl_Interp *interp, Activation *act, const CallSite *site);

/*
 * The short way into the procedure of a site: it has run before, and its arguments are plain
 * values. Numbers stay unboxed. Returns NULL, having done nothing, if the way is not open.
 */
ALWAYS_INLINE Activation *call_directly(Vm vm, const CallSite *site)
{
    if (unlikely(!call_is_ready(vm.interp, site)))
        return NULL;
    if (!site->is_exact)
        return call_binding(vm.interp, vm.act, site);
    const Operand *word = site->words + 1, *end = site->words + site->count;
    for (const Operand *each = word; each < end; each++)
        if (unlikely(!cell_has_value(operand_cell(vm, *each))))
            return call_binding(vm.interp, vm.act, site);
    Activation *callee =
        stack_push(vm.interp, activation_size(site->proc->unit) + (site->count - 1) * sizeof(Cell));
    if (unlikely(!callee))
        return NULL;
    Cell *argument = call_open_site(vm, site, callee);
    for (Cell *local = callee->registers; word < end; word++, argument++, local++) {
        Cell *cell = operand_cell(vm, *word);
        local->integer = argument->integer = cell->integer;
        if ((local->tag = argument->tag = cell->tag) != CELL_OBJ)
            continue;
        obj_hold(operand_take(vm, *word, cell).obj);
        callee->words = WORDS_IN_CELLS;
    }
    return callee;
}

/*
 * Calls the command of act->pc's site. If that can be started (vm/start.h), this only makes its
 * activation the interpreter's innermost; any other command has run when it returns.
 */
int call_site(Tcl_Interp *interp, Activation *act, CallSite *site);

/* Evaluates a script, one level deeper, and releases it. */
int call_script(Tcl_Interp *interp, Tcl_Obj *script);

Sequel *call_pop_with_words(Tcl_Interp *interp, Activation *act);
void call_end_rare_parts(Tcl_Interp *interp, Activation *act);

/* Empties registers that may be variables, and may be the last to hold their values. */
void call_clear_registers(Tcl_Interp *interp, Activation *act, Cell *cell, const Cell *end);

/* Lets go of what a register holds, unless that would take a call. */
ALWAYS_INLINE bool call_try_clear(const Cell *cell)
{
    if (cell->tag < CELL_OBJ)
        return true;
    if (cell->tag == CELL_OBJ && obj_is_shared(cell->obj))
        cell->obj->refCount--;
    else if (cell->tag == CELL_LINK &&
             (cell->var->cell.tag != CELL_EMPTY || cell->var->holders > 1))
        cell->var->holders--;
    else
        return false;
    return true;
}

ALWAYS_INLINE void call_release_arguments(const Frame *frame)
{
    for (const Cell *cell = frame->arguments, *end = cell + frame->word_count - 1; cell < end;
         cell++)
        if (cell->tag == CELL_OBJ)
            obj_release(cell->obj);
}

/* Ends an activation, with no temporary in use from `unused` on. The result and outcome stay as
 * they are. Returns its sequel, or NULL. */
ALWAYS_INLINE Sequel *call_end(Tcl_Interp *interp, Activation *act, Operand unused)
{
    Frame *frame = &act->frame;
    interp->machine.activation = act->caller;
    if (frame->layout) {
        interp->frame = frame->caller;
        interp->machine.called = frame->previous;
    }
    Cell *cell = act->registers, *end = (Cell *)((char *)cell + unused);
    while (cell < end && call_try_clear(cell))
        cell++;
    if (cell < end)
        call_clear_registers(interp, act, cell, end);
    if (frame->layout) {
        if (unlikely(frame->extra_locals || frame->tailcall))
            call_end_rare_parts(interp, act);
        proc_release(frame->proc);
        namespace_leave(frame->ns);
    }
    unit_release(act->unit);
    if (act->words > WORDS_IN_CELLS)
        return call_pop_with_words(interp, act);
    if (act->words == WORDS_IN_CELLS)
        call_release_arguments(frame);
    stack_pop(interp, act);
    return NULL;
}

/* The same, wherever the activation had got to. */
Sequel *call_abandon(Tcl_Interp *interp, Activation *act);

#endif
