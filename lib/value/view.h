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
Tcl_Obj *view_of_text(Text text);

/* For a string that the caller has pinned. */
Tcl_Obj *view_of_shared(Shared *string);

/* For one of the library's own words, which becomes permanent. */
Tcl_Obj *view_of_constant(const char *string);

/* A string of one character: a permanent view if it is ASCII, and otherwise a new value. */
Tcl_Obj *view_of_char(uint32_t code_point);

#endif
