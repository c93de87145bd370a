/* Calls from compiled code, and the end of an activation. */
#ifndef HEDDLE_VM_CALL_H
#define HEDDLE_VM_CALL_H

#include "vm/operands.h"
#include "vm/proc.h"

ALWAYS_INLINE bool call_site_is_current(const Tcl_Interp *interp, const CallSite *site)
{
    return site->stamp == interp->call_stamp && site->scope == interp->frame->ns->scope;
}

/* Gives the parameters past the first `given` their defaults, and `args` its list. */
void call_bind_the_rest(const Proc *proc, Activation *callee, size_t given);

/*
 * The short way into a procedure: it has run before, and its arguments are plain values.
 * Numbers stay unboxed. The arguments are kept after the registers, for `info level`.
 */
ALWAYS_INLINE Activation *call_directly(Vm vm, const CallSite *site)
{
    Tcl_Interp *interp = vm.interp;
    if (!call_site_is_current(interp, site) || site->command->kind != COMMAND_PROC)
        return NULL;
    Proc *proc = site->command->obj_data;
    Namespace *ns = site->command->ns;
    size_t count = site->count - 1;
    if (!proc_accepts(proc, count) || proc->checked != interp->inline_stamp ||
        proc->checked_in != ns->scope)
        return NULL;
    if (unlikely(interp->machine.depth >= interp->depth_limit))
        return NULL;
    const Operand *words = site->words + 1;
    for (size_t i = 0; i < count; i++)
        if (unlikely(!operand_peek(vm, words[i])))
            return NULL;
    Activation *callee = stack_push(interp, activation_size(proc->unit) + count * sizeof(Cell));
    if (unlikely(!callee))
        return NULL;

    activation_start(interp, callee, proc->unit);
    Cell *arguments = callee->registers + proc->unit->register_count;
    size_t fixed = proc->count - proc->is_variadic;
    for (size_t i = 0; i < count; i++) {
        Cell value = operand_take(vm, words[i], operand_peek(vm, words[i]));
        arguments[i].integer = value.integer;
        arguments[i].tag = value.tag;
        if (value.tag == CELL_OBJ)
            callee->words = WORDS_IN_CELLS;
        if (unlikely(i >= fixed))
            continue;
        if (value.tag == CELL_OBJ)
            obj_hold(value.obj);
        callee->registers[i].integer = value.integer;
        callee->registers[i].tag = value.tag;
    }
    interp->machine.depth++;
    interp->command_count++;
    callee->checked = proc->checked;
    proc_open_frame(interp, callee, proc, ns);
    callee->frame.objv = NULL;
    callee->frame.name = ((const Cell *)((const char *)vm.act->constants + site->words[0]))->obj;
    callee->frame.arguments = arguments;
    callee->frame.word_count = site->count;
    if (count != fixed || proc->is_variadic)
        call_bind_the_rest(proc, callee, count);
    return callee;
}

/*
 * Calls the command of act->pc's site. For a procedure, this only makes its activation the
 * interpreter's innermost; any other command has run when it returns.
 */
int call_site(Tcl_Interp *interp, Activation *act, CallSite *site);

/* Evaluates a script, one level deeper, and releases it. */
int call_script(Tcl_Interp *interp, Tcl_Obj *script);

void call_pop_with_words(Tcl_Interp *interp, Activation *act);
void call_end_rare_parts(Tcl_Interp *interp, Activation *act);

void call_clear_variable(Tcl_Interp *interp, Activation *act, Cell *cell);

/* Ends an activation, with no temporary in use from `unused` on. The result and outcome stay as
 * they are. */
ALWAYS_INLINE void call_end(Tcl_Interp *interp, Activation *act, Operand unused)
{
    Frame *frame = &act->frame;
    interp->machine.activation = act->caller;
    if (frame->layout) {
        interp->frame = frame->caller;
        interp->machine.called = frame->previous;
    }
    for (Cell *cell = act->registers, *end = (Cell *)((char *)cell + unused); cell < end; cell++) {
        if (cell->tag == CELL_OBJ)
            obj_release(cell->obj);
        else if (unlikely(cell->tag > CELL_OBJ))
            call_clear_variable(interp, act, cell);
    }
    if (frame->layout) {
        if (unlikely(frame->extra_locals || frame->tailcall))
            call_end_rare_parts(interp, act);
        proc_release(frame->proc);
        namespace_leave(frame->ns);
    }
    unit_release(act->unit);
    if (act->words == WORDS_BORROWED)
        stack_pop(interp, act);
    else
        call_pop_with_words(interp, act);
}

/* The same, wherever the activation had got to. */
void call_abandon(Tcl_Interp *interp, Activation *act);

#endif
