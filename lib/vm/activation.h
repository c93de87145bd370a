/*
 * Running code. An Activation sits on the VM's own stack, with its registers after it, so a call
 * from one procedure to another allocates nothing and uses no C stack.
 */
#ifndef HEDDLE_VM_ACTIVATION_H
#define HEDDLE_VM_ACTIVATION_H

#include "vm/unit.h"

/* Which words of its call an activation has to release. */
typedef enum __attribute__((packed)) HeldWords {
    WORDS_BORROWED,
    WORDS_IN_CELLS, /* frame.arguments, after the registers */
    WORDS_BELOW,    /* frame.objv, just below on the stack */
    WORDS_STARTED,  /* those in cells and frame.name, if there is a frame; and it has a `sequel` */
} HeldWords;

typedef struct Sequel Sequel;

/* Gets the code that an activation has ended with, and returns the command's. */
typedef int SequelProc(Tcl_Interp *interp, Sequel *sequel, int code);

/* What a command still has to do when the code that it started has ended (vm/start.h). */
struct Sequel {
    Sequel *outer; /* that of the command which passed the call on to this one, or NULL */
    SequelProc *finish;
};

/* A temporary that is not in use holds no reference, so emptying one twice is harmless. */
typedef struct Activation {
    struct Activation *caller;
    Unit *unit;            /* held */
    const Instruction *pc; /* kept up to date only around calls */
    uint64_t checked;      /* the inline_stamp under which the code is known to be right */
    Cell *constants;       /* these two are the unit's, kept at hand */
    Operand first_temporary;
    HeldWords words;
    bool is_outermost;                 /* it must end with TCL_OK or TCL_ERROR */
    uint32_t twins;                    /* see location_note_choice */
    const struct CoveredCode *covered; /* only if coverage is measured (diagnose/coverage.h) */
    Sequel *sequel;                    /* only with WORDS_STARTED, and may be NULL */
    Frame frame; /* a procedure's; of other code, only `layout` is set, to NULL */
    Cell registers[];
} Activation;

/* The stack is a chain of chunks, and nothing on it ever moves. */
typedef struct StackChunk {
    struct StackChunk *previous, *spare;
    char *previous_top;
    char space[];
} StackChunk;

void *stack_push_chunk(Tcl_Interp *interp, size_t size);
void stack_pop_chunk(Machine *machine);

/* Room for this many bytes, a multiple of 8; or NULL, with the command spoiled. */
ALWAYS_INLINE void *stack_push(Tcl_Interp *interp, size_t size)
{
    char *top = interp->machine.top;
    if (unlikely(size >= (uintptr_t)interp->machine.end - (uintptr_t)top))
        return stack_push_chunk(interp, size);
    interp->machine.top = top + size;
    return top;
}

/* Gives the last that was pushed another size, if it can stay where it is. */
ALWAYS_INLINE bool stack_try_resize(Tcl_Interp *interp, void *block, size_t size)
{
    if (size >= (uintptr_t)interp->machine.end - (uintptr_t)block)
        return false;
    interp->machine.top = (char *)block + size;
    return true;
}

/* Gives back the last that was pushed. */
ALWAYS_INLINE void stack_pop(Tcl_Interp *interp, const void *block)
{
    interp->machine.top = (char *)block;
    if (unlikely(block == interp->machine.chunk->space))
        stack_pop_chunk(&interp->machine);
}

/* Frees the stack of a machine that has finished. */
void stack_free(Machine *machine);

ALWAYS_INLINE size_t activation_size(const Unit *unit)
{
    return sizeof(Activation) + unit->register_count * sizeof(Cell);
}

/* Makes it the innermost. All its registers are empty. */
ALWAYS_INLINE void activation_start(Tcl_Interp *interp, Activation *act, Unit *unit)
{
    act->caller = interp->machine.activation;
    act->unit = unit;
    act->pc = unit->instructions;
    act->checked = 0;
    act->constants = unit->constants;
    act->first_temporary = unit->first_temporary;
    act->words = WORDS_BORROWED;
    act->is_outermost = false;
    for (Cell *cell = act->registers, *end = cell + unit->register_count; cell < end;
         cell += REGISTER_GROUP)
        cell[0].tag = cell[1].tag = cell[2].tag = cell[3].tag = CELL_EMPTY;
    interp->machine.activation = act;
}

ALWAYS_INLINE void activation_clear_temporary(Cell *cell)
{
    if (cell->tag >= CELL_OBJ) {
        cell->tag = CELL_EMPTY;
        obj_release(cell->obj);
    }
}

/*
 * vm/execute.c: runs an activation that has been started, and ends it. But if that is the machine's
 * `floor`, it may return at a `yield`, with all its activations in place.
 */
int vm_execute(Tcl_Interp *interp, Activation *entry);

/* Goes on after that, as if the `yield` had returned this code and the interpreter's result. */
int vm_resume(Tcl_Interp *interp, Activation *entry, int code);

/*
 * vm/unwind.c: deals with a code other than TCL_OK at act->pc. Returns where to go on, or NULL if
 * the code, which it may have changed, leaves the activation. `unwritten` is the variable that
 * could not be set, if that is what failed; else NOWHERE. The search starts at `origin`, or at the
 * innermost span if that is NULL.
 */
const Instruction *vm_unwind(Tcl_Interp *interp, Activation *act, const Span *origin, int *code,
                             Operand unwritten);

/* What becomes of a code that reaches the host. */
int vm_outermost_code(Tcl_Interp *interp, int code);

/* vm/step.c: whether the activation needs vm_step before each instruction. */
bool vm_must_step(Tcl_Interp *interp, Activation *act);

/*
 * Counts the commands in line that start at act->pc. If one of them has been shadowed since it
 * was compiled, runs its text instead and returns its span, with the result in the interpreter.
 */
const Span *vm_step(Tcl_Interp *interp, Activation *act, int *code);

#endif
