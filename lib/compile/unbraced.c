/*
 * `expr $a * [f] + 1`, without braces. Tcl substitutes and then parses, anew each time. But while
 * all that is substituted is a number, the text always has one *form*: here `$0 * $1 + 1`. So the
 * form is compiled, and runs when the values prove to be numbers; otherwise the command is called.
 */
#include "compile/compiler.h"

/* A blank is named by one digit, in base 36. */
static const char blank_names[] = "0123456789abcdefghijklmnopqrstuvwxyz";

typedef struct Form {
    Buffer text;
    size_t blanks;
    bool has_letters; /* so perhaps `eq` or a function, which can tell 1.5 from 1.50 */
} Form;

static bool is_in(const char *set, char c)
{
    return c && strchr(set, c);
}

/* Whether a number beside this character is a token of its own. */
static bool is_separator(char c)
{
    return ascii_is_space(c) || is_in("+-*/%<>=!~&|^?:(),", c);
}

/* A digit and an `e` take the sign that follows into their token. */
static bool may_precede_blank(Text text)
{
    const char *end = text_end(text);
    if (text.length >= 2 && is_in("+-", end[-1]) && is_in("eE", end[-2]))
        return false;
    return text.length == 0 || is_separator(end[-1]);
}

static bool add_text(Form *form, Text text, bool follows_blank)
{
    if (follows_blank && (text.length == 0 || !is_separator(text.bytes[0]) || text.bytes[0] == '('))
        return false;
    for (const char *at = text.bytes; at < text_end(text); at++) {
        if (!is_separator(*at) && !ascii_is_digit(*at) && !ascii_is_letter(*at) &&
            !is_in("._", *at))
            return false;
        form->has_letters |= ascii_is_letter(*at);
    }
    buffer_add(&form->text, text);
    return true;
}

static bool add_word(Compiler *c, Form *form, const Word *word)
{
    for (const Piece *piece = word->pieces; piece; piece = piece->next) {
        if (piece_is_text(piece)) {
            if (!add_text(form, piece_value(c->arena, piece), piece != word->pieces))
                return false;
            continue;
        }
        if (!blank_names[form->blanks] || !may_precede_blank(buffer_text(&form->text)))
            return false;
        buffer_add(&form->text, (Text){(char[]){'$', '{', blank_names[form->blanks++], '}'}, 4});
    }
    buffer_add_byte(&form->text, ' ');
    return true;
}

static const Expr *parse_form(Compiler *c, Form *form, const Statement *command)
{
    for (const Word *word = command->words->next; word; word = word->next)
        if (!add_word(c, form, word))
            return NULL;
    ExprError error;
    const Expr *expr = parse_expression(c->arena, buffer_text(&form->text), &error);
    buffer_free(&error.message);
    return expr;
}

/* Puts a word together from its text and the blanks from *blank on. */
static Operand compile_filled_word(Compiler *c, const Word *word, Operand *blank)
{
    Operand parts[2 * sizeof blank_names];
    size_t count = 0;
    for (const Piece *piece = word->pieces; piece; piece = piece->next) {
        parts[count++] =
            piece_is_text(piece) ? operand_string(c, piece_value(c->arena, piece)) : *blank;
        *blank += piece_is_text(piece) ? 0 : OPERAND_STEP;
    }
    if (count == 1)
        return parts[0];
    Operand joined = operand_temporary(c);
    emit_extended(c, OP_CONCAT, emit_site(c, count, parts), joined, 0, 0);
    return joined;
}

NOINLINE static void compile_call(Compiler *c, const Statement *command, Operand blank, Operand to)
{
    Operand *words = emit_word_space(c, command->count);
    if (!words)
        return;
    size_t count = 0;
    for (const Word *word = command->words; word; word = word->next)
        words[count++] = compile_filled_word(c, word, &blank);
    emit_extended(c, OP_CALL, emit_site(c, count, words), to, 0, 0);
}

bool inline_unbraced_expr(Compiler *c, const Statement *command, Operand to)
{
    Form form = {0};
    const Expr *expr = command->count > 1 && !c->is_direct ? parse_form(c, &form, command) : NULL;
    if (expr) {
        Operand first = operand_next_temporary(c);
        for (const Word *word = command->words->next; word; word = word->next)
            for (const Piece *piece = word->pieces; piece; piece = piece->next)
                if (!piece_is_text(piece))
                    compile_piece_to(c, piece, operand_temporary(c));
        Label otherwise = emit_new_label(c), done = emit_new_label(c);
        emit_extended(c, OP_UNLESS_NUMERALS, form.has_letters, otherwise, first,
                      (int32_t)form.blanks);
        c->first_blank = first;
        compile_parsed_expression(c, expr, to);
        c->first_blank = 0;
        emit(c, OP_JUMP, done, 0, 0);
        emit_label(c, otherwise);
        compile_call(c, command, first, to);
        emit_label(c, done);
    }
    buffer_free(&form.text);
    return expr != NULL;
}
