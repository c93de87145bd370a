/* Calls from compiled code, and the end of an activation. */
#ifndef HEDDLE_VM_CALL_H
#define HEDDLE_VM_CALL_H

#include "vm/operands.h"
#include "vm/proc.h"

ALWAYS_INLINE bool call_site_is_current(const Tcl_Interp *interp, const CallSite *site)
{
    return site->stamp == interp->call_stamp && site->scope == interp->frame->ns->scope;
}

/*
 * The short way into a procedure: it has run before, and gets a plain value for each parameter.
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
    if (proc->count != count || proc->is_variadic || proc->checked != interp->inline_stamp ||
        proc->checked_in != ns->scope)
        return NULL;
    size_t size = activation_size(proc->unit) + count * sizeof(Cell);
    if (unlikely(size >= (size_t)(interp->machine.end - interp->machine.top) ||
                 interp->machine.depth >= interp->depth_limit))
        return NULL;

    Activation *callee = (Activation *)interp->machine.top;
    Cell *arguments = callee->registers + proc->unit->register_count;
    bool has_boxed = false;
    for (size_t i = 0; i < count; i++) {
        const Cell *value = operand_peek(vm, site->words[i + 1]);
        if (unlikely(!value))
            return NULL;
        callee->registers[i].integer = arguments[i].integer = value->integer;
        callee->registers[i].tag = arguments[i].tag = value->tag;
        has_boxed |= value->tag == CELL_OBJ;
    }
    for (size_t i = 0; has_boxed && i < count; i++) {
        if (arguments[i].tag != CELL_OBJ)
            continue;
        arguments[i].obj->refCount += 2;
        operand_spend(vm, site->words[i + 1]);
    }
    interp->machine.top += size;
    interp->machine.depth++;
    interp->command_count++;
    activation_start(interp, callee, proc->unit, count);
    callee->checked = proc->checked;
    proc_open_frame(interp, callee, proc, ns);
    callee->frame.objv = NULL;
    callee->frame.name = operand_cell(vm, site->words[0])->obj;
    callee->frame.arguments = arguments;
    callee->frame.word_count = site->count;
    return callee;
}

/*
 * Calls the command of act->pc's site. For a procedure, this only makes its activation the
 * interpreter's innermost; any other command has run when it returns.
 */
int call_site(Tcl_Interp *interp, Activation *act);

void call_release_words(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]);
void call_end_rare_parts(Tcl_Interp *interp, Activation *act);

/* Ends an activation. The interpreter's result and outcome stay as they are. */
ALWAYS_INLINE void call_end(Tcl_Interp *interp, Activation *act)
{
    Unit *unit = act->unit;
    Frame *frame = &act->frame;
    size_t cells = unit->register_count;
    if (frame->layout) {
        interp->frame = frame->caller;
        interp->machine.called = frame->previous;
        if (!frame->objv)
            cells += frame->word_count - 1;
    }
    interp->machine.activation = act->caller;
    for (size_t i = 0; i < cells; i++) {
        Cell *cell = &act->registers[i];
        if (cell->tag < CELL_OBJ)
            continue;
        if (cell->tag == CELL_OBJ || cell->tag == CELL_ELEMENT)
            obj_release(cell->obj);
        else if (cell->tag == CELL_LINK)
            var_release(interp, cell->var);
        else
            var_clear_local(interp, cell, unit->layout.names[i]);
    }
    if (frame->layout) {
        if (unlikely(frame->extra_locals || frame->tailcall))
            call_end_rare_parts(interp, act);
        proc_release(frame->proc);
        namespace_leave(frame->ns);
    }
    unit_release(unit);
    bool owns_words = act->owns_words;
    Tcl_Obj *const *objv = frame->objv;
    size_t objc = frame->word_count;
    stack_pop(interp, act);
    if (owns_words)
        call_release_words(interp, objc, objv);
}

#endif
