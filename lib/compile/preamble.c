#include "compile/compiler.h"

#include "text/element.h"

/* The procedures of a namespace may have to be made all at once, and that cannot be interrupted. */
enum {
    FEWEST_PROCEDURES = 4,
    MOST_DEFINITIONS = 1 << 14,
    MOST_HOMES = 1 << 10,
    LONGEST_NAME = 256
};

enum { NO_HOME = -1 };

static Spelled spelled_at(const Compiler *c, Text text, PieceKind kind)
{
    return (Spelled){(uint32_t)(text.bytes - c->source.bytes), (uint32_t)text.length, kind};
}

static Spelled spelling_of(const Compiler *c, const Word *word)
{
    return word->pieces ? spelled_at(c, word->pieces->text, word->pieces->kind) : (Spelled){0};
}

/* A name that stands in the source as it is; or a text with no bytes. */
static Text name_in(const Word *word)
{
    bool is_plain = word && word->pieces && word->pieces->kind == PIECE_TEXT &&
                    word->pieces->text.length > 0 && word->pieces->text.length <= LONGEST_NAME &&
                    !memchr(word->pieces->text.bytes, '\0', word->pieces->text.length);
    return is_plain ? word->pieces->text : (Text){0};
}

static bool is_simple_name(Text name)
{
    return name.length > 0 && !memchr(name.bytes, ':', name.length) && compile_is_local_name(name);
}

static bool is_parameter(Text specifier)
{
    Element name, rest;
    if (element_next(&specifier, &name) != ELEMENT_FOUND || name.has_escapes ||
        name.text.length > LONGEST_NAME || !is_simple_name(name.text))
        return false;
    ElementStatus status = element_next(&specifier, &rest);
    return status == ELEMENT_END ||
           (status == ELEMENT_FOUND && element_next(&specifier, &rest) == ELEMENT_END);
}

static bool are_parameters(Text list)
{
    Element specifier;
    ElementStatus status = ELEMENT_SPOILED;
    while (list.length <= WORK_BETWEEN_LOOKS &&
           (status = element_next(&list, &specifier)) == ELEMENT_FOUND)
        if (specifier.has_escapes || !is_parameter(specifier.text))
            return false;
    return status == ELEMENT_END;
}

static int find_home(Compiler *c, Text path, bool is_evaluated)
{
    PreambleDraft *draft = &c->preamble;
    for (size_t i = draft->home_count; i-- > 0;)
        if (draft->homes[i].is_evaluated == is_evaluated &&
            text_equal(spelled_text(c->source, draft->homes[i].path), path))
            return (int)i;
    DefinitionHome *homes =
        draft->home_count < MOST_HOMES &&
                !memmem(path.bytes, path.length, "mathfunc", strlen("mathfunc"))
            ? memory_try_grow(draft->homes, (draft->home_count + 1) * sizeof *homes)
            : NULL;
    if (!homes)
        return NO_HOME;
    draft->homes = homes;
    homes[draft->home_count] =
        (DefinitionHome){.path = spelled_at(c, path, PIECE_TEXT), .is_evaluated = is_evaluated};
    return (int)draft->home_count++;
}

static bool add(Compiler *c, int home, Definition definition)
{
    PreambleDraft *draft = &c->preamble;
    Definition *grown =
        home != NO_HOME && draft->count < MOST_DEFINITIONS
            ? memory_try_grow(draft->definitions, (draft->count + 1) * sizeof *grown)
            : NULL;
    if (!grown)
        return false;
    definition.home = (uint16_t)home;
    draft->definitions = grown;
    grown[draft->count++] = definition;
    return true;
}

/* The namespace of a qualified name must be there beforehand, so no earlier command may be making
 * it. */
static int home_of_procedure(Compiler *c, Text qualifiers, int evaluated)
{
    if (evaluated != NO_HOME)
        return qualifiers.length == 0 ? evaluated : NO_HOME;
    for (size_t i = 0; qualifiers.length > 0 && i < c->preamble.home_count; i++)
        if (c->preamble.homes[i].is_evaluated)
            return NO_HOME;
    return find_home(c, qualifiers, false);
}

