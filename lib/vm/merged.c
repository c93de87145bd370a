#include "vm/merged.h"

#include "interp/backtrace.h"
#include "interp/var.h"
#include "syntax/script.h"
#include "value/list.h"
#include "vm/eval.h"

static const Span *command_at(const Activation *act)
{
    const Span *span = code_span_at(act->unit->code, act->pc);
    while (span && span->kind != SPAN_COMMAND)
        span = code_outer_span(act->unit->code, span);
    return span;
}

/* For the source of a `dict update`, whose names are literal. */
static bool updates_slots(const Frame *frame, Text source)
{
    Arena arena = {0};
    Parser parser = parser_for(&arena, source);
    const Statement *command = parse_statement(&parser);
    const Word *name = command ? command->words->next->next : NULL;
    while (name && name->next && var_has_slot(frame, piece_value(&arena, name->pieces)))
        name = name->next->next;
    bool has_all = command && !(name && name->next);
    arena_free(&arena);
    return has_all;
}

/* Never MERGED_WITH_SLOTS. */
static Merging merging_at(const Tcl_Interp *interp, const Activation *act)
{
    const Span *span = act ? command_at(act) : NULL;
    if (!span || span->merging != MERGED_WITH_SLOTS)
        return span ? span->merging : MERGED_NEVER;
    return act->unit->code->key.kind == CODE_SCRIPT && interp->frame->layout &&
                   updates_slots(interp->frame, unit_span_text(act->unit, span))
               ? MERGED_ALWAYS
               : MERGED_IN_PROCEDURE;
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

/* A script that a built-in is running, and which of its words that is. */
typedef struct BodyCall {
    struct BodyCall *outer;
    const Activation *caller;
    size_t from_end;
    int line; /* where it starts in the caller; 0 until that is asked, and -1 if it is not there */
} BodyCall;

static const char *find_body(const Activation *caller, size_t from_end)
{
    return find_literal(unit_span_text(caller->unit, command_at(caller)), from_end);
}

static Merging merging_with_caller(const Tcl_Interp *interp, const Activation *act)
{
    return act->unit->code->key.kind == CODE_SCRIPT ? merging_at(interp, act->caller)
                                                    : MERGED_NEVER;
}

/* For code whose caller is at a marked command: the line at which it stands there, or -1. */
static int line_in_caller(Tcl_Interp *interp, const Activation *act)
{
    const Activation *caller = act->caller;
    BodyCall *call = interp->machine.body_call;
    while (call && call->caller != caller)
        call = call->outer;
    if (call && call->line == 0) {
        const char *body = find_body(caller, call->from_end);
        call->line =
            body ? unit_line_at(caller->unit, (size_t)(body - caller->unit->text.bytes)) : -1;
    }
    return call ? call->line : -1;
}

bool merged_is_in_procedure(Tcl_Interp *interp, const Activation *act)
{
    const Activation *whole = act;
    while (merging_with_caller(interp, whole) != MERGED_NEVER)
        whole = whole->caller;
    if (whole->unit->code->key.kind != CODE_PROCEDURE)
        return false;
    while (act != whole && line_in_caller(interp, act) > 0)
        act = act->caller;
    return act == whole;
}

static bool is_called_as_list(const Machine *machine)
{
    return machine->list_call && machine->list_call->caller == machine->activation;
}

bool merged_is_running(Tcl_Interp *interp)
{
    const Activation *act = interp->machine.activation;
    Merging merging = is_called_as_list(&interp->machine) ? MERGED_NEVER : merging_at(interp, act);
    return merging == MERGED_ALWAYS ||
           (merging == MERGED_IN_PROCEDURE && merged_is_in_procedure(interp, act));
}

int merged_eval(Tcl_Interp *interp, Tcl_Obj *script, size_t from_end)
{
    Machine *machine = &interp->machine;
    if (list_is_canonical(script) && merged_is_running(interp))
        return eval_as_text(interp, script);
    if (list_is_canonical(script) || is_called_as_list(machine))
        return eval_obj(interp, script);
    BodyCall call = {machine->body_call, machine->activation, from_end, 0};
    machine->body_call = &call;
    int code = eval_obj(interp, script);
    machine->body_call = call.outer;
    return code;
}

static const Span *body_around(const Code *code, const Span *span)
{
    while (span && span->kind != SPAN_BODY)
        span = code_outer_span(code, span);
    return span;
}

int merged_line(Tcl_Interp *interp, const Activation *act, const Span *span, int line)
{
    if (act->unit->code->key.kind == CODE_PROCEDURE)
        return line;
    bool is_in_procedure = merged_is_in_procedure(interp, act);
    for (;; act = act->caller, span = command_at(act)) {
        const Span *body = is_in_procedure ? NULL : body_around(act->unit->code, span);
        if (body)
            return line - unit_span_line(act->unit, body) + 1;
        Merging needed = is_in_procedure ? MERGED_IN_PROCEDURE : MERGED_ALWAYS;
        int start = merging_with_caller(interp, act) >= needed ? line_in_caller(interp, act) : -1;
        if (start < 0)
            return line;
        line += start - 1;
    }
}

void merged_log_command(Tcl_Interp *interp, const Activation *act, const Span *span)
{
    Excerpt excerpt = unit_excerpt(act->unit, span);
    backtrace_add_command(interp, excerpt.text, merged_line(interp, act, span, excerpt.line));
}

bool merged_take_error(Tcl_Interp *interp, size_t from_end)
{
    if (!merged_is_running(interp))
        return false;
    const Activation *act = interp->machine.activation;
    if (!find_body(act, from_end))
        merged_log_command(interp, act, command_at(act));
    return true;
}
