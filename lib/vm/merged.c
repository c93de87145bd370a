#include "vm/merged.h"

#include "interp/backtrace.h"
#include "syntax/script.h"
#include "vm/eval.h"
#include "vm/location.h"

static const Span *command_at(const Activation *act)
{
    const Span *span = code_span_at(act->unit->code, act->pc);
    while (span && span->kind != SPAN_COMMAND)
        span = code_outer_span(act->unit->code, span);
    return span;
}

static Merging merging_at(const Activation *act)
{
    const Span *span = act ? command_at(act) : NULL;
    return span ? span->merging : MERGED_NEVER;
}

bool merged_is_in_procedure(Tcl_Interp *interp, const Activation *act)
{
    while (act->unit->code->key.kind == CODE_SCRIPT && merging_at(act->caller) != MERGED_NEVER &&
           location_call_has_script(interp, act->caller, act->unit->text, false))
        act = act->caller;
    return act->unit->code->key.kind == CODE_PROCEDURE;
}

bool merged_is_running(Tcl_Interp *interp)
{
    const Activation *act = interp->machine.activation;
    const ListCall *list_call = interp->machine.list_call;
    Merging merging = list_call && list_call->caller == act ? MERGED_NEVER : merging_at(act);
    return merging == MERGED_ALWAYS ||
           (merging == MERGED_IN_PROCEDURE && merged_is_in_procedure(interp, act));
}

/* Where a word of a command starts, if its value is what stands there; else NULL. */
static const char *find_literal(Text source, size_t from_end)
{
    Arena arena = {0};
    Parser parser = parser_for(&arena, source);
    const Statement *command = parse_statement(&parser);
    const Word *word = command && command->count > from_end ? command->words : NULL;
    for (size_t i = from_end; word && i < command->count; i++)
        word = word->next;
    bool is_literal =
        word && word_is_literal(word) && word->pieces && word->pieces->kind == PIECE_TEXT;
    const char *start = is_literal ? word->source.bytes : NULL;
    arena_free(&arena);
    return start;
}

bool merged_take_error(Tcl_Interp *interp, size_t from_end)
{
    if (!merged_is_running(interp))
        return false;
    Unit *unit = interp->machine.activation->unit;
    const Span *span = command_at(interp->machine.activation);
    Text source = {unit->text.bytes + span->offset, span->length};
    const char *body = find_literal(source, from_end);
    if (!body) {
        Excerpt excerpt = unit_excerpt(unit, span);
        backtrace_add_command(interp, excerpt.text, excerpt.line);
        return true;
    }
    /* An error that brings its own errorInfo leaves the line of an earlier one. */
    if (interp->head.error_line <= 1 + unit_count_breaks(body, text_end(source)))
        interp->head.error_line += unit_line_at(unit, (size_t)(body - unit->text.bytes)) - 1;
    return true;
}
