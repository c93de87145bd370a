/*
 * Regular expressions, with Tcl's syntax and Tcl's choice of match.
 *
 * A Regexp belongs to the thread that asked for it. Matching runs no script. A match that runs out
 * of time, memory or stack spoils the command (base/interrupt.h) and finds nothing.
 */
#ifndef HEDDLE_REGEXP_REGEXP_H
#define HEDDLE_REGEXP_REGEXP_H

#include "value/obj.h"

typedef struct Tcl_RegExp_ Regexp;

/*
 * Compiles a pattern, or finds it compiled; or returns NULL with an error. `flags` are TCL_REG_*:
 * commands pass TCL_REG_ADVANCED, perhaps with TCL_REG_NOCASE.
 */
Regexp *regexp_acquire(Tcl_Interp *interp, Tcl_Obj *pattern, int flags);
void regexp_release(Regexp *regexp);

/* Whether the pattern matches anywhere in the value, which keeps its representation. */
bool regexp_matches(Regexp *regexp, Tcl_Obj *value);

/* What a search looks at. It sees nothing before `start`, where \A matches. */
typedef struct Subject {
    Text text;
    size_t start;  /* in bytes, as all positions here are */
    int flags;     /* TCL_REG_NOTBOL and TCL_REG_NOTEOL */
    bool is_ascii; /* known to be; it only makes things faster */
} Subject;

/* All of a value's string. */
Subject regexp_subject(Tcl_Obj *value);

#define NO_POSITION SIZE_MAX

/* Both are NO_POSITION for a group that took no part in the match. */
typedef struct Capture {
    size_t start, end;
} Capture;

/* The whole match counts as the first capture, so this is one more than the number of groups. */
size_t regexp_capture_count(const Regexp *regexp);

/*
 * Finds the first match, or returns NULL. Only the first `wanted` captures are worked out, and
 * they last until the pattern's next search.
 */
const Capture *regexp_search(Regexp *regexp, const Subject *subject, size_t wanted);

/* What a capture matched: a value for the caller to hold or store. */
Tcl_Obj *regexp_captured(const Subject *subject, Capture capture);

/* Turns positions into indices of characters, at the cost of the distance from the last one. */
typedef struct Ruler {
    size_t position, index;
} Ruler;

size_t regexp_index(const Subject *subject, Ruler *ruler, size_t position);

/* The answer of `regexp -about`. */
Tcl_Obj *regexp_describe(Regexp *regexp);

/* The error for one of stock Tcl's status codes, with its reason after a prefix. */
void regexp_report_status(Tcl_Interp *interp, const char *prefix, int status);

/*
 * What Tcl_RegExpExec and its kin last found for a group, in characters; or -1 twice. Under
 * TCL_REG_CANMATCH, the index -1 gives the part of the text that more text could make a match of.
 */
Tcl_RegExpIndices regexp_reported_range(const Regexp *regexp, int index);

#endif
