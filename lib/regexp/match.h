/* Finding a match with the automata, and then its parts, by the rules that tree.h states. */
#ifndef HEDDLE_REGEXP_MATCH_H
#define HEDDLE_REGEXP_MATCH_H

#include "regexp/automaton.h"

typedef struct Matcher {
    const Automata *automata;
    const Openings *openings;
    const Subject *subject;
    Capture *captures; /* as many as the pattern has */
    size_t wanted;
} Matcher;

/* A position before which no match starts; or NO_POSITION, if it is plain that there is none. */
size_t match_first_opening(const Matcher *matcher);

/* The next position where one could start, or NO_POSITION. */
size_t match_opening_after(const Matcher *matcher, size_t start);

/*
 * Finds the first match from an opening on. Sets captures[0], though to no particular match if none
 * is wanted. For a pattern with back references it sets all the others too.
 */
bool match_find(Matcher *matcher, size_t opening);

/* Where the match that is known to begin at `start` ends, for a pattern without back references. */
size_t match_end(Matcher *matcher, size_t start);

/* Sets the other wanted captures from captures[0]. False only if the command is spoiled. */
bool match_dissect(Matcher *matcher);

/* The first position from which all the rest of the subject could begin a match. */
size_t match_first_unfinished(Matcher *matcher);

#endif
