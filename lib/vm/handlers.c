#include "vm/handlers.h"

#include "interp/backtrace.h"
#include "interp/outcome.h"

void handler_raise(Vm vm, const Instruction *pc)
{
    result_reset(vm.interp);
    result_set(vm.interp, operand_cell(vm, pc->a)->obj);
    if (pc->b != NOWHERE)
        Tcl_SetObjErrorCode(vm.interp, operand_cell(vm, pc->b)->obj);
    if (pc->c != NOWHERE)
        backtrace_add_note(vm.interp, "(parsing expression \"%s\")",
                           obj_string(operand_cell(vm, pc->c)->obj));
}

/* An outcome in a temporary, where no script sees it. The temporary is empty if all was clear. */
static SavedOutcome *saved_in(const Tcl_Obj *obj)
{
    return obj->internalRep.twoPtrValue.ptr1;
}

static void free_saved(Tcl_Obj *obj)
{
    Tcl_DiscardInterpState(saved_in(obj));
}

static const Tcl_ObjType saved_type = {"outcome", free_saved, NULL, NULL, NULL};

void handler_save(Vm vm, const Instruction *pc)
{
    if (!vm.interp->outcome.is_set)
        return;
    Tcl_Obj *obj = obj_new_typed(&saved_type);
    obj->internalRep.twoPtrValue.ptr1 =
        Tcl_SaveInterpState(vm.interp, (int)operand_register(vm, pc->b)->integer);
    cell_set(operand_register(vm, pc->a), obj);
}

static SavedOutcome take_saved(Cell *cell, int code)
{
    SavedOutcome saved = {.code = code};
    if (cell->tag != CELL_OBJ)
        return saved;
    saved = *saved_in(cell->obj);
    *saved_in(cell->obj) = (SavedOutcome){0};
    cell_clear(cell);
    return saved;
}

bool handler_traps(Vm vm, const Instruction *pc)
{
    return operand_register(vm, pc->b)->integer == TCL_ERROR &&
           outcome_code_starts_with(vm.interp, operand_cell(vm, pc->c)->obj);
}

int handler_rethrow(Vm vm, const Instruction *pc)
{
    Cell *caught = operand_register(vm, pc->b);
    int code = (int)caught[0].integer;
    if (pc->c != NOWHERE && (caught[2].tag == CELL_OBJ || vm.interp->outcome.is_set)) {
        SavedOutcome saved = take_saved(&caught[2], code);
        outcome_restore(vm.interp, &saved);
    }
    if (code == TCL_OK)
        return code;
    result_set(vm.interp, cell_box(&caught[1]));
    cell_clear(&caught[1]);
    if (code == TCL_ERROR)
        vm.interp->outcome.is_logged = true;
    return code;
}

void handler_add_during(Tcl_Interp *interp, Cell *caught)
{
    SavedOutcome earlier = take_saved(&caught[2], (int)caught[0].integer);
    outcome_add_during(interp, &earlier);
}
