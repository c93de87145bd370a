/* Compiling words, commands and scripts. */
#include "compile/compiler.h"

#include "base/stack.h"

/* Bodies nested deeper than this are left to their commands, which keeps compiling near linear. */
enum { NESTING_LIMIT = 40 };

/* Only this many words or pieces look at those that follow; the rest assume the worst. */
enum { LOOKAHEAD_LIMIT = 32 };

static void compile_statements(Compiler *c, const Statement *first, Operand to);

Text compile_literal(Compiler *c, const Word *word)
{
    return piece_value(c->arena, word->pieces);
}

Text compile_command_name(Compiler *c, const Statement *command)
{
    Text name = compile_literal(c, command->words);
    return name.length > 2 && memcmp(name.bytes, "::", 2) == 0
               ? (Text){name.bytes + 2, name.length - 2}
               : name;
}

bool compile_word_is(Compiler *c, const Word *word, const char *string)
{
    return word && word_is_literal(word) &&
           (!word->pieces || word->pieces->text.length <= 8 * strlen(string)) &&
           text_is(compile_literal(c, word), string);
}

/* A continued line parses the same before and after it is joined. */
bool compile_can_nest(const Compiler *c, const Word *word, Text *source)
{
    if (!word || !word_is_literal(word) || (word->pieces && word->pieces->kind == PIECE_ESCAPED))
        return false;
    *source = word->pieces ? word->pieces->text : (Text){word->source.bytes, 0};
    return c->depth < NESTING_LIMIT;
}

bool compile_is_plain_name(Compiler *c, const Word *word)
{
    Text name, index;
    return word_is_literal(word) && !parse_element_name(compile_literal(c, word), &name, &index);
}

bool compile_is_local_name(Text text)
{
    Text name, index;
    return !parse_element_name(text, &name, &index) && !memmem(text.bytes, text.length, "::", 2);
}

static bool is_scalar(const Piece *piece)
{
    Text name, index;
    return piece->kind == PIECE_VARIABLE && !piece->index &&
           !parse_element_name(piece->text, &name, &index);
}

static unsigned use_before_pieces(const Piece *piece)
{
    unsigned use = 0;
    for (; piece && !(use & USE_AFTER_SCRIPTS); piece = piece->next) {
        if (piece->kind == PIECE_SCRIPT || (piece->index && piece->index->has_script))
            use |= USE_AFTER_SCRIPTS;
        else if (piece->kind == PIECE_VARIABLE && !is_scalar(piece))
            use |= USE_AFTER_READS;
    }
    return use;
}

unsigned compile_use_before(const Word *rest)
{
    unsigned use = 0;
    for (size_t step = 0; rest && !(use & USE_AFTER_SCRIPTS); rest = rest->next, step++) {
        if (rest->has_script || interrupt_is_due_at(step))
            use |= USE_AFTER_SCRIPTS;
        else if (!word_is_literal(rest) && rest->pieces &&
                 (rest->pieces->next || !is_scalar(rest->pieces)))
            use |= USE_AFTER_READS;
    }
    return use;
}

static void compile_element(Compiler *c, const Piece *piece, Operand to)
{
    size_t mark = c->temporaries;
    Text name = piece->text, literal_index = {0};
    if (!piece->index)
        parse_element_name(piece->text, &name, &literal_index);
    Operand index =
        piece->index ? compile_word(c, piece->index, USE_TEXT) : operand_string(c, literal_index);
    emit_look_if_due(c);
    emit(c, OP_GET_ELEMENT, to, operand_variable(c, name), index);
    c->temporaries = mark;
}

static Operand text_operand(Compiler *c, const Piece *piece, unsigned use)
{
    Text text = piece_value(c->arena, piece);
    if (use & USE_NUMBER)
        return operand_number(c, text, true);
    if (use & USE_TEXT)
        return operand_string(c, text);
    return use & USE_KEPT && (c->is_direct || c->preamble.is_open) ? operand_word(c, text)
                                                                   : operand_literal(c, text);
}

void compile_piece_to(Compiler *c, const Piece *piece, Operand to)
{
    if (!stack_has_room())
        return;
    if (!piece || piece_is_text(piece))
        emit_move(c, to, text_operand(c, piece, USE_KEPT));
    else if (is_scalar(piece))
        emit_move(c, to, operand_variable(c, piece->text));
    else if (piece->kind == PIECE_VARIABLE)
        compile_element(c, piece, to);
    else
        compile_statements(c, piece->script, to);
}

