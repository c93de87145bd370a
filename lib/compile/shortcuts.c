/* Commands that compile to one instruction, which falls back on the command (compile/opcodes.h). */
#include "compile/compiler.h"

enum { WORD_LIMIT = 32 };

/* A variable's name as the compiler can see it: literal, or an element of an array whose name is.
 */
typedef struct Target {
    Text name;
    bool has_index;
    Word index;
} Target;

static Piece *copy_piece(Compiler *c, const Piece *piece, Text text)
{
    Piece *copy = ARENA_TRY_NEW(c->arena, Piece);
    if (!copy)
        return NULL;
    *copy = *piece;
    copy->text = text;
    copy->next = NULL;
    return copy;
}

static bool read_target(Compiler *c, const Word *word, Target *target)
{
    *target = (Target){.index = {.has_script = word->has_script}};
    if (word_is_literal(word)) {
        Text index;
        target->name = compile_literal(c, word);
        target->has_index = parse_element_name(target->name, &target->name, &index);
        if (!target->has_index)
            return true;
        target->index.pieces = copy_piece(c, &(Piece){.kind = PIECE_TEXT}, index);
        return target->index.pieces != NULL;
    }
    const Piece *first = word->pieces, *last = first;
    while (last->next)
        last = last->next;
    const char *open =
        first->kind == PIECE_TEXT ? memchr(first->text.bytes, '(', first->text.length) : NULL;
    if (!open || last->kind != PIECE_TEXT || text_end(last->text)[-1] != ')')
        return false;

    target->name = text_between(first->text.bytes, open);
    target->has_index = true;
    Piece **link = &target->index.pieces;
    for (const Piece *piece = first; piece; piece = piece->next) {
        Text text = text_between(piece == first ? open + 1 : piece->text.bytes,
                                 text_end(piece->text) - (piece == last));
        if (piece_is_text(piece) && text.length == 0)
            continue;
        if (!(*link = copy_piece(c, piece, text)))
            return false;
        link = &(*link)->next;
    }
    return true;
}

/* What a shortcut does with its words: a bit for each. */
typedef struct Uses {
    uint32_t numbers, kept;
} Uses;

#define NUMBERS(bits) ((Uses){.numbers = (bits)})
#define KEPT(bits) ((Uses){.kept = (bits)})
#define ONLY_READ ((Uses){0})
#define FROM(position) (~(uint32_t)0 << (position))

static void compile_words(Compiler *c, const Statement *command, size_t first, size_t past,
                          Uses uses, Operand words[])
{
    const Word *word = statement_word(command, first);
    for (size_t i = first; i < past; i++, word = word->next) {
        unsigned use = uses.numbers >> i & 1 ? USE_NUMBER : uses.kept >> i & 1 ? USE_KEPT : 0;
        words[i] = compile_word(c, word, compile_use_before(word->next) | use);
    }
}

/* The words that name a command and its subcommand. */
static void compile_names(Compiler *c, const Statement *command, size_t count, Operand words[])
{
    const Word *word = command->words;
    for (size_t i = 0; i < count; i++, word = word->next)
        words[i] = compile_word(c, word, USE_TEXT);
}

/* For a command whose arguments start at word `first`. */
static bool on_values(Compiler *c, const Statement *command, Opcode op, size_t first, Uses uses,
                      Operand to)
{
    Operand words[WORD_LIMIT + 2] = {0};
    if (command->count > WORD_LIMIT)
        return false;
    compile_names(c, command, first, words);
    compile_words(c, command, first, command->count, uses, words);
    emit_extended(c, op, emit_site(c, command->count, words), to, words[first], words[first + 1]);
    return true;
}

/* For a command whose word at `position` names a variable. Without a next word, the argument is 1.
 */
