/*
 * The inside of the compiler, shared by its files.
 *
 * Code is generated towards a destination: a temporary, a variable, or NOWHERE. Each path writes
 * it once, as its last step. Temporaries are a stack: whoever takes some notes `temporaries` first
 * and puts it back afterwards. After a failure, which spoils the command, emitting does nothing.
 */
#ifndef HEDDLE_COMPILE_COMPILER_H
#define HEDDLE_COMPILE_COMPILER_H

#include "base/hash.h"
#include "compile/code.h"
#include "syntax/expression.h"

typedef int32_t Label;

/* What earlier commands have done to a local. A link may lead to a variable with traces. */
typedef enum __attribute__((packed)) LocalState {
    LOCAL_UNSEEN,
    LOCAL_ASSIGNED,
    LOCAL_LINKED
} LocalState;

typedef struct PreambleDraft {
    bool is_open;
    uint32_t instruction;
    Label end;
    Definition *definitions;
    DefinitionHome *homes;
    uint32_t count, home_count, command_count;
    size_t counted; /* the offset up to which the source has this many line breaks */
    int breaks;
} PreambleDraft;

typedef struct Compiler {
    Code *code; /* a draft, with each array in a block of its own */
    Text source;
    bool is_private;
    InlineSet shadows;
    Arena *arena; /* lasts for the outermost command at hand */
    Tcl_HashTable strings, literals, variables;
    Arena known;         /* their entries */
    Operand first_blank; /* in the form of an unbraced expression: what $0 stands for; else zero */

    int32_t *labels;
    uint32_t label_count;
    LocalState *local_states;
    bool adds_traces; /* an earlier command is `trace` */
    size_t temporaries, most_temporaries;
    size_t last_look; /* the position of the last instruction that is known to poll */
    int32_t covered;  /* how many commands count themselves */
    int32_t counter;  /* the COUNT from which every path leads straight here, or NO_TARGET */
    int32_t span;     /* the innermost that is open */
    Span spare_span;  /* handed out after a failure */
    unsigned depth;   /* of bodies in line */
    bool is_direct;
    PreambleDraft preamble;
} Compiler;

static inline const Word *statement_word(const Statement *command, size_t position)
{
    const Word *word = command->words;
    while (word && position-- > 0)
        word = word->next;
    return word;
}

/* compile/emit.c: instructions, operands and spans */

Code *compile_source(Text source, const CodeKey *key, InlineSet shadows, bool is_private);
void code_release_constants(const Code *code);

void emit_extended(Compiler *c, Opcode op, uint32_t x, int32_t a, int32_t b, int32_t d);

static inline void emit(Compiler *c, Opcode op, int32_t a, int32_t b, int32_t d)
{
    emit_extended(c, op, 0, a, b, d);
}

/* Moves, drops, or just reads a value, as the destination needs. */
void emit_move(Compiler *c, Operand to, Operand from);
void emit_empty(Compiler *c, Operand to);

/* Empties the temporaries from `first` up. */
void emit_clear(Compiler *c, Operand first);

/* Sees to it that code with no call and no loop, however long, still notices a limit. */
void emit_look_if_due(Compiler *c);

/* If commands are counted, counts one here. Returns the COUNT that does so, or NO_TARGET. */
int32_t emit_count(Compiler *c);

Label emit_new_label(Compiler *c);
void emit_label(Compiler *c, Label label);

uint32_t emit_site(Compiler *c, size_t count, const Operand words[]);

/* Room for a site's words while they are compiled; or NULL. */
Operand *emit_word_space(Compiler *c, size_t count);

Operand operand_temporary(Compiler *c);
Operand operand_next_temporary(const Compiler *c);
bool operand_is_temporary(Operand operand);

static inline bool operand_is_local(Operand operand)
{
    return operand >= 0 && !operand_is_temporary(operand);
}

/* Constants of the kinds CONSTANT_STRING, CONSTANT_LITERAL and CONSTANT_WORD. */
Operand operand_string(Compiler *c, Text text);
Operand operand_literal(Compiler *c, Text text);
Operand operand_word(Compiler *c, Text text);

/* Takes it over. */
Operand operand_preamble(Compiler *c, Preamble *preamble);

Operand operand_int(Compiler *c, int64_t integer);

/* Unboxed if the text is a number in its usual form; or in any form, if only its value matters. */
Operand operand_number(Compiler *c, Text text, bool needs_text);

