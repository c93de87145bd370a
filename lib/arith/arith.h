/*
 * The operators of `expr`, on any values. The VM does the common cases itself, on unboxed
 * numbers, and comes here for the rest: strings, overflow, big integers and every error.
 */
#ifndef HEDDLE_ARITH_ARITH_H
#define HEDDLE_ARITH_ARITH_H

#include "value/number.h"

/* name, spelling, precedence (0 for those with one operand) */
/* clang-format off */
#define OPERATORS(X) \
    X(POWER, "**", 11) X(MULTIPLY, "*", 10) X(DIVIDE, "/", 10) X(REMAINDER, "%", 10) \
    X(ADD, "+", 9) X(SUBTRACT, "-", 9) X(SHIFT_LEFT, "<<", 8) X(SHIFT_RIGHT, ">>", 8) \
    X(LESS, "<", 7) X(GREATER, ">", 7) X(LESS_EQUAL, "<=", 7) X(GREATER_EQUAL, ">=", 7) \
    X(EQUAL, "==", 6) X(NOT_EQUAL, "!=", 6) X(SAME, "eq", 6) X(NOT_SAME, "ne", 6) \
    X(IN, "in", 6) X(NOT_IN, "ni", 6) \
    X(BEFORE, "lt", 7) X(AFTER, "gt", 7) X(NOT_AFTER, "le", 7) X(NOT_BEFORE, "ge", 7) \
    X(BIT_AND, "&", 5) X(BIT_XOR, "^", 4) X(BIT_OR, "|", 3) \
    X(AND, "&&", 2) X(OR, "||", 1) X(NEGATE, "-", 0) X(PLUS, "+", 0) X(BIT_NOT, "~", 0) X(NOT, "!", 0)
/* clang-format on */

typedef enum Operator {
#define X(name, spelling, precedence) OPERATOR_##name,
    OPERATORS(X)
#undef X
} Operator;

static inline bool arith_is_comparison(Operator op)
{
    return op >= OPERATOR_LESS && op <= OPERATOR_NOT_BEFORE;
}

/* Whether it is one of the comparisons that order any values as strings. */
static inline bool arith_is_text_order(Operator op)
{
    return op >= OPERATOR_BEFORE && op <= OPERATOR_NOT_BEFORE;
}

const char *arith_spelling(Operator op);

/* These return a new value, or NULL with an error. && and || are the caller's business. */
Tcl_Obj *arith_binary(Tcl_Interp *interp, Operator op, Tcl_Obj *a, Tcl_Obj *b);
Tcl_Obj *arith_unary(Tcl_Interp *interp, Operator op, Tcl_Obj *a);

int arith_compare(Tcl_Interp *interp, Operator op, Tcl_Obj *a, Tcl_Obj *b, bool *truth);

typedef enum Order { ORDER_LESS = -1, ORDER_EQUAL, ORDER_GREATER, ORDER_NONE } Order;

/* Compares exactly two values that have been found to be numbers. NaN has no order. */
Order arith_order(Tcl_Obj *a, Tcl_Obj *b);

/* The value of an expression of just this operand: a number in its usual form, or else itself. */
Tcl_Obj *arith_normalise(Tcl_Interp *interp, Tcl_Obj *a);

COLD int arith_domain_error(Tcl_Interp *interp);

#endif
