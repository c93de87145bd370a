/* Finding the handler for an error, a break or any other code, and recording the way there. */
#include "interp/backtrace.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "vm/handlers.h"
#include "vm/merged.h"

static void log_body(Tcl_Interp *interp, const Span *span)
{
    static const char *const commands[] = {
        [BODY_FOR] = "for",   [BODY_WHILE] = "while",       [BODY_FOREACH] = "foreach",
        [BODY_LMAP] = "lmap", [BODY_DICT_FOR] = "dict for", [BODY_DICT_MAP] = "dict map"};
    if (span->body < BODY_FOR) {
        backtrace_add_note(interp, "(\"for\" %s command)",
                           span->body == BODY_FOR_START ? "initial" : "loop-end");
        return;
    }
    backtrace_add_body(interp, commands[span->body]);
}

static void log_loop_variable(Tcl_Interp *interp, Activation *act)
{
    const Instruction *pc = act->pc;
    if ((pc->op == OP_EACH_NEXT || pc->op == OP_EACH_TAKE) && pc->x &&
        !merged_is_in_procedure(interp, act))
        backtrace_add_note(interp, "(setting %s loop variable \"%s\")",
                           pc->x == BODY_LMAP ? "lmap" : "foreach",
                           obj_string(operand_name(act, pc->op == OP_EACH_NEXT ? pc->c : pc->a)));
}

static int32_t handler_in(const Tcl_Interp *interp, const Span *span, int code)
{
    if (span->kind == SPAN_LOOP)
        return code == TCL_BREAK      ? span->on_break
               : code == TCL_CONTINUE ? span->on_continue
                                      : NO_TARGET;
    if (code == TCL_ERROR && (span->kind == SPAN_SUBST || poll_is_unwinding(interp)))
        return NO_TARGET;
    return span->on_break;
}

static void enter_handler(Tcl_Interp *interp, Activation *act, const Span *span, int code)
{
    Vm vm = vm_for(interp, act);
    for (Cell *cell = operand_register(vm, span->first_temporary);
         cell < act->registers + act->unit->register_count; cell++)
        activation_clear_temporary(cell);
    if (span->kind == SPAN_LOOP) {
        result_reset(interp);
        return;
    }
    if (code == TCL_ERROR)
        backtrace_begin(interp);
    Cell *caught = operand_register(vm, span->result);
    caught[0] = cell_of_int(code);
    caught[1] = cell_of_held(result_take(interp));
}

int vm_outermost_code(Tcl_Interp *interp, int code)
{
    if (code == TCL_RETURN)
        code = outcome_leave_level(interp);
    return code == TCL_OK || code == TCL_ERROR || interp->allows_exceptions
               ? code
               : outcome_unexpected(interp, code);
}

/* Compiled code has ended by the time that its `return` becomes an error, and is not named. */
static int leave_outermost(Tcl_Interp *interp, const Activation *act, const Span *command, int code)
{
    bool is_named = code != TCL_RETURN || interp->outcome.return_code != TCL_ERROR ||
                    interp->outcome.extra_levels > 0 || act->unit->code->key.kind == CODE_DIRECT;
    code = vm_outermost_code(interp, code);
    if (code == TCL_ERROR && command && is_named)
        merged_log_command(interp, act, command);
    return code;
}

const Instruction *vm_unwind(Tcl_Interp *interp, Activation *act, const Span *origin, int *code,
                             Operand unwritten)
{
    Unit *unit = act->unit;
    *code = poll_interp(interp, *code);
    if (unwritten != NOWHERE)
        log_loop_variable(interp, act);
    const Span *outermost = NULL;
    bool logs_next = true;
    for (const Span *span = origin ? origin : code_span_at(unit->code, act->pc); span;
         span = code_outer_span(unit->code, span)) {
        if (span->kind == SPAN_COMMAND) {
            outermost = span;
            /* In `set x [f]`, f's instruction sets x; but if that fails, it is `set` that failed.
             */
            bool is_blameless = unwritten != NOWHERE && span->result == unwritten;
            if (*code != TCL_ERROR || is_blameless || !(logs_next || span->is_direct))
                continue;
            merged_log_command(interp, act, span);
            logs_next = false;
        } else if (span->kind == SPAN_BODY) {
            if (*code != TCL_ERROR || merged_is_in_procedure(interp, act))
                continue;
            log_body(interp, span);
            logs_next = true;
        } else if (span->kind == SPAN_DURING) {
            if (*code == TCL_ERROR && !poll_is_unwinding(interp))
                handler_add_during(interp, operand_register(vm_for(interp, act), span->result));
        } else if (handler_in(interp, span, *code) != NO_TARGET) {
            enter_handler(interp, act, span, *code);
            return unit->instructions + handler_in(interp, span, *code);
        }
    }
    if (act->is_outermost && *code != TCL_ERROR)
        *code = leave_outermost(interp, act, outermost, *code);
    return NULL;
}
