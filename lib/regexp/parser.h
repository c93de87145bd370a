/* What the two halves of the parser share: parse.c reads structure, and atom.c single steps. */
#ifndef HEDDLE_REGEXP_PARSER_H
#define HEDDLE_REGEXP_PARSER_H

#include <tcl.h>

#include "regexp/tree.h"

/* A function that returns NULL or false has noted a flaw, or spoiled the command. */
typedef struct RegexpParser {
    Tree *tree;
    const char *at, *end;
    Buffer groups; /* by number: the Node of each that is complete and can be referred to */
    size_t lookahead_depth;
    const CharSet *literals[ASCII_COUNT];
} RegexpParser;

static inline bool pattern_is_basic(const RegexpParser *p)
{
    return !(p->tree->flags & TCL_REG_EXTENDED);
}

static inline bool pattern_is_advanced(const RegexpParser *p)
{
    return p->tree->flags & TCL_REG_ADVF;
}

static inline bool pattern_sees(const RegexpParser *p, const char *word)
{
    size_t length = strlen(word);
    return (size_t)(p->end - p->at) >= length && memcmp(p->at, word, length) == 0;
}

static inline bool pattern_takes(RegexpParser *p, const char *word)
{
    bool is_there = pattern_sees(p, word);
    p->at += is_there ? strlen(word) : 0;
    return is_there;
}

static inline uint32_t pattern_next_char(RegexpParser *p)
{
    uint32_t c;
    p->at += utf8_decode(p->at, p->end, &c);
    return c;
}

/* Keeps the first flaw. */
static inline Node *pattern_fail(RegexpParser *p, Flaw flaw)
{
    if (!p->tree->flaw)
        p->tree->flaw = flaw;
    return NULL;
}

Node *pattern_new_node(RegexpParser *p, NodeKind kind);

Node *atom_literal(RegexpParser *p, uint32_t c);
Node *atom_any(RegexpParser *p);
Node *atom_constraint(RegexpParser *p, Constraint constraint);

/* These start after the backslash, and after the opening bracket. */
Node *atom_escape(RegexpParser *p);
Node *atom_brackets(RegexpParser *p);

#endif
