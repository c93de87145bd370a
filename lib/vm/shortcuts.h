/*
 * The instructions that work on lists, dictionaries, strings and variables.
 *
 * Each returns the value for its destination, with a reference. An empty cell means, from a
 * shortcut, that it has changed nothing and the command must be called; from any other, an error.
 */
#ifndef HEDDLE_VM_SHORTCUTS_H
#define HEDDLE_VM_SHORTCUTS_H

#include "value/list.h"
#include "vm/operands.h"

typedef Cell Handler(Tcl_Interp *interp, Activation *act, const Instruction *pc);

/* Shortcuts */
Handler shortcut_append, shortcut_dict_exists, shortcut_dict_get, shortcut_dict_incr,
    shortcut_dict_set, shortcut_exists, shortcut_global, shortcut_incr, shortcut_lappend,
    shortcut_lindex, shortcut_list, shortcut_llength, shortcut_lset, shortcut_set,
    shortcut_string_equal, shortcut_string_index, shortcut_string_length, shortcut_upvar,
    shortcut_variable;

/* The others, in vm/words.c */
Handler word_concat, word_element, word_name_element, word_start_walk;

/* For a command whose value nobody wants. */
#define SHORTCUT_DONE cell_of_int(0)

/* The item of a list that is already one, at an index that is already an integer; or NULL. */
ALWAYS_INLINE Tcl_Obj **shortcut_item(const Cell *list, const Cell *index)
{
    if (list->tag != CELL_OBJ || list->obj->typePtr != &list_type || index->tag != CELL_INT)
        return NULL;
    return (uint64_t)index->integer < list_of(list->obj)->count
               ? &list_of(list->obj)->items[index->integer]
               : NULL;
}

#endif
