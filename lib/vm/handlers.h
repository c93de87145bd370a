/* The instructions of `catch` and `try`, and of syntax errors. */
#ifndef HEDDLE_VM_HANDLERS_H
#define HEDDLE_VM_HANDLERS_H

#include "vm/operands.h"

void handler_raise(Vm vm, const Instruction *pc);
void handler_save(Vm vm, const Instruction *pc);
bool handler_traps(Vm vm, const Instruction *pc);

/* Returns the code to throw; for TCL_OK, the value stays where it is. */
int handler_rethrow(Vm vm, const Instruction *pc);

/* For an error that leaves a SPAN_DURING, whose temporaries start at `caught`. */
void handler_add_during(Tcl_Interp *interp, Cell *caught);

#endif
