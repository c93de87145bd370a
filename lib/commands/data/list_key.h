/* What `lsort` and `lsearch` share: finding an item's key, and the orders of keys. */
#ifndef HEDDLE_COMMANDS_DATA_LIST_KEY_H
#define HEDDLE_COMMANDS_DATA_LIST_KEY_H

#include "value/index.h"

/* The value of -index. Start from {0}, and free `indices` at the end. */
typedef struct KeyPath {
    size_t count;
    Index *indices;
} KeyPath;

/* Replaces the path with the one that a word gives; with no word, reports that it is missing. */
int key_path_parse(Tcl_Interp *interp, Tcl_Obj *word, KeyPath *path);

/* Lends the key within an item; or returns NULL with an error. */
Tcl_Obj *key_select(Tcl_Interp *interp, Tcl_Obj *item, KeyPath path);

typedef enum KeyKind {
    KEY_ASCII,
    KEY_NOCASE,
    KEY_DICTIONARY,
    KEY_INTEGER,
    KEY_REAL,
    KEY_COMMAND
} KeyKind;

static inline bool key_is_numeric(KeyKind kind)
{
    return kind == KEY_INTEGER || kind == KEY_REAL;
}

/* Reads a key of a numeric kind, as a rank of base/sort.h. */
int key_rank(Tcl_Interp *interp, KeyKind kind, Tcl_Obj *key, uint64_t *rank);

/* Orders keys of a textual kind: negative, zero or positive. */
int key_compare(KeyKind kind, Text a, Text b);

/*
 * KEY_ASCII for texts without stray bytes. It goes by bytes, which is by code point but for NUL:
 * that follows ASCII, as it does in Tcl.
 */
int key_compare_proper(Text a, Text b);

#endif
