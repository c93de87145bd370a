#include "diagnose/command_lines.h"

#include "base/stack.h"
#include "syntax/expression.h"
#include "text/element.h"
#include "vm/unit.h"

/* Bodies are read as the file has them, so every Text points into that. */
typedef struct Scan {
    const char *counted; /* the last place whose line was wanted */
    size_t line;
    LineProc *found;
    void *data;
} Scan;

static void scan_script(Scan *scan, Text script, bool is_definition);

/* The text in its braces; or nothing. */
static Text braced(const Word *word)
{
    bool is_braced =
        word && !word->expands && word->source.length >= 2 && word->source.bytes[0] == '{';
    return is_braced ? (Text){word->source.bytes + 1, word->source.length - 2} : TEXT("");
}

static bool is(const Word *word, const char *name)
{
    Text text = word ? word->source : TEXT("");
    if (text.length > 2 && text.bytes[0] == ':' && text.bytes[1] == ':')
        text = (Text){text.bytes + 2, text.length - 2};
    return text_is(text, name);
}

static const Word *word_at(const Statement *command, size_t position)
{
    const Word *word = command->words;
    for (; word && position > 0; position--)
        word = word->next;
    return word;
}

static void scan_body(Scan *scan, const Word *word)
{
    scan_script(scan, braced(word), false);
}

static void scan_substitutions(Scan *scan, const Word *word);

static void scan_operands(Scan *scan, const Expr *expr)
{
    for (; expr && stack_has_room(); expr = expr->next) {
        if (expr->kind == EXPR_WORD)
            scan_substitutions(scan, expr->word);
        else if (expr->has_script)
            scan_operands(scan, expr->operands);
    }
}

static void scan_expression(Scan *scan, const Word *word)
{
    Arena arena = {0};
    ExprError error = {0};
    Text source = braced(word);
    if (memchr(source.bytes, '[', source.length))
        scan_operands(scan, parse_expression(&arena, source, &error));
    buffer_free(&error.message);
    arena_free(&arena);
}

static void scan_for(Scan *scan, const Statement *command)
{
    scan_body(scan, word_at(command, 1));
    scan_expression(scan, word_at(command, 2));
    scan_body(scan, word_at(command, 3));
    scan_body(scan, word_at(command, 4));
}

static void scan_if(Scan *scan, const Word *word)
{
    while (word && word->next) {
        scan_expression(scan, word);
        word = is(word->next, "then") ? word->next->next : word->next;
        scan_body(scan, word);
        word = word ? word->next : NULL;
        if (!is(word, "elseif"))
            break;
        word = word->next;
    }
    scan_body(scan, is(word, "else") ? word->next : word);
}

static void scan_try(Scan *scan, const Statement *command)
{
    scan_body(scan, word_at(command, 1));
    for (size_t at = 2; at < command->count; at += 4)
        scan_body(scan, word_at(command, is(word_at(command, at), "finally") ? at + 1 : at + 3));
}

/* Of a list: the bodies of `switch` or, if only the first is wanted, that of a lambda. */
static void scan_odd_elements(Scan *scan, Text list, size_t most)
{
    Element element;
    for (size_t i = 0; i < 2 * most && element_next(&list, &element) == ELEMENT_FOUND; i++)
        if (i % 2 == 1 && element.text.bytes[-1] == '{')
            scan_script(scan, element.text, false);
}

static void scan_switch(Scan *scan, const Statement *command)
{
    const Word *word = command->words->next;
    while (word && word->next && word->next->next && word->source.bytes[0] == '-') {
        bool is_last = is(word, "--");
        word = is(word, "-matchvar") || is(word, "-indexvar") ? word->next->next : word->next;
        if (is_last)
            break;
    }
    word = word ? word->next : NULL;
    if (word && !word->next)
        scan_odd_elements(scan, braced(word), LENGTH_LIMIT);
    for (; word && word->next; word = word->next->next)
        scan_body(scan, word->next);
}

