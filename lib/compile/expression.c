/* Compiling expressions: to a value, or to a jump. */
#include "compile/compiler.h"

#include "base/stack.h"

static void compile_value(Compiler *c, const Expr *expr, Operand to, bool is_whole);

static bool is_constant(const Expr *expr)
{
    return expr->kind == EXPR_LITERAL || (expr->kind == EXPR_WORD && word_is_literal(expr->word));
}

static unsigned use_before(const Expr *rest)
{
    unsigned use = 0;
    for (; rest; rest = rest->next) {
        if (rest->has_script)
            return USE_AFTER_SCRIPTS;
        if (!is_constant(rest))
            use |= rest->kind == EXPR_WORD ? compile_use_before(rest->word) : USE_AFTER_READS;
    }
    return use;
}

typedef enum Need { NEED_NUMBER, NEED_EITHER, NEED_STRING } Need;

static bool is_negative_literal(const Expr *expr)
{
    return expr->kind == EXPR_UNARY && expr->op == OPERATOR_NEGATE &&
           expr->operands->kind == EXPR_LITERAL;
}

static Operand compile_operand(Compiler *c, const Expr *expr, Need need)
{
    Numeral numeral;
    if (expr->kind == EXPR_LITERAL)
        return need == NEED_STRING ? operand_string(c, expr->text)
                                   : operand_number(c, expr->text, need == NEED_EITHER);
    if (expr->kind == EXPR_WORD && c->first_blank)
        return c->first_blank +
               (Operand)ascii_digit_value(expr->word->pieces->text.bytes[0]) * OPERAND_STEP;
    if (expr->kind == EXPR_WORD)
        return compile_word(c, expr->word,
                            use_before(expr->next) | (need == NEED_STRING ? USE_TEXT : USE_NUMBER));
    if (is_negative_literal(expr) && numeral_parse(expr->operands->text, &numeral) == NUMBER_INT)
        return operand_int(c, -numeral.integer);
    Operand temporary = operand_temporary(c);
    compile_value(c, expr, temporary, false);
    return temporary;
}

static bool is_logical(const Expr *expr)
{
    if (expr->kind == EXPR_UNARY)
        return expr->op == OPERATOR_NOT;
    return expr->kind == EXPR_BINARY &&
           (arith_is_comparison(expr->op) || expr->op == OPERATOR_AND || expr->op == OPERATOR_OR);
}

static void compile_comparison(Compiler *c, const Expr *expr, bool sense, Label target)
{
    static const struct {
        Opcode opcode;
        bool sense;
    } tests[] = {
        [OPERATOR_LESS] = {OP_IF_LESS, true},
        [OPERATOR_GREATER] = {OP_IF_GREATER, true},
        [OPERATOR_LESS_EQUAL] = {OP_IF_LESS_EQUAL, true},
        [OPERATOR_GREATER_EQUAL] = {OP_IF_GREATER_EQUAL, true},
        [OPERATOR_EQUAL] = {OP_IF_EQUAL, true},
        [OPERATOR_NOT_EQUAL] = {OP_IF_EQUAL, false},
        [OPERATOR_SAME] = {OP_IF_SAME, true},
        [OPERATOR_NOT_SAME] = {OP_IF_SAME, false},
        [OPERATOR_IN] = {OP_IF_IN, true},
        [OPERATOR_NOT_IN] = {OP_IF_IN, false},
        [OPERATOR_BEFORE... OPERATOR_NOT_BEFORE] = {OP_IF_IN, true},
    };
    emit_look_if_due(c);
    Need need = expr->op >= OPERATOR_SAME ? NEED_STRING : NEED_EITHER;
    Operand left = compile_operand(c, expr->operands, need),
            right = compile_operand(c, expr->operands->next, need);
    uint32_t order = arith_is_text_order(expr->op) ? (uint32_t)expr->op << 1 : 0;
    emit_extended(c, tests[expr->op].opcode, order | (sense == tests[expr->op].sense), target, left,
                  right);
}

