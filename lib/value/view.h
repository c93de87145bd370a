/*
 * Views: a thread's own Tcl_Obj for a shared string, with `bytes` pointing into the string table.
 * A thread has one view of a text, so they compare by address and share a representation. Finding
 * one again touches only the thread's own memory and the string's bytes.
 *
 * A view always counts as shared. Those that nobody holds are swept away as new ones are made, so
 * a caller holds a view before asking for the next; views of permanent strings stay.
 */
#ifndef HEDDLE_VALUE_VIEW_H
#define HEDDLE_VALUE_VIEW_H

#include "value/obj.h"

/* NULL when the command is spoiled. */
Tcl_Obj *view_of(Tcl_Obj *obj);

/* For a string that the caller has pinned. */
Tcl_Obj *view_of_shared(Shared *string);

/* For one of the library's own words, which becomes permanent. */
Tcl_Obj *view_of_constant(const char *string);

/* The same for the words that errors and return options use, which need no look-up. */
/* clang-format off */
#define KEYWORDS(X) \
    X(EMPTY, "") X(CODE, "-code") X(LEVEL, "-level") X(OPTIONS, "-options") X(ERROR_CODE, "-errorcode") \
    X(ERROR_INFO, "-errorinfo") X(ERROR_LINE, "-errorline") X(ERROR_STACK, "-errorstack") X(DURING, "-during") \
    X(ERROR, "error") X(ZERO, "0") X(NONE, "NONE") X(INNER, "INNER") X(CALL, "CALL") X(UP, "UP") \
    X(CODE_VARIABLE, "::errorCode") X(INFO_VARIABLE, "::errorInfo")
/* clang-format on */

typedef enum Keyword {
#define X(name, spelling) KEYWORD_##name,
    KEYWORDS(X)
#undef X
        KEYWORD_COUNT
} Keyword;

Tcl_Obj *view_of_keyword(Keyword keyword);

/* A string of one character: a permanent view if it is ASCII, and otherwise a new value. */
Tcl_Obj *view_of_char(uint32_t code_point);

#endif