/* A command whose last word is a body. `count` is that of its words, or zero for any over two. */
typedef struct Form {
    const char *name, *subcommand;
    size_t count;
    bool is_among_definitions, holds_definitions;
} Form;

static const Form forms[] = {
    {"proc", .count = 4},
    {"while", .count = 3},
    {.name = "foreach"},
    {.name = "lmap"},
    {"namespace", "eval", .count = 4},
    {"dict", .subcommand = "for"},
    {"dict", .subcommand = "map"},
    {"dict", .subcommand = "with"},
    {"dict", .subcommand = "update"},
    {"oo::class", "create", 4, .holds_definitions = true},
    {"oo::define", .count = 3, .holds_definitions = true},
    {"oo::objdefine", .count = 3, .holds_definitions = true},
    {"self", .count = 2, .is_among_definitions = true, .holds_definitions = true},
    {"self", "method", 5, .is_among_definitions = true},
    {"method", .count = 4, .is_among_definitions = true},
    {"constructor", .count = 3, .is_among_definitions = true},
    {"destructor", .count = 2, .is_among_definitions = true},
};

static void scan_form(Scan *scan, const Statement *command, bool is_definition)
{
    for (const Form *form = forms; form < forms + COUNT_OF(forms); form++)
        if (is(command->words, form->name) &&
            (!form->subcommand || is(command->words->next, form->subcommand)) &&
            (form->count ? command->count == form->count : command->count > 2) &&
            (is_definition || !form->is_among_definitions))
            scan_script(scan, braced(word_at(command, command->count - 1)),
                        form->holds_definitions);
}

static void scan_statement(Scan *scan, const Statement *command, bool is_definition);

static void scan_substitutions(Scan *scan, const Word *word)
{
    if (!word || !word->has_script || !stack_has_room())
        return;
    for (const Piece *piece = word->pieces; piece; piece = piece->next) {
        scan_substitutions(scan, piece->index);
        for (const Statement *inner = piece->script; inner; inner = inner->next)
            scan_statement(scan, inner, false);
    }
}

static void note_start(Scan *scan, const char *start)
{
    if (start >= scan->counted)
        scan->line += (size_t)unit_count_breaks(scan->counted, start);
    else
        scan->line -= (size_t)unit_count_breaks(start, scan->counted);
    scan->counted = start;
    scan->found(scan->data, scan->line);
}

static void scan_statement(Scan *scan, const Statement *command, bool is_definition)
{
    const Word *name = command->words;
    if (!name || !stack_has_room())
        return;
    note_start(scan, command->source.bytes);
    for (const Word *word = name; word; word = word->next)
        scan_substitutions(scan, word);
    if (is(name, "while") || (is(name, "expr") && command->count == 2))
        scan_expression(scan, name->next);
    if (is(name, "if"))
        scan_if(scan, name->next);
    else if (is(name, "for") && command->count == 5)
        scan_for(scan, command);
    else if (is(name, "try"))
        scan_try(scan, command);
    else if (is(name, "switch"))
        scan_switch(scan, command);
    else if (is(name, "catch") || is(name, "time"))
        scan_body(scan, name->next);
    else if (is(name, "apply"))
        scan_odd_elements(scan, braced(name->next), 1);
    else if ((is(name, "oo::define") || is(name, "oo::objdefine")) && command->count > 3)
        scan_form(scan, &(Statement){.words = name->next->next, .count = command->count - 2}, true);
    else
        scan_form(scan, command, is_definition);
}

static void scan_script(Scan *scan, Text script, bool is_definition)
{
    Arena arena = {0};
    Parser parser = parser_for(&arena, script);
    for (const Statement *command; (command = parse_statement(&parser));)
        scan_statement(scan, command, is_definition);
    arena_free(&arena);
}

void command_lines_find(Text script, LineProc *found, void *data)
{
    scan_script(&(Scan){script.bytes, 1, found, data}, script, false);
}
