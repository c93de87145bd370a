/*
 * What a built-in needs of its arguments before it may act.
 *
 * Making a value's string can fail, and then yields an empty one (value/obj.h). A command that
 * went on would delete the file, or set the key, named "". So the row of a command that has effects
 * says which strings it reads. The dispatcher makes them first, and if it cannot, the command is
 * not called.
 *
 * The row has a letter for each argument. Those in parentheses repeat, and one after them is for
 * the last argument, so "(t)v" is any number of texts and then a value. Arguments that are left
 * over count as values.
 *
 *   v  a value, which is passed on as it is
 *   t  a text
 *   d  data: a number, a byte array that has no string, or else a text
 *   l  a text that is also read as a list of texts
 *   k  a list of keys and values, whose keys are texts
 */
#ifndef HEDDLE_INTERP_NEEDS_H
#define HEDDLE_INTERP_NEEDS_H

#include "value/obj.h"

/*
 * For a command whose only effects are its result, setting variables and running scripts. None of
 * those happens once it is spoiled.
 */
#define PURE ""

#define TEXTS "(t)"

bool needs_meet_each(const char *needs, size_t count, Tcl_Obj *const arguments[]);

/* False if the command is spoiled. */
ALWAYS_INLINE bool needs_meet(const char *needs, size_t count, Tcl_Obj *const arguments[])
{
    return !*needs || needs_meet_each(needs, count, arguments);
}

#endif
