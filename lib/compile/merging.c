/* Which uses of commands Tcl merges with the code around them (vm/merged.h). */
#include "compile/compiler.h"

#include "text/element.h"

static bool is_simple(const Word *word)
{
    return word && word_is_literal(word) && (!word->pieces || word->pieces->kind == PIECE_TEXT);
}

static bool names_local(Compiler *c, const Word *word)
{
    return is_simple(word) && compile_is_local_name(compile_literal(c, word));
}

static bool names_locals(Compiler *c, const Word *word)
{
    if (!word || !word_is_literal(word))
        return false;
    Text rest = compile_literal(c, word);
    Element element;
    ElementStatus status;
    while ((status = element_next(&rest, &element)) == ELEMENT_FOUND)
        if (!compile_is_local_name(element.text))
            return false;
    return status == ELEMENT_END;
}

static bool abbreviates(Text word, const char *name)
{
    return word.length > 0 && strncmp(name, word.bytes, word.length) == 0;
}

static bool updates_locals(Compiler *c, const Word *variable)
{
    for (const Word *name = variable; name && name->next; name = name->next->next)
        if (!names_local(c, name))
            return false;
    return true;
}

Merging merging_of_append(Compiler *c, const Statement *command)
{
    if (command->count <= 3)
        return MERGED_ALWAYS;
    return names_local(c, command->words->next) ? MERGED_IN_PROCEDURE : MERGED_NEVER;
}

Merging merging_of_array(Compiler *c, const Statement *command)
{
    const Word *subcommand = command->words->next;
    return command->count == 4 && compile_word_is(c, subcommand, "set") &&
                   compile_is_plain_name(c, subcommand->next)
               ? MERGED_IN_PROCEDURE
               : MERGED_NEVER;
}

Merging merging_of_catch(Compiler *c, const Statement *command)
{
    if (command->count < 3)
        return MERGED_ALWAYS;
    for (const Word *name = command->words->next->next; name; name = name->next)
        if (!names_local(c, name))
            return MERGED_NEVER;
    return MERGED_IN_PROCEDURE;
}

Merging merging_of_dict(Compiler *c, const Statement *command)
{
    const Word *subcommand = command->words->next, *body = subcommand;
    if (command->count < 4 || !is_simple(subcommand))
        return MERGED_NEVER;
    while (body->next)
        body = body->next;
    Text name = compile_literal(c, subcommand);
    if (abbreviates(name, "update") && updates_locals(c, subcommand->next) && is_simple(body))
        return MERGED_WITH_SLOTS;
    bool is_merged = abbreviates(name, "with") ||
                     (abbreviates(name, "map") && names_locals(c, subcommand->next));
    return is_merged && is_simple(body) ? MERGED_IN_PROCEDURE : MERGED_NEVER;
}

Merging merging_of_lappend(Compiler *c UNUSED, const Statement *command)
{
    return command->count == 3 && !statement_word(command, 2)->expands ? MERGED_IN_PROCEDURE
                                                                       : MERGED_NEVER;
}

/* Takes a handler's four words off the front. False if Tcl would not compile it. */
static bool skip_handler(Compiler *c, const Word **rest)
{
    const Word *kind = *rest, *match = kind->next;
    if (!match || !word_is_literal(match) || !names_locals(c, match->next) ||
        !is_simple(match->next->next))
        return false;
    *rest = match->next->next->next;
    return compile_word_is(c, kind, "on") ||
           (compile_word_is(c, kind, "trap") && compile_literal(c, match).length > 0);
}

Merging merging_of_try(Compiler *c, const Statement *command)
{
    if (command->count < 2)
        return MERGED_NEVER;
    const Word *clauses = command->words->next->next, *rest = clauses;
    while (rest && !compile_word_is(c, rest, "finally"))
        if (!skip_handler(c, &rest))
            return MERGED_NEVER;
    if (rest && !is_simple(rest->next))
        return MERGED_NEVER;
    return rest == clauses ? MERGED_ALWAYS : MERGED_IN_PROCEDURE;
}

Merging merging_of_variable(Compiler *c, const Statement *command)
{
    for (const Word *name = command->words->next; name; name = name->next ? name->next->next : NULL)
        if (!compile_is_plain_name(c, name))
            return MERGED_NEVER;
    return MERGED_IN_PROCEDURE;
}
