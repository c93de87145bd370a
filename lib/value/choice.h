/* A word that names one row of a table: an option, a subcommand, a class of characters. */
#ifndef HEDDLE_VALUE_CHOICE_H
#define HEDDLE_VALUE_CHOICE_H

#include "value/obj.h"

/*
 * Finds the row that the word names or, unless `flags` has TCL_EXACT, uniquely abbreviates.
 * Each row starts with its name and is `stride` bytes long, and a NULL name ends the table.
 * Returns the row's number, or -1 with an error such as `bad option "x": must be a, b, or c`.
 * The word remembers the answer, so the table must be static.
 */
int choice_find_row(Tcl_Interp *interp, Tcl_Obj *word, const char *const *table, size_t stride,
                    const char *what, int flags);

static inline int choice_find(Tcl_Interp *interp, Tcl_Obj *word, const char *const names[],
                              const char *what)
{
    return choice_find_row(interp, word, names, sizeof names[0], what, 0);
}

/* The full name that the word was last found to stand for, or NULL. */
const char *choice_full_name(const Tcl_Obj *word);

#endif