static void compile_jump(Compiler *c, const Expr *expr, bool sense, Label target, bool is_negated)
{
    if (!stack_has_room())
        return;
    size_t mark = c->temporaries;
    if (expr->kind == EXPR_LITERAL && (text_is(expr->text, "0") || text_is(expr->text, "1"))) {
        if (text_is(expr->text, "1") == sense)
            emit(c, OP_JUMP, target, 0, 0);
    } else if (!is_logical(expr)) {
        Expr alone = *expr;
        alone.next = NULL;
        emit_extended(c, OP_IF_TRUE, sense | (uint32_t)is_negated << 1, target,
                      compile_operand(c, &alone, NEED_NUMBER), 0);
    } else if (expr->op == OPERATOR_NOT) {
        compile_jump(c, expr->operands, !sense, target, true);
    } else if (arith_is_comparison(expr->op)) {
        compile_comparison(c, expr, sense, target);
    } else {
        bool deciding = expr->op == OPERATOR_OR;
        Label past = emit_new_label(c);
        compile_jump(c, expr->operands, deciding, deciding == sense ? target : past, false);
        compile_jump(c, expr->operands->next, sense, target, false);
        emit_label(c, past);
    }
    c->temporaries = mark;
}

static void compile_choice(Compiler *c, const Expr *condition, const Expr *yes, const Expr *no,
                           Operand to, bool is_whole)
{
    Label otherwise = emit_new_label(c), done = emit_new_label(c);
    compile_jump(c, condition, false, otherwise, false);
    compile_value(c, yes, to, is_whole);
    emit(c, OP_JUMP, done, 0, 0);
    emit_label(c, otherwise);
    compile_value(c, no, to, is_whole);
    emit_label(c, done);
}

static void compile_binary(Compiler *c, const Expr *expr, Operand to)
{
    static const Opcode opcodes[] = {
        [OPERATOR_POWER] = OP_POWER,
        [OPERATOR_MULTIPLY] = OP_MULTIPLY,
        [OPERATOR_DIVIDE] = OP_DIVIDE,
        [OPERATOR_REMAINDER] = OP_REMAINDER,
        [OPERATOR_ADD] = OP_ADD,
        [OPERATOR_SUBTRACT] = OP_SUBTRACT,
        [OPERATOR_SHIFT_LEFT] = OP_SHIFT_LEFT,
        [OPERATOR_SHIFT_RIGHT] = OP_SHIFT_RIGHT,
        [OPERATOR_BIT_AND] = OP_BIT_AND,
        [OPERATOR_BIT_XOR] = OP_BIT_XOR,
        [OPERATOR_BIT_OR] = OP_BIT_OR,
    };
    Operand left = compile_operand(c, expr->operands, NEED_NUMBER),
            right = compile_operand(c, expr->operands->next, NEED_NUMBER);
    emit_extended(c, opcodes[expr->op], expr->op, to, left, right);
}

static void compile_function(Compiler *c, const Expr *call, Operand to, bool is_whole)
{
    size_t count = 1;
    for (const Expr *argument = call->operands; argument; argument = argument->next)
        count++;
    Operand *words = emit_word_space(c, count);
    if (!words)
        return;
    Buffer name = {0};
    buffer_add(&name, TEXT("tcl::mathfunc::"));
    buffer_add(&name, call->text);
    words[0] = operand_string(c, buffer_text(&name));
    buffer_free(&name);
    count = 1;
    for (const Expr *argument = call->operands; argument; argument = argument->next)
        words[count++] = compile_operand(c, argument, NEED_EITHER);

    MathFunction function = inlined_function(call->text);
    bool is_in_line = function != MATH_NONE && count == (function < MATH_POW ? 2 : 3) &&
                      span_may_inline(c, INLINE_MATH);
    Operand value =
        is_whole && (!is_in_line || function == MATH_SQRT || function == MATH_ABS ||
                     function == MATH_ROUND || function == MATH_ENTIER || function >= MATH_MIN)
            ? operand_temporary(c)
            : to;
    Opcode op = function < MATH_POW ? OP_MATH : OP_MATH_OF_TWO;
    emit_extended(c, is_in_line ? op : OP_CALL, emit_site(c, count, words), value, words[count - 1],
                  (int32_t)function);
    if (value != to)
        emit(c, OP_NORMALISE, to, value, 0);
}

