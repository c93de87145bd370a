/* A compiled pattern. It refers to no thread, but is used by only one at a time. */
#ifndef HEDDLE_REGEXP_COMPILED_H
#define HEDDLE_REGEXP_COMPILED_H

#include "regexp/match.h"
#include "regexp/native.h"

/* What the public functions remember of the last search. */
typedef struct LastSearch {
    Text *ranges;
    Tcl_RegExpIndices *indices;
    Tcl_RegExpIndices extension;
} LastSearch;

struct Tcl_RegExp_ {
    uint64_t owner; /* the registry whose foreign code was last given it (thread/ownership.h) */
    size_t holders;
    size_t cached_weight; /* what the cache counts it as; zero if it is not there */
    Text source;
    int flags;
    unsigned searches, setbacks; /* count up to making the native code, and to dropping it */
    Capture *captures;
    Native native;
    Tree tree;
    Automata automata;
    Openings openings;
    LastSearch last;
};

/* With one holder, and in no cache; or NULL with an error. */
Regexp *regexp_compile(Tcl_Interp *interp, Text source, int flags);

static inline bool regexp_is_from(const Regexp *regexp, Text source, int flags)
{
    return regexp->flags == flags && text_equal(regexp->source, source);
}

/* About how many bytes it takes up now. */
size_t regexp_weight(const Regexp *regexp);

static inline Matcher regexp_matcher(Regexp *regexp, const Subject *subject, size_t wanted)
{
    return (Matcher){&regexp->automata, &regexp->openings, subject, regexp->captures, wanted};
}

/* Tells the cache that a pattern has grown. The cache may let go of it, and so free it. */
void regexp_reweigh(Regexp *regexp);

/* Takes over a holder, and keeps it until this thread's next call. */
void regexp_keep_until_next(Regexp *regexp);

#endif
