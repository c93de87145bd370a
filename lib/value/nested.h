/*
 * The strings of lists and dictionaries, which nest to any depth and may hold one value many times
 * over. Nothing here recurses, and printing takes time in proportion to the string.
 *
 * A small value may have a vast string, so its size can be estimated without making it. A List or
 * Dict remembers the estimate in `string_size`, where zero means unknown. Whoever changes one
 * either clears that, as list_for_change and dict_for_change do, or keeps it up with
 * nested_size_with.
 */
#ifndef HEDDLE_VALUE_NESTED_H
#define HEDDLE_VALUE_NESTED_H

#include "value/dict.h"
#include "value/list.h"

static inline bool nested_is_container(const Tcl_Obj *obj)
{
    return obj->typePtr == &list_type || obj->typePtr == &dict_type;
}

/* Whether a value is a list, a dictionary or a series whose string has yet to be made. */
static inline bool nested_is_unprinted(const Tcl_Obj *obj)
{
    return !obj->bytes && (nested_is_container(obj) || series_of(obj));
}

/* Makes the string of such a list or dictionary, unless the command is spoiled. */
void nested_print(Tcl_Obj *obj);

/*
 * Roughly the length of any value's string; or SIZE_MAX, if that is more than `most` or the command
 * is spoiled. A remembered size is quick to get, but still counts items that have gone.
 */
size_t nested_size(Tcl_Obj *obj, size_t most, bool trusts_remembered);

/* What a known `string_size` becomes when an item is stored, whatever it replaces; or zero. */
uint32_t nested_size_with(uint32_t string_size, Tcl_Obj *item);

#endif