static bool add_procedure(Compiler *c, const Statement *command, int evaluated)
{
    const Word *parameters = command->words->next->next;
    Text whole = name_in(command->words->next);
    const char *colon = whole.bytes ? memrchr(whole.bytes, ':', whole.length) : NULL;
    if (!whole.bytes || (colon && (colon == whole.bytes || colon[-1] != ':')))
        return false;
    Text name = colon ? text_between(colon + 1, text_end(whole)) : whole;
    if (name.length == 0 || inlined_command(name) ||
        !are_parameters(compile_literal(c, parameters)))
        return false;
    return add(c, home_of_procedure(c, text_between(whole.bytes, name.bytes), evaluated),
               (Definition){.kind = DEFINES_PROCEDURE,
                            .name = spelled_at(c, name, PIECE_TEXT),
                            .parameters = spelling_of(c, parameters),
                            .value = spelling_of(c, parameters->next),
                            .command = spelled_at(c, command->source, PIECE_TEXT)});
}

static bool add_setting(Compiler *c, DefinitionKind kind, const Word *word, int evaluated)
{
    Text name = name_in(word);
    return is_simple_name(name) && name.bytes[0] != '-' &&
           add(c,
               evaluated != NO_HOME ? evaluated : find_home(c, (Text){c->source.bytes, 0}, false),
               (Definition){.kind = kind,
                            .name = spelling_of(c, word),
                            .value =
                                kind == SETS_VARIABLE ? spelling_of(c, word->next) : (Spelled){0}});
}

static bool add_command(Compiler *c, const Statement *command, int evaluated);

static bool add_evaluated(Compiler *c, const Word *name)
{
    Text path = name_in(name), body;
    int home =
        path.bytes && compile_can_nest(c, name->next, &body) ? find_home(c, path, true) : NO_HOME;
    if (home == NO_HOME)
        return false;
    Parser parser = parser_for(c->arena, body);
    for (const Statement *command; (command = parse_statement(&parser));)
        if (!add_command(c, command, home))
            return false;
    return !parser.error;
}

/* `evaluated` is the home of the `namespace eval` that the command is in, if any. */
static bool add_command(Compiler *c, const Statement *command, int evaluated)
{
    for (const Word *word = command->words; word; word = word->next)
        if (!word_is_literal(word) || word->expands)
            return false;
    const Word *second = command->words->next;
    Text name = compile_command_name(c, command);
    c->preamble.command_count++;
    if (command->count == 4 && text_is(name, "proc"))
        return add_procedure(c, command, evaluated);
    if ((command->count == 2 || command->count == 3) && text_is(name, "variable"))
        return add_setting(c, second->next ? SETS_VARIABLE : DECLARES_VARIABLE, second, evaluated);
    if (command->count < 3 || !text_is(name, "namespace"))
        return false;
    if (command->count == 4 && evaluated == NO_HOME && compile_word_is(c, second, "eval"))
        return add_evaluated(c, second->next);
    const Word *pattern = compile_word_is(c, second, "export") ? second->next : second;
    while (pattern && pattern != second && add_setting(c, EXPORTS_PATTERN, pattern, evaluated))
        pattern = pattern->next;
    return !pattern;
}

/* Adds all of a command, or nothing. */
static bool try_to_add(Compiler *c, const Statement *command)
{
    PreambleDraft *draft = &c->preamble, before = *draft;
    if (add_command(c, command, NO_HOME))
        return true;
    draft->count = before.count;
    draft->home_count = before.home_count;
    draft->command_count = before.command_count;
    return false;
}

static bool is_same_setting(Text source, const Definition *a, const Definition *b)
{
    return a->kind == b->kind && a->home == b->home && a->value.kind == b->value.kind &&
           text_equal(spelled_text(source, a->name), spelled_text(source, b->name)) &&
           text_equal(spelled_text(source, a->value), spelled_text(source, b->value));
}

