/*
 * A pattern as a graph, which can be walked in either direction between any two of its points.
 * nfa.c builds the graph. dfa.c walks it in time proportional to the text, following all paths at
 * once and remembering, within a bounded cache, where each set of points leads.
 *
 * A back reference is walked as a copy of its group, so there the graph accepts too much.
 */
#ifndef HEDDLE_REGEXP_AUTOMATON_H
#define HEDDLE_REGEXP_AUTOMATON_H

#include "regexp/regexp.h"
#include "regexp/tree.h"

/* All that a constraint needs to know about one side of a position. */
typedef enum Side {
    SIDE_OTHER,
    SIDE_WORD,
    SIDE_NEWLINE,
    SIDE_END, /* of the text, on either side */
    SIDE_CUT, /* the same, but no end of a line */
    SIDE_COUNT
} Side;

/* Sets of pairs of sides are masks of these bits. */
static inline uint32_t sides_bit(Side before, Side after)
{
    return UINT32_C(1) << (before * SIDE_COUNT + after);
}

typedef enum Direction { FORWARD, BACKWARD } Direction;

typedef uint32_t Point;

typedef struct Edge {
    Point leads_to[2]; /* by direction */
    uint32_t next[2];  /* the next edge that leaves the same point that way, or zero */
    uint32_t sides;    /* where it can be passed without consuming anything */
    const Node *node;  /* the set that it consumes, the lookahead that guards it, or NULL */
} Edge;

static inline bool edge_consumes(const Edge *edge)
{
    return edge->sides == 0;
}

typedef struct Junction {
    uint32_t first[2]; /* edge, by direction */
} Junction;

/* A walk, which accepts wherever it reaches `goal` and goes no further than `fence`. */
typedef struct Route {
    Point origin, goal, fence;
    Direction direction;
    Preference search; /* if any: it starts anywhere, and accepts last where the first match ends */
    uint64_t epoch;    /* of the cache that these are in */
    struct DfaState *starts[SIDE_COUNT];
} Route;

typedef struct Automaton {
    struct Automata *family;
    struct Automaton *next;
    Buffer edges, junctions;
    Route across, back, search;
    struct Dfa *dfa;
} Automaton;

/* One automaton for the pattern, and one for each lookahead. Start from {0}. */
typedef struct Automata {
    Tree *tree;
    Automaton *main, *all;
    struct Alphabet *alphabet;
    size_t edge_count;
    bool has_grown; /* the pattern may have taken more memory since this was cleared */
} Automata;

static inline const Edge *automaton_edge(const Automaton *automaton, uint32_t number)
{
    return number ? (const Edge *)automaton->edges.bytes + number : NULL;
}

static inline size_t automaton_point_count(const Automaton *automaton)
{
    return automaton->junctions.length / sizeof(Junction);
}

#define FOR_EACH_EDGE(edge, automaton, point, direction)                                \
    for (const Edge *(edge) = automaton_edge(                                           \
             (automaton),                                                               \
             ((const Junction *)(automaton)->junctions.bytes)[point].first[direction]); \
         (edge); (edge) = automaton_edge((automaton), (edge)->next[direction]))

/* On failure the tree has a flaw, or the command is spoiled. Free them in any case. */
bool automata_build(Automata *automata, Tree *tree);
void automata_free(Automata *automata);

/* The bytes that they hold outside the tree's arena. */
size_t automata_size(const Automata *automata);

/*
 * Only the last round of a repetition captures. If there must be one, Tcl takes all the others as
 * one piece: then `rounds` goes forward over those, and the child's `rest` backward over the last.
 */
static inline bool automaton_splits_last_round(const Node *repeat)
{
    return repeat->repeat.least > 0 && !repeat->has_backrefs;
}

/* Otherwise this goes backward over the rounds that may follow the first `count`. */
static inline Route *automaton_rounds_after(const Node *repeat, size_t count)
{
    int last = repeat->repeat.most == UNBOUNDED ? repeat->repeat.least : repeat->repeat.most;
    return &repeat->rounds[size_min(count, (size_t)last)];
}

/* Some ASCII text that every match contains. It may be empty. */
typedef struct Required {
    char bytes[15];
    uint8_t length;
} Required;

Required required_text_of(const Node *root);

/* Where matches can start. */
typedef struct Openings {
    bool is_anchored;  /* only at the start of the subject */
    bool can_be_empty; /* if not, only at one of these: */
    bool bytes[UCHAR_MAX + 1];
    int only_byte;     /* if there is just one; or -1 */
    Required required; /* empty if anchored: looking for it could cost more than matching */
} Openings;

bool automaton_find_openings(const Automaton *automaton, Openings *openings);

/* Whether there is any text that matches; or, with `is_empty`, any place for an empty match. */
bool automaton_can_match(const Automaton *automaton, bool is_empty);

/* A set of the positions from `base` on. */
typedef struct Marks {
    size_t base;
    unsigned char *bits;
} Marks;

typedef struct Walk {
    size_t from, to;      /* `to` is the furthest that it may go */
    size_t least;         /* it accepts no position before this, */
    const Marks *allowed; /* nor one that is missing here, unless this is NULL */
    Marks *accepted;      /* if not NULL, gets each position that it accepts */
    bool stops_at_first;
    size_t count, reached; /* out: how many it accepted, and how far it got */
} Walk;

/* The last position that a route accepts, or NO_POSITION. */
size_t automaton_walk(Automaton *automaton, Route *route, const Subject *subject, Walk *walk);

size_t automaton_cache_size(const Automaton *automaton);
void automaton_free_cache(Automaton *automaton);

#endif