static Operand compile_piece(Compiler *c, const Piece *piece, unsigned use)
{
    if (!piece || piece_is_text(piece))
        return text_operand(c, piece, use);
    if (is_scalar(piece) && !(use & USE_AFTER_SCRIPTS)) {
        Operand variable = operand_variable(c, piece->text);
        if (!(use & USE_AFTER_READS) || operand_is_assigned(c, variable))
            return variable;
    }
    Operand temporary = operand_temporary(c);
    compile_piece_to(c, piece, temporary);
    return temporary;
}

static size_t count_pieces(const Piece *piece)
{
    size_t count = 0;
    for (; piece; piece = piece->next)
        count++;
    return count;
}

void compile_word_to(Compiler *c, const Word *word, Operand to)
{
    if (!word->pieces || !word->pieces->next) {
        compile_piece_to(c, word->pieces, to);
        return;
    }
    size_t mark = c->temporaries, count = 0;
    Operand *parts = emit_word_space(c, count_pieces(word->pieces));
    if (!parts)
        return;
    for (const Piece *piece = word->pieces; piece; piece = piece->next) {
        unsigned use = count < LOOKAHEAD_LIMIT ? use_before_pieces(piece->next) : USE_AFTER_SCRIPTS;
        parts[count++] = compile_piece(c, piece, use | USE_TEXT);
    }
    emit_extended(c, OP_CONCAT, emit_site(c, count, parts), to, 0, 0);
    c->temporaries = mark;
}

Operand compile_word(Compiler *c, const Word *word, unsigned use)
{
    if (!word->pieces || !word->pieces->next)
        return compile_piece(c, word->pieces, use);
    Operand temporary = operand_temporary(c);
    compile_word_to(c, word, temporary);
    return temporary;
}

/* Whether its second word will be taken for the name of a subcommand, and never for a value. */
static bool calls_builtin_ensemble(Compiler *c, const Statement *command)
{
    static const Text names[] = {{"string", 6},    {"dict", 4},    {"info", 4}, {"array", 5},
                                 {"namespace", 9}, {"binary", 6},  {"file", 4}, {"chan", 4},
                                 {"clock", 5},     {"encoding", 8}};
    const Word *second = command->words->next;
    if (!second || !word_is_literal(command->words) || !word_is_literal(second) ||
        second->expands || !second->pieces || second->pieces->text.length == 0 ||
        !ascii_is_letter(second->pieces->text.bytes[0]))
        return false;
    Text name = compile_command_name(c, command);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_equal(name, names[i]))
            return true;
    return false;
}

static void compile_call(Compiler *c, const Statement *command, Operand to)
{
    Operand *words = emit_word_space(c, command->count);
    if (!words)
        return;
    size_t count = 0, names = calls_builtin_ensemble(c, command) ? 2 : 1;
    for (const Word *word = command->words; word && !interrupt_is_due_after(0); word = word->next) {
        unsigned use = count < LOOKAHEAD_LIMIT ? compile_use_before(word->next) : USE_AFTER_SCRIPTS;
        use |= count >= names || word->expands ? USE_KEPT : USE_TEXT;
        words[count++] = compile_word(c, word, use) | (word->expands ? OPERAND_EXPANDS : 0);
    }
    emit_extended(c, OP_CALL, emit_site(c, count, words), to, 0, 0);
    if (c->code->key.kind != CODE_PROCEDURE)
        return;
    compile_declare_links(c, command);
    c->adds_traces |= compile_word_is(c, command->words, "trace");
}

static void open_command(Compiler *c, Text source, Operand to)
{
    size_t offset = (uintptr_t)source.bytes - (uintptr_t)c->source.bytes;
    if (unlikely(code_is_covered) && offset < c->source.length)
        emit(c, OP_COVER, c->covered++, (int32_t)offset, 0);
    Span *span = span_open(c, SPAN_COMMAND, source);
    span->result = to;
    span->is_direct = c->is_direct;
}

static void compile_statement(Compiler *c, const Statement *command, Operand to)
{
    if (!stack_has_room() || interrupt_is_due())
        return;
    size_t mark = c->temporaries;
    open_command(c, command->source, to);
    emit_look_if_due(c);
    if (!compile_in_line(c, command, to))
        compile_call(c, command, to);
    span_close(c);
    c->temporaries = mark;
}

static void compile_statements(Compiler *c, const Statement *first, Operand to)
{
    if (!first)
        emit_empty(c, to);
    for (const Statement *command = first; command; command = command->next)
        compile_statement(c, command, command->next ? NOWHERE : to);
}