/* For a name that is not an element's. */
Operand operand_variable(Compiler *c, Text name);
void operand_note_assigned(Compiler *c, Operand variable);
void operand_note_linked(Compiler *c, Operand variable);

/* Whether, by all that the compiler has seen, reading it neither fails nor runs a trace. */
bool operand_is_assigned(const Compiler *c, Operand variable);

/* Opens a span and returns it, to be filled in at once. Its targets are labels. */
Span *span_open(Compiler *c, SpanKind kind, Text source);
void span_close(Compiler *c);

/* Whether the command at hand may have these in line. If so, it now relies on them. */
bool span_may_inline(Compiler *c, InlineSet set);

/* compile/script.c: words, commands and scripts */

/* How an operand will be used. */
typedef enum Use {
    USE_NUMBER = 1 << 0,        /* as nothing else, so a constant had better be unboxed */
    USE_AFTER_READS = 1 << 1,   /* other variables are read first, whose errors should come later */
    USE_AFTER_SCRIPTS = 1 << 2, /* any variable may have changed by then */
    USE_TEXT = 1 << 3,          /* only its string is read */
    USE_KEPT = 1 << 4,          /* it is stored, or passed to a command */
} Use;

/* A variable is used where it is if nothing can tell; otherwise it is copied at this point. */
Operand compile_word(Compiler *c, const Word *word, unsigned use);
void compile_word_to(Compiler *c, const Word *word, Operand to);
void compile_piece_to(Compiler *c, const Piece *piece, Operand to);

/* The Use of a word that those from `rest` on follow. */
unsigned compile_use_before(const Word *rest);

/* `source` is part of the compiler's. */
void compile_script(Compiler *c, Text source, Operand to);
void compile_template(Compiler *c, Text source, int substitutions, Operand to);

/* For a word that is literal. */
Text compile_literal(Compiler *c, const Word *word);
bool compile_word_is(Compiler *c, const Word *word, const char *string);

/* For a command whose first word is literal: that, without a leading "::". */
Text compile_command_name(Compiler *c, const Statement *command);

/* Whether a word's value can be compiled from where it stands in the source, and its text there. */
bool compile_can_nest(const Compiler *c, const Word *word, Text *source);

/* Whether a word is the literal name of a variable that is not an element. */
bool compile_is_plain_name(Compiler *c, const Word *word);

/* Whether a name is neither an element's nor qualified. */
bool compile_is_local_name(Text text);

/* compile/expression.c */

void compile_expression(Compiler *c, Text source, Operand to);

/* The same for one that has been parsed. */
void compile_parsed_expression(Compiler *c, const Expr *expr, Operand to);

/* Jumps if the expression's truth is `sense`. */
void compile_condition(Compiler *c, Text source, bool sense, Label target);

/*
 * compile/control.c, links.c, shortcuts.c, switch.c, try.c and unbraced.c: commands in line.
 * Each either compiles the command, or emits nothing and returns false. No word of the command has
 * {*}.
 */
typedef bool Inliner(Compiler *c, const Statement *command, Operand to);

Inliner inline_break, inline_catch, inline_continue, inline_dict_for, inline_dict_map, inline_expr,
    inline_for, inline_foreach, inline_if, inline_lmap, inline_return, inline_subst, inline_switch,
    inline_try, inline_unbraced_expr, inline_while;
Inliner inline_append, inline_dict, inline_incr, inline_info, inline_lappend, inline_lassign,
    inline_lindex, inline_list, inline_llength, inline_lset, inline_set, inline_string,
    inline_unset, inline_yield;
Inliner inline_dict_update, inline_dict_with, inline_global, inline_namespace, inline_upvar,
    inline_variable;

/* compile/links.c: makes locals for the links or the array that a command will make when it is
 * called. */
void compile_declare_links(Compiler *c, const Statement *command);

/* compile/shortcuts.c: the short way of giving these locals the first items of a list. */
void compile_unpacking(Compiler *c, Operand list, size_t count, const Operand variables[],
                       Label done);

/* compile/preamble.c: for each outermost command, before it is compiled; and after the last. */
bool compile_extends_preamble(Compiler *c, const Statement *command);
void compile_end_preamble(Compiler *c);

/* compile/merging.c */
typedef Merging MergingRule(Compiler *c, const Statement *command);

MergingRule merging_of_append, merging_of_array, merging_of_catch, merging_of_dict,
    merging_of_lappend, merging_of_try, merging_of_variable;

/* compile/inlined.c: compiles a command in line if it can. */
bool compile_in_line(Compiler *c, const Statement *command, Operand to);

#endif
