/*
 * Control structures in line. A loop starts with a jump to its test, which is at the bottom: so a
 * round costs one jump, and no jump leads back to a command's first instruction.
 */
#include "compile/compiler.h"

#include "base/pass.h"
#include "text/element.h"

static bool is_procedure(const Compiler *c)
{
    return c->code->key.kind == CODE_PROCEDURE;
}

static void jump(Compiler *c, Label target)
{
    emit(c, OP_JUMP, target, 0, 0);
}

/* Where Tcl would not have put the body in line, errorInfo says which body it was. */
static void compile_body(Compiler *c, Text source, BodyKind kind, Operand to)
{
    bool is_mentioned = c->is_direct || (kind >= BODY_FOREACH && !is_procedure(c));
    if (is_mentioned)
        span_open(c, SPAN_BODY, source)->body = kind;
    compile_script(c, source, to);
    if (is_mentioned)
        span_close(c);
}

/* A round counts as a command, so that a command limit stops even an empty loop. */
static int32_t begin_round(Compiler *c, Label top)
{
    emit_label(c, top);
    return emit_count(c);
}

static void open_loop(Compiler *c, Text body, Label on_break, Label on_continue)
{
    Span *span = span_open(c, SPAN_LOOP, body);
    span->on_break = on_break;
    span->on_continue = on_continue;
}

bool inline_expr(Compiler *c, const Statement *command, Operand to)
{
    Text source;
    if (command->count != 2 || !compile_can_nest(c, command->words->next, &source))
        return inline_unbraced_expr(c, command, to);
    compile_expression(c, source, to);
    return true;
}

bool inline_subst(Compiler *c, const Statement *command, Operand to)
{
    Text source;
    const Word *word = command->words->next;
    if (command->count != 2 || c->is_direct || !compile_can_nest(c, word, &source) ||
        (word->pieces && word->pieces->kind != PIECE_TEXT))
        return false;
    c->depth++;
    compile_template(c, source, TCL_SUBST_ALL, to);
    c->depth--;
    return true;
}

typedef struct Clause {
    bool has_condition;
    Text condition, body;
} Clause;

/* Takes the next clause of an `if` off its words, which start at the keyword if there is one. */
static bool read_clause(Compiler *c, const Word **rest, bool is_first, Clause *clause)
{
    const Word *word = *rest;
    clause->has_condition = is_first || compile_word_is(c, word, "elseif");
    if (clause->has_condition) {
        if (!compile_can_nest(c, word->next, &clause->condition))
            return false;
        word = word->next->next;
    }
    if (compile_word_is(c, word, clause->has_condition ? "then" : "else"))
        word = word->next;
    if (!compile_can_nest(c, word, &clause->body))
        return false;
    *rest = word->next;
    return clause->has_condition || !*rest;
}

bool inline_if(Compiler *c, const Statement *command, Operand to)
{
    Clause clause = {0};
    for (const Word *rest = command->words; rest;)
        if (!read_clause(c, &rest, rest == command->words, &clause))
            return false;

    Label done = emit_new_label(c);
    for (const Word *rest = command->words;
         rest && read_clause(c, &rest, rest == command->words, &clause);) {
        Label otherwise = emit_new_label(c);
        if (clause.has_condition)
            compile_condition(c, clause.condition, false, otherwise);
        compile_script(c, clause.body, to);
        if (clause.has_condition && (rest || to != NOWHERE))
            jump(c, done);
        emit_label(c, otherwise);
    }
    if (clause.has_condition)
        emit_empty(c, to);
    emit_label(c, done);
    return true;
}

static void compile_loop(Compiler *c, Text condition, Text body, const Text *next, Operand to)
{
    Label top = emit_new_label(c), advance = emit_new_label(c), test = emit_new_label(c),
          done = emit_new_label(c);
    jump(c, test);
    int32_t counter = begin_round(c, top);
    open_loop(c, body, done, advance);
    compile_body(c, body, next ? BODY_FOR : BODY_WHILE, NOWHERE);
    span_close(c);
    bool is_straight = c->counter == counter; /* so nothing in it can `continue` */
    emit_label(c, advance);
    if (is_straight)
        c->counter = counter;
    if (next) {
        open_loop(c, *next, done, NO_TARGET);
        compile_body(c, *next, BODY_FOR_NEXT, NOWHERE);
        span_close(c);
    }
    emit_label(c, test);
    compile_condition(c, condition, true, top);
    emit_label(c, done);
    emit_empty(c, to);
}

static bool can_nest_all(const Compiler *c, const Statement *command, size_t count, Text sources[])
{
    if (command->count != count + 1)
        return false;
    for (const Word *word = command->words->next; word; word = word->next)
        if (!compile_can_nest(c, word, sources++))
            return false;
    return true;
}

bool inline_while(Compiler *c, const Statement *command, Operand to)
{
    Text sources[2];
    if (!can_nest_all(c, command, COUNT_OF(sources), sources))
        return false;
    compile_loop(c, sources[0], sources[1], NULL, to);
    return true;
}

