/* What `lsort` and `lsearch` share: finding an item's key, and the orders of keys. */
#ifndef HEDDLE_COMMANDS_DATA_LIST_KEY_H
#define HEDDLE_COMMANDS_DATA_LIST_KEY_H

#include "base/sort.h"
#include "text/spelling.h"
#include "value/index.h"
#include "value/list.h"
#include "value/number.h"

/* The value of -index. Start from {0}, and free `indices` at the end. */
typedef struct KeyPath {
    size_t count;
    Index *indices;
} KeyPath;

/* Replaces the path with the one that a word gives; with no word, reports that it is missing. */
int key_path_parse(Tcl_Interp *interp, Tcl_Obj *word, KeyPath *path);

/* The same for the value of -stride, which the caller checks. */
int key_parse_stride(Tcl_Interp *interp, Tcl_Obj *word, int64_t *stride);

Tcl_Obj *key_select_slowly(Tcl_Interp *interp, Tcl_Obj *item, KeyPath path);

/* Lends the key within an item; or returns NULL with an error. */
ALWAYS_INLINE Tcl_Obj *key_select(Tcl_Interp *interp, Tcl_Obj *item, KeyPath path)
{
    if (path.count == 0)
        return item;
    if (path.count == 1 && item->typePtr == &list_type) {
        const List *list = list_of(item);
        uint64_t position = (uint64_t)index_position(*path.indices, list->count);
        if (likely(position < list->count))
            return list->items[position];
    }
    return key_select_slowly(interp, item, path);
}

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

int key_rank_slowly(Tcl_Interp *interp, KeyKind kind, Tcl_Obj *key, uint64_t *rank);

/* Reads a key of a numeric kind, as a rank of base/sort.h. */
ALWAYS_INLINE int key_rank(Tcl_Interp *interp, KeyKind kind, Tcl_Obj *key, uint64_t *rank)
{
    if (kind != KEY_INTEGER || key->typePtr != &int_type)
        return key_rank_slowly(interp, kind, key, rank);
    *rank = sort_rank_of_integer(key->internalRep.wideValue);
    return TCL_OK;
}

/* A rank for KEY_NOCASE or KEY_DICTIONARY: the text with the lower one comes first. */
uint64_t key_rank_folded(KeyKind kind, Text text);

/* How far two texts agree, if that is not far: most keys differ too soon to be worth a call. */
ALWAYS_INLINE size_t key_agreement(Text a, Text b)
{
    size_t most = size_min(size_min(a.length, b.length), 64), at = 0;
    while (most - at >= 4 && bytes_load(a.bytes + at, 4) == bytes_load(b.bytes + at, 4))
        at += 4;
    while (at < most && a.bytes[at] == b.bytes[at])
        at++;
    return at;
}

int key_compare_slowly(KeyKind kind, Text a, Text b);

/* Orders the strings of values as keys of a textual kind: negative, zero or positive. */
ALWAYS_INLINE int key_compare(KeyKind kind, Text a, Text b)
{
    if (kind == KEY_ASCII) {
        /* Where the first difference is in plain bytes, the spelling of the rest does not matter.
         */
        size_t at = key_agreement(a, b);
        char x = a.bytes[at], y = b.bytes[at];
        if (x != y && spelling_is_plain(x) && spelling_is_plain(y))
            return x - y;
        if (at == a.length && at == b.length)
            return 0;
    }
    return key_compare_slowly(kind, a, b);
}

/*
 * KEY_ASCII for texts without stray bytes. It goes by bytes, which is by code point but for NUL:
 * that follows ASCII, as it does in Tcl 8.6.
 */
int key_compare_proper(Text a, Text b);

/* In place of such a key, one that is only for comparing, and in which NUL comes first. */
Tcl_Obj *key_with_zero_bytes(Tcl_Obj *key);

#endif
