/* Running code one command at a time: near a command limit, or when it can no longer be trusted. */
#include "interp/poll.h"
#include "vm/activation.h"
#include "vm/eval.h"
#include "vm/literals.h"
#include "vm/merged.h"

static InlineSet broken_assumptions(Tcl_Interp *interp, const Code *code)
{
    return namespace_shadows(interp->frame->ns) & code->consulted & ~code->shadowed;
}

bool vm_must_step(Tcl_Interp *interp, Activation *act)
{
    bool must = !literals_claim(interp, act->unit) || interp->is_deleted ||
                interp->command_count + MOST_COUNTED > interp->command_ceiling ||
                broken_assumptions(interp, act->unit->code);
    act->checked = must ? 0 : interp->inline_stamp;
    return must;
}

static int run_text(Tcl_Interp *interp, const Activation *act, const Span *span)
{
    const Unit *unit = act->unit;
    int code = eval_obj(interp, obj_new_text(unit_span_text(unit, span)));
    if (code == TCL_ERROR) {
        interp->head.error_line += merged_line(interp, act, span, unit_span_line(unit, span)) - 1;
        interp->outcome.is_logged = interp->outcome.is_set = true;
    }
    return code;
}

const Span *vm_step(Tcl_Interp *interp, Activation *act, int *code)
{
    const Code *compiled = act->unit->code;
    InlineSet broken = broken_assumptions(interp, compiled);
    const Span *replaced = NULL;
    size_t commands = opcode_formats[act->pc->op][0] == 'j' && act->pc->a <= 0; /* a round */
    for (const Span *span = code_span_at(compiled, act->pc);
         span && compiled->instructions + span->start == act->pc;
         span = code_outer_span(compiled, span)) {
        if (span->kind != SPAN_COMMAND)
            continue;
        commands += span->inlined != 0;
        if (span->inlined & broken)
            replaced = span;
    }
    if (replaced) {
        *code = poll_interp(interp, run_text(interp, act, replaced));
    } else if (commands > 0 && interp->counts_commands) {
        interp->command_count += commands;
        if ((*code = poll_interp(interp, TCL_OK)) == TCL_OK)
            result_set(interp, NULL);
    }
    return replaced;
}
