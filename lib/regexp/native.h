/*
 * A pattern as machine code, by way of PCRE2, for ASCII text.
 *
 * PCRE2 is only asked for a match at a given start. Its ways of skipping to a likely start lose
 * matches (10.42 finds no (-|)\s*-\d in "-1"), and without them the automata search faster.
 *
 * It backtracks, and takes the first match that it comes to. Whether that ends where Tcl's does,
 * and has the same parts, is worked out from the tree. A run cannot be interrupted, so it gets a
 * short text and a small budget of backtracking.
 */
#ifndef HEDDLE_REGEXP_NATIVE_H
#define HEDDLE_REGEXP_NATIVE_H

#include "regexp/regexp.h"
#include "regexp/tree.h"

enum { NATIVE_TEXT_LIMIT = 4096 };

typedef struct Agreement {
    bool on_end;   /* the first match is the one that Tcl prefers */
    bool on_parts; /* given that its end is Tcl's, so are its captures */
} Agreement;

/* For a tree that is small enough for native_compile. */
Agreement agreement_of(const Node *root);

typedef struct Native {
    struct pcre2_real_code_8 *code;
    struct pcre2_real_match_data_8 *data;
    Agreement agreement;
    size_t size;
} Native;

/* False, and no harm done, if the pattern is unsuitable or the system forbids a JIT. */
bool native_compile(Native *native, const Tree *tree);
void native_free(Native *native);

typedef enum Verdict { VERDICT_NO_MATCH, VERDICT_MATCH, VERDICT_GAVE_UP } Verdict;

/* Matches at `span.start`, in the part of the subject that ends at `span.end`. */
Verdict native_match(const Native *native, const Subject *subject, Capture span, Capture *captures,
                     size_t wanted);

#endif
