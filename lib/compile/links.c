/* The commands that link locals to other variables: global, variable, upvar and namespace upvar. */
#include "compile/compiler.h"

enum { PAIR_LIMIT = 32 };

static Operand local_for_link(Compiler *c, Text name)
{
    Operand variable = operand_variable(c, name);
    operand_note_linked(c, variable);
    return operand_is_local(variable) ? variable : NOWHERE;
}

/* The local that a word names outright, and that is to be a link; or NOWHERE. */
static Operand local_named(Compiler *c, const Word *word)
{
    if (c->code->key.kind != CODE_PROCEDURE || !compile_is_plain_name(c, word))
        return NOWHERE;
    return local_for_link(c, compile_literal(c, word));
}

/* The same for what follows the word's qualifiers. */
static Operand local_named_by_tail(Compiler *c, const Word *word)
{
    if (c->code->key.kind != CODE_PROCEDURE || !compile_is_plain_name(c, word))
        return NOWHERE;
    Text name = compile_literal(c, word);
    const char *colon = memrchr(name.bytes, ':', name.length);
    if (colon && colon > name.bytes && colon[-1] == ':')
        name = text_between(colon + 1, text_end(name));
    return local_for_link(c, name);
}

void compile_declare_links(Compiler *c, const Statement *command)
{
    const Word *name = command->words;
    size_t first;
    if (command->count == 4 && compile_word_is(c, name, "array") &&
        compile_word_is(c, name->next, "set") && compile_is_plain_name(c, name->next->next))
        operand_variable(c, compile_literal(c, name->next->next));
    if (compile_word_is(c, name, "upvar") || compile_word_is(c, name, "::upvar"))
        first = 3 - command->count % 2;
    else if ((compile_word_is(c, name, "namespace") || compile_word_is(c, name, "::namespace")) &&
             compile_word_is(c, name->next, "upvar"))
        first = 4;
    else if (compile_word_is(c, name, "variable"))
        first = 1;
    else
        return;
    for (const Word *word = statement_word(command, first); word;
         word = word->next ? word->next->next : NULL)
        local_named(c, word);
}

/* One instruction for each name, as if each had a command of its own. */
static bool link_each(Compiler *c, const Statement *command, Opcode op, Operand to)
{
    for (const Word *name = command->words->next; name; name = name->next)
        if (local_named_by_tail(c, name) == NOWHERE)
            return false;
    for (const Word *name = command->words->next; name; name = name->next) {
        Operand words[] = {compile_word(c, command->words, USE_TEXT),
                           compile_word(c, name, USE_TEXT)};
        emit_extended(c, op, emit_site(c, COUNT_OF(words), words), NOWHERE,
                      local_named_by_tail(c, name), words[1]);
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

/* For a command whose words from `first` on are pairs of another name and a local's. */
static bool link_pairs(Compiler *c, const Statement *command, Opcode op, size_t first, Operand to)
{
    Operand locals[PAIR_LIMIT], words[3 + 2 * PAIR_LIMIT];
    size_t pairs = 0, count = 0;
    if (command->count <= first || (command->count - first) / 2 > PAIR_LIMIT)
        return false;
    for (const Word *other = statement_word(command, first); other; other = other->next->next)
        if ((locals[pairs++] = local_named(c, other->next)) == NOWHERE)
            return false;
    for (const Word *word = command->words; word; word = word->next, count++) {
        unsigned use = op == OP_UPVAR && count == 1 && first == 2 ? USE_NUMBER : USE_TEXT;
        if (count > first) /* it must not be read through a link that this command makes */
            use |= USE_AFTER_READS;
        words[count] = compile_word(c, word, use | compile_use_before(word->next));
    }
    uint32_t site = emit_site(c, count, words);
    emit_extended(c, op, site, NOWHERE, (int32_t)emit_site(c, pairs, locals), 0);
    emit_empty(c, to);
    return true;
}

bool inline_upvar(Compiler *c, const Statement *command, Operand to)
{
    return link_pairs(c, command, OP_UPVAR, 2 - command->count % 2, to);
}

bool inline_namespace(Compiler *c, const Statement *command, Operand to)
{
    if (command->count % 2 == 0 || !compile_word_is(c, command->words->next, "upvar"))
        return false;
    for (const Word *other = statement_word(command, 3); other; other = other->next->next)
        if (!word_is_literal(other) || !compile_is_local_name(compile_literal(c, other)))
            return false;
    return link_pairs(c, command, OP_NAMESPACE_UPVAR, 3, to);
}