static bool on_variable(Compiler *c, const Statement *command, Opcode op, size_t position,
                        Uses uses, Operand to)
{
    Target target;
    Operand words[WORD_LIMIT];
    const Word *name = statement_word(command, position);
    if (command->count > WORD_LIMIT || !read_target(c, name, &target))
        return false;
    compile_names(c, command, position, words);
    Operand variable = operand_variable(c, target.name);
    if (target.has_index) {
        Operand array = variable;
        words[position] = variable = operand_temporary(c);
        emit(c, OP_NAME_ELEMENT, variable, array, compile_word(c, &target.index, USE_TEXT));
    } else {
        words[position] = operand_string(c, target.name);
    }
    compile_words(c, command, position + 1, command->count, uses, words);
    Operand argument = name->next      ? words[position + 1]
                       : op == OP_INCR ? operand_int(c, 1)
                                       : NOWHERE;
    if (op == OP_LAPPEND_ALL)
        words[position + 1] |= OPERAND_EXPANDS;
    emit_extended(c, op, emit_site(c, command->count, words), to, variable, argument);
    return true;
}

bool inline_set(Compiler *c, const Statement *command, Operand to)
{
    Target target;
    const Word *name = command->words->next;
    if (command->count < 2 || command->count > 3 || !read_target(c, name, &target))
        return false;
    if (command->count == 2) {
        Piece read = {.kind = PIECE_VARIABLE,
                      .text = target.name,
                      .index = target.has_index ? &target.index : NULL};
        compile_word_to(c, &(Word){.pieces = &read}, to);
        return true;
    }
    if (to != NOWHERE || target.has_index || c->is_direct)
        on_variable(c, command, OP_SET, 1, KEPT(1 << 2), to);
    else
        compile_word_to(c, name->next, operand_variable(c, target.name));
    operand_note_assigned(c, operand_variable(c, target.name));
    return true;
}

bool inline_incr(Compiler *c, const Statement *command, Operand to)
{
    return (command->count == 2 || command->count == 3) &&
           on_variable(c, command, OP_INCR, 1, NUMBERS(1 << 2), to);
}

bool inline_append(Compiler *c, const Statement *command, Operand to)
{
    return command->count >= 3 && on_variable(c, command, OP_APPEND, 1, ONLY_READ, to);
}

bool inline_lappend(Compiler *c, const Statement *command, Operand to)
{
    Opcode op =
        command->count == 3 && statement_word(command, 2)->expands ? OP_LAPPEND_ALL : OP_LAPPEND;
    return command->count >= 3 && on_variable(c, command, op, 1, KEPT(FROM(2)), to);
}

bool inline_lset(Compiler *c, const Statement *command, Operand to)
{
    return command->count == 4 &&
           on_variable(c, command, OP_LSET, 1, (Uses){.numbers = 1 << 2, .kept = 1 << 3}, to);
}

bool inline_list(Compiler *c, const Statement *command, Operand to)
{
    return on_values(c, command, OP_LIST, 1, KEPT(FROM(1)), to);
}

bool inline_yield(Compiler *c, const Statement *command, Operand to)
{
    return command->count <= 2 && on_values(c, command, OP_YIELD, 1, KEPT(FROM(1)), to);
}

bool inline_llength(Compiler *c, const Statement *command, Operand to)
{
    return command->count == 2 && on_values(c, command, OP_LLENGTH, 1, ONLY_READ, to);
}

bool inline_lindex(Compiler *c, const Statement *command, Operand to)
{
    return command->count >= 3 &&
           on_values(c, command, command->count == 3 ? OP_LINDEX : OP_LINDEX_DEEP, 1,
                     NUMBERS(FROM(2)), to);
}

void compile_unpacking(Compiler *c, Operand list, size_t count, const Operand variables[],
                       Label done)
{
    for (size_t i = 0; i < count; i++)
        if (!operand_is_local(variables[i]))
            return;
    emit_extended(c, OP_UNPACK, emit_site(c, count, variables), done, list, 0);
}

bool inline_lassign(Compiler *c, const Statement *command, Operand to)
{
    if (command->count < 3 || to != NOWHERE)
        return false;
    const Word *word = command->words->next;
    for (const Word *name = word->next; name; name = name->next)
        if (!compile_is_plain_name(c, name))
            return false;
    Operand walk = operand_temporary(c), *variables = emit_word_space(c, command->count);
    operand_temporary(c);
    Operand list = compile_word(c, word, USE_KEPT);
    size_t count = 0;
    for (const Word *name = word->next; name && variables; name = name->next)
        variables[count++] = operand_variable(c, compile_literal(c, name));
    Label done = emit_new_label(c);
    compile_unpacking(c, list, count, variables, done);
    emit(c, OP_EACH_START, walk, list, 0);
    for (size_t i = 0; i < count; i++) {
        emit(c, OP_EACH_TAKE, variables[i], walk, 0);
        operand_note_assigned(c, variables[i]);
    }
    emit(c, OP_CLEAR, walk, 1, 0);
    emit_label(c, done);
    return true;
}

