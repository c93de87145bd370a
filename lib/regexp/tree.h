/*
 * A pattern as a tree.
 *
 * Tcl decides a match from the outside in. The whole match is the leftmost, and then the longest
 * or the shortest as the root prefers. Within a sequence each *piece*, from the left, takes the
 * length that it prefers among those that let the others match. A piece is an atom that captures,
 * refers back or brings a conflict of preferences, or else a run of all the atoms between those.
 */
#ifndef HEDDLE_REGEXP_TREE_H
#define HEDDLE_REGEXP_TREE_H

#include "regexp/charset.h"

typedef enum NodeKind {
    NODE_SET,
    NODE_CONSTRAINT,
    NODE_LOOKAHEAD,
    NODE_BACKREF,
    NODE_GROUP, /* one that captures; the others leave no trace */
    NODE_REPEAT,
    NODE_SEQUENCE,
    NODE_CHOICE,
} NodeKind;

typedef enum Constraint {
    AT_TEXT_START, /* \A */
    AT_TEXT_END,
    AT_START, /* ^, where newlines are ordinary */
    AT_END,
    AT_LINE_START,
    AT_LINE_END,
    AT_WORD_START,
    AT_WORD_END,
    AT_WORD_EDGE,
    AT_NO_WORD_EDGE,
} Constraint;

typedef enum Preference { PREFER_NOTHING, PREFER_LONGEST, PREFER_SHORTEST, PREFER_BOTH } Preference;

enum { BOUND_LIMIT = 255, UNBOUNDED = BOUND_LIMIT + 1, VARIABLE_WIDTH = -1 };

typedef struct Node {
    NodeKind kind;
    Preference preference;
    unsigned preferences; /* those found anywhere within, as bits */
    bool has_backrefs;
    int width;                       /* in characters, or VARIABLE_WIDTH */
    uint32_t first_group, end_group; /* the groups within, itself included */
    struct Node *child, *next;
    union {
        const CharSet *set;
        Constraint constraint;
        struct {
            bool is_negative;
            struct Automaton *automaton;
        } lookahead;
        struct Node *target; /* of a back reference */
        struct {
            int least, most;
        } repeat;
    };

    /* What automaton.h gives a node whose place in a match has to be found. */
    struct Route *across; /* forward over the node */
    struct Route *rest;   /* backward over the pieces after it */
    struct Route *rounds; /* see automaton_rounds_after and automaton_splits_last_round */
} Node;

static inline bool node_has_groups(const Node *node)
{
    return node->first_group < node->end_group;
}

/* Whether it matters how the node matches a text, and not only that it does. */
static inline bool node_has_parts(const Node *node)
{
    return node_has_groups(node) || node->has_backrefs;
}

static inline bool node_is_once(const Node *node)
{
    return node->kind == NODE_REPEAT && node->repeat.least == 1 && node->repeat.most == 1;
}

/* In Tcl 8.6, {1,1} sways what encloses an atom, but not the atom's own share of a sequence. */
static inline bool piece_prefers_shortest(const Node *piece)
{
    return (node_is_once(piece) ? piece->child : piece)->preference == PREFER_SHORTEST;
}

/* What `regexp -about` reports, in its order. */
typedef enum Trait {
    TRAIT_BACKREF = 1 << 0,
    TRAIT_LOOKAHEAD = 1 << 1,
    TRAIT_BOUNDS = 1 << 2,
    TRAIT_BRACES = 1 << 3,
    TRAIT_ESCAPED_ALNUM = 1 << 4,
    TRAIT_LONE_PARENTHESIS = 1 << 5,
    TRAIT_BACKSLASH_IN_BRACKETS = 1 << 6,
    TRAIT_NOT_POSIX = 1 << 7,
    TRAIT_UNSPECIFIED = 1 << 8,
    TRAIT_UNPORTABLE = 1 << 9,
    TRAIT_LOCALE = 1 << 10,
    TRAIT_MATCHES_EMPTY = 1 << 11,
    TRAIT_IMPOSSIBLE = 1 << 12,
    TRAIT_SHORTEST = 1 << 13,
} Trait;

/* Beside the TCL_REG_* flags, so that each language has its own reading of a pattern cached. */
enum { FLAG_LONE_SURROGATES = 1 << 30 };

/* These have the numbers of stock Tcl's status codes. */
typedef enum Flaw {
    FLAW_NONE,
    FLAW_VERSION = 2,
    FLAW_ELEMENT,
    FLAW_CLASS,
    FLAW_ESCAPE,
    FLAW_BACKREF,
    FLAW_BRACKETS,
    FLAW_PARENTHESES,
    FLAW_BRACES,
    FLAW_BOUND,
    FLAW_RANGE,
    FLAW_SIZE,
    FLAW_QUANTIFIER,
    FLAW_OPTION = 18,
} Flaw;

/* The most nodes, and the most edges of automata, that a pattern may come to. */
enum { PATTERN_SIZE_LIMIT = 1 << 20 };

typedef struct Tree {
    Arena arena;
    Node *root;
    const CharSet *sets;
    size_t node_count;
    uint32_t capture_count;
    int flags; /* TCL_REG_*, as the pattern's own options have left them */
    unsigned traits;
    bool has_constraints;
    Flaw flaw;
} Tree;

/* Fills in a zeroed tree. On failure there is a flaw, or the command is spoiled. */
bool tree_parse(Tree *tree, Text pattern, int flags);

#endif
