/* `switch` in line: a table of jumps for plain -exact, and a chain of tests for the rest. */
#include "compile/compiler.h"

#include "text/element.h"
#include "text/spelling.h"

typedef struct Arm {
    struct Arm *next;
    Text pattern, body;
    Label label;
} Arm;

static bool falls_through(const Arm *arm)
{
    return text_is(arm->body, "-");
}

static bool is_default(const Arm *arm)
{
    return !arm->next && text_is(arm->pattern, "default");
}

static Arm *new_arm(Compiler *c, Text pattern, Text body)
{
    Arm *arm = ARENA_TRY_NEW(c->arena, Arm);
    if (arm)
        *arm = (Arm){.pattern = pattern, .body = body};
    return arm;
}

/* These give NULL unless every pattern is literal and every body can be compiled where it stands.
 */

static Arm *arms_from_list(Compiler *c, const Word *word)
{
    Text rest;
    Arm *first = NULL, **link = &first;
    if (!compile_can_nest(c, word, &rest))
        return NULL;
    Element pattern, body;
    for (ElementStatus status; (status = element_next(&rest, &pattern)) != ELEMENT_END;
         link = &(*link)->next) {
        if (status != ELEMENT_FOUND || element_next(&rest, &body) != ELEMENT_FOUND ||
            body.has_escapes)
            return NULL;
        if (memmem(pattern.text.bytes, pattern.text.length, "\\\n", 2))
            return NULL;
        Text value =
            piece_value(c->arena, &(Piece){.kind = pattern.has_escapes ? PIECE_ESCAPED : PIECE_TEXT,
                                           .text = pattern.text});
        if (!(*link = new_arm(c, value, body.text)))
            return NULL;
    }
    return first;
}

static Arm *arms_from_words(Compiler *c, const Word *word)
{
    Arm *first = NULL;
    for (Arm **link = &first; word; word = word->next->next, link = &(*link)->next) {
        Text body;
        if (!word_is_literal(word) || !compile_can_nest(c, word->next, &body))
            return NULL;
        *link = new_arm(c, compile_literal(c, word), body);
        if (!*link)
            return NULL;
    }
    return first;
}

/* The table is a dictionary from pattern to arm, of which the first of two alike must win. */
static void emit_table(Compiler *c, const Arm *arms, Operand value, Label otherwise)
{
    Buffer table = {0}, pattern = {0};
    Tcl_HashTable seen;
    hash_init(&seen);
    size_t skip = 0;
    bool is_ambiguous = false;
    for (const Arm *arm = arms; arm && !is_default(arm); arm = arm->next) {
        skip++;
        pattern.length = 0;
        spelling_add_proper(&pattern, arm->pattern);
        if (hash_find(&seen, buffer_text(&pattern)))
            continue;
        hash_add(&seen, buffer_text(&pattern));
        element_add(&table, buffer_text(&pattern));
        buffer_format(&table, " %zu", skip);
        is_ambiguous |= !spelling_is_unique(arm->pattern);
    }
    buffer_free(&pattern);
    emit_extended(c, OP_SWITCH, is_ambiguous, 0, value, operand_string(c, buffer_text(&table)));
    Tcl_DeleteHashTable(&seen);
    buffer_free(&table);
    emit(c, OP_JUMP, otherwise, 0, 0);
    for (const Arm *arm = arms; arm && !is_default(arm); arm = arm->next)
        emit(c, OP_JUMP, arm->label, 0, 0);
}

typedef struct Matching {
    bool is_exact;
    unsigned mode; /* MatchMode bits */
} Matching;

/* An exact pattern is tested as the glob pattern that matches only it. */
static Operand exact_pattern(Compiler *c, Text text)
{
    Buffer pattern = {0};
    for (size_t i = 0; i < text.length && !interrupt_is_due_at(i); i++) {
        if (text.bytes[i] && strchr("*?[\\", text.bytes[i]))
            buffer_add_byte(&pattern, '\\');
        buffer_add_byte(&pattern, text.bytes[i]);
    }
    Operand operand = operand_string(c, buffer_text(&pattern));
    buffer_free(&pattern);
    return operand;
}

static void emit_tests(Compiler *c, const Arm *arms, Matching matching, Operand value,
                       Label otherwise)
{
    for (const Arm *arm = arms; arm && !is_default(arm); arm = arm->next)
        emit_extended(c, OP_IF_MATCH, matching.mode | true, arm->label, value,
                      (matching.is_exact ? exact_pattern : operand_string)(c, arm->pattern));
    emit(c, OP_JUMP, otherwise, 0, 0);
}

/* Skips the options, and returns the word with the value; or NULL if the command must do this. */
static const Word *read_options(Compiler *c, const Statement *command, Matching *matching)
{
    if (command->count < 3)
        return NULL;
    bool has_mode = false;
    const Word *word = command->words->next;
    for (; word->next->next; word = word->next) { /* the last two words are never options */
        if (compile_word_is(c, word, "--"))
            return word->next;
        if (compile_word_is(c, word, "-nocase")) {
            matching->mode |= MATCH_NOCASE;
            continue;
        }
        matching->is_exact = compile_word_is(c, word, "-exact");
        if (compile_word_is(c, word, "-regexp"))
            matching->mode |= MATCH_REGEXP;
        else if (!matching->is_exact && !compile_word_is(c, word, "-glob"))
            return NULL;
        if (has_mode)
            return NULL;
        has_mode = true;
    }
    return word;
}

bool inline_switch(Compiler *c, const Statement *command, Operand to)
{
    Matching matching = {.is_exact = true};
    const Word *subject = c->is_direct ? NULL : read_options(c, command, &matching);
    Arm *arms = !subject              ? NULL
                : subject->next->next ? arms_from_words(c, subject->next)
                                      : arms_from_list(c, subject->next);
    const Arm *last = arms;
    while (last && last->next)
        last = last->next;
    if (!last || falls_through(last))
        return false;

    for (Arm *arm = arms; arm; arm = arm->next)
        arm->label = emit_new_label(c);
    Label otherwise = is_default(last) ? last->label : emit_new_label(c), done = emit_new_label(c);
    bool is_chain = !matching.is_exact || matching.mode;
    size_t mark = c->temporaries;
    Operand value = compile_word(c, subject, is_chain ? USE_AFTER_SCRIPTS : 0);
    Operand kept = is_chain && operand_is_temporary(value) ? value : NOWHERE;
    if (is_chain)
        emit_tests(c, arms, matching, value, otherwise);
    else
        emit_table(c, arms, value, otherwise);
    c->temporaries = mark;

    for (const Arm *arm = arms; arm; arm = arm->next) {
        emit_label(c, arm->label);
        if (falls_through(arm))
            continue;
        if (kept != NOWHERE)
            emit(c, OP_CLEAR, kept, 1, 0);
        compile_script(c, arm->body, to);
        if (!is_default(arm))
            emit(c, OP_JUMP, done, 0, 0);
    }
    if (!is_default(last)) {
        emit_label(c, otherwise);
        if (kept != NOWHERE)
            emit(c, OP_CLEAR, kept, 1, 0);
        emit_empty(c, to);
    }
    emit_label(c, done);
    return true;
}