bool inline_for(Compiler *c, const Statement *command, Operand to)
{
    Text sources[4];
    if (!can_nest_all(c, command, COUNT_OF(sources), sources))
        return false;
    compile_body(c, sources[0], BODY_FOR_START, NOWHERE);
    compile_loop(c, sources[1], sources[3], &sources[2], to);
    return true;
}

/* How many names a literal list of names that could be locals has; 0 for any other word. */
static size_t count_names(Compiler *c, const Word *word)
{
    if (!word_is_literal(word))
        return 0;
    Text rest = compile_literal(c, word);
    size_t count = 0;
    Element element;
    for (ElementStatus status; (status = element_next(&rest, &element)) != ELEMENT_END; count++)
        if (status != ELEMENT_FOUND || element.has_escapes || !compile_is_local_name(element.text))
            return 0;
    return count;
}

static Operand next_variable(Compiler *c, Text *names)
{
    Element element;
    if (element_next(names, &element) != ELEMENT_FOUND)
        return NOWHERE;
    Operand variable = operand_variable(c, element.text);
    operand_note_assigned(c, variable);
    return variable;
}

/* A walk takes two temporaries. Its value is put in the first, to be taken from there. */
static Operand evaluate_for_walk(Compiler *c, const Word *word)
{
    Operand walk = operand_temporary(c);
    operand_temporary(c);
    compile_word_to(c, word, walk);
    return walk;
}

/* The body's value is added to `collected`, if there is that; under `key`, if there is that too. */
static void compile_round(Compiler *c, Text body, BodyKind kind, Operand collected, Operand key,
                          Label done, Label test)
{
    open_loop(c, body, done, test);
    Operand value = collected == NOWHERE ? NOWHERE : operand_temporary(c);
    compile_body(c, body, kind, value);
    if (collected != NOWHERE) {
        if (key == NOWHERE)
            emit(c, OP_COLLECT, collected, value, 0);
        else
            emit(c, OP_COLLECT_PAIR, collected, key, value);
        c->temporaries--;
    }
    span_close(c);
    emit_label(c, test);
}

/* Older code has `foreach names $list break` for `lassign`. */
static void compile_unpacking_loop(Compiler *c, Text names, Operand list, Text body, Label done)
{
    Operand variables[16];
    size_t count = 0;
    if (code_is_covered || body.length > WORK_OF_A_STEP || !text_is(pass_trim(body), "break") ||
        !span_may_inline(c, inlined_command(TEXT("break"))))
        return;
    for (Operand variable; (variable = next_variable(c, &names)) != NOWHERE; count++) {
        if (count == COUNT_OF(variables))
            return;
        variables[count] = variable;
    }
    compile_unpacking(c, list, count, variables, done);
}

static bool compile_each(Compiler *c, const Statement *command, BodyKind kind, Operand to)
{
    if (command->count < 4 || command->count % 2 != 0)
        return false;
    const Word *first = command->words->next, *last = first;
    size_t names = 0;
    for (; last->next; last = last->next->next) {
        if (count_names(c, last) == 0)
            return false;
        names += count_names(c, last);
    }
    Text body;
    if (!compile_can_nest(c, last, &body))
        return false;

    Operand collected = kind == BODY_LMAP ? operand_temporary(c) : NOWHERE,
            walks = operand_next_temporary(c);
    for (const Word *word = first; word != last; word = word->next->next)
        evaluate_for_walk(c, word->next);
    Operand past_walks = operand_next_temporary(c);
    Label unpacked = emit_new_label(c);
    if (kind == BODY_FOREACH && command->count == 4)
        compile_unpacking_loop(c, compile_literal(c, first), walks, body, unpacked);
    for (Operand walk = walks; walk < past_walks; walk += 2 * OPERAND_STEP)
        emit(c, OP_EACH_START, walk, walk, 0);
    if (kind == BODY_LMAP)
        emit(c, OP_COLLECT, collected, NOWHERE, 0);

    Label top = emit_new_label(c), test = emit_new_label(c), done = emit_new_label(c);
    jump(c, test);
    begin_round(c, top);
    Operand walk = walks, only = NOWHERE;
    uint32_t mentioned = is_procedure(c) ? 0 : kind;
    for (const Word *word = first; word != last;
         word = word->next->next, walk += 2 * OPERAND_STEP) {
        Text list = compile_literal(c, word);
        for (Operand variable; (variable = next_variable(c, &list)) != NOWHERE; only = variable)
            if (names > 1)
                emit_extended(c, OP_EACH_TAKE, mentioned, variable, walk, 0);
    }
    compile_round(c, body, kind, collected, NOWHERE, done, test);
    for (walk = walks; walk < past_walks; walk += 2 * OPERAND_STEP)
        emit_extended(c, names > 1 ? OP_EACH_MORE : OP_EACH_NEXT, mentioned, top, walk, only);
    emit_label(c, done);
    emit_clear(c, walks);
    emit_label(c, unpacked);
    if (kind == BODY_LMAP)
        emit_move(c, to, collected);
    else
        emit_empty(c, to);
    return true;
}

bool inline_foreach(Compiler *c, const Statement *command, Operand to)
{
    return compile_each(c, command, BODY_FOREACH, to);
}

