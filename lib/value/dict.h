/*
 * Dictionaries. Entries sit in an array in the order of their insertion, with holes where some
 * were removed, and a table of positions finds them by the keyed hash. The library's own copies
 * of a value share one Dict, as lists do, and holding it makes a walk safe from scripts.
 */
#ifndef HEDDLE_VALUE_DICT_H
#define HEDDLE_VALUE_DICT_H

#include "value/obj.h"

typedef struct DictEntry {
    Tcl_Obj *key; /* NULL in a hole */
    Tcl_Obj *value;
    uint32_t hash;
    uint32_t next; /* one more than the position of the next in its chain, or zero */
} DictEntry;

/* The heads of the chains, `capacity` of them, follow the entries. */
typedef struct Tcl_Dict_ {
    uint32_t holders;
    uint32_t capacity : 31;     /* a power of two */
    uint32_t hides_repeats : 1; /* the string that it was read from has some key twice */
    uint32_t used;              /* entries and holes */
    uint32_t count;
    uint32_t string_size; /* value/nested.h */
    DictEntry entries[];
} Dict;

extern const Tcl_ObjType dict_type;

ALWAYS_INLINE Dict *dict_of(const Tcl_Obj *obj)
{
    return obj->internalRep.twoPtrValue.ptr1;
}

/* The position of the first entry. A hole at the start says how many follow, for queues' sake. */
ALWAYS_INLINE uint32_t dict_first(const Dict *dict)
{
    return dict->used == 0 || dict->entries[0].key ? 0 : dict->entries[0].next;
}

#define DICT_FOR_EACH(entry, dict)                                      \
    for (const DictEntry *(entry) = (dict)->entries + dict_first(dict); \
         (entry) < (dict)->entries + (dict)->used; (entry)++)           \
        if ((entry)->key)

Dict *dict_convert(Tcl_Interp *interp, Tcl_Obj *obj);

/* Reads a value as a dictionary; or returns NULL with an error. */
ALWAYS_INLINE Dict *dict_get(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return likely(obj->typePtr == &dict_type) ? dict_of(obj) : dict_convert(interp, obj);
}

static inline Dict *dict_hold(Dict *dict)
{
    dict->holders++;
    return dict;
}

void dict_release(Dict *dict);

/* Gives a value that has no representation the Dict of another. */
void dict_share(const Tcl_Obj *obj, Tcl_Obj *copy);

Tcl_Obj *dict_new(void);

/* An empty dictionary with room for this many entries, unless the command is spoiled. */
Tcl_Obj *dict_new_sized(size_t count);

/* The value under a key, or NULL. */
Tcl_Obj *dict_find(const Dict *dict, Tcl_Obj *key);
Tcl_Obj *dict_find_text(const Dict *dict, Text key);
DictEntry *dict_find_entry(Dict *dict, Tcl_Obj *key);

/* Lends the value that a path of keys leads to; or returns NULL with an error. */
Tcl_Obj *dict_descend(Tcl_Interp *interp, Tcl_Obj *obj, size_t count, Tcl_Obj *const keys[]);

/*
 * The same from any unshared value, to a dictionary that may then be changed in place. Those on
 * the way drop their strings, once the whole path is known to be good.
 */
Tcl_Obj *dict_descend_for_change(Tcl_Interp *interp, Tcl_Obj *obj, size_t count,
                                 Tcl_Obj *const keys[], bool creates);

/* One step of that, to a dictionary that is made if there is none. NULL if the command is spoiled.
 */
Tcl_Obj *dict_child_for_change(Tcl_Obj *obj, Tcl_Obj *key);

/*
 * The rest change an unshared value that is already a dictionary, and drop its string. One that
 * fails has spoiled the command, discarded its new arguments and left the dictionary as it was.
 */

bool dict_put(Tcl_Obj *obj, Tcl_Obj *key, Tcl_Obj *value);
bool dict_remove(Tcl_Obj *obj, Tcl_Obj *key);

/* For when these were added in place to a value that only this dictionary holds. */
void dict_note_growth(Tcl_Obj *obj, size_t count, Tcl_Obj *const additions[]);

/* After this, as many calls of dict_put need no more memory. */
bool dict_reserve(Tcl_Obj *obj, size_t extra);

/* The value's own Dict, in which an unshared value may be changed in place; or NULL. */
Dict *dict_for_change(Tcl_Obj *obj);

#endif