static bool is_boolean_word(const Expr *expr)
{
    bool ignored;
    return expr->kind == EXPR_LITERAL && number_boolean_word(expr->text, &ignored);
}

/* Testing the word gives it a boolean's type, by which a host such as Python converts it. */
static void compile_boolean_word(Compiler *c, const Expr *expr, Operand to)
{
    Operand word = operand_string(c, expr->text);
    Label next = emit_new_label(c);
    emit(c, OP_IF_TRUE, next, word, 0);
    emit_label(c, next);
    emit(c, OP_MOVE, to, word, 0);
}

/* The value of a whole expression is a number in its usual form, if it is a number at all. */
static void compile_value(Compiler *c, const Expr *expr, Operand to, bool is_whole)
{
    static const Expr one = {.kind = EXPR_LITERAL, .text = {"1", 1}},
                      zero = {.kind = EXPR_LITERAL, .text = {"0", 1}};
    if (!stack_has_room())
        return;
    size_t mark = c->temporaries;
    if (is_logical(expr)) {
        compile_choice(c, expr, &one, &zero, to, false);
    } else if (expr->kind == EXPR_CHOICE) {
        compile_choice(c, expr->operands, expr->operands->next, expr->operands->next->next, to,
                       is_whole);
    } else if (expr->kind == EXPR_BINARY) {
        compile_binary(c, expr, to);
    } else if (expr->kind == EXPR_UNARY) {
        emit_extended(c, OP_UNARY, expr->op, to, compile_operand(c, expr->operands, NEED_NUMBER),
                      0);
    } else if (expr->kind == EXPR_CALL) {
        compile_function(c, expr, to, is_whole);
    } else if (is_boolean_word(expr)) {
        compile_boolean_word(c, expr, to);
    } else {
        Expr alone = *expr;
        alone.next = NULL;
        emit(c, is_whole ? OP_NORMALISE : OP_MOVE, to,
             compile_operand(c, &alone, is_whole ? NEED_NUMBER : NEED_EITHER), 0);
    }
    c->temporaries = mark;
}

void compile_parsed_expression(Compiler *c, const Expr *expr, Operand to)
{
    compile_value(c, expr, to, true);
}

static const Expr *parse_or_raise(Compiler *c, Text source)
{
    ExprError error;
    const Expr *expr = parse_expression(c->arena, source, &error);
    if (!expr) {
        Buffer shown = {0};
        expression_add_excerpt(&shown, source);
        Operand code = error.code ? operand_string(c, text_of(error.code)) : NOWHERE;
        emit(c, OP_RAISE, operand_string(c, buffer_text(&error.message)), code,
             operand_string(c, buffer_text(&shown)));
        buffer_free(&shown);
    }
    buffer_free(&error.message);
    return expr;
}

/* Tcl compiles every expression, so the commands in one are never direct. */
void compile_expression(Compiler *c, Text source, Operand to)
{
    bool was_direct = c->is_direct;
    c->is_direct = false;
    c->depth++;
    const Expr *expr = parse_or_raise(c, source);
    if (expr)
        compile_value(c, expr, to, true);
    c->depth--;
    c->is_direct = was_direct;
}

void compile_condition(Compiler *c, Text source, bool sense, Label target)
{
    bool was_direct = c->is_direct;
    c->is_direct = false;
    c->depth++;
    const Expr *expr = parse_or_raise(c, source);
    if (expr)
        compile_jump(c, expr, sense, target, false);
    c->depth--;
    c->is_direct = was_direct;
}
