/* The parser of expressions. Like that of scripts, it makes a tree in an arena. */
#ifndef HEDDLE_SYNTAX_EXPRESSION_H
#define HEDDLE_SYNTAX_EXPRESSION_H

#include "arith/arith.h"
#include "syntax/script.h"

typedef enum ExprKind {
    EXPR_LITERAL,
    EXPR_WORD,
    EXPR_UNARY,
    EXPR_BINARY,
    EXPR_CHOICE,
    EXPR_CALL
} ExprKind;

typedef struct Expr {
    ExprKind kind;
    Operator op;
    bool has_script; /* or calls a function, which may be one */
    Text text;       /* a number or a boolean; a function's name */
    Word *word;
    struct Expr *operands; /* in order, linked by `next` */
    struct Expr *next;
} Expr;

/* How much of an expression an error shows in one piece. */
enum { EXPR_SHOWN_LIMIT = 25 };

typedef struct ExprError {
    Buffer message;   /* the caller frees it */
    const char *code; /* or NULL */
} ExprError;

/* Returns NULL after an error, which is described unless the command is spoiled. */
Expr *parse_expression(Arena *arena, Text source, ExprError *error);

/* The same, and turns the comments into spaces in a copy of the source. */
Expr *parse_expression_blanking(Arena *arena, Text source, char *copy, ExprError *error);

/* Adds text, shortened as errors in expressions show it. */
void expression_add_excerpt(Buffer *buffer, Text text);

#endif
