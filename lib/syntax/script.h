/*
 * The parser of scripts. It makes a tree in an arena, one command at a time; every Text in the
 * tree points into the source.
 */
#ifndef HEDDLE_SYNTAX_SCRIPT_H
#define HEDDLE_SYNTAX_SCRIPT_H

#include "base/arena.h"

typedef enum PieceKind {
    PIECE_TEXT,
    PIECE_ESCAPED,   /* text with backslash sequences */
    PIECE_CONTINUED, /* text in braces, where only backslash-newline is replaced */
    PIECE_VARIABLE,
    PIECE_SCRIPT,
} PieceKind;

typedef struct Piece {
    struct Piece *next;
    PieceKind kind;
    Text text;                /* for a variable, its name; for a script, what is in the brackets */
    struct Word *index;       /* of an array's element */
    struct Statement *script; /* NULL if it has no command */
} Piece;

/* Text pieces are never adjacent. */
typedef struct Word {
    struct Word *next;
    Piece *pieces; /* NULL for the empty word */
    Text source;
    bool expands;
    bool has_script; /* at any depth */
} Word;

typedef struct Statement {
    struct Statement *next;
    Word *words;
    size_t count;
    Text source;
} Statement;

typedef enum SyntaxError {
    SYNTAX_OK,
    SYNTAX_AFTER_QUOTE,
    SYNTAX_AFTER_BRACE,
    SYNTAX_IN_INDEX,
    SYNTAX_OPEN_BRACE, /* these five are mended by more input */
    SYNTAX_OPEN_BRACKET,
    SYNTAX_OPEN_PARENTHESIS,
    SYNTAX_OPEN_QUOTE,
    SYNTAX_OPEN_VARIABLE_BRACE,
    SYNTAX_SPOILED, /* out of memory, stack or time */
} SyntaxError;

typedef struct Parser {
    Arena *arena;
    const char *at, *end;
    SyntaxError error;
    const char *error_at;  /* the opener that is not closed, or the character that is too many */
    const char *statement; /* where the last outermost command started */
    bool ends_in_continuation;
} Parser;

static inline Parser parser_for(Arena *arena, Text source)
{
    return (Parser){.arena = arena, .at = source.bytes, .end = text_end(source)};
}

/* The next command; NULL at the end, or after an error. */
Statement *parse_statement(Parser *parser);

/* The same, inside brackets: it also ends before a `]`. */
Statement *parse_nested_statement(Parser *parser);

/* One word in braces or quotes, one variable or one script in brackets, whatever follows it. */
Word *parse_operand(Parser *parser);

/* All the rest, with TCL_SUBST_* substitutions. After an error: what came before it, or NULL. */
Word *parse_template(Parser *parser, int substitutions);

const char *parse_error_message(const Parser *parser);

static inline bool parse_needs_more(const Parser *parser)
{
    return parser->error >= SYNTAX_OPEN_BRACE && parser->error < SYNTAX_SPOILED;
}

/* Whether a variable's name has the form a(b), and if so its two parts. */
static inline bool parse_element_name(Text whole, Text *name, Text *index)
{
    const char *open =
        whole.length && text_end(whole)[-1] == ')' ? memchr(whole.bytes, '(', whole.length) : NULL;
    if (!open)
        return false;
    *name = text_between(whole.bytes, open);
    *index = text_between(open + 1, text_end(whole) - 1);
    return true;
}

/* `info complete` */
bool parse_is_complete(Text script);

static inline bool piece_is_text(const Piece *piece)
{
    return piece->kind < PIECE_VARIABLE;
}

/* What a text piece stands for; empty if the command is spoiled. */
Text piece_value(Arena *arena, const Piece *piece);

static inline bool word_is_literal(const Word *word)
{
    return !word->expands &&
           (!word->pieces || (piece_is_text(word->pieces) && !word->pieces->next));
}

#endif