static bool is_subcommand(Compiler *c, const Statement *command, const char *name, size_t arguments)
{
    return command->count == arguments + 2 && compile_word_is(c, command->words->next, name);
}

bool inline_dict(Compiler *c, const Statement *command, Operand to)
{
    if (is_subcommand(c, command, "for", 3))
        return inline_dict_for(c, command, to);
    if (is_subcommand(c, command, "map", 3))
        return inline_dict_map(c, command, to);
    if (command->count >= 4 && compile_word_is(c, command->words->next, "with"))
        return inline_dict_with(c, command, to);
    if (command->count >= 6 && compile_word_is(c, command->words->next, "update"))
        return inline_dict_update(c, command, to);
    if (is_subcommand(c, command, "append", 3))
        return on_variable(c, command, OP_DICT_APPEND, 2, KEPT(1 << 3), to);
    if (is_subcommand(c, command, "lappend", 3))
        return on_variable(c, command, OP_DICT_LAPPEND, 2, KEPT(FROM(3)), to);
    if (command->count >= 4 && compile_word_is(c, command->words->next, "get"))
        return on_values(c, command, OP_DICT_GET, 2, ONLY_READ, to);
    if (command->count >= 4 && compile_word_is(c, command->words->next, "exists"))
        return on_values(c, command, OP_DICT_EXISTS, 2, ONLY_READ, to);
    if (command->count >= 5 && compile_word_is(c, command->words->next, "set"))
        return on_variable(c, command, OP_DICT_SET, 2, KEPT(FROM(3)), to);
    return (is_subcommand(c, command, "incr", 2) || is_subcommand(c, command, "incr", 3)) &&
           on_variable(c, command, OP_DICT_INCR, 2, NUMBERS(1 << 4), to);
}

bool inline_string(Compiler *c, const Statement *command, Operand to)
{
    if (is_subcommand(c, command, "length", 1))
        return on_values(c, command, OP_STRING_LENGTH, 2, ONLY_READ, to);
    if (is_subcommand(c, command, "index", 2))
        return on_values(c, command, OP_STRING_INDEX, 2, NUMBERS(1 << 3), to);
    if (is_subcommand(c, command, "range", 3))
        return on_values(c, command, OP_STRING_RANGE, 2, NUMBERS(3 << 3), to);
    return is_subcommand(c, command, "equal", 2) &&
           on_values(c, command, OP_STRING_EQUAL, 2, ONLY_READ, to);
}

bool inline_info(Compiler *c, const Statement *command, Operand to)
{
    return is_subcommand(c, command, "exists", 1) &&
           on_variable(c, command, OP_EXISTS, 2, ONLY_READ, to);
}

/* For a name that cannot be taken for an option. */
static bool is_unsettable(Compiler *c, const Word *name)
{
    Target target;
    return read_target(c, name, &target) && target.name.length > 0 && target.name.bytes[0] != '-';
}

/* One instruction for each name, as if each had a command of its own. */
bool inline_unset(Compiler *c, const Statement *command, Operand to)
{
    size_t first = compile_word_is(c, command->words->next, "-nocomplain") ? 2 : 1;
    const Word *names = statement_word(command, first);
    for (const Word *name = names; name; name = name->next)
        if (!is_unsettable(c, name) || (name != names && !word_is_literal(name)))
            return false;
    if (!names || command->count > WORD_LIMIT || c->code->key.kind != CODE_PROCEDURE)
        return false;
    for (const Word *name = names; name; name = name->next) {
        Word words[] = {*command->words, *command->words->next, *name};
        words[0].next = &words[first == 2 ? 1 : 2];
        words[1].next = &words[2];
        words[2].next = NULL;
        size_t mark = c->temporaries;
        on_variable(c, &(Statement){.words = words, .count = first + 1}, OP_UNSET, first, ONLY_READ,
                    NOWHERE);
        c->temporaries = mark;
    }
    emit_empty(c, to);
    return true;
}