static void raise_syntax_error(Compiler *c, const Parser *parser)
{
    emit(c, OP_RAISE, operand_string(c, text_of(parse_error_message(parser))), NOWHERE, NOWHERE);
}

/* One command is parsed ahead, to know which is the last; so two arenas take turns. */
void compile_script(Compiler *c, Text source, Operand to)
{
    Arena *outer = c->arena, arenas[2] = {{0}};
    bool was_direct = c->is_direct;
    bool has_preambles = c->depth == 0 && !c->is_private && !code_is_covered &&
                         c->source.length >> 30 == 0 &&
                         (c->is_direct || c->code->key.kind == CODE_SCRIPT);
    c->is_direct &= c->depth++ == 0;
    Parser parser = parser_for(&arenas[0], source);
    const Statement *command = parse_statement(&parser);
    if (!command && !parser.error)
        emit_empty(c, to);
    for (size_t turn = 0; command; turn ^= 1) {
        c->arena = &arenas[turn];
        parser.arena = &arenas[turn ^ 1];
        const Statement *next = parse_statement(&parser);
        bool defines = has_preambles && compile_extends_preamble(c, command);
        compile_statement(c, command, next || parser.error || defines ? NOWHERE : to);
        arena_free(c->arena);
        command = next;
    }
    if (has_preambles) {
        bool ends_in_one = c->preamble.is_open;
        compile_end_preamble(c);
        emit_empty(c, ends_in_one ? to : NOWHERE);
    }
    arena_free(parser.arena);
    c->arena = outer;
    if (parser.error && parser.error != SYNTAX_SPOILED) {
        open_command(c, text_between(parser.statement, parser.error_at + 1), to);
        raise_syntax_error(c, &parser);
        span_close(c);
    }
    c->depth--;
    c->is_direct = was_direct;
}

/* In `subst`, break ends the text, continue gives nothing, and any other code but an error gives
 * its value. */
static Operand compile_guarded_piece(Compiler *c, const Piece *piece, Label on_break)
{
    Operand code = operand_temporary(c), value = operand_temporary(c);
    Label caught = emit_new_label(c), done = emit_new_label(c);
    Span *span = span_open(c, SPAN_SUBST, piece->text);
    span->result = code;
    span->first_temporary = code;
    span->on_break = caught;
    compile_piece_to(c, piece, value);
    span_close(c);
    emit(c, OP_JUMP, done, 0, 0);

    emit_label(c, caught);
    emit(c, OP_SETTLE, NOWHERE, code, 0);
    emit_extended(c, OP_IF_LESS, true, done, code, operand_int(c, TCL_BREAK));
    emit_extended(c, OP_IF_GREATER, true, done, code, operand_int(c, TCL_CONTINUE));
    emit_empty(c, value);
    emit_extended(c, OP_IF_EQUAL, false, done, code, operand_int(c, TCL_BREAK));
    emit_move(c, NOWHERE, value);
    emit(c, OP_JUMP, on_break, 0, 0);
    emit_label(c, done);
    return value;
}

void compile_template(Compiler *c, Text source, int substitutions, Operand to)
{
    Parser parser = parser_for(c->arena, source);
    const Word *word = parse_template(&parser, substitutions);
    Operand *parts = word ? emit_word_space(c, count_pieces(word->pieces) + 1) : NULL;
    if (!parts)
        return;
    /* A lone variable is joined to nothing, so that the answer is text whatever its type. */
    bool is_lone_variable = word->pieces && !word->pieces->next && word->pieces->kind != PIECE_TEXT;
    if (!word->has_script && !parser.error && !is_lone_variable) {
        compile_word_to(c, word, to);
        return;
    }
    /* The text so far is gathered before each script, for a break to end with. */
    Operand so_far = operand_temporary(c);
    size_t mark = c->temporaries, count = 0;
    Label broken = emit_new_label(c);
    for (const Piece *piece = word->pieces;; piece = piece->next) {
        bool has_script =
            piece && (piece->kind == PIECE_SCRIPT || (piece->index && piece->index->has_script));
        if (!piece || has_script) {
            emit_extended(c, OP_CONCAT, emit_site(c, count, parts), so_far, 0, 0);
            c->temporaries = mark;
            parts[0] = so_far;
            count = 1;
        }
        if (!piece)
            break;
        parts[count++] = has_script ? compile_guarded_piece(c, piece, broken)
                                    : compile_piece(c, piece, USE_AFTER_READS | USE_TEXT);
    }
    if (parser.error)
        raise_syntax_error(c, &parser);
    emit_label(c, broken);
    emit_move(c, to, so_far);
    c->temporaries = mark - 1;
}