bool inline_lmap(Compiler *c, const Statement *command, Operand to)
{
    return compile_each(c, command, BODY_LMAP, to);
}

static bool compile_pairs(Compiler *c, const Statement *command, BodyKind kind, Operand to)
{
    Text body;
    const Word *variables = command->words->next->next;
    if (command->count != 5 || count_names(c, variables) != 2 ||
        !compile_can_nest(c, variables->next->next, &body))
        return false;
    Operand collected = kind == BODY_DICT_MAP ? operand_temporary(c) : NOWHERE,
            walk = evaluate_for_walk(c, variables->next), key = operand_temporary(c),
            value = operand_temporary(c);
    emit(c, OP_PAIRS_START, walk, walk, 0);
    if (kind == BODY_DICT_MAP)
        emit(c, OP_COLLECT_PAIR, collected, NOWHERE, NOWHERE);
    Label top = emit_new_label(c), test = emit_new_label(c), done = emit_new_label(c);
    jump(c, test);
    begin_round(c, top);
    Text names = compile_literal(c, variables);
    Operand key_variable = next_variable(c, &names);
    emit_move(c, key_variable, key);
    emit_move(c, next_variable(c, &names), value);
    c->temporaries -= 2;
    compile_round(c, body, kind, collected, key_variable, done, test);
    emit(c, OP_PAIRS_NEXT, top, walk, key);
    emit_label(c, done);
    emit_clear(c, walk);
    if (kind == BODY_DICT_MAP)
        emit_move(c, to, collected);
    else
        emit_empty(c, to);
    return true;
}

bool inline_dict_for(Compiler *c, const Statement *command, Operand to)
{
    return compile_pairs(c, command, BODY_DICT_FOR, to);
}

bool inline_dict_map(Compiler *c, const Statement *command, Operand to)
{
    return compile_pairs(c, command, BODY_DICT_MAP, to);
}

/* The innermost open span that would catch anything but a loop's codes or, if `stops_at_loop`,
 * those. */
static const Span *enclosing_handler(const Compiler *c, bool stops_at_loop)
{
    const Span *span = &c->code->spans[c->span];
    while (span && span->kind < (stops_at_loop ? SPAN_LOOP : SPAN_CATCH))
        span = code_outer_span(c->code, span);
    return span;
}

static bool leave_loop(Compiler *c, const Statement *command, bool breaks)
{
    const Span *loop = enclosing_handler(c, true);
    if (command->count != 1 || !loop || loop->kind != SPAN_LOOP)
        return false;
    Label target = breaks ? loop->on_break : loop->on_continue;
    if (target == NO_TARGET)
        return false;
    emit_clear(c, loop->first_temporary);
    jump(c, target);
    return true;
}

bool inline_break(Compiler *c, const Statement *command, Operand to UNUSED)
{
    return leave_loop(c, command, true);
}

bool inline_continue(Compiler *c, const Statement *command, Operand to UNUSED)
{
    return leave_loop(c, command, false);
}

bool inline_return(Compiler *c, const Statement *command, Operand to UNUSED)
{
    if (command->count > 2 || !is_procedure(c) || enclosing_handler(c, false))
        return false;
    const Word *value = command->words->next;
    Operand unused = operand_next_temporary(c);
    emit(c, OP_RETURN, 0, value ? compile_word(c, value, USE_KEPT) : operand_literal(c, TEXT("")),
         unused);
    return true;
}

bool inline_catch(Compiler *c, const Statement *command, Operand to)
{
    Text body;
    const Word *script = command->words->next;
    if (command->count < 2 || command->count > 4 || c->is_direct)
        return false;
    /* Outside a procedure, Tcl counts -errorline from the start of the body; as the command does.
     */
    for (const Word *name = script->next; name; name = name->next)
        if (!is_procedure(c) || !word_is_literal(name) ||
            !compile_is_local_name(compile_literal(c, name)))
            return false;

    bool is_nested = compile_can_nest(c, script, &body);
    Operand code = operand_temporary(c), value = operand_temporary(c);
    if (!is_nested)
        compile_word_to(c, script, value);
    Label caught = emit_new_label(c);
    Span *span = span_open(c, SPAN_CATCH, command->source);
    span->result = span->first_temporary = code;
    span->on_break = caught;
    if (is_nested) {
        compile_script(c, body, value);
    } else {
        span_open(c, SPAN_COMMAND, command->source); /* errorInfo names the `catch` itself */
        emit(c, OP_EVALUATE, value, value, 0);
        span_close(c);
    }
    span_close(c);
    emit_move(c, code, operand_int(c, TCL_OK));
    emit_label(c, caught);

    Operand options = command->count == 4 ? operand_temporary(c) : NOWHERE;
    emit(c, OP_SETTLE, options, code, 0);
    emit_move(c, script->next ? operand_variable(c, compile_literal(c, script->next)) : NOWHERE,
              value);
    if (options != NOWHERE)
        emit_move(c, operand_variable(c, compile_literal(c, script->next->next)), options);
    if (to != NOWHERE)
        emit_move(c, to, code);
    return true;
}
