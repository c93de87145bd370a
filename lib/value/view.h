/*
 * A thread's own values for shared strings. It has at most two for a text:
 *
 *   the view  has `bytes` that point into the string table, and remembers compiled code. Foreign
 *             code may write to any string that it gets, so no script is ever given a view.
 *   the copy  has bytes of its own. It is for names, the library's words and long frozen values.
 *
 * Finding either again touches only the thread's own memory and the string's bytes. Both always
 * count as shared. Those that nobody holds are swept away as new ones are made, so a caller holds
 * one before asking for the next; those of permanent strings stay.
 *
 * A *lasting* value is a copy or a literal: its holder keeps it on this thread, and calls
 * view_let_go in the end. So it can remember its view, which an ordinary value cannot, since a host
 * may hand that to another thread.
 */
#ifndef HEDDLE_VALUE_VIEW_H
#define HEDDLE_VALUE_VIEW_H

#include "value/obj.h"

/* Of a lasting value that holds its view. */
extern const Tcl_ObjType viewed_type;

/* The view that a value remembers; or else the value itself. */
ALWAYS_INLINE Tcl_Obj *view_if_known(Tcl_Obj *obj)
{
    return obj->typePtr == &viewed_type ? obj->internalRep.twoPtrValue.ptr1 : obj;
}

/* NULL when the command is spoiled. */
Tcl_Obj *view_of(Tcl_Obj *obj);
Tcl_Obj *view_of_text(Text text);

/* The same if there is one already, and otherwise NULL. The value keeps its type. */
Tcl_Obj *view_if_any(Tcl_Obj *obj);

/* These four are for a string that the caller has pinned. */
Tcl_Obj *view_of_shared(Shared *string);
Tcl_Obj *view_copy_of_shared(Shared *string);

/* A new value with bytes of its own; an empty one if the command is spoiled. */
Tcl_Obj *view_new_text(const Shared *string);

/* The same, for a holder that will call view_let_go. */
Tcl_Obj *view_new_lasting(const Shared *string);

/* Releases a value that may be a lasting one, and is so no longer. */
void view_let_go(Tcl_Obj *obj);

/* The copy of one of the library's own words, which becomes permanent. */
Tcl_Obj *view_of_constant(const char *string);

/* The same for the words that errors, return options and `info` use, which need no look-up. */
/* clang-format off */
#define KEYWORDS(X) \
    X(EMPTY, "") X(CODE, "-code") X(LEVEL, "-level") X(OPTIONS, "-options") X(ERROR_CODE, "-errorcode") \
    X(ERROR_INFO, "-errorinfo") X(ERROR_LINE, "-errorline") X(ERROR_STACK, "-errorstack") X(DURING, "-during") \
    X(ERROR, "error") X(ZERO, "0") X(NONE, "NONE") X(INNER, "INNER") X(CALL, "CALL") X(UP, "UP") \
    X(CODE_VARIABLE, "::errorCode") X(INFO_VARIABLE, "::errorInfo") \
    X(INFO_OBJECT, "::oo::InfoObject") X(INFO_CLASS, "::oo::InfoClass")
/* clang-format on */

typedef enum Keyword {
#define X(name, spelling) KEYWORD_##name,
    KEYWORDS(X)
#undef X
        KEYWORD_COUNT
} Keyword;

Tcl_Obj *view_of_keyword(Keyword keyword);

/* A string of one character, with no type: a new value, or one that only the thread holds. */
Tcl_Obj *view_of_char(uint32_t code_point);

#endif
