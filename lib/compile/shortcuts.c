/* Commands that compile to one instruction, which falls back on the command (compile/opcodes.h). */
#include "compile/compiler.h"

enum { WORD_LIMIT = 32 };

static const Word *word_at(const Statement *command, size_t position)
{
    const Word *word = command->words;
    while (word && position-- > 0)
        word = word->next;
    return word;
}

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
    const Word *word = word_at(command, first);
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
    const Word *name = word_at(command, position);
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
    return command->count >= 3 && on_variable(c, command, OP_LAPPEND, 1, KEPT(FROM(2)), to);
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

bool inline_lassign(Compiler *c, const Statement *command, Operand to)
{
    if (command->count < 3 || to != NOWHERE)
        return false;
    const Word *list = command->words->next;
    for (const Word *name = list->next; name; name = name->next)
        if (!compile_is_plain_name(c, name))
            return false;
    Operand walk = operand_temporary(c);
    operand_temporary(c);
    emit(c, OP_EACH_START, walk, compile_word(c, list, USE_KEPT), 0);
    for (const Word *name = list->next; name; name = name->next) {
        Operand variable = operand_variable(c, compile_literal(c, name));
        emit(c, OP_EACH_TAKE, variable, walk, 0);
        operand_note_assigned(c, variable);
    }
    emit(c, OP_CLEAR, walk, 1, 0);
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
    if (command->count >= 4 && compile_word_is(c, command->words->next, "get"))
        return on_values(c, command, OP_DICT_GET, 2, ONLY_READ, to);
    if (is_subcommand(c, command, "exists", 2))
        return on_values(c, command, OP_DICT_EXISTS, 2, ONLY_READ, to);
    if (is_subcommand(c, command, "set", 3))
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

/* The local that a word names outright, and that is to be a link; or NOWHERE. */
static Operand local_named(Compiler *c, const Word *word)
{
    if (c->code->key.kind != CODE_PROCEDURE || !compile_is_plain_name(c, word))
        return NOWHERE;
    Operand variable = operand_variable(c, compile_literal(c, word));
    operand_note_linked(c, variable);
    return operand_is_local(variable) ? variable : NOWHERE;
}

void compile_declare_links(Compiler *c, const Statement *command)
{
    const Word *name = command->words;
    size_t first;
    if (compile_word_is(c, name, "upvar") || compile_word_is(c, name, "::upvar"))
        first = 3 - command->count % 2;
    else if ((compile_word_is(c, name, "namespace") || compile_word_is(c, name, "::namespace")) &&
             compile_word_is(c, name->next, "upvar"))
        first = 4;
    else if (compile_word_is(c, name, "variable"))
        first = 1;
    else
        return;
    for (const Word *word = word_at(command, first); word;
         word = word->next ? word->next->next : NULL)
        local_named(c, word);
}

/* One instruction for each name, as if each had a command of its own. */
static bool link_each(Compiler *c, const Statement *command, Opcode op, Operand to)
{
    for (const Word *name = command->words->next; name; name = name->next)
        if (local_named(c, name) == NOWHERE)
            return false;
    for (const Word *name = command->words->next; name; name = name->next) {
        Operand words[] = {compile_word(c, command->words, USE_TEXT),
                           compile_word(c, name, USE_TEXT)};
        emit_extended(c, op, emit_site(c, COUNT_OF(words), words), NOWHERE, local_named(c, name),
                      words[1]);
    }
    emit_empty(c, to);
    return true;
}

bool inline_global(Compiler *c, const Statement *command, Operand to)
{
    return command->count >= 2 && link_each(c, command, OP_GLOBAL, to);
}

bool inline_variable(Compiler *c, const Statement *command, Operand to)
{
    return command->count == 2 && link_each(c, command, OP_VARIABLE, to);
}

bool inline_upvar(Compiler *c, const Statement *command, Operand to)
{
    static const char *const levels[] = {"1", "#0", "0", "2"};
    bool has_level = false;
    for (size_t i = 0; i < COUNT_OF(levels); i++)
        has_level |= is_subcommand(c, command, levels[i], 2);
    if (command->count != 3 && !has_level)
        return false;
    Operand local = local_named(c, word_at(command, command->count - 1)), words[4];
    if (local == NOWHERE)
        return false;
    compile_names(c, command, 1, words);
    compile_words(c, command, 1, command->count, NUMBERS((uint32_t)has_level << 1), words);
    emit_extended(c, OP_UPVAR, emit_site(c, command->count, words), NOWHERE, local,
                  words[command->count - 2]);
    emit_empty(c, to);
    return true;
}