static void index_definition(Compiler *c, Preamble *preamble, uint32_t position)
{
    Definition *definition = &preamble->definitions[position - 1];
    if (definition->kind != DEFINES_PROCEDURE) {
        uint32_t last =
            preamble->setting_count ? preamble->settings[preamble->setting_count - 1] : 0;
        if (!last || !is_same_setting(c->source, definition, &preamble->definitions[last - 1]))
            preamble->settings[preamble->setting_count++] = position;
        return;
    }
    DefinitionHome *home = &preamble->homes[definition->home];
    uint32_t *bucket = preamble_bucket(preamble, definition->home,
                                       keyed_hash(spelled_text(c->source, definition->name)));
    definition->rank = home->procedure_count++;
    definition->earlier = home->last_procedure;
    definition->earlier_in_bucket = *bucket;
    home->last_procedure = *bucket = position;

    PreambleDraft *draft = &c->preamble;
    for (; draft->counted < definition->command.offset; draft->counted++)
        draft->breaks += c->source.bytes[draft->counted] == '\n';
    definition->line = draft->breaks + 1;
}

/* The draft as one block; or NULL. */
static Preamble *pack(Compiler *c, size_t procedure_count)
{
    const PreambleDraft *draft = &c->preamble;
    size_t bucket_count = 1, setting_count = draft->count - procedure_count;
    while (bucket_count < procedure_count)
        bucket_count *= 2;
    Preamble *preamble =
        memory_try_alloc_common(sizeof *preamble + draft->count * sizeof(Definition) +
                                draft->home_count * sizeof(DefinitionHome) +
                                (setting_count + bucket_count) * sizeof(uint32_t));
    if (!preamble)
        return NULL;
    *preamble = (Preamble){.count = draft->count,
                           .home_count = draft->home_count,
                           .mask = (uint32_t)bucket_count - 1,
                           .command_count = draft->command_count,
                           .definitions = (Definition *)(preamble + 1)};
    preamble->homes =
        mempcpy(preamble->definitions, draft->definitions, draft->count * sizeof(Definition));
    preamble->settings =
        mempcpy(preamble->homes, draft->homes, draft->home_count * sizeof(DefinitionHome));
    preamble->buckets =
        memset(preamble->settings + setting_count, 0, bucket_count * sizeof(uint32_t));
    for (uint32_t position = 1; position <= preamble->count; position++)
        index_definition(c, preamble, position);
    return preamble;
}

void compile_end_preamble(Compiler *c)
{
    PreambleDraft *draft = &c->preamble;
    size_t procedure_count = 0;
    for (size_t i = 0; i < draft->count; i++)
        procedure_count += draft->definitions[i].kind == DEFINES_PROCEDURE;
    Preamble *preamble =
        draft->is_open && procedure_count >= FEWEST_PROCEDURES && !interrupt_spoiled()
            ? pack(c, procedure_count)
            : NULL;
    Operand operand = preamble ? operand_preamble(c, preamble) : NOWHERE;
    if (preamble && !interrupt_spoiled())
        c->code->instructions[draft->instruction].b = operand;
    if (draft->is_open)
        emit_label(c, draft->end);
    memory_free(draft->definitions);
    memory_free(draft->homes);
    *draft = (PreambleDraft){.counted = draft->counted, .breaks = draft->breaks};
}

bool compile_extends_preamble(Compiler *c, const Statement *command)
{
    PreambleDraft *draft = &c->preamble;
    if (draft->is_open && try_to_add(c, command))
        return true;
    if (draft->is_open)
        compile_end_preamble(c);
    if (!try_to_add(c, command))
        return false;
    draft->is_open = true;
    draft->instruction = c->code->instruction_count;
    draft->end = emit_new_label(c);
    emit(c, OP_PREAMBLE, draft->end, NOWHERE, 0);
    return true;
}
